"""The main page's four charts, which follow the slider."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from qdcore.analyses.diagnose import FitAnalysis
from qdcore.figures import study as figures
from qdcore.figures.style import Chart
from qdcore.inference.results import Assessment
from qdcore.inference.wording import number, p_text, sentence
from qdcore.ui import charts, text
from qdcore.ui.state import kept

MOST_REGIONS = 3


class FitCharts:
    def __init__(self, analysis: FitAnalysis, key: str, level: float) -> None:
        self.analysis, self.study, self.key, self.level = analysis, analysis.study, key, level
        self.columns: tuple[int, ...] = (0,)
        self.own_units = self.log = False

    def _kept(self, make: Callable[[], Chart], *key: Any) -> Chart:
        return kept("charts", (self.key, self.level, *key), make, 120)

    def _charts(self, bandwidth: float, assessment: Assessment) -> tuple[Chart, Chart, Chart, Chart]:
        analysis, columns, own_units = self.analysis, self.columns, self.own_units

        def overlay() -> Chart:
            return figures.overlay(analysis, bandwidth, columns, self.level, own_units=own_units, with_rows=True)

        def evidence() -> Chart:
            chart = figures.evidence(analysis, assessment, self.level)
            return replace(chart, title=f"Evidence at {number(assessment.dof)} DOF: {p_text(assessment.p_value)}")

        return (
            self._kept(overlay, "overlay", bandwidth, columns, own_units),
            self._kept(evidence, "evidence", bandwidth),
            self._kept(lambda: figures.spectrum(analysis, bandwidth, log=self.log), "spectrum", bandwidth, self.log),
            self._kept(lambda: figures.null_law(analysis, bandwidth), "law", bandwidth),
        )

    def show(self, bandwidth: float, assessment: Assessment) -> None:
        """Draw the charts, their controls and the notes."""
        left, right = st.columns([4, 5], gap="medium")
        picture, places, controls = left.container(), left.container(), left.container()
        top, (lower_left, lower_right) = right.container(), right.columns(2)
        spectrum_place = lower_left.container()
        self.log = lower_left.toggle(
            "Log scale", key="log spectrum", help="Shows the small eigenvalues.", persist_state="session"
        )
        with controls:
            self.columns = self._choose_columns()
            with picture, st.spinner("Smoothing"):
                drawn = self.analysis.overlays.at(bandwidth, self.columns)
            if drawn.density is not None:
                about = "Undo the stretching of the axis, and add a histogram."
                self.own_units = st.toggle(
                    "In the data's own units", key="own units", help=about, persist_state="session"
                )
        overlay, evidence, spectrum, law = self._charts(bandwidth, assessment)
        with picture:
            charts.show(overlay, "overlay", 360)
        with places:
            found = [sentence(str(region)) for region in drawn.regions(self.level)]
            found[MOST_REGIONS:] = [f"And {len(found) - MOST_REGIONS} fainter."] * (len(found) > MOST_REGIONS)
            nothing = "No place stands out from chance at this DOF."
            text.bullets(found or [drawn.notes[-1] if drawn.sees_rounding else nothing], small=True)
        with top:
            charts.show(evidence, "evidence", 170)
        with spectrum_place:
            charts.show(spectrum, "spectrum", 205)
        with lower_right:
            charts.show(law, "law", 205)
        with right:
            text.bullets([*self.analysis.notes(self.level), *assessment.notes, *drawn.notes], small=True)

    def _choose_columns(self) -> tuple[int, ...]:
        names, view = self.study.sample.columns, st.session_state["view"]
        if len(names) == 1:
            return (0,)
        start = [names[j] for j in self.analysis.default_columns(self.level)]
        if view.drawn and set(view.drawn) <= set(names) and st.session_state.get("drawn for", names) == names:
            start = list(view.drawn)
        about = "One column gives curves, and two give contours. The test itself uses all the columns."
        chosen = st.multiselect(
            "Columns to draw",
            names,
            start,
            max_selections=2,
            key=f"drawn {names} {st.session_state['preset'].key}",
            help=about,
        )
        if not chosen or (len(chosen) == 1 and self.study.fit.model.kind == "spherical"):
            chosen = [names[j] for j in self.analysis.default_columns(self.level)]
        st.session_state["view"], st.session_state["drawn for"] = replace(view, drawn=chosen), names
        return tuple(names.index(name) for name in chosen)

    def prepare(self, bandwidth: float) -> None:
        """Once the page is up, draw the other stops, nearest first, so that the slider is instant.

        Each look at the session's cache lets a changed control interrupt this.
        """
        stops = list(zip(self.study.stops, self.study.scan().assessments, strict=True))
        for stop, assessment in sorted(stops, key=lambda pair: abs(pair[0] - bandwidth)):
            self._charts(stop, assessment)
