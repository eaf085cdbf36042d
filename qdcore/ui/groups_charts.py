"""The groups page's four charts, which follow the slider."""

from dataclasses import replace

import streamlit as st

from qdcore.analyses.groups import GroupAnalysis
from qdcore.figures import groups as figures
from qdcore.figures.style import Chart
from qdcore.groups.results import GroupAssessment, pairs_summary
from qdcore.inference.wording import number, p_text
from qdcore.ui import charts, text
from qdcore.ui.groups import VIEW
from qdcore.ui.state import kept


def show_charts(analysis: GroupAnalysis, key: str, assessment: GroupAssessment) -> tuple[str, ...]:
    """Draw the charts and their controls, and return the overlay's notes."""
    level, h = st.session_state[VIEW].level, assessment.bandwidth
    left, right = st.columns([4, 5], gap="medium")
    picture, top, (lower_left, lower_right) = left.container(), right.container(), right.columns(2)
    places = {"groups": (picture, 330), "evidence": (top, 170)}
    places |= {"spectrum": (lower_left.container(), 205), "law": (lower_right, 205)}
    log = lower_left.toggle(
        "Log scale", key="log spectrum", help="Shows the small eigenvalues.", persist_state="session"
    )
    with left:
        text.bullets(pairs_summary(analysis.comparison, level), small=True)
        columns = _choose_columns(analysis)

    def draw() -> list[Chart]:
        title = f"Evidence at {number(assessment.dof)} DOF: {p_text(assessment.p_value)}"
        return [
            figures.overlay(analysis, h, columns),
            replace(figures.evidence(analysis, assessment, level), title=title),
            figures.spectrum(analysis, h, log=log),
            figures.null_law(analysis, h),
        ]

    drawn = kept("group charts", (key, level, h, columns, log), draw, 30)
    for (name, (place, height)), chart in zip(places.items(), drawn, strict=True):
        with place:
            charts.show(chart, name, height)
    return analysis.smoother(columns).densities(h).notes


def _choose_columns(analysis: GroupAnalysis) -> tuple[int, ...]:
    names, view = analysis.comparison.columns, st.session_state[VIEW]
    chosen = default = [names[analysis.default_column]]
    if len(names) > 1:
        key = f"groups drawn {names} {st.session_state['preset'].key}"
        if key not in st.session_state:
            st.session_state[key] = list(view.drawn) if view.drawn and set(view.drawn) <= set(names) else default
        about = "One column gives curves, and two give contours. The test itself uses all the columns."
        chosen = st.multiselect("Columns to draw", names, max_selections=2, key=key, help=about) or default
    st.session_state[VIEW] = replace(view, drawn=chosen)
    return tuple(map(names.index, chosen))
