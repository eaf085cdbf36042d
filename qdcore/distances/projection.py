"""The normal kernel on a blend's nodes, with the constant and the scores projected out there."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qdcore.distances.base import Nodes
from qdcore.foundation.types import Array
from qdcore.foundation.work import slices
from qdcore.kernels.normal import NormalKernel

BLOCK_ENTRIES = 2**16  # So many of the kernel's values at a time stay in the processor's cache.
TILE_ROWS = 256
CAPTURED = 0.97  # Landmarks that hold this share of trace(K) miss nothing that counts in trace(K^2).


class Features(NamedTuple):
    """whiten K(landmarks, x): functions whose inner products are the kernel, as far as the landmarks can tell."""

    landmarks: Array
    whiten: Array
    h: float
    steady: bool
    """Whether `whiten` magnifies roundoff so little that it can be left until after the sum over nodes."""


class _Set(NamedTuple):
    points: Array
    roots: Array  # of the weights, which add up to 1 within the set
    share: float  # of all the weight
    basis: Array
    """An orthonormal basis of the constant and the scores, times `roots`."""
    overall: Array
    """`basis @ overall` is this set's rows of such a basis for all the nodes."""


class Projection:
    """The nodes come in `sets`. The first two also stand for the model by themselves, as two independent samples."""

    def __init__(self, nodes: Nodes, sets: Sequence[slice]) -> None:
        roots = np.sqrt(nodes.weights)
        loaded = np.linalg.qr(roots[:, None] * np.column_stack([np.ones(len(roots)), nodes.scores]))[0]
        self.sets = []
        for chosen in sets:
            share = float(nodes.weights[chosen].sum())
            self.sets.append(
                _Set(nodes.points[chosen], roots[chosen] / share**0.5, share, *np.linalg.qr(loaded[chosen]))
            )

    def eigenvalues(self, features: Features, trace: float) -> tuple[Array, float]:
        """The leading eigenvalues of K_scen, which has this trace; and trace(K_scen^2)."""
        sums = [_sums(features, each) for each in self.sets]
        gram = sum(each.share * own for each, (own, _) in zip(self.sets, sums, strict=True))
        along = sum(each.share**0.5 * own @ each.overall for each, (_, own) in zip(self.sets, sums, strict=True))
        eigenvalues = np.linalg.eigvalsh(_covariance(features, gram, along))
        second = float(eigenvalues @ eigenvalues)
        if eigenvalues.sum() < CAPTURED * trace:  # Add what the landmarks miss.
            seen = np.vdot(*(_covariance(features, *each) for each in sums[:2]))
            second += self._squared_trace(features.h) - float(seen)
        return eigenvalues, second

    def _squared_trace(self, h: float) -> float:
        """trace(K_scen^2), from the pairs between the two sets."""
        left, right = self.sets[:2]
        total, near = 0.0, np.zeros(left.basis.shape[:1] + right.basis.shape[1:])
        far = np.zeros(left.basis.shape[1:] + right.basis.shape[:1])
        for part in slices(len(left.points), TILE_ROWS):
            for rows, block in _blocks(left.points[part], right, h, left.roots[part]):
                total += np.vdot(block, block)
                far[:, rows] += left.basis[part].T @ block
                near[part] += block @ right.basis[rows]
        return float(total - np.vdot(far, far) - np.vdot(near, near) + ((left.basis.T @ near) ** 2).sum())


def _sums(features: Features, nodes: _Set) -> tuple[Array, Array]:
    """The features' products with each other and with the basis, summed over one set of nodes."""
    count = len(features.landmarks)
    gram, along, product = np.zeros((count, count)), np.zeros((count, nodes.basis.shape[1])), np.empty((count, count))
    for rows, block in _blocks(features.landmarks, nodes, features.h, np.ones(count)):
        values = block if features.steady else features.whiten @ block
        gram += np.matmul(values, values.T, out=product)
        along += values @ nodes.basis[rows]
    return gram, along


def _covariance(features: Features, gram: Any, along: Any) -> Array:
    """Of the features, less their regression on the scores."""
    found = gram - along @ along.T
    return features.whiten @ found @ features.whiten.T if features.steady else found


def _blocks(points: Array, nodes: _Set, h: float, roots: Array) -> Iterator[tuple[slice, Array]]:
    """K(points, nodes) times the roots of both, a few nodes at a time; by a product, unless that would lose digits.

    Each block is overwritten by the next.
    """
    own, other = (-0.5 / h**2 * (each**2).sum(axis=1) for each in (points, nodes.points))
    own_logs, other_logs = (np.log(np.maximum(each, 1e-150)) for each in (roots, nodes.roots))
    first = np.column_stack([points / h**2, own + own_logs, np.ones(len(own))])
    second = np.vstack([nodes.points.T, np.ones(len(other)), other + other_logs])
    size = BLOCK_ENTRIES // len(points)
    room = np.empty((len(points), size))
    for rows in slices(len(other), size):
        if -own.min() > 1e3:
            yield rows, NormalKernel().matrix(points, nodes.points[rows], h) * np.outer(roots, nodes.roots[rows])
            continue
        exponents = np.matmul(first, second[:, rows], out=room[:, : len(other[rows])])
        if -own.min() - other[rows].min() > 100:  # Underflow is slow.
            np.maximum(exponents, -200, out=exponents)
        yield rows, np.exp(exponents, out=exponents)
