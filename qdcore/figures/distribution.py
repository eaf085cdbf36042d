"""The plain pictures of a fit: the histogram, the Q-Q plot and the survival curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qdcore.diagnosis.histogram import Histogram, near
from qdcore.diagnosis.overlay import Overlay
from qdcore.diagnosis.quantiles import QuantileBand, QuantilePlot
from qdcore.diagnosis.steps import Steps
from qdcore.estimates.remarks import censored_share
from qdcore.estimates.results import share_text
from qdcore.figures.overlays import bar_axis, count_traces
from qdcore.figures.style import (
    CHANCE,
    DATA,
    MODEL,
    Chart,
    Trace,
    axis,
    bars,
    between,
    dots,
    figure,
    label,
    line,
    literal,
    rings,
    rule,
    shaded,
    tint,
)
from qdcore.foundation.types import Array
from qdcore.inference.wording import apart, number

MARKED = " Dashed lines are your limits and quantiles."
STEP_POINTS, SUMMARY_STEPS = 400, 40
DASH = {"symbol": "line-ew", "line": {"color": MODEL, "width": 2.5}}


def marked(
    marks: Sequence[float], span: Sequence[float], places: Sequence[float] | None = None
) -> dict[str, list[dict[str, Any]]]:
    """Rules and labels for the user's limits and quantiles, where they fall within the axis."""
    pairs = sorted(
        {(mark, place) for mark, place in zip(marks, places or marks, strict=True) if span[0] <= place <= span[1]}
    )
    top, width = {"yref": "paper", "yanchor": "top"}, span[1] - span[0]
    labels = []
    for k, (mark, place) in enumerate(pairs):
        text = number(mark, 4 + int(np.log10(max(abs(mark) / width, 1))))
        side = "right" if place > span[1] - 0.15 * width else "left"
        labels.append(label(text, place, 0.92 - 0.09 * (k % 3), xanchor=side, **top))
    return {"shapes": [rule(x=place) for _, place in pairs], "annotations": labels}


def _joined(*layouts: dict[str, list[dict[str, Any]]]) -> dict[str, Any]:
    return {key: [each for layout in layouts for each in layout[key]] for key in ("shapes", "annotations")}


def _span(low: float, high: float, marks: Sequence[float]) -> list[float]:
    """A range that also holds the marks, unless they would squeeze the rest into a corner."""
    held, pad = near(marks, low, high), 0.06 * (high - low)
    return [min([low, *(mark - pad for mark in held)]), max([high, *(mark + pad for mark in held)])]


def _mass_labels(
    masses: Sequence[tuple[float, float]], places: Sequence[float], middle: float
) -> dict[str, list[dict[str, Any]]]:
    top = {"yref": "paper", "yanchor": "top"}
    sides = ["right" if place > middle else "left" for place in places]
    return {
        "shapes": [rule(x=place) | {"line": {"color": DATA, "width": 4}} for place in places],
        "annotations": [
            label(f" {share_text(share)} are exactly {value:g} ", place, 1 - 0.09 * k, DATA, xanchor=side, **top)
            for k, ((value, share), place, side) in enumerate(zip(masses, places, sides, strict=True))
        ],
    }


