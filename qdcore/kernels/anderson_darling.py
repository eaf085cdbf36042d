"""The Anderson-Darling kernel."""

from collections.abc import Callable

import numpy as np
from scipy import special

from qdcore.foundation.types import ORDERS, Array
from qdcore.kernels.series import SeriesKernel, midranks


class AndersonDarling(SeriesKernel):
    """K(u, v) = -log max(u, v) - log(1 - min(u, v)): V_n is the integral of (F_n - G)^2 / (G (1 - G)) dG."""

    name = "anderson-darling"
    title = "Anderson–Darling"
    summary = "Compares distribution functions, with extra weight on the tails."
    picture = "cumulative"

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        below = np.maximum(special.log_ndtr(first), special.log_ndtr(second).T)
        return -below - np.maximum(special.log_ndtr(-first), special.log_ndtr(-second).T)

    def root(self, grid: Array, points: Array, bandwidth: float) -> Array:
        """Without the weight 1 / sqrt(G (1 - G)), so that the curves drawn are distribution functions."""
        return 1.0 * (grid >= points.T)

    def eigenvalues(self, terms: int, bandwidth: float) -> Array:
        degrees = np.arange(1.0, terms + 1)
        return 1 / (degrees * (degrees + 1))

    def eigenfunctions(self, u: Array, terms: int) -> Array:
        return (np.polynomial.legendre.legvander(2 * u - 1, terms) * np.sqrt(2 * np.arange(terms + 1) + 1))[:, 1:]

    def power_sums(self, bandwidth: float) -> Array:
        return np.append(1, (self.eigenvalues(20_000, bandwidth) ** ORDERS[1:, None]).sum(axis=1))

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return np.ones(len(points))

    def energy(self, bandwidth: float) -> float:
        return 1.0

    def statistic(self, points: Array, counts: Array) -> Callable[[float], float]:
        ranks = midranks(counts)
        terms = ranks * special.log_ndtr(points) + (1 - ranks) * special.log_ndtr(-points)
        value = -float(counts @ (1 + 2 * terms))
        return lambda _: value
