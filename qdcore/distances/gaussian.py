"""The normal kernel under a standard normal baseline: the normal model, and any model's normal scores."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy import fft

from qdcore.distances.base import UNTUNED, Distance, Measure, Nodes
from qdcore.distances.blend_integrals import blend_nodes
from qdcore.distances.scores import GRID, GRID_WEIGHTS, OnScores
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort, gaussian_line_sums, pair_distances
from qdcore.foundation.sample import Sample
from qdcore.foundation.stack_pairs import gaussian_stack_sums
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel
from qdcore.models.base import Fit
from qdcore.spectra.centring import centred_eigenvalues, centred_spectrum, orthonormal_scores
from qdcore.spectra.normal import (
    HERMITE_TERMS,
    centred_traces,
    hermite_rule,
    normal_spectrum,
    uncentred_power_sums,
)
from qdcore.spectra.spectrum import Spectrum


class ClosedForm(Distance):
    """n V_n = n K(F, F) - 2 sum K(x_i, G) + n K(G, G) for the normal kernel (section 2.1)."""

    @abstractmethod
    def embedder(self, points: Array) -> Callable[[float], Array]:
        """h -> K(x, G) at these points."""

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return self.embedder(points)(bandwidth)

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        points, counts, n = self.coordinates(sample.values), sample.counts, sample.counts.sum()
        if sample.dimension == 1:
            pair_sum, blocks = gaussian_line_sums(points[:, 0], counts, repeated=effort.repeated), 1
        else:
            pairs = pair_distances(points, counts, effort)
            pair_sum, blocks = pairs.gaussian, pairs.blocks
        embedding = self.embedder(points)

        @cache
        def offset(h: float) -> float:
            return self.energy(h) - 2 * float(np.einsum("i,i", counts, embedding(h))) / n

        return Measure(lambda h: pair_sum(h) + n * offset(h), lambda h: 1 + offset(h), blocks)

    @classmethod
    def stacks(cls, kernel: Kernel, scale: str) -> bool:
        return True

    def stack_statistics(self, rows: Array, bandwidths: Sequence[float]) -> Array:
        points, n = self.coordinates(rows), rows.shape[1]
        embedding = self.embedder(points)
        offsets = [n * self.energy(h) - 2 * embedding(h).sum(axis=1) for h in bandwidths]
        return gaussian_stack_sums(points, np.array(bandwidths)) / n + np.column_stack(offsets)

    def smoothed_model(self, grid: Array, bandwidth: float) -> Array:
        half = bandwidth / math.sqrt(2)
        return self.constant(half) * self.embedding(grid, half)


class Whitened(Distance):
    """The shared part of distances that see the data standardised by the model."""

    def __init__(self, fit: Fit, kernel: Kernel, scale: str, n: int) -> None:
        super().__init__(fit, kernel, scale, n)
        self.whitening, self.floor = fit.whitening, fit.dimension

    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        return self.whitening.whiten(values)

    def restore(self, points: Array) -> Array:
        return self.whitening.restore(points)


class StandardNormal(ClosedForm):
    def traces(self, bandwidth: float) -> tuple[float, float]:
        return centred_traces(bandwidth, self.fit.dimension)

    def embedder(self, points: Array) -> Callable[[float], Array]:
        squared, half = np.einsum("...j,...j", points, points), self.fit.dimension / 2
        return lambda h: np.exp(squared * (-0.5 / (1 + h * h)) - half * math.log1p(h**-2))

    def energy(self, bandwidth: float) -> float:
        return math.exp(-self.fit.dimension / 2 * math.log1p(2 / bandwidth**2))


class NormalModelDistance(StandardNormal, Whitened, OnScores):
    """The normal model in any dimension, with its exact spectrum."""

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        mean, covariance = scored and self.fit.is_free("location"), scored and self.fit.is_free("scale")
        return normal_spectrum(bandwidth, self.fit.dimension, mean=mean, covariance=covariance)

    def nodes(self, bandwidth: float) -> Nodes:
        return super().nodes(bandwidth) if self.fit.dimension == 1 else self._scattered_nodes()

    @remembered
    def _scattered_nodes(self) -> Nodes:
        points, weights = blend_nodes(self.fit.blend.whitened(self.whitening), 4096)
        return Nodes(points, weights, orthonormal_scores(self.fit.scores(self.whitening.restore(points)), weights))


class NormalScoresDistance(StandardNormal, OnScores):
    """Any other family: Theorem 3's eigenfunctions, with that family's scores projected out."""

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        if not (scored and self.fit.free):
            return normal_spectrum(bandwidth, 1)
        eigenvalues, z, rule = hermite_rule(bandwidth)
        coordinates = rule @ np.column_stack([np.ones(len(z)), self.table.scores_at(z)])
        if len(eigenvalues) < HERMITE_TERMS:
            return Spectrum.of(centred_eigenvalues(eigenvalues, coordinates))
        power_sums = uncentred_power_sums(bandwidth, 1)
        return centred_spectrum(eigenvalues, coordinates, power_sums, self._moments(bandwidth))

    def _moments(self, h: float) -> Array:
        """U'K^rU for r = 1 to 6. Convolving in the frequency domain is exact however narrow the kernel."""
        step = GRID[1] - GRID[0]
        transfer = math.sqrt(2 * math.pi) * h / step * np.exp(-2 * (np.pi * h * fft.rfftfreq(len(GRID), step)) ** 2)
        powers = [np.vstack([np.ones(len(GRID)), self.table.scores.T])]
        for _ in range(3):
            powers.append(fft.irfft(fft.rfft(powers[-1] * GRID_WEIGHTS) * transfer))
        return np.array([(powers[r // 2] * GRID_WEIGHTS) @ powers[(r + 1) // 2].T for r in range(1, 7)])
