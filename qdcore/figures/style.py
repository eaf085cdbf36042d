"""One look for every chart. The colours are safe for colour-blind eyes, on light and dark pages."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from qdcore.foundation.types import Array
from qdcore.inference.wording import number

DATA, MODEL, GREY = "#2b86cf", "#e08200", "#8a8f98"
GREEN, PINK = "#009e73", "#cc79a7"
SERIES = (MODEL, GREEN, PINK, "#7f6fd6", "#a8a020", "#56b4e9", "#c4502a", GREY)
"""For several models or groups at once."""
Trace = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    """A figure, with its title and one line on how to read it."""

    title: str
    reading: str
    figure: go.Figure


def tint(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[k : k + 2], 16) for k in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


CHANCE = tint(GREY, 0.2)
"""The fill of every band of chance."""


def literal(text: str) -> str:
    """A user's text, so that Plotly shows it as typed rather than as HTML, TeX or a template."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def line(x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", width: float = 2.2, **more: Any) -> Trace:
    style = {"color": colour, "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style, **more}


def dots(x: Any, y: Any, name: str, colour: str, *, size: float = 7, **more: Any) -> Trace:
    marker = {"color": colour, "size": size, **more.pop("marker", {})}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker, **more}


def rings(x: Any, y: Any, name: str, colour: str, *, size: float, width: float, **more: Any) -> Trace:
    return dots(x, y, name, colour, size=size, marker={"symbol": "circle-open", "line": {"width": width}}, **more)


def beaded(trace: Trace, size: float) -> Trace:
    """A line with a dot at each of its points."""
    return {**trace, "mode": "lines+markers", "marker": {"size": size}}


def stepped(trace: Trace) -> Trace:
    """A line that holds each height until its next point."""
    return {**trace, "line": {**trace["line"], "shape": "hv"}}


def bars(x: Any, y: Any, name: str, colour: Any, **more: Any) -> Trace:
    marker = {"color": colour, **more.pop("marker", {})}
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": marker, **more}


def between(x: Array, low: Array, high: Array, name: str, colour: str, **more: Any) -> Trace:
    """The area between two curves."""
    outline = line(np.append(x, x[::-1]), np.append(low, high[::-1]), name, colour, width=0)
    return {**outline, "fill": "toself", "fillcolor": colour, "hoverinfo": "skip", **more}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 4, "font": {"size": 12}},
        "zeroline": False,
        "ticks": "",
        "automargin": True,
        **more,
    }


def log_axis(title: str, low: float, high: float, **more: Any) -> dict[str, Any]:
    """A log axis with a few round ticks."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stride = next(each for each in (1, 2, 3, 5, 10, 20, 50, 100) if len(decades) <= 5 * each + 1)
    steps = (1, 2, 5) if high / low < 150 else (1,)
    ticks = [step * 10.0**power for power in decades if power % stride == 0 for step in steps]
    text = [
        number(tick) if tick < 1e5 else f"1e{round(math.log10(tick))}" if len(steps) == 1 else f"{tick:.0e}"
        for tick in ticks
    ]
    return axis(title, type="log", range=np.log10([low, high]).tolist(), tickvals=ticks, ticktext=text, **more)


def rule(*, x: float | None = None, y: float | None = None, colour: str = GREY, dash: str = "dash") -> dict[str, Any]:
    """A line right across the plot."""
    where = (
        {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
        if y is None
        else {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}
    )
    return {"type": "line", "line": {"color": colour, "dash": dash, "width": 1.5}, **where}


def label(text: str, x: float, y: float, colour: str = GREY, **more: Any) -> dict[str, Any]:
    return {"text": text, "x": x, "y": y, "showarrow": False, "font": {"color": colour, "size": 11}, **more}


def shaded(silent: Sequence[float], span: Sequence[float]) -> dict[str, list[dict[str, Any]]]:
    """Shade the ends of an axis where the data give only a total."""
    stretches = [(low, high) for low, high in ((span[0], silent[0]), (silent[1], span[1])) if low < high]
    box = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    return {
        "shapes": [{**box, "x0": low, "x1": high, "fillcolor": tint(GREY, 0.13)} for low, high in stretches],
        "annotations": [
            label("no detail<br>here", (low + high) / 2, 0.3, yref="paper")
            for low, high in stretches
            if high - low > 0.1 * (span[1] - span[0])
        ],
    }


def figure(traces: Sequence[Trace], **layout: Any) -> go.Figure:
    """`uirevision` keeps the viewer's zoom while the slider redraws the figure.

    Plotly's checks would take most of a slider move, so the tests run them instead.
    """
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 11}, "itemwidth": 30}
    base = {
        "template": {},
        "margin": {"l": 48, "r": 8, "t": 24, "b": 40},  # If an axis needs more room, Plotly draws everything twice.
        "legend": {**legend, **layout.pop("legend", {})},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "uirevision": "kept",
    }
    return go.Figure(data=list(traces), layout={**base, **layout}, _validate=False)