def histogram_chart(found: Histogram, marks: Sequence[float], masses: Sequence[tuple[float, float]]) -> Chart:
    """`masses` are the values that have shares of their own, with those shares."""
    centres, widths = (found.edges[1:] + found.edges[:-1]) / 2, np.diff(found.edges)

    def some_bars(kept: Array, name: str, opacity: float) -> Trace:
        edge = {"line": {"color": tint(DATA, 0.8), "width": 0.6}}
        hover = {"customdata": (found.heights * widths)[kept], "hovertemplate": "%{customdata:.1%}<extra></extra>"}
        look = {"width": widths[kept], "marker": edge}
        return bars(centres[kept], found.heights[kept], name, tint(DATA, opacity), **look, **hover)

    traces = [some_bars(~found.open_bars, "data", 0.45)]
    traces.append((line if found.smooth else dots)(found.x, found.density, "model", MODEL, hoverinfo="skip"))
    reading = "If the model is right, the bars follow it."
    if found.open_bars.any():
        traces.append(some_bars(found.open_bars, "open-ended", 0.14))
        traces.append(
            dots(centres[found.open_bars], found.open_model, "model", MODEL, size=16, marker=DASH, showlegend=False)
        )
        reading += " A pale bar pools all that lies beyond; its dash is the model's share."
    if masses:
        reading += " Both are for the other rows."
    values = [value for value, _ in masses]
    span = _span(min(found.edges[0], found.x[0]), max(found.edges[-1], found.x[-1]), [*marks, *values])
    top = max(found.heights.max(), found.open_model.max(initial=0), min(found.density.max(), 2 * found.heights.max()))
    vertical = axis("density", range=[0, (1.3 if found.open_bars.any() else 1.15) * top], tickformat=".3~g")
    axes = {"xaxis": axis(literal(found.name), range=span), "yaxis": vertical}
    notes = _joined(marked(marks, span), _mass_labels(masses, values, sum(span) / 2))
    notes["annotations"] += _pool_labels(found)
    reading += MARKED * (len(notes["shapes"]) > len(masses))
    return Chart("Histogram", reading, figure(traces, barmode="overlay", **axes, **notes))


def _pool_labels(found: Histogram) -> list[dict[str, Any]]:
    """Name what each open bar holds."""
    labels = []
    for place, model in zip(np.flatnonzero(found.open_bars), found.open_model, strict=True):
        inner, outer = found.edges[[1, 0]] if place == 0 else found.edges[[-2, -1]]
        if found.smooth:
            text = literal(f"{'>' if place else '<'} {apart(inner, outer)[0]}")
        else:
            text = f"{inner + 0.5:,.0f}+" if place else f"up to {inner - 0.5:,.0f}"
        labels.append(label(text, (inner + outer) / 2, max(found.heights[place], model), yanchor="bottom", yshift=2))
    return labels


def count_chart(counts: Overlay, marks: Sequence[float], masses: Sequence[tuple[float, float]]) -> Chart:
    """The unsmoothed bars of counts or categories."""
    size = len(counts.axis)

    def places(values: Sequence[float]) -> list[float]:
        return np.interp(values, counts.values, counts.axis, left=-0.5, right=size - 0.5).tolist()

    marks = [mark for mark in marks if counts.values[0] - 1 < mark < counts.values[-1] + 1]
    shares = _mass_labels(masses, places([value for value, _ in masses]), size / 2)
    notes = _joined(marked(marks, (-0.6, size - 0.4), places(marks)), shares)
    drawn = figure(count_traces(counts), xaxis=bar_axis(counts), yaxis=axis("count", rangemode="tozero"), **notes)
    return Chart("Histogram", "If the model is right, the bars come near its dots." + MARKED * bool(marks), drawn)


def quantile_chart(plot: QuantilePlot, band: QuantileBand | None, kept: Array | slice, *, rejected: bool) -> Chart:
    """Points beyond the band are marked only if the verdict agrees that something is amiss."""
    expected, observed = plot.expected[kept], plot.observed[kept]
    both = np.append(expected, observed)
    ends = np.array([both.min(), both.max()]) if len(both) else both
    traces = [line(ends, ends, "model", MODEL, hoverinfo="skip"), dots(expected, observed, "data", DATA, size=5)]
    reading = "If the model is right, the dots follow the line."
    if band is not None:
        x, y = np.hstack([band.lower[:, kept], band.upper[:, kept][:, ::-1]])
        traces.insert(0, line(x, y, "chance", CHANCE, width=0, fill="toself", fillcolor=CHANCE, hoverinfo="skip"))
        reading = "If the model is right, the dots follow the line and seldom leave the grey band of chance."
        if (outside := band.outside[kept]).any() and rejected:
            x, y = expected[outside], observed[outside]
            traces.append(rings(x, y, "beyond chance", DATA, size=10, width=1.2, showlegend=False))
            reading = "The dots should follow the line. Those in rings lie beyond the grey band of chance."
        elif outside.any():
            reading = (
                "The dots leave the grey band, but the verdict, which weighs every look, puts that down to chance."
            )
    horizontal, vertical = (_padded(each) for each in (expected, np.append(observed, expected)))
    axes = {"xaxis": axis("the model's quantiles", range=horizontal), "yaxis": axis(literal(plot.name), range=vertical)}
    return Chart("Q-Q plot", f"{reading} {plot.about}".strip(), figure(traces, showlegend=band is not None, **axes))


