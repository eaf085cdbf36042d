"""What fits better: every model that suits the data, side by side."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from qdcore.analyses.comparison import Candidate, ModelRanking
from qdcore.figures.comparison import evidence_map, models_chart
from qdcore.figures.kinds import small_probability_plot
from qdcore.inference.study import Study
from qdcore.inference.wording import parameters_text
from qdcore.models import MODELS
from qdcore.report.findings import SUPPORTED
from qdcore.report.fit import FitAccount
from qdcore.ui import charts, offers, shell, text
from qdcore.ui.fit_facts import recording_facts
from qdcore.ui.fit_sidebar import workspace
from qdcore.ui.ranking import MOST_MODELS, Rivals
from qdcore.ui.state import kept, working
from qdcore.ui.verdict import OUTCOMES, toned
from qdcore.ui.workspace import Workspace

IN_A_ROW = 4
RANKED = "Ranked by BIC, with every parameter fitted. A model picked from many has a p-value that flatters it."
ASIDE = "This page tries every model. The two choices above are kept for the other pages."
ALONE = "No other model suits these data, so there is nothing to rank it against."
KEY = (
    "The p-value and the effect size are those of the main page; a simulated p-value stops at 1 over the replicates. "
    "No evidence against a model is not proof of it. "
    "Lower is better for AIC and BIC, which charge for each fitted parameter, and higher for the log-likelihood."
)


def ranked(ranking: ModelRanking) -> list[Study]:
    return [ranking.studies[each.model] for each in ranking.comparison.candidates]


def rows(rivals: Rivals, ranking: ModelRanking) -> Iterator[dict[str, Any]]:
    for each in ranking.comparison.candidates:
        yield {
            "Model": MODELS[each.model].title,
            "Verdict": OUTCOMES[each.outcome] + (", under a caution" if _tone(each) == "doubt" else ""),
            "P-value": each.p_value,
            "Effect, %": rivals.effect(each, ranking.studies[each.model]).percent,
            "BIC": each.bic,
            "AIC": each.aic,
            "Log-likelihood": each.log_likelihood,
            "Parameters": parameters_text(each.params),
        }


def table(rivals: Rivals, ranking: ModelRanking, place: Any) -> None:
    found = [
        row | {name: f"{row[name]:,.1f}" for name in ("BIC", "AIC", "Log-likelihood")} for row in rows(rivals, ranking)
    ]
    with place:
        charts.text_table(found, [_tone(each) for each in ranking.comparison.candidates])


def _tone(candidate: Candidate) -> text.Tone:
    decision = SUPPORTED.get(candidate.outcome)
    return "bad" if decision == "reject" else "plain" if decision is None else "doubt" if candidate.cautions else "good"


def headline(work: Workspace[FitAccount], ranking: ModelRanking) -> None:
    comparison = ranking.comparison
    first = ranked(ranking)[0]
    # The best model's wording, unless another model has a cure to offer.
    every = [each for study in reversed(ranked(ranking)) for each in study.cautions]
    raised = {each.code: each for each in sorted(every, key=lambda each: bool(each.offers))}
    cautions = [raised[code] for code in comparison.cautions if code in raised]
    usable = comparison.tied() or any(each.outcome == "within-tolerance" for each in comparison.candidates)
    closest = max(each.p_value for each in comparison.candidates)
    tone, loud, quiet = toned("accept" if usable else "reject", cautions, closest, comparison.level)
    detail = ALONE if len(ranking.studies) == 1 and not comparison.unfitted else RANKED
    over = [*work.subject(), *recording_facts(work.settings, first.observations)]
    text.banner(comparison.headline(), detail, tone, over=over, cautions=loud, quiet=quiet)
    with offers.row():
        offers.show(work, [offer for each in cautions for offer in each.offers])
        for name in comparison.tied()[:IN_A_ROW] or (first.fit.model.name,):
            open_button(Rivals(work), ranking, name, f"Open the {MODELS[name].words} model")


def open_button(rivals: Rivals, ranking: ModelRanking, model: str, label: str) -> None:
    if st.button(label, help="Look at this model on the main page.", icon=":material/query_stats:"):
        rivals.open(ranking.studies[model])
        shell.go_to("fit")


def cards(rivals: Rivals, ranking: ModelRanking) -> None:
    text.heading(
        "Each model against the data", "The nearer the dots keep to the line, the better. Click a name to open it."
    )
    with st.container(horizontal=True, gap="small"):
        for study in ranked(ranking):
            name = study.fit.model.name
            with st.container(width=245):
                open_button(rivals, ranking, name, MODELS[name].title)
                draw = partial(small_probability_plot, study)
                if chart := kept("small plots", (rivals.key, name), draw, MOST_MODELS):
                    charts.plot(chart, f"plot {name}", 170)


def together(ranking: ModelRanking, level: float) -> None:
    candidates = ranking.comparison.candidates
    left, right = st.columns(2, gap="medium")
    height = max(340, 60 + 24 * len(candidates))
    with left:
        charts.show(evidence_map(candidates, level), "map", height)
    if ranking.common_scale is not None:
        with right:
            place, names = st.container(), list(ranked(ranking)[0].sample.columns)
            column = names[0] if len(names) == 1 else st.selectbox("Column to draw", names, help="The tests use all.")
            fits = [study.fit for study in ranked(ranking)]
            x, data, curves = ranking.common_scale.curves(fits, names.index(column))
            named = {fit.model.name: each for fit, each in zip(fits, curves, strict=True)}
            with place:
                charts.show(models_chart(column, x, data, named), "models", height)


def show(work: Workspace[FitAccount]) -> None:
    rivals, top, listing = Rivals(work), st.container(), st.empty()
    with top, st.spinner("Fitting each model"), working("Testing each model") as progress:
        ranking = rivals.ranking(progress, lambda so_far: table(rivals, so_far, listing))
    rivals.log(ranking.studies.values())
    with top:
        headline(work, ranking)
    table(rivals, ranking, listing)
    text.quiet(KEY)
    cards(rivals, ranking)
    together(ranking, work.view.level)
    if ranking.comparison.unfitted:
        text.heading("Could not be fitted")
        text.bullets(ranking.comparison.unfitted.values())
    text.bullets(ranking.comparison.notes, small=True)
    charts.download("Download the table", pd.DataFrame(rows(rivals, ranking)), "comparison.csv")


with shell.page(__file__):
    if (chosen := workspace(ASIDE)) is not None:
        show(chosen)
