"""What runs in the browser: the board that redraws during a drag, its supply of frames, and the address bar.

The scripts are plain ES modules, sent inline through Streamlit's components, so nothing is built or fetched.
"""

import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import streamlit as st
from plotly.utils import PlotlyJSONEncoder

from qdcore.ui import opening

if TYPE_CHECKING:
    from qdcore.figures.style import Chart

FOLDER = Path(__file__).parent


@cache
def _component(name: str) -> Callable[..., Any]:
    style = FOLDER / f"{name}.css"
    return st.components.v2.component(
        f"qd_{name}",
        js=(FOLDER / f"{name}.js").read_text(encoding="utf-8"),
        css=style.read_text(encoding="utf-8") if style.exists() else None,
        isolate_styles=False,  # Plotly keeps its styles in the document's head.
    )


def packed(chart: "Chart") -> dict[str, str]:
    """The figure stays text until it is drawn, so that the browser can tell at once whether it has changed."""
    figure = json.dumps(chart.figure.to_plotly_json(), cls=PlotlyJSONEncoder, separators=(",", ":"))
    return {"title": chart.title, "reading": chart.reading, "figure": figure}


def board(key: str, data: Mapping[str, Any], chosen: Callable[[], None]) -> None:
    """`chosen` is called when the visitor lets go, with `st.session_state[key]["choice"]` set. See board.js."""
    data = {**data, "awaited": opening.awaited()}
    _component("board")(key=key, data=data, on_choice_change=chosen, on_drawn_change=opening.finish)


def supply(board_id: str, name: str | int, content: Any) -> None:
    """Hand the board one frame or picture. Streamlit does not send a large message that the browser already has."""
    _component("supply")(key=f"supply {name}", data={"id": board_id, "name": name, "content": content})


def set_address(query: str) -> None:
    """`st.query_params` would add a step to the browser's history for every move of a control."""
    with st.container(key="unseen-address"):
        _component("address")(key="address", data={"query": query})
