"""A weighted sum of normal distributions."""

from dataclasses import dataclass

import numpy as np

from qdcore.foundation.types import Array
from qdcore.foundation.whitening import Whitening


@dataclass(frozen=True, eq=False)
class Blend:
    """sum_k weights[k] N(means[k], covariances[k]), and the ways in which fitting can move it.

    Each row of a `moves` matrix is one free parameter (a number, vector or matrix), and says how fast
    each component's weight, mean or covariance follows it. For a stack of samples, the first three arrays
    lead with the stack's axis.
    """

    weights: Array  # (K,)
    means: Array  # (K, D)
    covariances: Array  # (K, D, D)
    weight_moves: Array  # (q, K)
    mean_moves: Array
    covariance_moves: Array

    def whitened(self, whitening: Whitening) -> "Blend":
        covariances = whitening.shrink(self.covariances)
        moves = self.weight_moves, self.mean_moves, self.covariance_moves
        return Blend(self.weights, whitening.whiten(self.means), covariances, *moves)

    def marginal(self, columns: list[int]) -> "Blend":
        still = np.empty((0, len(self.weights)))
        covariances = self.covariances[:, columns][:, :, columns]
        return Blend(self.weights, self.means[:, columns], covariances, still, still, still)
