"""The plain pictures of a fit: the histogram, the Q-Q plot and the survival curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qdcore.diagnosis.histogram import Histogram
from qdcore.diagnosis.overlay import Overlay
from qdcore.diagnosis.quantiles import QuantileBand, QuantilePlot
from qdcore.diagnosis.steps import Steps
from qdcore.figures.overlays import bar_axis
from qdcore.figures.style import (
    DATA,
    GREY,
    MODEL,
    Chart,
    Trace,
    axis,
    between,
    dots,
    figure,
    label,
    line,
    literal,
    rule,
    tint,
)
from qdcore.foundation.types import Array
from qdcore.inference.wording import number

BAND = tint(GREY, 0.2)
STEP_POINTS, SUMMARY_STEPS = 400, 40
DASH = {"symbol": "line-ew", "line": {"color": MODEL, "width": 2.5}}


def marked(marks: Sequence[float], places: Sequence[float] | None = None) -> dict[str, list[dict[str, Any]]]:
    """Rules and labels for the user's limits and quantiles."""
    pairs = [(mark, place) for mark, place in zip(marks, places or marks, strict=True) if np.isfinite(mark)]
    top = {"yref": "paper", "yanchor": "top", "xanchor": "left"}
    return {
        "shapes": [rule(x=place) for _, place in pairs],
        "annotations": [
            label(number(mark, 4), place, 1 - 0.07 * (k % 3), **top) for k, (mark, place) in enumerate(pairs)
        ],
    }


def shaded(silent: tuple[float, float], span: Sequence[float]) -> dict[str, list[dict[str, Any]]]:
    """Shade the ends of an axis where the data give only a total."""
    stretches = [(low, high) for low, high in ((span[0], silent[0]), (silent[1], span[1])) if low < high]
    box = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    return {
        "shapes": [{**box, "x0": low, "x1": high, "fillcolor": tint(GREY, 0.13)} for low, high in stretches],
        "annotations": [
            label("no detail<br>here", (low + high) / 2, 0.6, yref="paper")
            for low, high in stretches
            if high - low > 0.1 * (span[1] - span[0])
        ],
    }


def _joined(*layouts: dict[str, list[dict[str, Any]]]) -> dict[str, Any]:
    return {key: [each for layout in layouts for each in layout[key]] for key in ("shapes", "annotations")}


def _span(low: float, high: float, marks: Sequence[float]) -> list[float]:
    """A range that also holds the marks, unless they would squeeze the rest into a corner."""
    near = [mark for mark in marks if low - 2 * (high - low) < mark < high + 2 * (high - low)]
    pad = 0.08 * (high - low)
    return [min([low, *(mark - pad for mark in near)]), max([high, *(mark + pad for mark in near)])]


def _mass_labels(masses: Sequence[tuple[float, float]], places: Sequence[float]) -> dict[str, list[dict[str, Any]]]:
    top = {"yref": "paper", "xanchor": "left", "yanchor": "top"}
    return {
        "shapes": [
            {**rule(x=place, colour=DATA, dash="solid"), "line": {"color": DATA, "width": 4}} for place in places
        ],
        "annotations": [
            label(f" {share:.0%} are exactly {number(value)}", place, 1 - 0.08 * k, DATA, **top)
            for k, ((value, share), place) in enumerate(zip(masses, places, strict=True))
        ],
    }


def histogram_chart(found: Histogram, marks: Sequence[float], masses: Sequence[tuple[float, float]]) -> Chart:
    """`masses` are the values that have shares of their own, with those shares."""
    centres, widths = (found.edges[1:] + found.edges[:-1]) / 2, np.diff(found.edges)

    def bars(kept: Array, **marker: Any) -> Trace:
        style = {"color": tint(DATA, 0.45), "line": {"color": tint(DATA, 0.8), "width": 0.6}, **marker}
        shares = {"customdata": (found.heights * widths)[kept], "hovertemplate": "%{customdata:.1%}<extra></extra>"}
        return {
            "type": "bar",
            "x": centres[kept],
            "y": found.heights[kept],
            "width": widths[kept],
            "marker": style,
            **shares,
        }

    traces = [{**bars(~found.open_bars), "name": "data"}]
    traces.append((line if found.smooth else dots)(found.x, found.density, "model", MODEL, hoverinfo="skip"))
    reading = "If the model is right, the bars follow it."
    if found.open_bars.any():
        traces.append({**bars(found.open_bars, color=tint(DATA, 0.14)), "name": "data, open-ended"})
        traces.append(
            dots(centres[found.open_bars], found.open_model, "model", MODEL, size=16, marker=DASH, showlegend=False)
        )
        reading += " A pale bar holds all that lies beyond, and its dash is the model's share."
    if masses:
        reading += " Both are for the other rows."
    values = [value for value, _ in masses]
    span = _span(min(found.edges[0], found.x[0]), max(found.edges[-1], found.x[-1]), [*marks, *values])
    top = max(found.heights.max(), found.open_model.max(initial=0), min(found.density.max(), 2 * found.heights.max()))
    axes = {"xaxis": axis(literal(found.name), range=span), "yaxis": axis("density", range=[0, 1.15 * top])}
    notes = _joined(marked(marks), _mass_labels(masses, values))
    return Chart("Histogram", reading, figure(traces, barmode="overlay", **axes, **notes))


