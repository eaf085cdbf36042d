"""The Poisson kernel (3.6), on the circle and on the sphere."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from qdcore.foundation.lattice import convolve_on_circle
from qdcore.foundation.pairs import FEW_ROWS, Effort, pair_distances
from qdcore.foundation.types import ORDERS, Array
from qdcore.kernels.base import BLOCK_ENTRIES, CORRELATION, with_probes
from qdcore.kernels.series import SeriesKernel


class PoissonKernel(SeriesKernel):
    """K(x, y) = (1 - rho^2) / (1 - 2 rho x.y + rho^2)^(D/2) for unit vectors; one column is an angle.

    Its eigenvalues are rho^k, for the harmonics of degree k. Its root is the same with sqrt(rho).
    """

    name = "poisson"
    title = "Poisson"
    summary = "Smooths round a circle or sphere. On a line it joins the two ends of G(x)."
    tuning = CORRELATION
    picture = "relative"
    most_dof = 400
    atoms = 8192
    kinds, joint_kinds = ("continuous", "circular", "spherical"), ("spherical",)

    def limits(self, dimension: int) -> tuple[float, float]:
        return 0.002 / dimension, 1 - max(4e-6, 1e-15 ** (1 / max(1, dimension - 1)))

    def position(self, z: Array) -> Array:
        return 2 * np.pi * special.ndtr(z)

    def score_at(self, position: Array) -> Array:
        return np.clip(special.ndtri(position / (2 * np.pi)), -8, 8)

    def profile(self, squared_chords: Array, rho: float, dimension: int = 2) -> Array:
        return (1 - rho**2) * ((1 - rho) ** 2 + rho * squared_chords) ** (-dimension / 2)

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        first, second = _as_vectors(first), _as_vectors(second)
        return self.profile(cdist(first, second, "sqeuclidean"), bandwidth, first.shape[1])

    def diagonal(self, points: Array, bandwidth: float) -> Array:
        return np.full(len(points), self.profile(np.zeros(()), bandwidth, max(2, points.shape[1])))

    def apply(self, at: Array, points: Array, weights: Array, bandwidth: float, power: int = 1) -> Array:
        if at.shape[1] > 1 or len(at) * len(points) <= BLOCK_ENTRIES // 4:
            return super().apply(at, points, weights, bandwidth, power)

        def profile(angles: Array) -> Array:
            return self.profile(4 * np.sin(angles / 2) ** 2, bandwidth) ** power

        step = min(0.01, (1 - bandwidth) / 48)
        return convolve_on_circle(*with_probes(at, points, weights), profile, step)[: len(at)]

    def width(self, bandwidth: float) -> float:
        return -math.log(bandwidth) / 2

    def root(self, grid: Array, points: Array, bandwidth: float) -> Array:
        return self.matrix(grid, points, math.sqrt(bandwidth))

    def eigenvalues(self, terms: int, bandwidth: float) -> Array:
        return bandwidth ** (np.arange(terms) // 2 + 1)

    def eigenfunctions(self, u: Array, terms: int) -> Array:
        index = np.arange(terms)
        return np.sqrt(2) * np.cos(2 * np.pi * np.outer(u, index // 2 + 1) - np.pi / 2 * (index % 2))

    def power_sums(self, bandwidth: float, dimension: int = 2) -> Array:
        powers = bandwidth**ORDERS
        return np.expm1(np.log1p(powers) - (dimension - 1) * np.log1p(-powers))

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return np.ones(len(points))

    def energy(self, bandwidth: float) -> float:
        return 1.0

    def statistic(self, points: Array, counts: Array) -> Callable[[float], float]:
        angles, n = points[:, None], counts.sum()
        if len(points) <= 4 * FEW_ROWS:
            pairs = pair_distances(_as_vectors(angles), counts, Effort())
            return lambda rho: pairs.total(lambda squared: self.profile(squared, rho) - 1)
        return lambda rho: float(counts @ (self.apply(angles, angles, counts / n, rho) - 1))


def _as_vectors(points: Array) -> Array:
    return points if points.shape[1] > 1 else np.hstack([np.cos(points), np.sin(points)])
