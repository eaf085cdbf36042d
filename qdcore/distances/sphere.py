"""The Poisson kernel under the uniform law on a sphere."""

from typing import cast

import numpy as np
from scipy import special

from qdcore.distances.base import UNTUNED, Distance, Measure, Nodes
from qdcore.distances.blend_integrals import quasi_normal
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort, pair_distances
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel
from qdcore.kernels.poisson import PoissonKernel
from qdcore.models.base import Fit
from qdcore.models.spherical_uniform import unit_vectors
from qdcore.spectra.spectrum import Spectrum


class SphereDistance(Distance):
    def __init__(self, fit: Fit, kernel: Kernel, scale: str, n: int) -> None:
        super().__init__(fit, kernel, scale, n)
        self.poisson, self.floor = cast(PoissonKernel, kernel), fit.dimension

    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        return unit_vectors(values)

    def traces(self, bandwidth: float) -> tuple[float, float]:
        first, second = self.poisson.power_sums(bandwidth, self.fit.dimension)[:2]
        return float(first), float(second)

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        """rho^k, once for each spherical harmonic of degree k."""
        degrees, dimension = np.arange(1, min(400, int(-100 / np.log(bandwidth)))), self.fit.dimension
        harmonics = special.comb(degrees + dimension - 2, degrees) + special.comb(degrees + dimension - 3, degrees - 1)
        power_sums = self.poisson.power_sums(bandwidth, dimension)
        return Spectrum.of(bandwidth**degrees, np.round(harmonics), power_sums, 1e-11 * power_sums)

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        pairs = pair_distances(self.coordinates(sample.values), sample.counts, effort)

        def statistic(rho: float) -> float:
            return pairs.total(lambda squared: self.poisson.profile(squared, rho, sample.dimension) - 1)

        return Measure(statistic, lambda rho: self.traces(rho)[0], pairs.blocks)

    def nodes(self, bandwidth: float) -> Nodes:
        points = unit_vectors(quasi_normal(self.fit.dimension, 4096)[1])
        return Nodes(points, np.full(len(points), 1 / len(points)), np.empty((len(points), 0)))

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return np.ones(len(points))

    def energy(self, bandwidth: float) -> float:
        return 1.0

    def smoothed_model(self, grid: Array, bandwidth: float) -> Array:
        return np.ones(len(grid))