def count_chart(bars: Overlay, marks: Sequence[float], masses: Sequence[tuple[float, float]]) -> Chart:
    """The unsmoothed bars of counts or categories."""
    labels = [literal(each) for each in bars.labels]
    hover: Trace = {"hovertext": labels, "hovertemplate": "%{hovertext}: %{y:,.4~r}"}
    traces = [
        {
            "type": "bar",
            "x": bars.axis,
            "y": bars.observed,
            "name": "data",
            "marker": {"color": tint(DATA, 0.45)},
            **hover,
        },
        dots(bars.axis, bars.model, "model", MODEL, size=9 if len(labels) < 30 else 5, **hover),
    ]

    def places(values: Sequence[float]) -> list[float]:
        return np.interp(values, bars.values, bars.axis, left=-0.5, right=len(labels) - 0.5).tolist()

    notes = _joined(marked(marks, places(marks)), _mass_labels(masses, places([value for value, _ in masses])))
    drawn = figure(traces, xaxis=bar_axis(bars), yaxis=axis("count", rangemode="tozero"), **notes)
    return Chart("Histogram", "If the model is right, the bars come near its dots.", drawn)


def quantile_chart(plot: QuantilePlot, band: QuantileBand | None, kept: Array | slice, *, rejected: bool) -> Chart:
    """Points beyond the band are marked only if the verdict agrees that something is amiss."""
    expected, observed = plot.expected[kept], plot.observed[kept]
    both = np.append(expected, observed)
    ends = np.array([both.min(), both.max()]) if len(both) else both
    traces = [line(ends, ends, "model", MODEL, hoverinfo="skip"), dots(expected, observed, "data", DATA, size=5)]
    reading = "If the model is right, the dots follow the line."
    if band is not None:
        x, y = np.hstack([band.lower[:, kept], band.upper[:, kept][:, ::-1]])
        traces.insert(0, line(x, y, "chance", BAND, width=0, fill="toself", fillcolor=BAND, hoverinfo="skip"))
        reading = "If the model is right, the dots follow the line and seldom leave the grey band of chance."
        if (outside := band.outside[kept]).any() and rejected:
            ring = {"symbol": "circle-open", "line": {"width": 1.2}}
            traces.append(dots(expected[outside], observed[outside], "beyond chance", DATA, size=10, marker=ring))
        elif outside.any():
            reading = (
                "The dots leave the grey band, but the verdict, which weighs every look, puts that down to chance."
            )
    horizontal, vertical = (_padded(each) for each in (expected, np.append(observed, expected)))
    axes = {"xaxis": axis("the model's quantiles", range=horizontal), "yaxis": axis(literal(plot.name), range=vertical)}
    return Chart("Q-Q plot", reading, figure(traces, showlegend=band is not None, **axes))


def _padded(values: Array) -> list[float] | None:
    if not len(values):
        return None
    pad = 0.06 * (np.ptp(values) or abs(values[0]) or 1)
    return [float(values.min() - pad), float(values.max() + pad)]


def survival_chart(steps: Steps, level: float, marks: Sequence[float], *, with_rows: bool) -> Chart:
    """The share above each value. Without rows, the steps are read off at even intervals."""
    masses, fit, sample = steps.masses, steps.fit, steps.study.sample
    finite = masses.ends[np.isfinite(masses.ends)]
    low, high, pad = finite.min(), finite.max(), 0.2 * (np.ptp(finite) or abs(finite[0]) or 1)
    span = _span(
        low - pad * (1 if np.isfinite(steps.silent[0]) else 0.2),
        high + pad * (1 if np.isfinite(steps.silent[1]) else 0.2),
        marks,
    )
    span[0] = max(span[0], min(fit.interval[0] - fit.model.discrete / 2, low))
    x, seen = (
        np.linspace(span[0], span[1], STEP_POINTS),
        np.linspace(max(span[0], steps.silent[0]), min(span[1], steps.silent[1]), STEP_POINTS),
    )
    after = 1 - np.cumsum(masses.shares)
    corners, heights = masses.ends.ravel(), np.column_stack([after + masses.shares, after]).ravel()
    corners, heights = corners[np.isfinite(corners)], heights[np.isfinite(corners)]
    if len(corners) > STEP_POINTS or not (with_rows or not sample.exact.any()):
        corners = np.linspace(low, high, STEP_POINTS if with_rows else SUMMARY_STEPS)
        heights = 1 - masses.reached(corners)
    if np.isinf(steps.silent[0]):
        corners, heights = np.append(span[0], corners), np.append(1, heights)
    model, margin = 1 - fit.cdf(seen), steps.margin(seen, level)
    one_sided = any((sample.exact | np.isinf(side)).all() for side in sample.ends.T)
    traces = [
        between(seen, np.maximum(model - margin, 0), np.minimum(model + margin, 1), "chance", BAND),
        line(x, 1 - fit.cdf(x), "model", MODEL, hoverinfo="skip"),
        line(corners, heights, "data (Kaplan-Meier)" if one_sided else "data (Turnbull)", DATA),
    ]
    share = float(sample.weights @ ~sample.exact)
    reading = f"{share:.0%} of the rows are known only to lie in a range. "
    reading += "If the model is right, the data's line stays in the band."
    axes = {"xaxis": axis(literal(steps.shown.columns[0]), range=span), "yaxis": axis("share above", range=[0, 1.03])}
    return Chart(
        "Survival curve", reading, figure(traces, **axes, **_joined(shaded(steps.silent, span), marked(marks)))
    )
