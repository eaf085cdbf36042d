"""The normal kernel on a blend's nodes, with the constant and the scores projected out there."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qdcore.distances.base import Nodes
from qdcore.foundation.types import Array
from qdcore.kernels.normal import NormalKernel

BLOCK_ENTRIES = 2**17  # So many of the kernel's values at a time stay in the processor's cache.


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
    own: Array
    """An orthonormal basis of the constant and the scores, times `roots`."""
    shared: Array
    """This set's rows of the same for all the nodes."""


class Projection:
    """The nodes come in `sets`. The first two also stand for the model by themselves, as two independent samples."""

    def __init__(self, nodes: Nodes, sets: Sequence[slice]) -> None:
        roots = np.sqrt(nodes.weights)
        loaded = np.linalg.qr(roots[:, None] * np.column_stack([np.ones(len(roots)), nodes.scores]))[0]
        self.sets = []
        for place, chosen in enumerate(sets):
            share = float(nodes.weights[chosen].sum())
            own = np.linalg.qr(loaded[chosen])[0] if place < 2 else loaded[chosen, :0]
            self.sets.append(_Set(nodes.points[chosen], roots[chosen] / share**0.5, share, own, loaded[chosen]))

    def covariances(self, features: Features) -> list[Array]:
        """Of the features less their regression on the scores: over all the nodes, and over each of the two sets."""
        whole, along, found = 0.0, 0.0, []
        for each in self.sets:
            gram, own = 0.0, 0.0
            for rows, block in _blocks(features.landmarks, each, features.h):
                values = block if features.steady else features.whiten @ block
                gram, own = gram + values @ values.T, own + values @ each.own[rows]
                along = along + each.share**0.5 * (values @ each.shared[rows])
            whole = whole + each.share * gram
            found.append(gram - own @ np.transpose(own))
        found = [whole - along @ np.transpose(along), *found[:2]]
        return [features.whiten @ each @ features.whiten.T for each in found] if features.steady else found

    def squared_trace(self, h: float) -> float:
        """trace(K_scen^2), from the pairs between the two sets."""
        left, right = self.sets[:2]
        total, near = 0.0, np.zeros(left.own.shape[:1] + right.own.shape[1:])
        for rows, block in _blocks(left.points, right, h):
            block *= left.roots[:, None]
            total += np.vdot(block, block) - ((left.own.T @ block) ** 2).sum()
            near += block @ right.own[rows]
        return float(total - (near**2).sum() + ((left.own.T @ near) ** 2).sum())


def _blocks(points: Array, nodes: _Set, h: float) -> Iterator[tuple[slice, Array]]:
    """K(points, nodes) times the nodes' roots, a few nodes at a time; by a product, unless that would lose digits."""
    own, other = (-0.5 / h**2 * (each**2).sum(axis=1) for each in (points, nodes.points))
    first = np.column_stack([points / h**2, own, np.ones(len(own))])
    second = np.column_stack([nodes.points, np.ones(len(other)), other + np.log(np.maximum(nodes.roots, 1e-150))])
    size = BLOCK_ENTRIES // len(points)
    for rows in (slice(start, start + size) for start in range(0, len(other), size)):
        if -own.min() > 1e3:
            yield rows, NormalKernel().matrix(points, nodes.points[rows], h) * nodes.roots[rows]
            continue
        exponents = first @ second[rows].T
        if -own.min() - other[rows].min() > 100:  # Underflow is slow.
            np.maximum(exponents, -200, out=exponents)
        yield rows, np.exp(exponents, out=exponents)
