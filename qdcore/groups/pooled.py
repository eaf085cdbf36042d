"""The normal kernel centred by the pooled data (3.4): its traces, DOF and spectrum."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import optimize

from qdcore.errors import InputError
from qdcore.foundation.cores import local_threads
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort, gaussian_line_sums, pair_distances
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.foundation.work import run_tasks
from qdcore.groups.data import size_imbalance
from qdcore.groups.kernel import GroupKernel
from qdcore.groups.permutation import TABLED_ROWS, Forms, normal_forms, precision
from qdcore.groups.submatrix import PooledTraces, Submatrix
from qdcore.kernels.normal import NormalKernel
from qdcore.spectra.spectrum import Spectrum

KERNEL = NormalKernel()
LEAST_RESOLVED = 0.04
"""The smallest trace worth using, as a share of the largest."""
CLEAR_OF_NOISE = 10
"""An eigenvalue counts if it is this many times the trace over the subsample's size. A few rows that
happen to lie together give one of a few times that."""


def pair_sum(points: Array, counts: Array, effort: Effort) -> Callable[[float], float]:
    """h -> (1 / n) sum_ij K(x_i, x_j), over every pair."""
    if points.shape[1] == 1:
        return gaussian_line_sums(points[:, 0], counts)
    return pair_distances(points, counts, replace(effort, exact=True)).gaussian


def on_circle(turn: float, angles: Array) -> Array:
    """Angles (m, 1) as points of the unit circle."""
    return np.hstack([np.cos(angles * (2 * math.pi / turn)), np.sin(angles * (2 * math.pi / turn))])


class PooledKernel(GroupKernel):
    """Figures are for a unit diagonal. What needs a matrix comes from about `most_rows` distinct rows.

    `place` turns values into the points between which distances are taken: it whitens them, or puts them on a circle.
    """

    name = "normal"

    def __init__(self, sample: Sample, place: Callable[[Array], Array], most_rows: int, effort: Effort) -> None:
        self.sample, self._place, self.n = sample, place, float(sample.n)
        self.points = place(sample.values)
        self._pair_sum = pair_sum(self.points, sample.counts, effort)
        self.matrix = Submatrix(self.points, sample.counts, most_rows, effort.seed)
        self.spectrum_rows, self.subsampled = len(self.matrix.points), not self.matrix.whole
        self._prepared: dict[float, Array] = {}

    def place(self, values: Array) -> Array:
        return self._place(values)

    def pair_sum(self, h: float) -> float:
        return self._pair_sum(h)

    def within(self, counts: Array, effort: Effort) -> Callable[[float], float]:
        return pair_sum(self.points[counts > 0], counts[counts > 0].astype(float), effort)

    def diagonals(self, table: Array) -> Array:
        return np.ones(table.shape[1])

    def smoothed(self, values: Array, weights: Array, h: float) -> Array:
        points = self.place(values)
        blocks = np.array_split(points, len(points) // 256 + 1)
        with local_threads(worthwhile=len(blocks) > 2) as threads:
            parts = run_tasks(lambda own: KERNEL.matrix(own, points, h) @ weights, list(zip(blocks)), threads)
        return np.vstack(parts)

    def forms(self, bandwidths: Sequence[float], sizes: Array) -> Forms:
        counts, means = self.sample.counts, [1 - self.traces(h).first for h in bandwidths]
        # Below half a dozen bandwidths, too many of the tables' lanes would be idle.
        if len(sizes) == 2 and len(counts) in TABLED_ROWS and precision(counts) is np.float32 and len(means) > 5:
            from qdcore.groups.tabled import tabled_forms  # Numba is slow to import.

            return partial(tabled_forms, self.points, counts, sizes, tuple(bandwidths), means)
        return partial(normal_forms, self.points, tuple(bandwidths), means)

    def constant(self, h: float) -> float:
        return KERNEL.constant(h, self.sample.dimension)

    @remembered
    def traces(self, h: float) -> PooledTraces:
        """Var K(x, y) = trace(K_cen^2) + 2 Var K(x, F). All the rows give the sum, and a subsample its split."""
        found = self.matrix.traces(h)
        first, second, variance = found.first, found.second, found.second + 2 * found.row_variance
        if not self.matrix.whole:
            share = second / variance if variance > 1e-30 else 1
            mean, square = ((self.pair_sum(each) - 1) / (self.n - 1) for each in (h, h / math.sqrt(2)))
            first, variance = 1 - mean, square - mean**2
            second = share * variance
        first = max(first, 1e-30)
        return PooledTraces(first, max(second, 1e-18 * first**2), max(variance - second, 0) / 2)

    @cached_property
    def _most_dof(self) -> float:
        """Beyond this, hardly any two rows are within the kernel's reach of each other."""
        return max(self.n**2 / 8, 4.0 * math.comb(self.sample.dimension + 2, 2))

    @cached_property
    def _ladder(self) -> list[float]:
        """Bandwidths a factor of two apart, from the lowest DOF to the highest.

        DOF usually rises as the kernel narrows. But outliers inflate it where the kernel is too wide to see
        anything else, and a value that most rows share can pull it down.
        """
        dimension, counts = self.sample.dimension, self.sample.counts
        tied = counts @ (counts - 1) / (self.n * (self.n - 1))
        h, rungs = KERNEL.limits(dimension)[0], []
        while (h := h / 2) > max(1e-9, 1e-250 ** (1 / dimension)):  # The kernel's constant must stay finite.
            resolved = self.traces(h).first / (1 - tied)  # from 0, to 1 when only tied rows are within reach
            if resolved > LEAST_RESOLVED:
                rungs.append(h)
            if resolved > 1 - 1e-4 * tied or (resolved > 0.5 and self.dof(h) > self._most_dof):
                break
        if not rungs:
            raise InputError(
                "A few values lie so far out that, beside them, all the other rows look the same. "
                "Correct or remove them, or take logarithms."
            )
        steepest, ladder = 1.05, [math.sqrt(dimension) / 2]  # Without a rise, one bandwidth is as good as another.
        for run in rungs, rungs[::-1]:
            dofs = np.minimum([self.dof(h) for h in run], self._most_dof)
            rise = dofs / np.minimum.accumulate(dofs)
            if rise.max() > steepest:
                top = int(np.argmax(rise))
                steepest, ladder = rise.max(), run[int(np.argmin(dofs[:top])) : top + 1]
            if steepest > 2:
                break
        return ladder

    @cached_property
    def reach(self) -> tuple[float, float]:
        """Ties set a ceiling that the kernel only approaches."""
        low, ceiling = self.dof(self._ladder[0]), self.dof(self._ladder[-1])
        return low, max(low, min(0.98 * ceiling, self._most_dof))

    @remembered
    def nearest(self, dof: float) -> float:
        dof = min(dof, self.reach[1])
        if dof <= self.reach[0] * (1 + 1e-9):
            return self._ladder[0]
        above = next(k for k, h in enumerate(self._ladder) if self.dof(h) >= dof)
        start, ratio = self._ladder[above - 1], self._ladder[above] / self._ladder[above - 1]
        step = optimize.brentq(lambda x: math.log(self.dof(start * ratio**x) / dof), 0, 1, xtol=1e-10)
        return float(start * ratio**step)

    def prepare(self, bandwidths: Sequence[float]) -> None:
        self._prepared = dict(zip(bandwidths, self.matrix.eigenvalues(bandwidths), strict=True))

    @remembered
    def eigenvalues(self, h: float) -> Array:
        """For the subsample."""
        return self._prepared[h] if h in self._prepared else self.matrix.eigenvalues([h])[0]

    def null_spectrum(self, h: float, sizes: Array) -> Spectrum:
        """sum lambda chi-square(k - 1), with the mean and variance that relabelling gives groups of these sizes."""
        traces, contrasts = self.traces(h), len(sizes) - 1
        imbalance = size_imbalance(sizes)
        first, second = traces.first, (1 - imbalance) * traces.second + 2 * imbalance * traces.row_variance
        found, size = self.eigenvalues(h), self.matrix.size
        clear = found[found > CLEAR_OF_NOISE * first / size]
        if not len(clear):
            return Spectrum(np.array([second / first]), np.array([contrasts * first**2 / second]), 0)
        clear = clear - (found.sum() - np.cumsum(clear)) / size  # The diagonal lends each a share of the smaller ones.
        clear *= min(1, first / clear.sum(), math.sqrt(second / (clear @ clear)))
        sums = np.array([first, second])
        spectrum = Spectrum.of(clear, power_sums=sums, noise=1e-9 * sums)
        return replace(spectrum, multiplicities=contrasts * spectrum.multiplicities)
