"""The slider and the charts that follow it, for any analysis. Python makes a frame a stop; the browser plays them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from typing import Any

import streamlit as st

from qdcore.errors import InputError
from qdcore.figures.style import Chart
from qdcore.figures.testing import spectrum_axis
from qdcore.inference.wording import number, p_text
from qdcore.report.findings import Account
from qdcore.settings.wording import without_flags
from qdcore.ui import live, opening, text
from qdcore.ui.dof import choice, choose_dof, stop_dofs, stop_labels
from qdcore.ui.state import kept, working
from qdcore.ui.workspace import Workspace

ABOUT = (
    "Low values see broad departures such as skew; high values see narrow bumps. "
    "The verdict above already allows for the whole range."
)
SMOOTHED = "Smoothed"
MOST_FRAMES = 60
Columns = tuple[int, ...]


@dataclass(frozen=True)
class Extras:
    """What an analysis adds to the four charts, given the bandwidth and the columns drawn."""

    places: Callable[[float, Columns], list[str]]
    """The sentences under the picture."""
    moving: Callable[[float, Columns], Mapping[str, Chart]] = lambda *_: {}
    """Other pictures that follow the slider, by the names on their buttons."""
    still: Callable[[Columns], Mapping[str, Callable[[], Chart]]] = lambda _: {}
    """Pictures that do not, and are made once the page is up."""


class Board:
    def __init__(self, work: Workspace[Any], account: Account, extras: Extras) -> None:
        """Draw the board at the chosen DOF. `supply` sends the rest."""
        self.work, self.account, self.extras, self.level = work, account, extras, work.view.level
        self.stops, dofs = account.analysis.study.stops, stop_dofs(account)
        trouble, place = st.container(), st.container()
        with opening.controls("drawn"):
            self.columns = self._choose_columns()
        shown = work.key, self.level, work.view.quantiles, work.view.limits, self.columns
        self.id = sha256(repr(shown).encode()).hexdigest()[:16]
        self.stop, typed = choice(account, work.view_key)
        try:
            self.bandwidth = self.stops[self.stop] if typed is None else account.bandwidth(typed)
        except InputError as error:
            with trouble:
                text.error(error)
            self.bandwidth, typed = self.stops[self.stop], None
            choose_dof(dofs[self.stop], work.view_key, typed=False)
        self.assessment, frame = self._at(self.bandwidth), self._frame(self.bandwidth)
        key = f"board {work.view_key}"
        data = {
            "id": self.id,
            "dofs": dofs,
            "labels": stop_labels(dofs),
            "stop": self.stop,
            "typed": typed,
            "frame": frame,
            "pictures": [*frame["pictures"], *extras.still(self.columns)],
            "lines": 2 + 2 * len(self.columns),
            "about": ABOUT,
            "logAxis": spectrum_axis(log=True),
            "echo": (st.session_state.get(key, {}).get("choice") or {}).get("serial"),
        }
        with place:
            live.board(key, data, partial(_chosen, key, work.view_key))

    def supply(self) -> None:
        """Send the other stops, nearest first, and then the still pictures. A changed control interrupts this."""
        opening.await_charts()
        with st.container(key="unseen-supplies"):
            for k in sorted(range(len(self.stops)), key=lambda k: abs(k - self.stop)):
                live.supply(self.id, k, self._frame(self.stops[k]))
            for name, make in self.extras.still(self.columns).items():
                live.supply(self.id, name, kept("stills", (self.id, name), partial(_packed, make), 8))

    def _at(self, bandwidth: float) -> Any:
        if bandwidth in self.stops:
            return self.account.result.assessments[self.stops.index(bandwidth)]
        study = self.account.analysis.study
        with working("Testing at this DOF") as progress:
            return kept("assessments", (self.work.key, bandwidth), lambda: study.at(bandwidth, progress), 40)

    def _frame(self, bandwidth: float) -> dict[str, Any]:
        return kept("frames", (self.id, bandwidth), lambda: self._draw(bandwidth), MOST_FRAMES)

    def _draw(self, bandwidth: float) -> dict[str, Any]:
        here, columns = self._at(bandwidth), self.columns
        overlay, evidence, spectrum, law = self.account.charts(bandwidth, here, columns, self.level, with_rows=True)
        pictures = {SMOOTHED: overlay, **self.extras.moving(bandwidth, columns)}
        notes = self.account.remarks(bandwidth, here, columns, self.level)["Notes"]
        title = f"Evidence at {number(here.dof)} DOF: {p_text(here.p_value)}"
        return {
            "pictures": {name: live.packed(chart) for name, chart in pictures.items()},
            "evidence": live.packed(replace(evidence, title=title)),
            "spectrum": live.packed(spectrum),
            "law": live.packed(law),
            "places": self.extras.places(bandwidth, columns),
            "notes": list(dict.fromkeys(map(without_flags, notes))),
        }

    def _choose_columns(self) -> Columns:
        names, view, drawn_for = self.account.columns, self.work.view, f"{self.work.view_key} drawn for"
        chosen = default = self.account.default_drawn(self.level)
        if len(names) > 1:
            same = self.account.can_draw(view.drawn or ()) and st.session_state.get(drawn_for, names) == names
            about = "One column gives curves, and two give contours. The test itself uses all the columns."
            key = f"{self.work.view_key} drawn {names} {st.session_state['preset'].key}"
            start = view.drawn if same else default
            chosen = st.multiselect("Columns to draw", names, start, max_selections=2, key=key, help=about, width=480)
            chosen = chosen if self.account.can_draw(chosen) else default
        st.session_state[self.work.view_key], st.session_state[drawn_for] = replace(view, drawn=chosen), names
        return tuple(map(names.index, chosen))


def _packed(make: Callable[[], Chart]) -> dict[str, str]:
    return live.packed(make())


def _chosen(key: str, view_key: str) -> None:
    if made := st.session_state[key].get("choice"):
        choose_dof(float(made["dof"]), view_key, typed=made["typed"])
