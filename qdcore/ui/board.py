"""The slider and the four charts that follow it, for any analysis."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from qdcore.figures.style import Chart
from qdcore.inference.wording import number, p_text
from qdcore.report.findings import Account
from qdcore.ui import charts, text
from qdcore.ui.slider import dof_slider
from qdcore.ui.state import kept, working
from qdcore.ui.workspace import Workspace


class Board:
    def __init__(self, work: Workspace[Any], account: Account) -> None:
        self.work, self.account, self.level = work, account, work.view.level
        dof = dof_slider([each.dof for each in account.result.assessments], work.view_key)
        self.bandwidth = account.bandwidth(dof)
        self.assessment = self._at(self.bandwidth)
        self.columns: tuple[int, ...] = (0,)
        self.looks = {"with_rows": True}

    def _at(self, bandwidth: float) -> Any:
        study = self.account.analysis.study
        with working("Testing at this DOF") as progress:
            return kept("assessments", (self.work.key, bandwidth), lambda: study.at(bandwidth, progress), 40)

    def _charts(self, bandwidth: float) -> list[Chart]:
        def draw() -> list[Chart]:
            here = self._at(bandwidth)
            overlay, evidence, *rest = self.account.charts(bandwidth, here, self.columns, self.level, **self.looks)
            return [
                overlay,
                replace(evidence, title=f"Evidence at {number(here.dof)} DOF: {p_text(here.p_value)}"),
                *rest,
            ]

        return kept("charts", (self.work.key, self.level, bandwidth, self.columns, *self.looks.items()), draw, 40)

    def switch(self, look: str, label: str, about: str) -> None:
        self.looks[look] = st.toggle(label, key=f"look {look}", help=about, persist_state="session")

    def show(self, caption: Callable[["Board"], list[str]], *, fewest_drawn: int = 1) -> None:
        """`caption` gives the sentences under the overlay, and may add a switch."""
        left, right = st.columns([4, 5], gap="medium")
        picture, places = left.container(), left.container()
        top, (lower_left, lower_right) = right.container(), right.columns(2)
        spots = {"overlay": (picture, 360), "evidence": (top, 170)}
        spots |= {"spectrum": (lower_left.container(), 205), "law": (lower_right, 205)}
        with lower_left:
            self.switch("log", "Log scale", "Shows the small eigenvalues.")
        with left:
            self.columns = self._choose_columns(fewest_drawn)
            sentences = caption(self)
        for (name, (place, height)), chart in zip(spots.items(), self._charts(self.bandwidth), strict=True):
            with place:
                charts.show(chart, name, height)
        with places:
            text.bullets(sentences, small=True)
        with right:
            text.bullets(
                self.account.remarks(self.bandwidth, self.assessment, self.columns, self.level)["Notes"], small=True
            )

    def _choose_columns(self, fewest: int) -> tuple[int, ...]:
        names, view, drawn_for = self.account.columns, self.work.view, f"{self.work.view_key} drawn for"
        chosen = default = self.account.default_drawn(self.level)
        if len(names) > 1:
            same = view.drawn and set(view.drawn) <= set(names) and st.session_state.get(drawn_for, names) == names
            about = "One column gives curves, and two give contours. The test itself uses all the columns."
            key = f"{self.work.view_key} drawn {names} {st.session_state['preset'].key}"
            start = view.drawn if same else default
            chosen = st.multiselect("Columns to draw", names, start, max_selections=2, key=key, help=about)
            chosen = chosen if len(chosen) >= fewest else default
        st.session_state[self.work.view_key], st.session_state[drawn_for] = replace(view, drawn=chosen), names
        return tuple(map(names.index, chosen))

    def prepare(self) -> None:
        """Once the page is up, draw the other stops, nearest first, so that the slider is instant.

        Each look at the session's cache lets a changed control interrupt this.
        """
        for stop in sorted(self.account.analysis.study.stops, key=lambda stop: abs(stop - self.bandwidth)):
            self._charts(stop)
