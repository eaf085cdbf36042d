"""The identity kernel (section 2.1)."""

import numpy as np

from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel


class IdentityKernel(Kernel):
    """K(x, y) = 1 if x = y, so that V_n is the sum of squared differences of probabilities."""

    name = "identity"
    title = "Identity"
    summary = "Compares the probabilities value by value, with no smoothing."
    picture = "bars"
    kinds = ("counts", "labels")

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        return 1.0 * (first == second.T)

    def diagonal(self, points: Array, bandwidth: float) -> Array:
        return np.ones(len(points))
