"""One column's histogram beside the fitted density."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from qdcore.diagnosis.shown import shown_sample, spreading
from qdcore.diagnosis.steps import Masses, Steps
from qdcore.foundation.recording import recordings
from qdcore.foundation.types import Array
from qdcore.inference.study import Study

CURVE_POINTS = 240
MOST_CLASSES = 60
FAR_OUT = 8  # Rows this many times the middle 80%'s width beyond it would squeeze the rest into one bar.


@dataclass(frozen=True, eq=False)
class Histogram:
    name: str
    edges: Array
    heights: Array
    """As densities."""
    open_bars: Array
    """Marks a first or last bar that holds everything beyond its inner edge, and so has no true width."""
    x: Array
    density: Array
    """The model's, at `x`. For counts, `x` are the bars' centres."""
    open_model: Array
    """The heights that the model gives the open bars."""
    smooth: bool


def near(marks: Sequence[float], low: float, high: float) -> list[float]:
    """The marks that an axis can take in without squeezing the rest into a corner."""
    return [mark for mark in marks if low - 2 * (high - low) < mark < high + 2 * (high - low)]


def histogram(study: Study, column: int = 0, marks: Sequence[float] = ()) -> Histogram:
    """For a continuous model, or for counts of which some are ranges. The model's curve reaches to the `marks`."""
    shown, fit = shown_sample(study), study.distance.fit
    masses, classes = _masses(study, column)
    closed = _edges(study, masses, column, classes=classes)
    edges, shares, (below, above) = _with_open_ends(study, masses, closed)
    open_bars = np.array([True] * below + [False] * (len(closed) - 1) + [True] * above)
    widths, inner = np.diff(edges), closed[[0, -1]]
    tails = _cdf(study, inner, column)
    open_model = np.array([tails[0], 1 - tails[1]])[[below, above]] / widths[open_bars]
    if fit.model.discrete:
        x, density = (closed[1:] + closed[:-1]) / 2, np.diff(fit.cdf(closed)) / np.diff(closed)
    else:
        pad = 0.0 if fit.model.turn else 0.06 * np.ptp(edges)
        reach = [*inner, *near(marks, *inner)]
        first, last = inner[0] if below else min(reach) - pad, inner[1] if above else max(reach) + pad
        x, density = _curve(study, np.linspace(first, last, CURVE_POINTS + 1), column)
    name = shown.columns[column]
    name = f"the residual of {name}" if study.sample.design is not None and shown.dimension > 1 else name
    return Histogram(name, edges, shares / widths, open_bars, x, density, open_model, not fit.model.discrete)


def _masses(study: Study, column: int) -> tuple[Masses, bool]:
    """Where the rows lie, and whether their ranges could be classes."""
    shown, turn = shown_sample(study), study.distance.fit.model.turn
    if shown.bounds is not None and (kernel := spreading(study)) is not None:
        steps = Steps(study, kernel)
        return steps.masses, not steps.spread
    values = shown.values[:, column] % turn if turn else shown.values[:, column]
    order = np.argsort(values, kind="stable")
    return Masses(np.repeat(values[order, None], 2, axis=1), shown.weights[order]), False


def _with_open_ends(study: Study, masses: Masses, edges: Array) -> tuple[Array, Array, tuple[bool, bool]]:
    """The edges and each bar's share, with a bar for any rows beyond either end; and which ends got one."""
    shown, fit = shown_sample(study), study.distance.fit
    # A value on an edge goes in the bar above, but for the last.
    reached = _reached(masses, edges - np.append(np.ones(len(edges) - 1), -1) * 1e-9 * np.ptp(edges))
    shares = np.diff(reached)
    if below := bool(reached[0] > 0.25 / shown.n):
        start = fit.interval[0] if shown.dimension == 1 and not fit.model.turn else -np.inf
        lowest = start - 0.5 * fit.model.discrete if start < edges[0] else -np.inf
        edges, shares = np.append(max(2 * edges[0] - edges[1], lowest), edges), np.append(reached[0], shares)
    if above := bool(1 - reached[-1] > 0.25 / shown.n):
        level_width = (1 - reached[-1]) / max((shares / np.diff(edges)).max(), 1e-300)  # no taller than the rest
        outer = edges[-1] + max(edges[-1] - edges[-2], min(level_width, np.ptp(edges)))
        edges, shares = np.append(edges, outer), np.append(shares, 1 - reached[-1])
    return edges, shares, (below, above)


def _curve(study: Study, edges: Array, column: int) -> tuple[Array, Array]:
    """The middles of narrow bins, and the model's density in each."""
    fit, x = study.distance.fit, (edges[1:] + edges[:-1]) / 2
    if fit.model.turn:
        return x, np.exp(fit.log_density(x[:, None]))
    return x, np.diff(_cdf(study, edges, column)) / np.diff(edges)


def _reached(masses: Masses, x: Array) -> Array:
    if (masses.ends[:, 0] == masses.ends[:, 1]).all():
        return np.append(0, np.cumsum(masses.shares))[np.searchsorted(masses.ends[:, 0], x)]
    # Exact values rise at once, so each is given a sliver of width.
    sliver = 1e-10 * np.ptp(x) * (masses.ends[:, 0] == masses.ends[:, 1])
    return Masses(masses.ends + np.outer(sliver, [0, 1]), masses.shares).reached(x)


def _cdf(study: Study, x: Array, column: int) -> Array:
    fit = study.distance.fit
    if fit.dimension == 1:
        return fit.cdf(x)
    blend = fit.blend
    return (
        special.ndtr((x[:, None] - blend.means[:, column]) / np.sqrt(blend.covariances[:, column, column]))
        @ blend.weights
    )


def _edges(study: Study, masses: Masses, column: int, *, classes: bool) -> Array:
    """The classes' own edges, if the rows are a few classes. Otherwise even bins, of whole recording steps."""
    sample, model, n = study.sample, study.distance.fit.model, study.sample.n
    ends = masses.ends[masses.shares > 0.02 / n]
    finite = np.unique(ends[np.isfinite(ends)])
    if classes and (ends[:, 0] < ends[:, 1]).all() and 1 < len(finite) <= MOST_CLASSES:
        return finite
    bins = int(np.clip(2 * (n * masses.shares[np.isfinite(masses.ends).all(axis=1)].sum()) ** (1 / 3) + 4, 6, 80))
    if model.turn:
        return np.linspace(0, model.turn, 4 * round(bins / 4 + 1) + 1)
    first, last = masses.ends[np.searchsorted(np.cumsum(masses.shares), [0.1, 0.9]), [1, 0]].clip(finite[0], finite[-1])
    reach = FAR_OUT * (last - first) if last > first else np.inf
    finite = finite[(finite >= first - reach) & (finite <= last + reach)]
    low, high = finite[0], finite[-1] if len(finite) > 1 else finite[0] + (abs(finite[0]) or 1)
    if model.discrete:
        return np.arange(low, high + (width := np.ceil((high - low) / bins)), width)
    recording = recordings(sample)[column] if sample.plain else None
    if recording is None or not recording.even:
        return np.linspace(low, high, bins + 1)
    width = recording.step * max(1, round((high - low) / bins / recording.step))
    return low - recording.step / 2 + width * np.arange((high - low + recording.step / 2) // width + 2)
