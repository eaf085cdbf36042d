"""The normal kernel with a mixture of normals, or with the t model in several dimensions.

The statistic and the model-centred traces are exact. For the spectrum, the kernel is approximated from
below by its values at a few landmarks, which gives the leading eigenvalues; the traces give the rest.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg

from qdcore.distances.base import Nodes
from qdcore.distances.blend_integrals import BlendIntegrals, blend_nodes, scattered
from qdcore.distances.gaussian import ClosedForm, Whitened
from qdcore.distances.projection import Features, Projection
from qdcore.foundation.memo import remembered
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel
from qdcore.models.base import Fit
from qdcore.spectra.centring import score_basis
from qdcore.spectra.spectrum import Spectrum

MOST_PARAMETERS = 400
FEW_PARAMETERS = 24  # With more scores than this to integrate, the nodes are multiplied.
LANDMARKS_PER_DOF = 2  # With fewer, they close in on the peaks, where a narrow kernel's leading eigenfunctions live.
CANCELLING = 0.2  # Where the scores leave less than this share of trace(K^2), the closed forms lose their digits.


class BlendDistance(ClosedForm, Whitened):
    def __init__(self, fit: Fit, kernel: Kernel, scale: str, n: int) -> None:
        super().__init__(fit, kernel, scale, n)
        self.blend = fit.blend.whitened(self.whitening)
        self.integrals = BlendIntegrals(self.blend)
        if fit.dimension > 1:
            self.slow_spectra = True
            self.notes = (
                "For this model in several columns the spectrum comes from quasi-random integration: "
                "its sum is precise, but single eigenvalues are approximate.",
            )
        if fit.parameter_count > MOST_PARAMETERS:
            self.irregularity = f"{fit.parameter_count} fitted parameters are too many to integrate accurately"

    def embedder(self, points: Array) -> Callable[[float], Array]:
        return self.integrals.embedder(points)

    def energy(self, bandwidth: float) -> float:
        return self.integrals.energy(bandwidth)

    def traces(self, bandwidth: float) -> tuple[float, float]:
        return self.integrals.traces(bandwidth)

    def nodes(self, bandwidth: float) -> Nodes:
        if self.fit.dimension > 1:
            return self._scored_nodes[0]
        return self._nodes_of(int(np.clip(24 * self.dof(bandwidth), 768, 4096)))[0]  # Several to a kernel's width.

    @cached_property
    def _scored_nodes(self) -> tuple[Nodes, Array]:
        if self.fit.dimension == 1:
            return self._nodes_of(400 * len(self.blend.weights))
        return self._nodes_of(4096 if self.fit.parameter_count <= FEW_PARAMETERS else 16384)

    def _nodes_of(self, size: int) -> tuple[Nodes, Array]:
        """The nodes, and the matrix that makes the raw scores orthonormal."""
        points, weights = blend_nodes(self.blend, size)
        raw = self.integrals.gradient(points, 0)
        basis = score_basis(raw, weights)
        return Nodes(points, weights, (raw - weights @ raw) @ basis), basis

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        h, (first, second) = bandwidth, self.traces(bandwidth)
        count = 128 if self.fit.dimension <= 2 else 256
        stretch = min(1.1, (count / LANDMARKS_PER_DOF / self.dof(h)) ** (1 / self.fit.dimension))
        landmarks = scattered(self.blend, count, stretch)[0]
        root = np.linalg.cholesky(self.kernel.matrix(landmarks, landmarks, h) + 1e-8 * np.eye(count))  # a ridge
        whiten = linalg.solve_triangular(root, np.eye(count), lower=True)
        removed = self.embedding(landmarks, h)[:, None]
        if scored and self.fit.free:
            nodes, basis = self._scored_nodes
            # Regress K u on u. Integration error then enters only through the small residual.
            smoothed = self.integrals.gradient(nodes.points, h) @ basis
            smoothed -= nodes.weights @ smoothed
            slopes = (nodes.scores.T * nodes.weights) @ smoothed
            residual = float(nodes.weights @ ((smoothed - nodes.scores @ slopes) ** 2).sum(axis=1))
            first, left = (
                first - float(np.trace(slopes)),
                second - float((slopes * slopes.T).sum()) - 2 * residual,
            )
            if left < CANCELLING * second:
                steady = 1e-16 * np.vdot(whiten, whiten) < 1e-7 * first
                return self._broad_spectrum(Features(landmarks, whiten, h, steady), first)
            second = left
            removed = np.hstack([removed, self.integrals.gradient(landmarks, h) @ basis])
        covariance = whiten @ (self._landmark_products(landmarks, h) - removed @ removed.T) @ whiten.T
        return _with_traces(np.linalg.eigvalsh(covariance), first, second)

    def _landmark_products(self, landmarks: Array, h: float) -> Array:
        """The mean of K(x, a) K(x, b) under G, for each pair of landmarks."""
        first, second = np.triu_indices(len(landmarks))
        middles = np.empty((len(landmarks), len(landmarks)))
        middles[first, second] = middles[second, first] = self.embedding(
            (landmarks[first] + landmarks[second]) / 2, h / math.sqrt(2)
        )
        return middles * self.kernel.matrix(landmarks, landmarks, h * math.sqrt(2))

    def _broad_spectrum(self, features: Features, trace: float) -> Spectrum:
        """When the scores take most of the kernel the closed forms cancel, so project on the nodes instead."""
        eigenvalues, second = self._projection.eigenvalues(features, trace)
        return _with_traces(eigenvalues, trace, second)

    @cached_property
    def _projection(self) -> Projection:
        size = 1024 if self.fit.parameter_count <= FEW_PARAMETERS else 2048
        sets = np.s_[::2, 1::2] if self.fit.dimension == 1 else np.s_[:size, size : 2 * size, 2 * size :]
        return Projection(self._scored_nodes[0], sets)


def _with_traces(eigenvalues: Array, first: float, second: float) -> Spectrum:
    eigenvalues = eigenvalues[eigenvalues > 1e-7 * eigenvalues.max()]
    eigenvalues *= min(1, first / eigenvalues.sum())
    return Spectrum.of(eigenvalues, power_sums=np.array([first, second]), noise=1e-9 * np.array([first, second]))
