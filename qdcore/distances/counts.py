"""A smooth kernel on ordered counts."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qdcore.distances.base import UNTUNED, Measure
from qdcore.distances.cells import CellDistance, Cells
from qdcore.foundation.memo import remembered
from qdcore.foundation.normal_tails import tail_scores
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.stack_pairs import gaussian_stack_sums
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel, StationaryKernel
from qdcore.kernels.function import require_definite
from qdcore.kernels.normal import NormalKernel
from qdcore.spectra.centring import centred_matrix
from qdcore.spectra.spectrum import Spectrum

CELL_WIDTH, LAST_CELL = 0.04, 5.6  # in normal scores
MOST_STACKED_VALUES = 5000


class CountsDistance(CellDistance):
    """Each count sits at the normal score of the middle of its probability, or at its standardised value.

    Counts whose scores nearly coincide share a cell. That is part of the kernel's definition, and so
    costs the null law nothing.
    """

    @cached_property
    def _layout(self) -> tuple[Cells, Array]:
        values, single = self.support
        starts = np.flatnonzero(np.diff(_bins(single.probabilities), prepend=-np.inf))
        cells = single.pooled(starts)
        if self.scale == "model":
            return cells, _middle_scores(cells.probabilities)[:, None]
        means = np.add.reduceat(values * single.probabilities, starts) / cells.probabilities
        return cells, self.fit.whitening.whiten(means[:, None])

    def cells(self, bandwidth: float) -> Cells:
        return self._layout[0]

    def cell_points(self, bandwidth: float) -> Array:
        return self._layout[1]

    def restore(self, points: Array) -> Array:
        """The first count in each cell, for the cells' own points."""
        firsts = np.append(self.support[0][0], self._layout[0].edges)
        return np.interp(points, self._layout[1][:, 0], firsts)

    def limits(self) -> tuple[float, float]:
        """Past the roughest limit the kernel is the identity kernel."""
        smooth = self.kernel.limits(1)[0]
        return smooth, float(np.diff(self._layout[1][:, 0]).min(initial=1)) * smooth / 60

    @remembered
    def _matrix(self, bandwidth: float) -> Array:
        matrix = self.kernel.matrix(self._layout[1], self._layout[1], bandwidth)
        if not isinstance(self.kernel, StationaryKernel):
            require_definite(self.kernel, matrix)
        return matrix

    def traces(self, bandwidth: float) -> tuple[float, float]:
        points, weights = self._layout[1], self._layout[0].probabilities
        centred = self.kernel.matrix(points, points, bandwidth)
        centred -= weights @ centred
        centred -= (centred @ weights)[:, None]
        return float(weights @ np.diag(centred)), float(weights @ centred**2 @ weights)

    @remembered
    def _centred(self, bandwidth: float, scored: bool) -> Array:
        cells = self._layout[0]
        return centred_matrix(self._matrix(bandwidth), cells.probabilities, cells.removed(scored))

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        eigenvalues = np.linalg.eigvalsh(self._centred(bandwidth, scored))
        return Spectrum.of(eigenvalues[eigenvalues > 1e-15])

    def excess_variance(self, bandwidth: float) -> float:
        return self.diagonal_excess(np.diag(self._centred(bandwidth, True)), self._layout[0].probabilities, bandwidth)

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        shares = self.shares(sample.values[:, 0], sample, UNTUNED)
        gaps, n = shares - self._layout[0].probabilities, sample.counts.sum()
        return Measure(
            lambda bandwidth: float(n * gaps @ self._matrix(bandwidth) @ gaps),
            lambda bandwidth: self.diagonal(self._layout[1], shares, bandwidth),
        )

    @classmethod
    def stacks(cls, kernel: Kernel, scale: str) -> bool:
        return isinstance(kernel, NormalKernel) and scale == "model"

    def stack_statistics(self, rows: Array, bandwidths: Sequence[float]) -> Array:
        (size, n, _), counts = rows.shape, rows[..., 0].astype(int)
        if (probabilities := self._stack_probabilities(size, int(counts.max()))) is None:
            return np.full((size, len(bandwidths)), np.nan)
        cells = np.cumsum(np.diff(_bins(probabilities), prepend=-np.inf) > 0, axis=1) - 1
        width = cells.max() + 1
        cells += width * np.arange(size)[:, None]
        expected = np.bincount(cells.ravel(), probabilities.ravel(), size * width).reshape(size, width)
        seen = np.bincount(np.take_along_axis(cells, counts, 1).ravel(), minlength=size * width).reshape(size, width)
        points = np.where(expected > 1e-100, _middle_scores(expected), 0)
        return n * gaussian_stack_sums(points[..., None], np.array(bandwidths), seen / n - expected)

    def _stack_probabilities(self, size: int, largest: int) -> Array | None:
        """Of the counts from 0 until every member's tail is negligible, unless those are too many."""
        length = largest + 16
        while (length := 3 * length // 2) <= MOST_STACKED_VALUES:
            found = np.exp(self.fit.log_density(np.arange(float(length))[:, None])) * np.ones((size, 1))
            if (found[:, -1] * length < 1e-14).all():
                return found / found.sum(axis=1, keepdims=True)
        return None


def _bins(probabilities: Array) -> Array:
    return np.round(np.clip(_middle_scores(probabilities), -LAST_CELL, LAST_CELL) / CELL_WIDTH)


def _middle_scores(probabilities: Array) -> Array:
    below = np.cumsum(probabilities, axis=-1) - probabilities / 2
    above = np.cumsum(probabilities[..., ::-1], axis=-1)[..., ::-1] - probabilities / 2
    return tail_scores(below, above)
