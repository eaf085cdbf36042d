"""Kernels made from a smoothing kernel by self-convolution (section 2.2)."""

import math
from collections.abc import Callable

import numpy as np
from scipy import interpolate

from qdcore.errors import InputError
from qdcore.foundation.types import Array
from qdcore.kernels.base import StationaryKernel


class ConvolutionKernel(StationaryKernel):
    """K(x, y) = integral of k_h(x - z) k_h(y - z) dz, where k_h(u) = k(u / h) / h.

    `smoother` is k: a vectorised density that is 0, or negligible, beyond `support` either side of 0.
    """

    joint_kinds = ()

    def __init__(self, smoother: Callable[[Array], Array], support: float = 1.0, name: str = "convolution") -> None:
        self.name, self.title = name, name.capitalize()
        self.summary = f"Smooths with the {self.title} kernel of density estimation."
        self.smoother, self.reach = smoother, 2 * support
        if not 0 < support < math.inf:
            raise InputError("The support must be a number above 0. For unbounded k, give where it fades out.")
        nodes, weights = np.polynomial.legendre.leggauss(200)
        heights = np.asarray(smoother(support * nodes), float)
        if heights.shape != nodes.shape or not abs(support * weights @ heights - 1) < 1e-3:
            raise InputError(
                f"The smoothing kernel must take an array, and integrate to 1 between -{support:g} and "
                f"{support:g}. Rescale it, or widen the support."
            )
        self.spread = math.sqrt(2 * abs(support**3 * weights @ (heights * nodes**2)))
        gaps = np.linspace(0, self.reach, 1025)[:, None]
        half = support - gaps / 2  # The two copies overlap within this of their midpoint.
        overlap = (smoother(half * nodes + gaps / 2) * smoother(half * nodes - gaps / 2) * half) @ weights
        self.peak = float(overlap[0])
        self.spline = interpolate.CubicSpline(gaps[:, 0], overlap / self.peak)

    def limits(self, dimension: int) -> tuple[float, float]:
        return 10 / self.spread, 1e-7 / self.spread

    def profile(self, offsets: Array) -> Array:
        gaps = np.abs(offsets)
        near = gaps < self.reach
        heights = np.zeros(gaps.shape)
        heights[near] = self.spline(gaps[near])
        return heights

    def constant(self, bandwidth: float, dimension: int) -> float:
        return self.peak / bandwidth

    def width(self, bandwidth: float) -> float:
        return self.spread * bandwidth

    def root(self, grid: Array, points: Array, bandwidth: float) -> Array:
        offsets = (grid - points.T) / bandwidth
        near = np.abs(offsets) <= self.reach / 2
        heights = np.zeros(offsets.shape)
        heights[near] = self.smoother(offsets[near]) / bandwidth
        return heights


def epanechnikov(u: Array) -> Array:
    return 0.75 * (1 - u**2)
