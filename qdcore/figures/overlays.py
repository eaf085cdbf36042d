"""Smoothed data against smoothed model: curves, bars, a polar plot or contours."""

import math
from typing import Any

import numpy as np

from qdcore.diagnosis.overlay import Overlay
from qdcore.figures.style import (
    CHANCE,
    DATA,
    GREY,
    MODEL,
    Chart,
    Trace,
    axis,
    bars,
    between,
    dots,
    figure,
    line,
    literal,
    shaded,
    tint,
)
from qdcore.foundation.types import Array
from qdcore.inference.wording import apart

TITLE = "Where data and model part"
MARKS_READING = "Thick marks show gaps beyond the grey band of chance."


def ceiling(overlay: Overlay, level: float, *, own_units: bool = False) -> float:
    """A height that holds the curves."""
    if own_units:
        bulk = np.abs(overlay.axis - overlay.axis.mean()) < 0.3 * np.ptp(overlay.axis)
        return float(max(curve[bulk].max() for curve in overlay.in_own_units()))
    room = overlay.margin(level) if overlay.style == "bars" else 0.25 * overlay.model * (overlay.style != "cumulative")
    heights = overlay.data, overlay.observed, overlay.model + room
    return float(max(each.max(initial=0) for each in heights))


def _marks_reading(overlay: Overlay, level: float, usual: str = MARKS_READING) -> str:
    """Say why nothing is marked, where the picture might suggest otherwise."""
    if overlay.sees_rounding:
        return "This is finer than the data’s rounding, so nothing is marked."
    if overlay.p_value > level and overlay.beyond(level).any():
        return "The verdict puts these gaps down to chance, so nothing is marked."
    return usual


def overlay_chart(
    overlay: Overlay,
    level: float,
    top: float = 0.0,
    rows: Array | None = None,
    silent: tuple[float, float] = (-math.inf, math.inf),
) -> Chart:
    """`top` fixes the vertical range across stops. `rows` are points to scatter on a surface.

    Beyond the `silent` values, the data give only a total, which is spread as the model would spread it.
    """
    top = 1.06 * max(top, ceiling(overlay, level))
    if overlay.style == "surface":
        return _surface(overlay, level, rows)
    if overlay.style == "bars":
        return _bars(overlay, level, top)
    if overlay.style == "polar":
        return _polar(overlay, level, top)
    x, name, margin = overlay.axis, literal(overlay.columns[0]), overlay.margin(level)
    hover = {"customdata": overlay.values, "hovertemplate": "%{customdata:.6~r}: %{y:.3g}"}
    traces = [
        between(x, np.maximum(overlay.model - margin, 0), overlay.model + margin, "chance", CHANCE),
        *_gap_and_curves(x, overlay.data, overlay.model, hover),
        *_marks(x, np.full(len(x), 0.012 * top), overlay.outside(level)),
    ]
    horizontal, reading = axis(name, range=[x[0], x[-1]]), _marks_reading(overlay, level)
    if overlay.style in ("scores", "relative"):
        ticks = np.round(np.linspace(0.07, 0.93, 6) * (len(x) - 1)).astype(int)
        horizontal |= {"tickvals": x[ticks], "ticktext": apart(*overlay.values[ticks])}
        shape = "a bell" if overlay.style == "scores" else "flat"
        reading = f"The axis is stretched so that the model is {shape}. {reading}"
    height = {"cumulative": "share at or below", "relative": "density, relative to the model"}.get(overlay.style)
    vertical = axis(height or "smoothed density", range=[0, top])
    shades = shaded(np.interp(silent, overlay.values, x).tolist(), (x[0], x[-1]))
    drawn = figure(traces, xaxis=horizontal, yaxis=vertical, uirevision=name + overlay.style, **shades)
    return Chart(TITLE, reading, drawn)


