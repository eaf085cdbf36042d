"""Traces and spectrum of a kernel centred by the data themselves (sections 3.2 and 3.3)."""

from dataclasses import dataclass

import numpy as np

from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel
from qdcore.spectra.centring import centred_matrix


@dataclass(frozen=True)
class KernelSums:
    """Sums over n observations, from which the empirical traces follow. The last three include i = j."""

    n: float
    diagonal: float  # sum_i K_ii
    diagonal_squares: float  # sum_i K_ii^2
    diagonal_by_rows: float  # sum_i K_ii sum_j K_ij
    total: float  # sum_ij K_ij
    squares: float  # sum_ij K_ij^2
    row_squares: float  # sum_i (sum_j K_ij)^2

    def traces(self) -> tuple[float, float]:
        """tr(K_cen) / n and tr(K_cen^2) / n^2, for the doubly centred matrix of (3.4)."""
        n = self.n
        second = self.squares / n**2 - 2 * self.row_squares / n**3 + (self.total / n**2) ** 2
        return self.diagonal / n - self.total / n**2, second

    def unbiased_traces(self) -> tuple[float, float]:
        """The same from distinct observations only. The diagonal would hold the DOF below n."""
        n, total = self.n, self.total - self.diagonal
        rows = self.row_squares - 2 * self.diagonal_by_rows + self.diagonal_squares
        second = self.squares - self.diagonal_squares - 2 * rows / (n - 2) + total**2 / ((n - 1) * (n - 2))
        return self.diagonal / n - total / (n * (n - 1)), second / (n * (n - 3))


def kernel_sums(kernel: Kernel, points: Array, counts: Array, bandwidth: float) -> KernelSums:
    diagonal = kernel.diagonal(points, bandwidth)
    rows, squares = (kernel.apply(points, points, counts, bandwidth, power) for power in (1, 2))
    terms = np.array([np.ones(len(rows)), diagonal, diagonal**2, diagonal * rows, rows, squares, rows**2])
    return KernelSums(*(terms @ counts).tolist())


def empirical_eigenvalues(kernel: Kernel, points: Array, counts: Array, bandwidth: float) -> Array:
    """The eigenvalues of (3.4) over n, descending. This forms the matrix, so pass a bounded subsample."""
    matrix = centred_matrix(kernel.matrix(points, points, bandwidth), counts / counts.sum(), points[:, :0])
    eigenvalues = np.linalg.eigvalsh(matrix)[::-1]
    return eigenvalues[eigenvalues > 1e-12 * abs(eigenvalues[0])]
