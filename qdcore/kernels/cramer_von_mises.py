"""The Cramer-von Mises kernel (section 5.3.1)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from qdcore.foundation.types import ORDERS, Array
from qdcore.kernels.series import SeriesKernel, midranks


class CramerVonMises(SeriesKernel):
    """K(u, v) = 1 - max(u, v), so that V_n is the integral of (F_n - G)^2 dG."""

    name = "cramer-von-mises"
    title = "Cramér–von Mises"
    summary = "The classic comparison of distribution functions. Sees only broad misfit."
    picture = "cumulative"

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        return np.minimum(special.ndtr(-first), special.ndtr(-second).T)

    def root(self, grid: Array, points: Array, bandwidth: float) -> Array:
        return 1.0 * (grid >= points.T)

    def eigenvalues(self, terms: int, bandwidth: float) -> Array:
        return (np.pi * np.arange(1, terms + 1)) ** -2.0

    def eigenfunctions(self, u: Array, terms: int) -> Array:
        return np.sqrt(2) * np.cos(np.pi * np.outer(u, np.arange(1, terms + 1)))

    def power_sums(self, bandwidth: float) -> Array:
        return special.zeta(2 * ORDERS) / np.pi ** (2 * ORDERS)

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return (1 - special.ndtr(points[:, 0]) ** 2) / 2

    def energy(self, bandwidth: float) -> float:
        return 1 / 3

    def statistic(self, points: Array, counts: Array) -> Callable[[float], float]:
        steps = counts / counts.sum()
        value = float(counts @ ((special.ndtr(points) - midranks(counts)) ** 2 + steps**2 / 12))
        return lambda _: value