def own_units_chart(overlay: Overlay, edges: Array, heights: Array, top: float) -> Chart:
    """The fitted density g, against g f* / g*, over a histogram."""
    model, data = overlay.in_own_units()
    look: Trace = {"width": edges[1] - edges[0], "marker": {"line": {"width": 0}}, "hoverinfo": "skip"}
    traces = [
        bars((edges[1:] + edges[:-1]) / 2, heights, "histogram", tint(GREY, 0.3), **look),
        *_gap_and_curves(overlay.values, data, model, {}),
    ]
    name = literal(overlay.columns[0])
    vertical = axis("density", range=[0, 1.1 * max(heights.max(), min(top, 3 * heights.max()))])
    drawn = figure(traces, xaxis=axis(name, range=[edges[0], edges[-1]]), yaxis=vertical, uirevision=name)
    return Chart(TITLE, "The fitted density, and the same bent to follow the data.", drawn)


def _gap_and_curves(x: Array, data: Array, model: Array, hover: dict[str, Any]) -> list[Trace]:
    return [
        line(x, model, "model", MODEL, **hover),
        line(x, data, "data", DATA, fill="tonexty", fillcolor=tint(DATA, 0.16), **hover),
    ]


def _marks(x: Array, y: Array, outside: Array) -> list[Trace]:
    """A thick stroke wherever the data leave the band."""
    traces = []
    for sign, name, colour in ((1, "too many", DATA), (-1, "too few", MODEL)):
        marked = outside == sign
        kept = np.convolve(marked, np.ones(3), "same") > 0 if len(x) > 2 else marked
        stroke = line(
            x[kept], np.where(marked, y, np.nan)[kept], name, colour, width=8, hoverinfo="skip", showlegend=False
        )
        traces.append({**stroke, "mode": "lines+markers", "marker": {"size": 7, "symbol": "square"}})
    return traces


def bar_axis(overlay: Overlay) -> dict[str, Any]:
    """Name as many bars as there is room for, and always the last, which may pool a tail."""
    x, labels = overlay.axis, np.array([literal(each) for each in overlay.labels])
    every = math.ceil(len(x) * min(max(map(len, labels)) + 2, 7) / 56)
    named = np.append(x[: max(len(x) - every, 1) : every], x[-1]) if len(x) > 1 else x
    return axis(
        literal(overlay.columns[0]), tickvals=named, ticktext=labels[named].tolist(), range=[-0.6, len(x) - 0.4]
    )


def _bar_hover(overlay: Overlay) -> Trace:
    return {"hovertext": [literal(each) for each in overlay.labels], "hovertemplate": "%{hovertext}: %{y:,.4~r}"}


def count_traces(overlay: Overlay, **model: Any) -> list[Trace]:
    """Bars for the counts seen, and dots, with any further options, for those expected."""
    x, hover = overlay.axis, _bar_hover(overlay)
    return [
        bars(x, overlay.observed, "data", tint(DATA, 0.45), **hover),
        dots(x, overlay.model, "model", MODEL, size=9 if len(x) < 30 else 5, **model, **hover),
    ]


def _bars(overlay: Overlay, level: float, top: float) -> Chart:
    x, margin = overlay.axis, overlay.margin(level)
    whiskers = {
        "array": margin,
        "arrayminus": np.minimum(margin, overlay.model),
        "color": GREY,
        "thickness": 1.5,
        "width": 0 if len(x) > 30 else 5,
    }
    traces = count_traces(overlay, error_y=whiskers)
    smoothed = not np.allclose(overlay.data, overlay.observed, rtol=1e-12)
    if smoothed:
        traces.append(line(x, overlay.data, "data, smoothed", DATA, **_bar_hover(overlay)))
    traces += _marks(x, np.full(len(x), 0.012 * top), overlay.outside(level))
    name, horizontal = literal(overlay.columns[0]), bar_axis(overlay)
    reading = f"Thick marks show where the {'line' if smoothed else 'bar'} misses the whiskers of chance."
    reading = _marks_reading(overlay, level, reading)
    return Chart(TITLE, reading, figure(traces, xaxis=horizontal, yaxis=axis("count", range=[0, top]), uirevision=name))