def _padded(values: Array) -> list[float] | None:
    if not len(values):
        return None
    pad = 0.06 * (np.ptp(values) or abs(values[0]) or 1)
    return [float(values.min() - pad), float(values.max() + pad)]


def _survival_span(steps: Steps, marks: Sequence[float]) -> list[float]:
    """The data's range, with more room beside an open end, and none below the model's start."""
    low, high = steps.masses.extent
    pad = 0.2 * (high - low or abs(low) or 1)
    below, above = (pad * (1 if np.isfinite(end) else 0.2) for end in steps.silent)
    start, end = _span(low - below, high + above, marks)
    return [max(start, min(steps.fit.interval[0] - steps.fit.model.discrete / 2, low)), end]


def _survival_steps(steps: Steps, start: float, *, with_rows: bool) -> tuple[Array, Array]:
    """The corners of the data's line, and its heights there. Without rows, it is read off at even intervals."""
    masses = steps.masses
    after = 1 - np.cumsum(masses.shares)
    inward = np.array([0.5, -0.5]) if steps.fit.model.discrete else 0  # A count's step is at the count itself.
    corners, heights = (masses.ends + inward).ravel(), np.column_stack([after + masses.shares, after]).ravel()
    corners, heights = corners[np.isfinite(corners)], heights[np.isfinite(corners)]
    if len(corners) > STEP_POINTS or (not with_rows and steps.study.sample.exact.any()):
        corners = np.linspace(*masses.extent, STEP_POINTS if with_rows else SUMMARY_STEPS)
        heights = 1 - masses.reached(corners)
    return (np.append(start, corners), np.append(1, heights)) if np.isinf(steps.silent[0]) else (corners, heights)


def survival_chart(steps: Steps, level: float, marks: Sequence[float], *, with_rows: bool) -> Chart:
    """The share above each value."""
    fit, sample, span = steps.fit, steps.study.sample, _survival_span(steps, marks)
    x = np.linspace(span[0], span[1], STEP_POINTS)
    seen = np.linspace(max(span[0], steps.silent[0]), min(span[1], steps.silent[1]), STEP_POINTS)
    corners, heights = _survival_steps(steps, span[0], with_rows=with_rows)
    model, margin = 1 - fit.cdf(seen), steps.margin(seen, level)
    one_sided = any((sample.exact | np.isinf(side)).all() for side in sample.ends.T)
    traces = [
        between(seen, np.maximum(model - margin, 0), np.minimum(model + margin, 1), "chance", CHANCE),
        line(x, 1 - fit.cdf(x), "model", MODEL, hoverinfo="skip"),
        line(corners, heights, "Kaplan-Meier" if one_sided else "Turnbull", DATA),
    ]
    reading = f"{_recorded(steps)} If the model is right, the data's line stays in the band."
    axes = {"xaxis": axis(literal(steps.shown.columns[0]), range=span), "yaxis": axis("share above", range=[0, 1.03])}
    return Chart(
        "Survival curve", reading, figure(traces, **axes, **_joined(shaded(steps.silent, span), marked(marks, span)))
    )


def _recorded(steps: Steps) -> str:
    sample, censored = steps.study.sample, censored_share(steps.study)
    inexact = float(sample.weights @ ~sample.exact)
    if np.isclose(censored, inexact):
        return f"{share_text(censored)} of the rows are censored."
    return f"{share_text(inexact)} of the rows are ranges, across which the line is drawn straight."
