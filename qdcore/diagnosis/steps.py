"""The share of rows at or below each value, as the data alone put it, against the model's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from qdcore.diagnosis.band import Band
from qdcore.diagnosis.overlay import half_width
from qdcore.diagnosis.shown import shown_sample
from qdcore.distances.base import Nodes
from qdcore.foundation.censoring import turnbull
from qdcore.foundation.normal_tails import normal_mass
from qdcore.foundation.types import Array
from qdcore.inference.study import Study
from qdcore.kernels.spread import SpreadKernel

MOST_CLASSES = 100
OPEN_SCORE = 30
SIEGMUND = 0.5826  # -zeta(1/2) / sqrt(2 pi)
NEGLIGIBLE = 1e-7  # Turnbull's iteration leaves such crumbs where the mass is nil.


@dataclass(frozen=True, eq=False)
class Masses:
    """Where the rows lie: points and ranges (s, 2), in order, with the share in each."""

    ends: Array
    shares: Array

    @property
    def extent(self) -> tuple[float, float]:
        """The lowest and the highest end that is finite."""
        finite = self.ends[np.isfinite(self.ends)]
        return finite.min(), finite.max()

    def reached(self, x: Array) -> Array:
        """The share up to each value. It is spread evenly over a finite range, and left out of reach in an open one."""
        after = np.cumsum(self.shares)
        knots, heights = self.ends.ravel(), np.column_stack([after - self.shares, after]).ravel()
        finite = np.isfinite(knots)
        return np.interp(x, knots[finite], heights[finite])


class Steps:
    """For rows of which some are ranges: Kaplan and Meier's estimate, or Turnbull's, with a band about the model."""

    def __init__(self, study: Study, kernel: SpreadKernel) -> None:
        self.study, self.kernel, self.fit, self.shown = study, kernel, study.distance.fit, shown_sample(study)
        self.spread = study.sample.design is not None and study.fit.model.discrete
        """Whether the ranges are the scores of counts, which the model itself fills in."""

    @cached_property
    def masses(self) -> Masses:
        if self.spread:
            shares = self.kernel.shares(self.study.distance.points(self.shown), self.shown.weights)
            return Masses(np.column_stack([self.kernel.edges[:-1], self.kernel.edges[1:]]), np.maximum(shares, 0))
        sample = self.shown
        ends = np.where(sample.exact[:, None], sample.values, sample.ends)
        if self.study.sample.design is not None:  # Normal scores stand in for an open end with a very large number.
            ends = np.where(~sample.exact[:, None] & (np.abs(ends) > OPEN_SCORE), np.copysign(np.inf, ends), ends)
        if self.fit.model.discrete:
            ends = ends + np.outer(sample.exact, [-0.5, 0.5])
        found = turnbull(ends, sample.counts)
        return Masses(found.ends[found.masses > NEGLIGIBLE], found.masses[found.masses > NEGLIGIBLE])

    @property
    def silent(self) -> tuple[float, float]:
        """Below the first and above the second, the data give only a total share. Either may be infinite."""
        (start, low), (high, end) = self.masses.ends[[0, -1]]
        if self.spread:
            return -np.inf, np.inf
        return float(low if np.isinf(start) else -np.inf), float(high if np.isinf(end) else np.inf)

    @cached_property
    def _simulated(self) -> tuple[Array, Array, Array, Array]:
        """Normal scores; there, the scale of the estimate's error and its overshoot; and each draw's largest error."""
        nodes, n = self.study.distance.nodes(self.study.stops[0]), self.shown.n
        low, high = (self.fit.normal_scores(np.array([end]))[0] if np.isfinite(end) else end for end in self.silent)
        knots = np.unique(nodes.points.round(9))[1:-1]
        if len(knots) > MOST_CLASSES:
            knots = self.kernel.edges[1:-1]
        edges = np.concatenate([[-np.inf], knots, [np.inf]])
        judged = knots[(knots >= low - 1e-6) & (knots <= high + 1e-6)]
        judged = judged if len(judged) else knots
        cells = normal_mass(edges[:-1], edges[1:])
        shares = np.maximum(
            normal_mass(np.maximum(nodes.points[:, :1], edges[:-1]), np.minimum(nodes.points[:, 1:], edges[1:])), 0
        )
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        below = (edges[1:, None] <= judged) - special.ndtr(judged)
        if not self.spread:
            # The estimate's influence function solves the information equation. One row's worth keeps that stable.
            information = (shares.T * nodes.weights) @ shares + np.diag(cells / n + 1e-14)
            below = np.linalg.solve(information, cells[:, None] * below)
        features = (shares @ below).T
        sizes = np.maximum(_largest_likely(features, nodes, n), 1e-12)
        scale, extremes = Band(n, self.study.computation.seed).simulate(features / sizes[:, None], nodes, peak=1.0)
        # Knots as close as the kernel's cells are a grid, with rows between them. Wider ones are the data's own steps.
        between = not self.spread and len(judged) > 1 and np.median(np.diff(knots)) < 1.05 * self.kernel.cell
        overshoot = _overshoot(features, special.ndtr(judged), nodes, n) if between else np.zeros(len(judged))
        return judged, scale * sizes, overshoot, extremes

    def margin(self, x: Array, level: float) -> Array:
        """How far the estimate may stray from the model at each value, anywhere along it, by chance."""
        z, scale, overshoot, extremes = self._simulated
        return np.interp(self.fit.normal_scores(x), z, half_width(extremes, level) * scale + overshoot)


def _overshoot(features: Array, shares: Array, nodes: Nodes, n: int) -> Array:
    """How much further the estimate strays between the knots than at them.

    That is Siegmund's correction for a walk seen at intervals, less half a row's step, where the points are drawn.
    """
    variance = np.gradient(features, axis=0) ** 2 @ nodes.weights / n
    return np.maximum(SIEGMUND * np.sqrt(variance) - 0.5 * variance / np.maximum(np.gradient(shares), 1e-300), 0)


def _largest_likely(features: Array, nodes: Nodes, n: int) -> Array:
    """How far one row can move each estimate, leaving aside outcomes that n rows would seldom hold."""
    order = np.argsort(-np.abs(features), axis=1)
    passed = (np.cumsum(nodes.weights[order], axis=1) < 0.5 / n).sum(axis=1)
    sizes = np.abs(features)[np.arange(len(features)), order[np.arange(len(features)), passed]]
    return np.maximum(sizes, 1.0)
