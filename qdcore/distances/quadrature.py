"""Any kernel with any continuous model, by numerical integration.

The model is replaced by many weighted atoms, and the statistic is the kernel's quadratic form in the
signed measure data - atoms, so nothing large cancels.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from qdcore.distances.base import UNTUNED, Distance, Measure, Nodes
from qdcore.distances.blend_integrals import blend_nodes
from qdcore.distances.scores import ScoreTable, normal_grid, resolving_grid
from qdcore.errors import InputError
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.foundation.whitening import Whitening
from qdcore.kernels.base import Kernel, StationaryKernel
from qdcore.kernels.function import require_definite
from qdcore.kernels.poisson import PoissonKernel
from qdcore.models.base import Fit
from qdcore.spectra.centring import centred_matrix, orthonormal_scores
from qdcore.spectra.spectrum import Spectrum

REACH = 6.5
SPECTRUM_NODES = 384


class QuadratureDistance(Distance):
    def __init__(self, fit: Fit, kernel: Kernel, scale: str, n: int) -> None:
        super().__init__(fit, kernel, scale, n)
        self.most_dof = kernel.most_dof
        self.periodic = isinstance(kernel, PoissonKernel)
        self.fast = self.periodic or isinstance(kernel, StationaryKernel)
        self.floor = 2 if self.periodic else fit.dimension
        self.table = ScoreTable(fit)
        self.whitening = self._circle() if self.periodic else fit.whitening
        if fit.dimension > 1:
            self.irregularity = "this kernel can be integrated only roughly in several dimensions"

    def _circle(self) -> Whitening:
        """The affine map from the circle, or from the model's interval, to angles."""
        low, high = (0.0, self.fit.model.turn) if self.fit.model.turn else self.fit.interval
        if not math.isfinite(high - low):
            raise InputError(
                f"The poisson kernel needs a finite interval, and the {self.fit.model.name} model has none. "
                'Use scale="model", which applies it to G(x).'
            )
        return Whitening(np.array([low]), np.array([[((high - low) / (2 * math.pi)) ** 2]]))

    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        return self.table.normal_scores(values)[:, None] if self.scale == "model" else self.whitening.whiten(values)

    def restore(self, points: Array) -> Array:
        return self.table.quantiles(points[:, 0]) if self.scale == "model" else self.whitening.restore(points)

    def _place(self, z: Array) -> Array:
        return z[:, None] if self.scale == "model" else self.whitening.whiten(self.table.quantiles(z))

    @remembered
    def _atoms(self, size: int) -> tuple[Array, Array]:
        if self.fit.dimension > 1:
            return blend_nodes(self.fit.blend.whitened(self.whitening), 1024)
        z, weights = normal_grid(size, REACH)
        return self._place(z), weights

    @cached_property
    def _fine_atoms(self) -> tuple[Array, Array]:
        """Enough atoms that they are far closer to the model than n rows could be."""
        wanted = min(8 * self.n, 2e6) if self.fast else min(100 * math.sqrt(self.n), 3e4)
        return self._atoms(max(self.kernel.atoms, int(wanted)))

    def nodes(self, bandwidth: float) -> Nodes:
        if self.fit.dimension > 1:
            return self._coarse_nodes
        z, weights = resolving_grid(2 * self.dof(bandwidth))
        return self.table.nodes(self._place(z), z, weights)

    @cached_property
    def _coarse_nodes(self) -> Nodes:
        if self.fit.dimension > 1:
            points, weights = self._atoms(0)
            return Nodes(points, weights, orthonormal_scores(self.fit.scores(self.whitening.restore(points)), weights))
        z, weights = normal_grid(SPECTRUM_NODES, 5.5)
        return self.table.nodes(self._place(z), z, weights)

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return self.kernel.apply(points, *self._fine_atoms, bandwidth)

    @remembered
    def energy(self, bandwidth: float) -> float:
        points, weights = self._fine_atoms
        return float(weights @ self.kernel.apply(points, points, weights, bandwidth))

    def smoothed_model(self, grid: Array, bandwidth: float) -> Array:
        points, weights = self._atoms(self.kernel.atoms)
        blocks = np.array_split(grid, len(grid) // 64 + 1)
        return np.concatenate([self.kernel.root(block, points, bandwidth) @ weights for block in blocks])

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        points, (atoms, masses) = self.coordinates(sample.values), self._fine_atoms
        both, signed = np.vstack([points, atoms]), np.append(sample.weights, -masses)

        def statistic(bandwidth: float) -> float:
            return float(sample.counts.sum() * (signed @ self.kernel.apply(both, both, signed, bandwidth)))

        return Measure(statistic, lambda bandwidth: self.diagonal(points, sample.weights, bandwidth))

    def traces(self, bandwidth: float) -> tuple[float, float]:
        if self.scale == "model":
            return _traces_on_scores(self.kernel, bandwidth)
        return atom_traces(self.kernel, *self._atoms(self.kernel.atoms), bandwidth)

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        nodes = self._coarse_nodes
        matrix = self.kernel.matrix(nodes.points, nodes.points, bandwidth)
        # Set the diagonal so that each row integrates correctly. Where the nodes are too sparse for the
        # kernel, it then acts as multiplication by K(x, G), which is right for smooth functions.
        exact = self.kernel.apply(nodes.points, *self._atoms(self.kernel.atoms), bandwidth)
        matrix[np.diag_indices_from(matrix)] += (exact - matrix @ nodes.weights) / nodes.weights
        centred = centred_matrix(matrix, nodes.weights, nodes.scores[:, :0])
        traces = np.array(self.traces(bandwidth))
        unresolved = traces - [np.trace(centred), (centred**2).sum()]
        eigenvalues = np.linalg.eigvalsh(centred_matrix(matrix, nodes.weights, nodes.scores) if scored else centred)
        if eigenvalues[-1] < 1e-9 * traces[0]:
            return Spectrum.of(eigenvalues[:0])
        power_sums = unresolved + np.array([eigenvalues.sum(), eigenvalues @ eigenvalues])
        # Only the upper part of the spectrum is resolved; the rest is left to the traces.
        leading = eigenvalues[-SPECTRUM_NODES // 4 :]
        leading *= min(1, math.sqrt(abs(power_sums[1]) / (leading @ leading)))  # Aliasing can inflate them a little.
        return Spectrum.of(leading[leading > 1e-8 * traces[0]], power_sums=power_sums, noise=1e-7 * traces)


def atom_traces(kernel: Kernel, points: Array, weights: Array, bandwidth: float) -> tuple[float, float]:
    if not isinstance(kernel, StationaryKernel | PoissonKernel):
        spread = points[:: len(points) // 128 + 1]
        require_definite(kernel, kernel.matrix(spread, spread, bandwidth))
    embedding = kernel.apply(points, points, weights, bandwidth)
    energy = float(weights @ embedding)
    squares = weights @ (kernel.apply(points, points, weights, bandwidth, power=2) - 2 * embedding**2)
    return float(weights @ kernel.diagonal(points, bandwidth)) - energy, float(squares) + energy**2


@lru_cache(maxsize=4096)
def _traces_on_scores(kernel: Kernel, bandwidth: float) -> tuple[float, float]:
    z, weights = normal_grid(kernel.atoms, REACH)
    return atom_traces(kernel, z[:, None], weights, bandwidth)
