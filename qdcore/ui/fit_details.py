"""The tabs under the main page's charts."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.diagnosis.effect import scale_text
from qdcore.figures import details
from qdcore.figures.study import overlay
from qdcore.figures.style import Chart
from qdcore.inference.results import Assessment
from qdcore.report.fit import FitAccount
from qdcore.settings.view import View
from qdcore.ui import charts, text
from qdcore.ui.board import Columns, Extras

SHAPES_SHOWN = 4
MOST_WRAPPED = 30  # rows
FORMULAS = r"""
The distance between the data $\hat F$ and the fitted model $G$ is the squared gap between the two once
smoothed: $V_n = \iint K\,d(\hat F - G)\,d(\hat F - G) = \int (f^* - g^*)^2$. If the model is right,
$nV_n$ behaves like $\sum_j \lambda_j Z_j^2$, where the $\lambda_j$ are the eigenvalues of the kernel after
centring by the model's scores. The DOF is $(\sum \lambda_j)^2 / \sum \lambda_j^2$.
"""


def fitted(account: FitAccount, view: View) -> None:
    for heading, rows in account.case(view).items():
        text.heading(heading)
        (charts.text_table if len(rows) <= MOST_WRAPPED else charts.table)(rows)
    text.bullets([*account.footnotes(view), scale_text()], small=True)


def misfit(analysis: FitAnalysis, bandwidth: float) -> None:
    parts = analysis.decomposition(bandwidth)
    if parts is not None:
        shown = parts.components[:SHAPES_SHOWN]
        rest = max(0, 1 - sum(each.share for each in shown))
        reading = (
            f"Each one's share of the statistic; the others hold {rest:.0%}. The data have more where a pattern is"
        )
        text.heading(
            "The patterns in the gap", f"{reading} {'high' if analysis.study.sample.dimension == 1 else 'blue'}."
        )
        for k, (place, component) in enumerate(zip(st.columns(SHAPES_SHOWN), shown, strict=False)):
            with place:
                charts.show(details.component_chart(parts, component), f"pattern {k}", 170)
        text.bullets(parts.notes, small=True)
    left, right = st.columns(2, gap="medium")
    if gaps := analysis.column_gaps(bandwidth):
        with right:
            charts.show(details.column_gap_chart(gaps), "columns", 70 + 24 * min(len(gaps), 10))
    with left:
        rows, notes = analysis.rows(bandwidth)
        text.heading("The rows that contribute most", "By their row number in the file. They lie in crowded places.")
        frame = pd.DataFrame([_cells(each.values) for each in rows], columns=analysis.study.sample.columns)
        frame.index = pd.Index([each.row for each in rows], name="row")
        frame["share " if "share" in frame else "share"] = [f"{each.share:.2%}" for each in rows]
        st.dataframe(frame, height="content")
        text.bullets(notes, small=True)


def _cells(values: Sequence[float | str]) -> list[str]:
    """As text, since a censored value stands beside exact ones."""
    return [each if isinstance(each, str) else f"{each:.10g}" for each in values]


def extras(account: FitAccount, view: View) -> Extras:
    analysis, level = account.analysis, view.level

    def own_units(bandwidth: float, columns: Columns) -> dict[str, Chart]:
        if analysis.overlays.at(bandwidth, columns).density is None:
            return {}
        return {"Own units": overlay(analysis, bandwidth, columns, level, own_units=True, with_rows=True)}

    return Extras(
        lambda bandwidth, columns: analysis.overlays.places(bandwidth, columns, level),
        own_units,
        lambda columns: account.stills(columns, view, with_rows=True),
    )


def theory(analysis: FitAnalysis, bandwidth: float, assessment: Assessment) -> None:
    st.markdown(FORMULAS)
    traces, spectrum = analysis.traces(bandwidth), analysis.study.null_spectrum(bandwidth)
    left, right = st.columns(2, gap="medium")
    with left:
        text.heading("Traces of the centred kernel", "Under the model, and estimated from the data alone.")
        sources = ("the model", traces.model), ("the data", traces.empirical), ("the data, unbiased", traces.unbiased)
        charts.table([{"From": name, "trace K": a, "trace K²": b, "DOF": dof} for name, (a, b, dof) in sources])
        text.heading(
            "Standardised cumulants of the null law", "A normal law has 0. The first ratio is the skewness ratio."
        )
        rows = ((order, value, spectrum.cumulant_ratio(int(order))) for order, value in assessment.cumulants.items())
        charts.table(
            [
                {"Order": order, "Limit law": value, "Chi-square": value / ratio, "Ratio": ratio}
                for order, value, ratio in rows
            ]
        )
    with right:
        charts.show(details.empirical_spectrum_chart(traces), "empirical", 330)
        text.bullets(traces.notes, small=True)
