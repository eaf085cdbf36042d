"""A simultaneous band for f* - g*, the gap between smoothed data and smoothed model."""

import math

import numpy as np

from qdcore.distances.base import Nodes
from qdcore.foundation.types import Array

DRAWS = 999


def stretched(nodes: Nodes, columns: Array) -> Array:
    """Lengthen columns (N, k), weighted by the nodes' roots, along the directions in which a series strays further."""
    if nodes.stretch is None:
        return columns
    axes, factors = nodes.stretch
    return columns + (axes * (factors - 1)) @ (axes.T @ columns)


class Band:
    """Simulates n observations on the model's nodes, with the fit's effect to first order.

    Drawing real counts, not normal limits, keeps the band honest in the thin tails; the cost does not
    depend on n.
    """

    def __init__(self, n: int, seed: int) -> None:
        self.n, self.seed = n, seed
        self._drawn: dict[bytes, Array] = {}

    def _residuals(self, weights: Array) -> Array:
        key = weights.tobytes()
        if (drawn := self._drawn.get(key)) is None:
            rng, shares = np.random.default_rng(self.seed), weights / weights.sum()
            if self.n < len(weights):  # Placing each observation is then quicker than filling each node.
                places = rng.choice(len(weights), (DRAWS, self.n), p=shares) + len(weights) * np.arange(DRAWS)[:, None]
                counts = np.bincount(places.ravel(), minlength=DRAWS * len(weights)).reshape(DRAWS, -1)
            else:
                counts = rng.multinomial(self.n, shares, DRAWS)
            drawn = (counts / self.n - shares).astype(np.float32)
            self._drawn = {key: drawn}  # Neighbouring stops share their nodes, so one entry is enough.
        return drawn

    def simulate(
        self, features: Array, nodes: Nodes, graininess: float = 0.0, peak: float | None = None
    ) -> tuple[Array, Array]:
        """The gap's scale at each grid point, and the sorted largest |gap| / scale of each draw.

        `features` (grid, nodes) is the root kernel. `graininess` is the weight of one node where the nodes
        are scattered, and so say little about places that they miss. `peak` is the most that one row can add.
        """
        weights, scores, peak = nodes.weights, nodes.scores, peak or float(features.max())
        centred = features - (features @ weights)[:, None]
        unfitted = np.einsum("gn,gn,n->g", centred, centred, weights)
        pull = centred @ (weights[:, None] * scores)  # how each parameter's error moves the smoothed model
        centred -= pull @ scores.T
        if nodes.stretch is not None:
            roots = np.sqrt(weights)
            centred = stretched(nodes, (centred * roots).T).T / np.maximum(roots, 1e-150)
            unfitted = np.maximum(unfitted, np.einsum("gn,gn,n->g", centred, centred, weights))
        # Where cells are pooled, part of the parameters' error comes from within them.
        lost, axes = np.linalg.eigh(np.eye(scores.shape[1]) - (scores.T * weights) @ scores)
        hidden = pull @ axes * np.sqrt(np.maximum(lost, 0))
        variance = np.einsum("gn,gn,n->g", centred, centred, weights) + (hidden**2).sum(axis=1)
        # Adding one observation's worth, like sqrt(expected + 1) for a count, stops empty places dominating.
        kept = (variance + 1e-9 * peak**2) / (unfitted + 1e-9 * peak**2)
        scale = np.sqrt((variance + kept * peak**2 * (1 / self.n + graininess)) / self.n)
        gaps = self._residuals(weights) @ (centred / scale[:, None]).astype(np.float32).T
        if lost.max(initial=0) > 1e-9:
            noise = np.random.default_rng([self.seed, 1]).standard_normal((DRAWS, len(lost)))
            gaps += noise @ hidden.T / scale / math.sqrt(self.n)
        return scale, np.sort(np.abs(gaps).max(axis=1))
