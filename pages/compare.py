"""What fits better: every model that suits the data, side by side."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from qdcore.analyses.comparison import Candidate, ModelRanking
from qdcore.figures.comparison import evidence_map, models_chart
from qdcore.inference.wording import p_number, parameters_text
from qdcore.models import MODELS
from qdcore.models.menu import models_of_kind
from qdcore.report.fit import FitAccount
from qdcore.settings.fit import Settings
from qdcore.ui import charts, shell, source, text
from qdcore.ui.state import executor, kept, working
from qdcore.ui.workspace import Workspace, workspace

COLUMNS = {
    "Model": ("Ranked by BIC.", None),
    "Verdict": ("Across the whole range of DOF. No evidence against a model is not proof of it.", None),
    "P-value": ("Of that verdict.", None),
    "Effect, %": ("The gap between data and model, on one scale for all, unlike the main page. 0 is noise.", "%.3g"),
    "Log-likelihood": ("Higher is better.", "%.1f"),
    "AIC": ("Lower is better. It charges 2 for each fitted parameter.", "%.1f"),
    "BIC": ("Lower is better. It charges log n for each fitted parameter.", "%.1f"),
    "Parameters": ("At the maximum of the likelihood.", None),
}


def row(each: Candidate, level: float) -> list[object]:
    verdict = "does not fit" if each.p_value <= level else "no evidence against"
    scores = each.effect_percent, each.log_likelihood, each.aic, each.bic
    return [MODELS[each.model].title, verdict, each.p_value, *scores, parameters_text(each.params)]


def run(work: Workspace[FitAccount]) -> tuple[ModelRanking, Settings]:
    """Every model of the chosen one's kind, freely fitted. Categories keep their probabilities."""
    model = MODELS[work.settings.model]
    settings, kind = replace(work.settings, kernel=None, scale=None), model.kind
    if not model.labelled:
        settings = replace(settings, model=None, params={})
    models = models_of_kind(len(work.settings.columns), kind)
    with working("Fitting and testing each model") as progress:
        return kept(
            "rankings",
            (replace(work, settings=settings).key, kind),
            lambda: settings.ranking(work.tables[0], models, executor(), progress),
            2,
        ), settings


def show(work: Workspace[FitAccount]) -> None:
    (ranking, settings), level = run(work), work.view.level
    comparison, best = ranking.comparison, ranking.comparison.candidates[0]
    for name, study in ranking.studies.items():
        work.log(replace(settings, model=name).settled(work.tables[0], study), study.scan().p_value)
    detail = "Ranked by BIC, with every parameter fitted. A model picked from many has a p-value that flatters it."
    if len(ranking.studies) == 1 and not comparison.unfitted:
        detail = "No other model suits these data, so there is nothing to rank it against."
    text.banner(comparison.headline(level), detail, "good" if best.p_value > level else "bad")

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("Open:", width="content")
        for each in comparison.candidates:
            if st.button(MODELS[each.model].title, help="Look at this model on the main page."):
                source.open_with(replace(settings, model=each.model), replace(work.view, dof=None))
                shell.go_to("fit")
    frame = pd.DataFrame([row(each, level) for each in comparison.candidates], columns=list(COLUMNS))
    formats = {
        name: st.column_config.NumberColumn(help=about, format=form)
        if form
        else st.column_config.TextColumn(help=about)
        for name, (about, form) in COLUMNS.items()
    }
    st.dataframe(
        frame.assign(**{"P-value": frame["P-value"].map(p_number)}),
        hide_index=True,
        column_config=formats,
        height="content",
    )

    left, right = st.columns(2, gap="medium")
    with left:
        charts.show(evidence_map(comparison.candidates, level), "map", 340)
    if ranking.common_scale is not None:
        with right:
            place, names = st.container(), list(work.settings.columns)
            column = names[0] if len(names) == 1 else st.selectbox("Column to draw", names, help="The tests use all.")
            fits = [ranking.studies[each.model].fit for each in comparison.candidates]
            x, data, curves = ranking.common_scale.curves(fits, names.index(column))
            with place:
                charts.show(
                    models_chart(
                        column, x, data, {fit.model.name: each for fit, each in zip(fits, curves, strict=True)}
                    ),
                    "models",
                    340,
                )
    if comparison.unfitted:
        text.heading("Could not be fitted")
        text.bullets(comparison.unfitted.values())
    text.bullets(comparison.notes, small=True)
    charts.download("Download the table", frame, "comparison.csv")


with shell.page(__file__):
    if (chosen := workspace()) is not None:
        show(chosen)
