"""The project's charts at a size that reads from the back of a room."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qdcore.figures.style import DATA, Chart, Trace, axis, bars, figure, label, tint
from qdcore.foundation.types import Array

TYPE_SIZE = 16
THICKER = 1.6


def chart(
    title: str, reading: str, traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Chart:
    """The axes cannot be dragged, so that a finger on a chart scrolls the page."""
    font = {"size": TYPE_SIZE}
    x, y = (
        {**each, "title": {**each["title"], "font": font, "standoff": 16}, "tickfont": font, "fixedrange": True}
        for each in (x, y)
    )
    traces = [
        {**each, "line": {**each["line"], "width": THICKER * each["line"]["width"]}} if "line" in each else each
        for each in traces
    ]
    layout = {"legend": {"font": font, "traceorder": "normal"}, "showlegend": True, "dragmode": False, **layout}
    margin = {"l": 84, "r": 12, "t": 34, "b": 54}
    return Chart(title, reading, figure(traces, xaxis=x, yaxis=y, margin=margin, **layout))


def headroom(usual: float, *heights: Array) -> float:
    """The top of an axis that holds still, except for the rare sample that would not fit."""
    return max(usual, *(1.03 * float(each.max()) for each in heights))


def remark(text: str, x: float, y: float, **more: Any) -> dict[str, Any]:
    """Words on the plot, in the page's own text colour."""
    return {**label(text, x, y, **more), "font": {"size": TYPE_SIZE}}


def edged_bars(x: Any, y: Any, name: str, colour: str, opacity: float, **more: Any) -> Trace:
    return bars(x, y, name, tint(colour, opacity), marker={"line": {"color": colour, "width": 1}}, **more)


def histogram(edges: Array, heights: Array, name: str) -> Trace:
    return edged_bars((edges[1:] + edges[:-1]) / 2, heights, name, DATA, 0.5, width=np.diff(edges), hoverinfo="skip")


def whiskers(errors: Any, colour: str) -> dict[str, Any]:
    """Two standard errors either way."""
    return {"array": 2 * np.asarray(errors), "color": colour, "thickness": 2, "width": 4}


def share_axis(title: str, top: float) -> dict[str, Any]:
    return axis(title, range=[0, top], tickformat=".0%", hoverformat=".1%")
