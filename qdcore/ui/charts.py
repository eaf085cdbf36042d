"""Charts and tables on the page."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import zip_longest
from typing import Any

import pandas as pd
import streamlit as st

from qdcore.figures.style import Chart
from qdcore.inference.wording import p_number, parameter_text
from qdcore.tables import to_csv
from qdcore.ui import controls, text

CONFIG = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}


def show(chart: Chart, key: str, height: int) -> None:
    text.heading(chart.title, chart.reading)
    plot(chart, key, height)


def plot(chart: Chart, key: str, height: int) -> None:
    st.plotly_chart(chart.figure, height=height, key=key, config=CONFIG, alt=f"{chart.title}. {chart.reading}")


def shown(name: str, value: Any) -> str:
    """A figure as text for a table."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, str):
        return value or "–"
    if isinstance(value, int):
        return f"{value:,}"
    if name.startswith("P-value"):
        return p_number(value)
    return parameter_text(value, 4 if name.startswith("Parameter") else 3)


def table(rows: Sequence[Mapping[str, Any]]) -> None:
    cells = [{name: shown(name, value) for name, value in row.items()} for row in rows]
    st.dataframe(pd.DataFrame(cells), hide_index=True, height="content")


def text_table(rows: Sequence[Mapping[str, Any]], tones: Sequence[text.Tone] = ()) -> None:
    """A short table whose cells wrap, where those of `table` would be clipped. `tones` mark the rows."""
    head = "".join(f"<th>{escape(name)}</th>" for name in rows[0])
    cells = ("".join(f"<td>{escape(shown(name, value))}</td>" for name, value in row.items()) for row in rows)
    body = "".join(f'<tr class="{tone}">{each}</tr>' for each, tone in zip_longest(cells, tones, fillvalue=""))
    st.html(f'<div class="qd-table"><table><tr>{head}</tr>{body}</table></div>')


def download(label: str, frame: pd.DataFrame, name: str) -> None:
    controls.download(label, to_csv(frame), name, "text/csv", "A CSV file, with every digit.")
