"""Pearson's chi-square as a quadratic distance. The bandwidth is the number of cells."""

import math
from functools import cached_property

import numpy as np
from scipy import interpolate, special

from qdcore.distances.base import UNTUNED, Measure
from qdcore.distances.cells import CellDistance, Cells
from qdcore.distances.scores import GRID, GRID_WEIGHTS, ScoreTable
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel
from qdcore.models.base import Fit
from qdcore.spectra.spectrum import Spectrum

LEAST_EXPECTED = 4.0


class PearsonDistance(CellDistance):
    """On categories, which are the cells, so that there is nothing to tune."""

    def __init__(self, fit: Fit, kernel: Kernel, scale: str, n: int) -> None:
        super().__init__(fit, kernel, scale, n)
        self.tuning = None if fit.model.labelled else kernel.tuning

    def cells(self, bandwidth: float) -> Cells:
        return self.support[1]

    def cell_points(self, bandwidth: float) -> Array:
        probabilities = self.cells(bandwidth).probabilities
        return np.column_stack([np.arange(len(probabilities)), probabilities])

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return np.ones(len(points))

    def traces(self, bandwidth: float) -> tuple[float, float]:
        rank = (bandwidth or len(self.cells(UNTUNED).probabilities)) - 1.0
        return rank, rank

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        """Ones; but for each parameter, the share of its information that the cells lose (Chernoff and Lehmann)."""
        cells = self.cells(bandwidth)
        rank = len(cells.probabilities) - 1
        loaded = np.sqrt(cells.probabilities)[:, None] * cells.removed(scored)
        lost = 1 - np.linalg.svd(loaded, compute_uv=False)[:rank] ** 2
        lost[lost < 1e-10] = 0
        return Spectrum.of(np.append(1.0, lost), np.append(rank - len(lost), np.ones(len(lost))))

    def excess_variance(self, bandwidth: float) -> float:
        cells = self.cells(bandwidth)
        diagonal = 1 - cells.probabilities * (1 + (cells.scores**2).sum(axis=1))
        return self.diagonal_excess(diagonal, cells.probabilities, bandwidth)

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        line, n = self.line(sample.values), sample.counts.sum()

        def statistic(bandwidth: float) -> float:
            expected = self.cells(bandwidth).probabilities
            return float(n * ((self.shares(line, sample, bandwidth) - expected) ** 2 / expected).sum())

        def diagonal(bandwidth: float) -> float:
            return float((self.shares(line, sample, bandwidth) / self.cells(bandwidth).probabilities).sum() - 1)

        return Measure(statistic, diagonal)

    def bandwidth_for(self, dof: float) -> float:
        low, high = self.reach()
        if not low <= round(dof) <= high:
            raise self.unreachable(f"{dof:g} DOF")
        return round(dof) + 1.0

    def check_bandwidth(self, bandwidth: float) -> float:
        return self.bandwidth_for(bandwidth - 1)


class PooledPearson(PearsonDistance):
    """On counts: neighbours are pooled so that the least likely cell is as likely as it can be."""

    def limits(self) -> tuple[float, float]:
        available = len(self.support[0])
        fewest = min(available, self.support[1].scores.shape[1] + 2)
        return fewest, max(fewest, len(self._starts(LEAST_EXPECTED / self.n, available)))

    @cached_property
    def _reached(self) -> Array:
        return np.append(0, np.cumsum(self.support[1].probabilities))

    def _starts(self, least: float, most: int) -> list[int]:
        """Where each cell begins if each, from the left, takes just enough probability."""
        reached, starts = self._reached, [0]
        while len(starts) < most:
            following = max(starts[-1] + 1, int(reached.searchsorted(reached[starts[-1]] + least)))
            if following >= len(reached) - 1 or reached[-1] - reached[following] < least:
                break
            starts.append(following)
        return starts

    @remembered
    def cells(self, bandwidth: float) -> Cells:
        wanted, low, high = int(bandwidth), 1e-16, 1 / bandwidth
        for _ in range(16):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if len(self._starts(middle, wanted)) == wanted else (low, middle)
        return self.support[1].pooled(np.array(self._starts(low, wanted)))


class EquiprobablePearson(PearsonDistance):
    """On a continuous model: cells of equal probability, with edges in normal scores."""

    floor = 2.0

    @cached_property
    def table(self) -> ScoreTable:
        return ScoreTable(self.fit)

    def limits(self) -> tuple[float, float]:
        return 2, 2_000_000

    def excess_variance(self, bandwidth: float) -> float:
        return 0.0

    def line(self, values: Array) -> Array:
        return self.table.normal_scores(values)

    @cached_property
    def _score_integral(self) -> interpolate.PPoly:
        density = GRID_WEIGHTS / (GRID[1] - GRID[0])
        return interpolate.CubicSpline(GRID, density[:, None] * self.table.scores).antiderivative()

    @remembered
    def cells(self, bandwidth: float) -> Cells:
        edges = special.ndtri(np.arange(1, bandwidth) / bandwidth)
        scores = np.empty((int(bandwidth), 0))
        if self.fit.free:
            scores = np.diff(self._score_integral(np.concatenate([GRID[:1], edges, GRID[-1:]])), axis=0) * bandwidth
        return Cells(edges, np.full(int(bandwidth), 1 / bandwidth), scores)
