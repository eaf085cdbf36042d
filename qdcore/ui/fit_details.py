"""The tabs under the main page's charts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from qdcore.analyses.diagnose import FitAnalysis
from qdcore.diagnosis.rows import quantile_pairs
from qdcore.figures import details
from qdcore.inference.results import Assessment
from qdcore.report.findings import fit_figures, stop_rows
from qdcore.ui import charts, text

SHAPES_SHOWN = 4
FORMULAS = r"""
The distance between the data $\hat F$ and the fitted model $G$ is the squared gap between the two once
smoothed: $V_n = \iint K\,d(\hat F - G)\,d(\hat F - G) = \int (f^* - g^*)^2$. If the model is right,
$nV_n$ behaves like $\sum_j \lambda_j Z_j^2$, where the $\lambda_j$ are the eigenvalues of the kernel after
centring by the model's scores. The DOF is $(\sum \lambda_j)^2 / \sum \lambda_j^2$.
"""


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
    with left:
        if gaps := analysis.column_gaps(bandwidth):
            charts.show(details.column_gap_chart(gaps), "columns", 70 + 24 * min(len(gaps), 10))
        if pairs := quantile_pairs(analysis.study):
            charts.show(details.quantile_chart(*pairs), "quantiles", 300)
    with right if pairs else left:
        rows, notes = analysis.rows(bandwidth)
        text.heading("The rows that contribute most", "By their row number in the file. They lie in crowded places.")
        frame = pd.DataFrame([each.values for each in rows], columns=analysis.study.sample.columns)
        frame.index = pd.Index([each.row for each in rows], name="row")
        frame["share " if "share" in frame else "share"] = [f"{each.share:.2%}" for each in rows]
        st.dataframe(frame, height="content")
        text.bullets(notes, small=True)


def _numbers(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """One row for each number in a vector, matrix or mapping."""
    if isinstance(value, dict):
        yield from ((f"{name}: {key}", each) for key, each in value.items())
    elif np.ndim(value):
        yield from (
            (f"{name} [{', '.join(str(k + 1) for k in at)}]", float(each)) for at, each in np.ndenumerate(value)
        )
    else:
        yield name, value


def figures(analysis: FitAnalysis, assessment: Assessment, level: float) -> None:
    pairs = [pair for item in fit_figures(analysis, assessment, level).items() for pair in _numbers(*item)]
    left, right = st.columns(2, gap="medium")
    with left:
        charts.download("Download the figures", pd.DataFrame(pairs, columns=["figure", "value"]), "figures.csv")
        st.dataframe(
            pd.DataFrame([(name, charts.shown(name, value)) for name, value in pairs], columns=["Figure", "Value"]),
            hide_index=True,
            height=492,
        )
    with right:
        charts.download("Download the scan", pd.DataFrame(stop_rows(analysis)), "scan.csv")
        charts.table(stop_rows(analysis))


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
                {"Order": order, "Exact": value, "Chi-square": value / ratio, "Ratio": ratio}
                for order, value, ratio in rows
            ]
        )
    with right:
        charts.show(details.empirical_spectrum_chart(traces), "empirical", 330)
        text.bullets(traces.notes, small=True)
