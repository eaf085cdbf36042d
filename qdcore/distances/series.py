"""Kernels on G(x) with known eigenfunctions: Cramer-von Mises, Anderson-Darling and Poisson."""

from functools import cached_property, lru_cache
from typing import cast

import numpy as np
from scipy import special

from qdcore.distances.base import Measure
from qdcore.distances.scores import GRID, GRID_WEIGHTS, OnScores
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.kernels.series import SeriesKernel
from qdcore.spectra.centring import centred_spectrum, eigenbasis_moments
from qdcore.spectra.spectrum import Spectrum

TERMS = 128


class SeriesDistance(OnScores):
    floor = 2.0

    @property
    def series(self) -> SeriesKernel:
        return cast(SeriesKernel, self.kernel)

    def position(self, z: Array) -> Array:
        return self.series.position(z)

    def restore(self, points: Array) -> Array:
        return super().restore(self.series.score_at(points))

    def traces(self, bandwidth: float) -> tuple[float, float]:
        first, second = self.series.power_sums(bandwidth)[:2]
        return float(first), float(second)

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return self.series.embedding(points, bandwidth)

    def energy(self, bandwidth: float) -> float:
        return self.series.energy(bandwidth)

    def smoothed_model(self, grid: Array, bandwidth: float) -> Array:
        return special.ndtr(grid[:, 0]) if self.kernel.picture == "cumulative" else np.ones(len(grid))

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        points = self.coordinates(sample.values)
        order = np.argsort(points[:, 0], kind="stable")
        statistic = self.series.statistic(points[order, 0], sample.counts[order])
        return Measure(statistic, lambda bandwidth: self.diagonal(points, sample.weights, bandwidth))

    @cached_property
    def _score_coordinates(self) -> Array:
        return _quadrature(self.series) @ self.table.scores

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        power_sums = self.series.power_sums(bandwidth)
        if not (scored and self.fit.free):
            eigenvalues = self.series.eigenvalues(8 * TERMS, bandwidth)
            eigenvalues = eigenvalues[eigenvalues > 1e-17 * eigenvalues[0]]
            return Spectrum.of(eigenvalues, power_sums=power_sums, noise=1e-12 * power_sums)
        eigenvalues, coordinates = self.series.eigenvalues(2 * TERMS, bandwidth), self._score_coordinates
        # The scores' squared coordinates fall off as 1 / j^2, so what lies beyond is centred on j = 2 TERMS.
        beyond = np.eye(coordinates.shape[1]) - coordinates.T @ coordinates
        moments = eigenbasis_moments(eigenvalues[:TERMS], coordinates)
        moments += eigenbasis_moments(np.full(len(beyond), eigenvalues[-1]), np.eye(len(beyond))) @ beyond
        needed = np.count_nonzero(eigenvalues[:TERMS] > 1e-14 * eigenvalues[0])
        return centred_spectrum(eigenvalues[:needed], coordinates[:needed], power_sums, moments)


@lru_cache(maxsize=8)
def _quadrature(kernel: SeriesKernel) -> Array:
    """The matrix from a function's values on GRID to its coordinates in the kernel's eigenbasis."""
    return kernel.eigenfunctions(special.ndtr(GRID), TERMS).T * GRID_WEIGHTS
