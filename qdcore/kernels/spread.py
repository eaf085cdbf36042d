"""A kernel on normal scores, extended to rows that are known only to lie in an interval of them."""

import math

import numpy as np

from qdcore.foundation.memo import remembered
from qdcore.foundation.normal_tails import normal_mass
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel, StationaryKernel
from qdcore.kernels.function import require_definite

LAST_CELL = 5.2  # in normal scores; the outer two cells are open-ended


class SpreadKernel(Kernel):
    """K(A, B) is the mean of the `base` kernel over x in A and y in B, each spread as the standard normal spreads it.

    A point is a row (low, high), or one exact score. The base sees each score as the centre of a narrow cell.
    That is part of the kernel's definition, and so costs the null law nothing.
    """

    def __init__(self, base: Kernel, cell: float) -> None:
        self.base, self.cell = base, cell
        self.name, self.title, self.summary, self.tuning = base.name, base.title, base.summary, base.tuning
        self.picture = "density" if base.picture == "density" else None
        self.centres = cell * np.arange(-(half := math.ceil(LAST_CELL / cell)), half + 1.0)[:, None]
        self.edges = np.concatenate([[-np.inf], self.centres[1:, 0] - cell / 2, [np.inf]])
        self.probabilities = normal_mass(self.edges[:-1], self.edges[1:])

    @property
    def plain(self) -> Kernel:
        return self.base

    @remembered
    def on_cells(self, bandwidth: float) -> Array:
        points = self.base.position(self.centres)
        matrix = self.base.matrix(points, points, bandwidth)
        if not isinstance(self.base, StationaryKernel) and self.base.picture is None:
            require_definite(self.base, matrix)
        return matrix

    def by_lag(self, bandwidth: float) -> Array | None:
        """If the base depends only on the distance: its value less 1, which centring ignores, at each lag of cells."""
        if not isinstance(self.base, StationaryKernel):
            return None
        return self.base.profile(np.arange(1 - len(self.centres), len(self.centres)) * (self.cell / bandwidth)) - 1

    def _layout(self, points: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Each row's first and last cell, its share in each of those, and its density over the cells between."""
        low, high = points[:, 0], points[:, -1]
        first = np.searchsorted(self.edges[1:-1], low, "right")
        last = np.maximum(np.searchsorted(self.edges[1:-1], high, "left"), first)
        opening, closing, density, wide = np.ones(len(low)), np.zeros(len(low)), np.zeros(len(low)), last > first
        if wide.any():
            total = np.maximum(normal_mass(low[wide], high[wide]), 1e-300)
            opening[wide] = normal_mass(low[wide], self.edges[first[wide] + 1]) / total
            closing[wide] = normal_mass(self.edges[last[wide]], high[wide]) / total
            density[wide] = (last[wide] > first[wide] + 1) / total
        return first, last, opening, closing, density

    def shares(self, points: Array, weights: Array) -> Array:
        """The weight in each cell, once each row is spread."""
        first, last, opening, closing, density = self._layout(points)
        size, density = len(self.centres), density * weights
        rises = np.bincount(first + 1, density, size + 1) - np.bincount(last, density, size + 1)
        ends = np.bincount(first, opening * weights, size) + np.bincount(last, closing * weights, size)
        return ends + np.cumsum(rises)[:-1] * self.probabilities

    def means(self, on_cells: Array, points: Array) -> Array:
        """(m, k): each row's mean of k functions, given at the cells' centres."""
        first, last, opening, closing, density = self._layout(points)
        reached = np.cumsum(self.probabilities[:, None] * on_cells, axis=0)
        between = density[:, None] * (reached[last - 1] - reached[first])
        return opening[:, None] * on_cells[first] + closing[:, None] * on_cells[last] + between

    def spread(self, points: Array) -> Array:
        """(m, cells): each row's share in each cell."""
        return self.means(np.eye(len(self.centres)), points)

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        return self.means(self.means(self.on_cells(bandwidth), second).T, first)

    def apply(self, at: Array, points: Array, weights: Array, bandwidth: float, power: int = 1) -> Array:
        matrix = self.on_cells(bandwidth)
        if power == 1:
            return self.means(matrix @ self.shares(points, weights)[:, None], at)[:, 0]
        own, others = self.means(matrix, at), self.spread(points)
        return ((own @ ((others.T * weights) @ others)) * own).sum(axis=1)

    def root(self, grid: Array, points: Array, bandwidth: float) -> Array:
        return self.means(self.base.root(grid, self.centres, bandwidth).T, points).T

    def limits(self, dimension: int) -> tuple[float, float]:
        """It may narrow to about one cell, beyond which it sees no more."""
        smooth, rough = self.base.limits(1)
        if self.tuning is None:
            return smooth, rough
        start, stop = map(self.tuning.to_roughness, (smooth, rough))
        ladder = map(self.tuning.from_roughness, np.arange(start, stop, 0.1))
        return smooth, next((float(h) for h in ladder if (self.base.width(h) or h) <= 0.8 * self.cell), rough)

    def constant(self, bandwidth: float, dimension: int) -> float:
        return self.base.constant(bandwidth, 1)

    def width(self, bandwidth: float) -> float | None:
        return self.base.width(bandwidth)
