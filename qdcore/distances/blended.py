"""The normal kernel with a mixture of normals, or with the t model in several dimensions.

The statistic and the model-centred traces are exact. For the spectrum, the kernel is approximated from
below by its values at a few landmarks, which gives the leading eigenvalues; the traces give the rest.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from qdcore.distances.base import Nodes
from qdcore.distances.blend_integrals import BlendIntegrals, blend_nodes, scattered
from qdcore.distances.gaussian import ClosedForm, Whitened
from qdcore.foundation.memo import remembered
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel
from qdcore.kernels.normal import NormalKernel
from qdcore.models.base import Fit
from qdcore.spectra.centring import score_basis
from qdcore.spectra.spectrum import Spectrum

MOST_PARAMETERS = 400
FEW_PARAMETERS = 24  # With more scores than this to integrate, the nodes are multiplied.
LANDMARKS_PER_DOF = 2  # With fewer, they close in on the peaks, where a narrow kernel's leading eigenfunctions live.
CANCELLING = 0.2  # Where the scores leave less than this share of trace(K^2), the closed forms lose their digits.
CAPTURED = 0.97  # Landmarks that hold this share of trace(K) miss nothing that counts in trace(K^2).


class BlendDistance(ClosedForm, Whitened):
    def __init__(self, fit: Fit, kernel: Kernel, scale: str, n: int) -> None:
        super().__init__(fit, kernel, scale, n)
        self.blend = fit.blend.whitened(self.whitening)
        self.integrals = BlendIntegrals(self.blend)
        if fit.dimension > 1:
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
                return self._broad_spectrum(h, _Features(landmarks, whiten, h, steady), first)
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

    def _broad_spectrum(self, h: float, features: "_Features", trace: float) -> Spectrum:
        """When the scores take most of the kernel the closed forms cancel, so project on the nodes instead."""
        eigenvalues = np.linalg.eigvalsh(self._whole_set.residual_gram(features))
        second = float(eigenvalues @ eigenvalues)
        if eigenvalues.sum() < CAPTURED * trace:
            second += self._missed_square(h, features)
        return _with_traces(eigenvalues, trace, second)

    @cached_property
    def _whole_set(self) -> "_NodeSet":
        return _NodeSet.of(self._scored_nodes[0], slice(None))

    @cached_property
    def _two_sets(self) -> list["_NodeSet"]:
        """With no node in common."""
        size = 1024 if self.fit.parameter_count <= FEW_PARAMETERS else 2048
        halves = np.s_[::2, 1::2] if self.fit.dimension == 1 else np.s_[:size, size : 2 * size]
        return [_NodeSet.of(self._scored_nodes[0], chosen) for chosen in halves]

    def _missed_square(self, h: float, features: "_Features") -> float:
        """What the landmarks miss of trace(K_scen^2), from the pairs between two sets of nodes."""
        left, right = self._two_sets
        whole, near = 0.0, np.zeros((left.basis.shape[1], len(right.points)))
        for points, roots, basis in left.blocks(128):
            block = _bells(points, right.points, h)
            block *= roots
            block *= right.roots.T
            whole += np.vdot(block, block) - ((block @ right.basis) ** 2).sum()
            near += basis.T @ block
        whole += ((near @ right.basis) ** 2).sum() - (near**2).sum()
        return float(whole - np.vdot(left.residual_gram(features), right.residual_gram(features)))


class _NodeSet(NamedTuple):
    points: Array
    roots: Array  # (N, 1): of the weights
    basis: Array  # orthonormal, for the constant and the scores times `roots`

    @classmethod
    def of(cls, nodes: Nodes, chosen: slice) -> "_NodeSet":
        roots = np.sqrt(nodes.weights[chosen] / nodes.weights[chosen].sum())[:, None]
        return cls(nodes.points[chosen], roots, np.linalg.qr(np.hstack([roots, roots * nodes.scores[chosen]]))[0])

    def blocks(self, size: int) -> Iterator[tuple[Array, ...]]:
        """A few nodes at a time, so that the work stays in the processor's cache."""
        return (tuple(part[start : start + size] for part in self) for start in range(0, len(self.points), size))

    def residual_gram(self, features: "_Features") -> Array:
        """The covariance of the features, less their regression on the scores."""
        gram, along = 0.0, 0.0
        for points, roots, basis in self.blocks(512):
            weighted = _bells(points, features.landmarks, features.h)
            weighted = weighted if features.steady else weighted @ features.whiten.T
            weighted *= roots
            gram, along = gram + weighted.T @ weighted, along + basis.T @ weighted
        gram = gram - np.transpose(along) @ along
        return features.whiten @ gram @ features.whiten.T if features.steady else gram


class _Features(NamedTuple):
    """whiten K(landmarks, x): functions whose inner products are the kernel, as far as the landmarks can tell."""

    landmarks: Array
    whiten: Array
    h: float
    steady: bool
    """Whether `whiten` magnifies roundoff so little that it can be left until after the sum over nodes."""


def _bells(first: Array, second: Array, h: float) -> Array:
    """The normal kernel's matrix; by one product of matrices, unless that would lose digits."""
    own, other = (-0.5 * (points**2).sum(axis=1, keepdims=True) for points in (first, second))
    if -other.min() > 1e3 * h**2:
        return NormalKernel().matrix(first, second, h)
    exponents = np.hstack([first, own, np.ones_like(own)]) / h**2 @ np.hstack([second, np.ones_like(other), other]).T
    if -own.min() - other.min() > 100 * h**2:  # Underflow is slow.
        np.maximum(exponents, -200, out=exponents)
    return np.exp(exponents, out=exponents)


def _with_traces(eigenvalues: Array, first: float, second: float) -> Spectrum:
    eigenvalues = eigenvalues[eigenvalues > 1e-7 * eigenvalues.max()]
    eigenvalues *= min(1, first / eigenvalues.sum())
    return Spectrum.of(eigenvalues, power_sums=np.array([first, second]), noise=1e-9 * np.array([first, second]))
