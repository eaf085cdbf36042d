"""The Pearson kernel (2.1)."""

from qdcore.foundation.types import Array
from qdcore.kernels.base import CELLS, Kernel


class PearsonKernel(Kernel):
    """K(x, y) = 1 / g(cell) if x and y share a cell, so that n V_n is Pearson's chi-square.

    It depends on the model, so a point is a row (cell, the cell's probability).
    """

    name = "pearson"
    title = "Pearson"
    summary = "The chi-square test: observed against expected counts in cells."
    tuning = CELLS
    picture = "bars"
    kinds, joint_kinds = ("continuous", "counts", "labels", "circular"), ()

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        return (first[:, :1] == second[:, 0]) / first[:, 1:]

    def diagonal(self, points: Array, bandwidth: float) -> Array:
        return 1 / points[:, 1]