def _polar(overlay: Overlay, level: float, top: float) -> Chart:
    closed = np.append(np.arange(len(overlay.axis)), 0)
    degrees, margin = overlay.axis[closed] * 360 / overlay.turn, overlay.margin(level)[closed]
    model, data = overlay.model[closed], overlay.data[closed]
    traces = [
        between(degrees, np.maximum(model - margin, 0), np.minimum(model + margin, top), "chance", CHANCE),
        line(degrees, model, "model", MODEL, hoverinfo="skip"),
        line(degrees, data, "data", DATA, fill="toself", fillcolor=tint(DATA, 0.08), hoverinfo="skip"),
        *_marks(degrees, np.full(len(closed), top), overlay.outside(level)[closed]),
    ]
    for trace in traces:
        trace |= {"type": "scatterpolar", "theta": trace.pop("x"), "r": np.sqrt(np.maximum(trace.pop("y"), 0))}
    ticks = np.arange(0, 360, 45)
    grid = {"gridcolor": tint(GREY, 0.25), "linecolor": tint(GREY, 0.4)}
    angular = {"tickvals": ticks, "ticktext": [f"{tick * overlay.turn / 360:.3g}" for tick in ticks], **grid}
    polar = {
        "bgcolor": "rgba(0,0,0,0)",
        "angularaxis": {"direction": "clockwise", "rotation": 90, **angular},
        "radialaxis": {
            "range": [0, math.sqrt(top) * 1.03],
            "nticks": 3,
            "showticklabels": False,
            "showline": False,
            "ticks": "",
            **grid,
        },
    }
    caption = {"text": literal(overlay.columns[0]), "x": 0.5, "y": 0, "yshift": -46, "showarrow": False}
    drawn = figure(
        traces, polar=polar, annotations=[caption], margin={"l": 34, "r": 34, "t": 50, "b": 48}, legend={"y": 1.07}
    )
    return Chart(TITLE, f"Area shows frequency. {_marks_reading(overlay, level)}", drawn)


def contours(x: Array, y: Array, heights: Array, name: str, colour: str, peak: float, dash: str = "solid") -> Trace:
    levels = {"coloring": "none", "start": 0.12 * peak, "end": 0.95 * peak, "size": 0.25 * peak}
    style = {"color": colour, "width": 1.8, "smoothing": 1, "dash": dash}
    return {
        "type": "contour",
        "x": x,
        "y": y,
        "z": heights.astype(np.float32),
        "name": name,
        "contours": levels,
        "line": style,
        "showscale": False,
        "showlegend": True,
        "hoverinfo": "skip",
    }


def signed_shading(x: Array, y: Array, heights: Array, reach: float, opacity: float) -> Trace:
    """Blue above 0 and orange below."""
    scale = [[0, tint(MODEL, opacity)], [0.499, tint(MODEL, 0)], [0.501, tint(DATA, 0)], [1, tint(DATA, opacity)]]
    return {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": heights.astype(np.float32),
        "zmin": -reach,
        "zmax": reach,
        "colorscale": scale,
        "zsmooth": "best",
        "showscale": False,
        "hoverinfo": "skip",
    }


def _surface(overlay: Overlay, level: float, rows: Array | None) -> Chart:
    x, y, gap = overlay.axis, overlay.values, overlay.data - overlay.model
    peak = max(overlay.data.max(), overlay.model.max())
    traces = [signed_shading(x, y, gap, max(np.abs(gap).max(), 0.3 * peak), 0.5)]
    if rows is not None:
        traces.append(
            dots(rows[:, 0], rows[:, 1], "rows", tint(GREY, 0.75), size=3.5, showlegend=False, hoverinfo="skip")
        )
    traces += [contours(x, y, overlay.model, "model", MODEL, peak), contours(x, y, overlay.data, "data", DATA, peak)]
    for sign, name, colour, symbol in ((1, "too many", DATA, "cross-thin"), (-1, "too few", MODEL, "line-ew")):
        down, across = np.nonzero(overlay.outside(level) == sign)
        marker = {"symbol": symbol, "line": {"color": colour, "width": 1.1}}
        traces.append(
            dots(x[across], y[down], name, colour, size=4.5, marker=marker, hoverinfo="skip", showlegend=False)
        )
    names = [literal(name) for name in overlay.columns]
    horizontal, vertical = (
        axis(name, range=[each[0], each[-1]], showgrid=False) for name, each in zip(names, (x, y), strict=True)
    )
    marks = _marks_reading(overlay, level, "+ and − mark gaps beyond chance.")
    reading = f"Blue: more data than expected. Orange: less. {marks}"
    return Chart(TITLE, reading, figure(traces, xaxis=horizontal, yaxis=vertical, uirevision=" ".join(names)))
