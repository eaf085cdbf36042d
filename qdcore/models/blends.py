"""Models that are blends of normal distributions, for which the normal kernel integrates exactly (2.2)."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from qdcore.foundation.frame import Frame
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.univariate import Continuous


@dataclass(frozen=True, eq=False)
class Blend:
    """sum_k weights[k] N(means[k], covariances[k]), and the ways in which fitting can move it.

    Each row of a `moves` matrix is one free parameter (a number, vector or matrix), and says how fast
    each component's weight, mean or covariance follows it.
    """

    weights: Array  # (K,)
    means: Array  # (K, D)
    covariances: Array  # (K, D, D)
    weight_moves: Array  # (q, K)
    mean_moves: Array
    covariance_moves: Array

    def whitened(self, frame: Frame) -> "Blend":
        covariances = frame.inverse_root @ self.covariances @ frame.inverse_root.T
        moves = self.weight_moves, self.mean_moves, self.covariance_moves
        return Blend(self.weights, frame.whiten(self.means), covariances, *moves)

    def marginal(self, columns: list[int]) -> "Blend":
        still = np.empty((0, len(self.weights)))
        covariances = self.covariances[:, columns][:, :, columns]
        return Blend(self.weights, self.means[:, columns], covariances, still, still, still)


class Blended(Continuous):
    """A continuous family that exists in any dimension, and is a blend of normals in each."""

    multivariate = True

    @abstractmethod
    def blend(self, fit: Fit) -> Blend:
        """The fit's components, in the data's units."""


def moves(fit: Fit, names: tuple[str, ...], rates: Array) -> Array:
    """`rates` if one of these parameters is free, and otherwise no rows."""
    rates = np.atleast_2d(rates)
    return rates if set(names) & set(fit.free) else rates[:0]


def upper_products(points: Array) -> Array:
    """x_a x_b for each row, over a <= b."""
    first, second = np.triu_indices(points.shape[1])
    return points[:, first] * points[:, second]


def matrix_frame(params: Params, centre: str, spread: str, matrix: str) -> Frame:
    """The frame named by a centre, and by a standard deviation (one variable) or a matrix (several)."""
    covariance = params[matrix] if matrix in params else np.array([[params[spread] ** 2]])
    return Frame(np.atleast_1d(params[centre]), covariance)
