"""For a column of labels: Pearson's kernel, K(x, y) = [x = y] / F(x), whose statistic is the table's chi-square."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qdcore.distances.base import UNTUNED
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.groups.kernel import GroupKernel
from qdcore.groups.permutation import Forms
from qdcore.groups.submatrix import PooledTraces
from qdcore.spectra.spectrum import Spectrum


class LabelKernel(GroupKernel):
    """It has nothing to tune, and one DOF fewer than there are labels."""

    name = "Pearson"

    def __init__(self, sample: Sample) -> None:
        self.sample, self.n, self.free = sample, float(sample.n), len(sample.values) - 1.0
        self.spectrum_rows = len(sample.values)

    @property
    def reach(self) -> tuple[float, float]:
        return self.free, self.free

    def pair_sum(self, h: float) -> float:
        return self.n

    def within(self, counts: Array, effort: Effort) -> Callable[[float], float]:
        total = float(counts.astype(float) ** 2 @ (1 / self.sample.weights) / counts.sum())
        return lambda h: total

    def diagonals(self, table: Array) -> Array:
        return (1 / self.sample.weights) @ table / table.sum(axis=0)

    def smoothed(self, values: Array, weights: Array, h: float) -> Array:
        return weights / self.sample.weights[np.searchsorted(self.sample.values[:, 0], values[:, 0]), None]

    def forms(self, bandwidths: Sequence[float], sizes: Array) -> Forms:
        return partial(_forms, 1 / self.sample.weights)

    def constant(self, h: float) -> float:
        return 1.0

    def traces(self, h: float) -> PooledTraces:
        return PooledTraces(self.free, self.free, 0.0)

    def nearest(self, dof: float) -> float:
        return UNTUNED

    def eigenvalues(self, h: float) -> Array:
        return np.ones(int(self.free))

    def null_spectrum(self, h: float, sizes: Array) -> Spectrum:
        return Spectrum(np.ones(1), np.array([self.free * (len(sizes) - 1)]), 0)


def _forms(diagonal: Array, contrasts: Array) -> Array:
    return (diagonal @ contrasts.astype(float) ** 2)[None, :]
