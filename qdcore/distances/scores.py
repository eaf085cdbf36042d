"""One continuous variable, seen through its normal scores z = Phi^-1(G(x))."""

import math
from functools import cached_property

import numpy as np
from scipy import interpolate

from qdcore.distances.base import UNTUNED, Distance, Nodes
from qdcore.foundation.types import Array
from qdcore.models.base import Fit
from qdcore.spectra.centring import orthonormal_scores


def normal_grid(size: int, reach: float) -> tuple[Array, Array]:
    """The midpoint rule for N(0, 1), which is spectrally accurate for smooth functions."""
    z = (np.arange(size) + 0.5) * (2 * reach / size) - reach
    weights = np.exp(-(z**2) / 2)
    return z, weights / weights.sum()


GRID, GRID_WEIGHTS = normal_grid(1024, 8.0)


class ScoreTable:
    """A fit's quantiles and orthonormal scores as functions of z."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit

    def normal_scores(self, values: Array) -> Array:
        return self.fit.normal_scores(values[..., 0])

    def quantiles(self, z: Array) -> Array:
        return self.fit.from_normal_scores(z)[:, None]

    @cached_property
    def scores(self) -> Array:
        """At GRID."""
        if not self.fit.free:
            return np.empty((len(GRID), 0))
        return orthonormal_scores(self.fit.scores(self.quantiles(GRID)), GRID_WEIGHTS)

    @cached_property
    def _spline(self) -> interpolate.CubicSpline:
        return interpolate.CubicSpline(GRID, self.scores)

    def scores_at(self, z: Array) -> Array:
        return self._spline(np.clip(z, GRID[0], GRID[-1])) if self.fit.free else np.empty((len(z), 0))

    def nodes(self, points: Array, z: Array, weights: Array) -> Nodes:
        return Nodes(points, weights, orthonormal_scores(self.scores_at(z), weights))


def resolving_grid(dof: float) -> tuple[Array, Array]:
    """A grid fine enough for a kernel with this DOF, up to a few hundred."""
    return normal_grid(2 ** int(np.clip(math.ceil(math.log2(12 * dof)), 9, 12)), 6.0)


class OnScores(Distance):
    """The shared part of distances that see z, or a fixed function of it."""

    @cached_property
    def table(self) -> ScoreTable:
        return ScoreTable(self.fit)

    def position(self, z: Array) -> Array:
        return z

    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        return self.position(self.table.normal_scores(values))[..., None]

    def restore(self, points: Array) -> Array:
        return self.table.quantiles(points[:, 0])

    def nodes(self, bandwidth: float) -> Nodes:
        z, weights = resolving_grid(self.dof(bandwidth))
        return self.table.nodes(self.position(z)[:, None], z, weights)
