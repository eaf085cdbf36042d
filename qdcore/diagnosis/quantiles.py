"""The Q-Q plot: the data's quantiles against the model's, with a simultaneous band."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from qdcore.diagnosis.envelope import GRID, GRID_WEIGHTS, Envelope
from qdcore.diagnosis.shown import shown_sample, spreading
from qdcore.diagnosis.steps import Steps
from qdcore.distances.scores import ScoreTable
from qdcore.foundation.recording import recordings
from qdcore.foundation.types import Array
from qdcore.inference.study import Study
from qdcore.spectra.centring import orthonormal_scores

MOST_POINTS, SUMMARY_POINTS = 300, 60
SIMULATED_ROWS, SCORED_ROWS = 100_000, 20_000
TAIL_LOOKS = 20
MOST_SCORES = 100  # With more parameters, the band allows only for the fitted spread.


@dataclass(frozen=True, eq=False)
class QuantilePlot:
    name: str
    expected: Array
    observed: Array
    about: str = ""
    """What the points are, if not the rows."""


@dataclass(frozen=True, eq=False)
class QuantileBand:
    """Two curves (2, k), x and then y, and the points that lie beyond them."""

    lower: Array
    upper: Array
    outside: Array


def quantile_plotter(study: Study) -> "ExactQuantiles | RangeQuantiles | None":
    """Categories have no order, and so no such plot."""
    if study.sample.labels is not None:
        return None
    kernel = spreading(study)
    if kernel is None or (study.sample.bounds is None and not study.fit.model.discrete):
        return ExactQuantiles(study)
    return RangeQuantiles(Steps(study, kernel))


def summary_of(plot: QuantilePlot, n: int) -> Array:
    """The points to keep where the rows must not be given away: a third of them at most."""
    size = min(SUMMARY_POINTS, max(n // 3, 3), len(plot.expected))
    return np.unique(np.linspace(0, len(plot.expected) - 1, size).round().astype(int))


class ExactQuantiles:
    """In several columns, it is the quantiles of the distance from the centre, or of the first column on a sphere."""

    def __init__(self, study: Study) -> None:
        self.study, self.fit, self.shown = study, study.distance.fit, shown_sample(study)
        n = self.shown.n
        # Evenly spaced in normal scores, which keeps every row in the tails.
        spaced = special.ndtr(np.linspace(-1, 1, MOST_POINTS) * -special.ndtri(0.5 / n))
        self.ranks = np.arange(n) if n <= MOST_POINTS else np.unique(np.round(spaced * n - 0.5)).astype(int)

    def _measure(self, rows: Array) -> Array:
        if self.shown.dimension > 1 and self.fit.model.blended:
            return np.linalg.norm(self.fit.whitening.whiten(rows), axis=1)
        if turn := self.fit.model.turn:  # Unroll the circle opposite the mean, as the model does.
            start = self.fit.quantile(np.array([0.5]))[0] - turn / 2
            return (rows[:, 0] - start) % turn + start
        return rows[:, 0]

    @cached_property
    def _drawn(self) -> Array:
        return self.fit.draw(SIMULATED_ROWS, np.random.default_rng(self.study.computation.seed))

    def _quantiles(self, z: Array) -> Array:
        if self.shown.dimension == 1:
            return self.fit.from_normal_scores(z)
        if self.fit.model.gaussian:
            return np.sqrt(special.chdtri(self.shown.dimension, special.ndtr(-z)))
        return np.quantile(self._measure(self._drawn), special.ndtr(z))

    @cached_property
    def plot(self) -> QuantilePlot:
        observed = self._measure(self.shown.values)
        order = np.argsort(observed, kind="stable")
        picked = observed[order][np.searchsorted(np.cumsum(self.shown.counts[order]), self.ranks, side="right")]
        radial = self.shown.dimension > 1 and self.fit.model.blended
        name = "distance from the centre" if radial else self.shown.columns[0]
        return QuantilePlot(name, self._quantiles(special.ndtri((self.ranks + 0.5) / self.shown.n)), picked)

    def _scores(self) -> Array:
        """The mean of each orthonormal score, at each normal score of what is plotted."""
        if spreading(self.study) is not None:
            nodes = self.study.distance.nodes(self.study.stops[0])
            order = np.argsort(middle := nodes.points.clip(-6, 6).mean(axis=1))
            on_grid = [np.interp(GRID, middle[order], each[order]) for each in nodes.scores.T]
            return np.transpose(on_grid).reshape(len(GRID), -1)
        if self.shown.dimension == 1 or not self.fit.free:
            found = ScoreTable(self.fit).scores_at(GRID)
            return orthonormal_scores(found, GRID_WEIGHTS) if found.size else found
        if self.fit.model.gaussian or self.fit.parameter_count > MOST_SCORES:
            spread = orthonormal_scores(self._quantiles(GRID)[:, None] ** 2, GRID_WEIGHTS)
            return spread if self.fit.is_free("scale") else spread[:, :0]
        rows = self._drawn[:SCORED_ROWS]
        z = special.ndtri((np.argsort(np.argsort(self._measure(rows))) + 0.5) / len(rows))
        scores = orthonormal_scores(self.fit.scores(rows), np.full(len(rows), 1 / len(rows)))
        smooth = polynomial.polyvander(GRID.clip(-4, 4), 4) @ polynomial.polyfit(z, scores, 4)
        axes, sizes, _ = np.linalg.svd(np.sqrt(GRID_WEIGHTS)[:, None] * smooth, full_matrices=False)
        return (axes * np.minimum(sizes, 1) / np.sqrt(GRID_WEIGHTS)[:, None])[:, :4]

    @cached_property
    def _envelope(self) -> Envelope:
        study, cuts = self.study, None
        if self.fit.model.discrete:
            cuts = special.ndtri(np.cumsum(self.fit.mass_function()[1][:-1]).clip(0, 1))
        return Envelope(self.ranks, self.shown.n, self._scores(), study.dependence, study.computation.seed, cuts)

    def band(self, level: float) -> QuantileBand:
        low, high = (self._quantiles(z) for z in self._envelope.ends(level))
        expected, observed = self.plot.expected, self.plot.observed
        slack = self._rounding(observed)
        low, high = low - slack, high + slack
        if self.shown.dimension == 1 and not self.fit.model.turn:  # A fitted end lies on a row.
            start, end = self.fit.interval
            low, high = np.where(observed <= start, observed, low), np.where(observed >= end, observed, high)
        return QuantileBand(np.array([expected, low]), np.array([expected, high]), (observed < low) | (observed > high))

    def _rounding(self, observed: Array) -> Array | float:
        """How far rounding may have moved each point. With covariates or several columns it evens out."""
        if self.shown.dimension > 1 or self.fit.model.discrete or self.study.sample.design is not None:
            return 0.0
        (recording,) = recordings(self.study.sample)
        return 0.0 if recording is None else recording.step_at(observed) / 2


class RangeQuantiles:
    """A point for each value at which the data place some share: the middle of an exact step, the top of a range."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.fit = steps, steps.fit
        ends, shares, n = steps.masses.ends, steps.masses.shares, steps.shown.n
        reached = np.cumsum(shares) - np.where(ends[:, 0] == ends[:, 1], shares / 2, 0)
        kept = np.flatnonzero(np.isfinite(ends[:, 1]) & (np.minimum(reached, 1 - reached) > 0.25 / n))
        if len(kept) > MOST_POINTS:
            z = special.ndtri(reached[kept])
            kept = kept[np.unique(np.searchsorted(z, np.linspace(z[0], z[-1], MOST_POINTS)).clip(0, len(z) - 1))]
        self.kept, self.values, self.reached = kept, ends[kept, 1], reached[kept]
        self.step = np.where(ends[kept, 0] == self.values, shares[kept] / 2, 0)
        self.shift = 0.5 * self.fit.model.discrete  # A count is plotted at itself, and not at the top of its range.

    def _quantiles(self, shares: Array) -> Array:
        shares = np.clip(shares, 0.1 / self.steps.shown.n, 1 - 0.1 / self.steps.shown.n)
        if not self.fit.model.discrete:
            return self.fit.quantile(shares)
        support, probabilities = self.fit.mass_function()  # A count k reaches up to k + 1/2.
        return np.interp(shares, np.append(0, np.cumsum(probabilities)), np.append(support[0] - 0.5, support + 0.5))

    @cached_property
    def plot(self) -> QuantilePlot:
        about = "" if self.steps.spread else "The dots allow for the rows that are not exact."
        name, expected = self.steps.shown.columns[0], self._quantiles(self.reached)
        return QuantilePlot(name, expected - self.shift, self.values - self.shift, about)

    def band(self, level: float) -> QuantileBand:
        model, margin = self.fit.cdf(self.values), self.steps.margin(self.values, level)
        cell = np.zeros_like(model)
        if (recording := self.steps.shown.recording) is not None:  # Tied values share a step.
            cell = np.where(self.step > 0, self.fit.between(*recording.cells(self.values)) / 2, 0)
        shares = np.maximum(self.steps.masses.shares, 1 / self.steps.shown.n)
        before, after = np.maximum.accumulate(shares), np.maximum.accumulate(shares[::-1])[::-1]
        most = np.minimum(model + cell + margin, self._most_beyond(model + cell, before, level))
        least = np.maximum(model - cell - margin, 1 - self._most_beyond(1 - model + cell, after, level))
        lower, upper = (np.array([self._quantiles(each), self.values]) - self.shift for each in (most, least))
        return QuantileBand(lower, upper, (self.reached > most) | (self.reached < least))

    def _most_beyond(self, tail: Array, largest: Array, level: float) -> Array:
        """The most that chance puts in a tail, by the Poisson law, if no row in it counts for more than `largest`.

        The steps' margin is never under a few rows, so alone it would pass a row however far out it lay.
        """
        row = largest[self.kept]
        rows = special.gdtrib(1, level / TAIL_LOOKS, np.maximum(tail / row, 1e-100))
        return np.maximum(rows * row - np.minimum(self.step, row / 2), tail)
