"""The Overview's sidebar, and its rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import cast

import streamlit as st

from qdcore.analyses.overview import Row
from qdcore.inference.results import plain
from qdcore.inference.wording import p_text
from qdcore.models import MODELS
from qdcore.models.column_kinds import KINDS
from qdcore.settings.base import BaseSettings
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.settings.wording import without_flags
from qdcore.tables import Selection, Table
from qdcore.ui import controls, shell, source, text
from qdcore.ui.source import LOOKS, Source
from qdcore.ui.workspace import outline_of

MOST_COLUMNS, MOST_ROWS = 40, 120  # on one screen
NAME_WIDTH, KIND_WIDTH = 190, 140
HEADINGS = ("Shape", "Rows", "Missing", "Is it normal?", "Best plain model")
CAUTIONS = {
    "serial": "the order of the rows matters",
    "missing-code": "a value may mean missing",
    "pile-up": "many rows at one end",
    "event-column": "it seems to have a status",
    "frequency-table": "it seems to have counts",
    "similar-labels": "labels that look alike",
}


@dataclass(frozen=True)
class Layout(BaseSettings):
    """The page's choices, as its address holds them."""

    by: str | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)

    def select(self, table: Table) -> Selection:
        return table.select(self.columns, by=self.by)


def open_overview(layout: Layout, view: View, sources: Sequence[Source]) -> None:
    source.open_with(Settings(looks=LOOKS), view, sources)
    st.session_state["overview start"] = layout


def layout_of(table: Table) -> tuple[Layout, list[str]]:
    """Draw the controls. Give the choices, and the columns on this screen."""
    start, key = st.session_state.get("overview start", Layout()), f"overview {hash(table.columns)}"
    labels, about = outline_of(table).labels, "A row for each group of each column."
    by = controls.optional("Split by", list(labels), start.by, f"by {key}", about) if labels else None
    names = [name for name in table.columns if name != by]
    most = MOST_COLUMNS if by is None else min(MOST_COLUMNS, MOST_ROWS // len(labels[by]))
    first = 0
    if len(names) > most:
        about = "There are too many columns for one screen."
        first = controls.menu(
            "Columns",
            range(0, len(names), most),
            0,
            f"from {key} {most}",
            about,
            lambda k: f"{k + 1:,} to {min(k + most, len(names)):,}",
        )
    given = {name: kind for name, kind in start.kinds.items() if name in table.columns and kind in KINDS}
    kinds = st.session_state.setdefault(f"kinds {key}", given)
    return Layout(looks=LOOKS, by=by, kinds=kinds), names[first : first + most]


def heading_row() -> None:
    with st.container(horizontal=True, gap="xsmall", key="overview-head"):
        st.html("<b>Column</b>", width=NAME_WIDTH)
        st.html("<b>Kind</b>", width=KIND_WIDTH)
        st.html(f'<div class="qd-row">{"".join(f"<b>{each}</b>" for each in HEADINGS)}</div>')


def show_row(row: Row, layout: Layout, table: Table, level: float, *, first: bool) -> None:
    """`first` is the column's first row, which carries the menu of kinds."""
    key = f"{row.column} {hash(table.columns)} {layout.by}"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        closed = (row.best_model is None and row.kind not in ("label", "status")) or row.group == "(missing)"
        label, about = text.markdown(row.name), "Open it on the main page, with its best model."
        if st.button(label, f"open {key} {row.group}", about, disabled=closed, width=NAME_WIDTH, wrap=True):
            _open(row, layout)
        if first:
            _kind_menu(row, layout.kinds, f"kind {key}")
        else:
            st.html("<span></span>", width=KIND_WIDTH)
        st.html(f'<div class="qd-row">{"".join(_cells(row, level))}</div>')


def _kind_menu(row: Row, kinds: Mapping[str, str], key: str) -> None:
    def change() -> None:
        cast(dict[str, str], kinds)[row.column] = st.session_state[key]

    st.session_state[key] = row.kind
    label = text.markdown(f"Kind of {row.column}")
    st.selectbox(label, KINDS, key=key, on_change=change, label_visibility="collapsed", width=KIND_WIDTH)


def _cells(row: Row, level: float) -> list[str]:
    counts = row.histogram.counts if row.histogram else ()
    bars = "".join(f'<i style="height:{math.ceil(100 * each / max(counts))}%"></i>' for each in counts)
    cells = [f'<span class="qd-bars" role="img" aria-label="histogram">{bars}</span>']
    cells += [f'<span data-unit="{unit}">{size:,}</span>' for unit, size in (("rows", row.n), ("missing", row.missing))]
    if row.best_model is None:
        cells.append(f'<span class="qd-quiet qd-two">{escape(without_flags(row.reason or ""))}</span>')
    else:
        title = MODELS[row.best_model].title
        cells.append(_judged(row.normal_p_value, level, row, "no evidence against", "not normal"))
        cells.append(
            _judged(row.best_p_value, level, row, title, f"none fits; {MODELS[row.best_model].words} is closest")
        )
    for code, sentence in row.cautions.items():
        summary = CAUTIONS.get(code, code.replace("-", " "))
        cells.append(f"<details><summary>Caution: {summary}</summary>{escape(without_flags(sentence))}</details>")
    return cells


def _judged(p_value: float | None, level: float, row: Row, passed: str, failed: str) -> str:
    if p_value is None:
        return "<span>–</span>"
    tone = "bad" if p_value <= level else "doubt" if row.cautions else "good"
    words = escape(failed if p_value <= level else passed)
    return f'<span class="qd-mark {tone}">{words} <small>{escape(p_text(p_value))}</small></span>'


def _open(row: Row, layout: Layout) -> None:
    where = {} if layout.by is None or row.group is None else {layout.by: row.group}
    model, params = row.best_model or "categorical", plain(row.best_fixed)
    settings = Settings([row.column], None, where, row.angle_unit, LOOKS, model=model, params=params)
    source.open_with(settings, source.standards())
    shell.go_to("fit")
