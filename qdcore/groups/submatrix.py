"""The kernel's matrix on a bounded number of rows: all of them, or a weighted subsample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from qdcore.foundation.types import Array
from qdcore.groups.data import keep_probabilities
from qdcore.spectra.empirical import KernelSums


@dataclass(frozen=True)
class PooledTraces:
    first: float  # trace(K_cen)
    second: float  # trace(K_cen^2)
    row_variance: float  # of K(x, F)


class Submatrix:
    """Distances are computed once, since the search for bandwidths asks for a hundred matrices."""

    def __init__(self, points: Array, counts: Array, most: int, seed: int) -> None:
        self.whole, chance = len(points) <= most, np.ones(len(points))
        if not self.whole:
            # A few outlying rows can hold most of the variance, so they are favoured, and weighted down to match.
            remoteness = ((points - np.median(points, axis=0)) ** 2).sum(axis=1) + 1e-50
            chance = np.maximum(
                keep_probabilities(counts, chance, 3 * most // 4), keep_probabilities(counts, remoteness, most // 2)
            )
            counts = np.random.default_rng(seed).binomial(counts.astype(np.int64), chance).astype(float)
        kept = counts > 0
        self.points, self.counts = points[kept], counts[kept]
        self.weights = self.counts / chance[kept] / (counts / chance).sum()
        self.size = float(1 / (self.weights**2 / self.counts).sum())  # of a plain sample that is as precise
        self._squared = cdist(self.points, self.points, "sqeuclidean")

    def traces(self, h: float) -> PooledTraces:
        """From pairs of distinct observations, since the diagonal would hold the DOF below their number."""
        return (self._exact_traces if self.whole else self._weighted_traces)(self._matrix(h))

    def eigenvalues(self, bandwidths: Sequence[float]) -> list[Array]:
        """Those of (3.4) over n, descending. NumPy lets other threads run only if it is to find over 500 at once."""
        found = np.linalg.eigvalsh(np.array(list(map(self._centred, bandwidths))))[:, ::-1]
        return [each[each > 1e-12 * abs(each[0])] for each in found]

    def _centred(self, h: float) -> Array:
        matrix = self._matrix(h)
        rows = matrix @ self.weights
        _centre(matrix, rows, float(self.weights @ rows))
        matrix *= np.sqrt(self.weights)
        matrix *= np.sqrt(self.weights)[:, None]
        return matrix

    def _matrix(self, h: float) -> Array:
        matrix = self._squared * (-0.5 / h**2)
        return np.exp(np.maximum(matrix, -200, out=matrix), out=matrix)

    def _exact_traces(self, matrix: Array) -> PooledTraces:
        counts, n = self.counts, float(self.counts.sum())
        rows = matrix @ counts
        total, squares = float(counts @ rows), float(counts @ np.square(matrix, out=matrix) @ counts)
        sums = KernelSums(n, n, n, total, total, squares, float(counts @ rows**2))
        # So few distinct rows are the corners of a simplex, where a row seen once would leave no second trace.
        simplex = len(counts) <= self.points.shape[1] + 1
        first, second = sums.traces() if simplex else sums.unbiased_traces()
        variance = (squares - n) / (n * (n - 1)) - (1 - first) ** 2
        return PooledTraces(first, second, max(variance - second, 0) / 2)

    def _weighted_traces(self, matrix: Array) -> PooledTraces:
        weights, own = self.weights, self.weights / self.counts  # of a distinct row, and of one observation of it
        np.fill_diagonal(matrix, 1 - 1 / self.counts)
        rows = matrix @ weights / (1 - own)
        mean = float(weights @ rows)
        np.fill_diagonal(matrix, 1)
        _centre(matrix, rows, mean)
        np.square(matrix, out=matrix)
        np.fill_diagonal(matrix, matrix.diagonal() * (1 - 1 / self.counts))
        second = float(weights @ matrix @ weights / (1 - weights @ own))
        return PooledTraces(1 - mean, second, float(weights @ (rows - mean) ** 2))


def _centre(matrix: Array, rows: Array, mean: float) -> None:
    """In place, given the mean of each row and of them all."""
    matrix -= rows - mean / 2
    matrix -= rows[:, None] - mean / 2
