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
    shown, fit, kernel = shown_sample(study), study.distance.fit, spreading(study)
    steps = None if shown.bounds is None or kernel is None else Steps(study, kernel)
    if steps is None:
        values = shown.values[:, column] % fit.model.turn if fit.model.turn else shown.values[:, column]
        order = np.argsort(values, kind="stable")
        masses = Masses(np.repeat(values[order, None], 2, axis=1), shown.weights[order])
    else:
        masses = steps.masses
    edges = _edges(study, masses, column, classes=steps is not None and not steps.spread)
    # A value on an edge goes in the bar above, but for the last.
    nudged = edges - np.append(np.ones(len(edges) - 1), -1) * 1e-9 * np.ptp(edges)
    reached = _reached(masses, nudged)
    shares, open_bars = np.diff(reached), np.zeros(len(edges) - 1, bool)
    inner = edges[[0, -1]]
    if below := reached[0] > 0.25 / shown.n:
        start = fit.interval[0] if shown.dimension == 1 and not fit.model.turn else -np.inf
        outer = (
            max(2 * edges[0] - edges[1], start - 0.5 * fit.model.discrete)
            if start < edges[0]
            else 2 * edges[0] - edges[1]
        )
        edges, shares, open_bars = np.append(outer, edges), np.append(reached[0], shares), np.append(True, open_bars)
    if above := 1 - reached[-1] > 0.25 / shown.n:
        level_width = (1 - reached[-1]) / max((shares / np.diff(edges)).max(), 1e-300)  # no taller than the rest
        outer = edges[-1] + max(edges[-1] - edges[-2], min(level_width, np.ptp(edges)))
        edges, shares, open_bars = (
            np.append(edges, outer),
            np.append(shares, 1 - reached[-1]),
            np.append(open_bars, True),
        )
    widths = np.diff(edges)
    tails = _cdf(study, inner, column)
    open_model = np.array([tails[0], 1 - tails[1]])[[bool(below), bool(above)]] / widths[open_bars]
    if fit.model.discrete:
        x, density = ((edges[1:] + edges[:-1]) / 2)[~open_bars], (np.diff(fit.cdf(edges)) / widths)[~open_bars]
    else:
        pad = 0.0 if fit.model.turn else 0.06 * np.ptp(edges)
        reach = [*inner, *near(marks, *inner)]
        first, last = inner[0] if below else min(reach) - pad, inner[1] if above else max(reach) + pad
        fine = np.linspace(first, last, CURVE_POINTS + 1)
        x = (fine[1:] + fine[:-1]) / 2
        density = (
            np.exp(fit.log_density(x[:, None]))
            if fit.model.turn
            else np.diff(_cdf(study, fine, column)) / np.diff(fine)
        )
    name = shown.columns[column]
    name = f"the residual of {name}" if study.sample.design is not None and shown.dimension > 1 else name
    return Histogram(name, edges, shares / widths, open_bars, x, density, open_model, not fit.model.discrete)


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
