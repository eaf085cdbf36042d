"""Models that are blends of normal distributions, for which the normal kernel integrates exactly (2.2)."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy import special

from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening
from qdcore.models.base import Fit, Kind, Model
from qdcore.models.parameters import Role
from qdcore.models.univariate import Continuous

FAR_OUT = 0.001  # A row less rare than this needs no exact figure.


class Blended(Model):
    """A continuous family that exists in any dimension, and is a blend of normals in each."""

    kind: Kind = "continuous"
    multivariate = blended = needs_spread = True

    def rarity(self, values: Array, fit: Fit) -> Array:
        blend, found = fit.blend, np.zeros(len(values))
        open_rows = np.arange(len(values))  # Most rows are cleared by the first, heaviest components.
        for k in np.argsort(-blend.weights):
            squared = (Whitening(blend.means[k], blend.covariances[k]).whiten(values[open_rows]) ** 2).sum(axis=1)
            found[open_rows] += blend.weights[k] * special.chdtrc(fit.dimension, squared)
            open_rows = open_rows[found[open_rows] < FAR_OUT]
        return found


class OneColumn(Continuous):
    """A blended family on the line, where it also has quantiles. `joint` is the family in several columns."""

    joint: ClassVar[Blended]

    def for_columns(self, columns: Sequence[str]) -> Model:
        return self if len(columns) == 1 else self.joint


def moves(fit: Fit, role: Role, rates: Array) -> Array:
    """`rates` if the parameter with this role is free, and otherwise no rows."""
    return np.atleast_2d(rates)[: None if fit.is_free(role) else 0]


def upper_products(points: Array) -> Array:
    """x_a x_b for each row, over a <= b."""
    first, second = np.triu_indices(points.shape[1])
    return points[:, first] * points[:, second]


def matrix_whitening(params: Params, centre: str, spread: str, matrix: str) -> Whitening:
    """The whitening named by a centre, and by a standard deviation (one variable) or a matrix (several)."""
    covariance = params[matrix] if matrix in params else np.atleast_1d(params[spread])[..., None] ** 2
    return Whitening(np.atleast_1d(params[centre]), covariance)
