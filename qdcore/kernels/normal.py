"""The normal kernel (2.2)."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from qdcore.foundation.types import Array
from qdcore.kernels.base import StationaryKernel


class NormalKernel(StationaryKernel):
    """K(x, y) is the N(0, h^2 I) density at x - y. Its root is the same with variance h^2 / 2."""

    name = "normal"
    title = "Normal"
    summary = "Smooths with a bell curve. A good choice almost everywhere."
    reach = 8.0

    def profile(self, offsets: Array) -> Array:
        return np.exp(-(offsets**2) / 2)

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        exponents = cdist(first, second, "sqeuclidean")
        exponents *= -0.5 / bandwidth**2
        return np.exp(np.maximum(exponents, -200, out=exponents), out=exponents)  # Underflow is slow.

    def constant(self, bandwidth: float, dimension: int) -> float:
        return float((2 * math.pi * bandwidth**2) ** (-dimension / 2))

    def width(self, bandwidth: float) -> float:
        return bandwidth

    def root(self, grid: Array, points: Array, bandwidth: float) -> Array:
        half = bandwidth / math.sqrt(2)
        return self.constant(half, grid.shape[1]) * self.matrix(grid, points, half)
