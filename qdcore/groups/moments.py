"""Looks at the groups' location, spread, shape and correlation, through the pooled normal scores of the ranks.

Each is the statistic of a kernel of low rank, K(x, y) = phi(x)'phi(y), so the scan's permutations serve it too.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from qdcore.foundation.types import Array
from qdcore.groups.data import Groups, size_imbalance
from qdcore.groups.permutation import Forms, contrast_basis

MOST_COLUMNS_ALONE = 20
MOST_CORRELATED = 12  # columns: beyond this, their pairs are too many for any one to show
WAVES = np.arange(3, 7)  # of cos(k pi rank / n). The first two are nearly location and spread.
MOST_EXCESS_VARIANCE = 0.25
"""The limit law is not used where a small group's luck in drawing outlying rows adds more than this share."""


@dataclass(frozen=True, eq=False)
class Moment:
    """Whether the groups differ in the means of some features (m, p) of the pooled rows."""

    groups: Groups
    features: Array
    clauses: Sequence[str]
    """What it is for each feature to be high."""

    @cached_property
    def basis(self) -> Array:
        """The features made orthonormal under the pooled data. Those that are constant, or repeat others, drop out."""
        weights = self.groups.pooled.weights
        centred = self.features - weights @ self.features
        variances, directions = np.linalg.eigh((centred.T * weights) @ centred)
        kept = variances > 1e-10
        return centred @ (directions[:, kept] / np.sqrt(variances[kept]))

    def limit_p_value(self) -> float | None:
        """From a chi-square law with the mean and variance that relabelling gives, or None if that will not do."""
        groups, rank, contrasts = self.groups, self.basis.shape[1], len(self.groups.sizes) - 1
        statistic = ((self.basis.T @ (groups.table @ contrast_basis(groups.sizes))) ** 2).sum()
        kurtosis = groups.pooled.weights @ (self.basis**2).sum(axis=1) ** 2 - rank * (rank + 2)
        excess = max(size_imbalance(groups.sizes) * kurtosis / (2 * rank), 0)
        if excess > MOST_EXCESS_VARIANCE:
            return None
        return float(special.chdtrc(rank * contrasts / (1 + excess), statistic / (1 + excess)))

    @property
    def reason(self) -> str:
        """The feature that differs most, and the groups at either end of it."""
        groups, weights = self.groups, self.groups.pooled.weights
        centred = self.features - weights @ self.features
        means = groups.table.T @ centred / groups.sizes[:, None] / np.sqrt(weights @ centred**2 + 1e-10)
        feature = int(np.argmax(groups.sizes @ means**2))
        high, low = (groups.labels[end(means[:, feature])] for end in (np.argmax, np.argmin))
        return f'{self.clauses[feature]} in group "{high}" than in "{low}"'


def moments(groups: Groups, points: Array) -> dict[str, list[Moment]]:
    """Each look's parts, which count alike. `points` are the rows as the kernel sees them."""
    pooled, names = groups.pooled, [f'"{name}"' for name in groups.pooled.columns]
    values = _about_mean_direction(points, pooled.weights) if groups.turn else pooled.values
    z = np.column_stack([_rank_scores(column, pooled.counts) for column in values.T])
    higher = [f"{name} {'lies further round the circle' if groups.turn else 'tends to be higher'}" for name in names]
    wider = [f"{name} is more spread out" for name in names]
    found = {"location": [Moment(groups, z, higher)], "spread": [Moment(groups, z**2, wider)]}
    if pooled.dimension > 1:
        remoteness = _rank_scores(np.round((points**2).sum(axis=1), 9), pooled.counts)
        overall = ["the rows are more spread out"]
        found["spread"] += [Moment(groups, each[:, None], overall) for each in ((z**2).sum(axis=1), remoteness)]
    if 1 < pooled.dimension <= MOST_COLUMNS_ALONE:
        found["location"] += [Moment(groups, z[:, [j]], higher[j : j + 1]) for j in range(len(names))]
        found["spread"][:1] = [Moment(groups, z[:, [j]] ** 2, wider[j : j + 1]) for j in range(len(names))]
        # The scan of one column sees its shape. That of several is too smooth to.
        waves = np.cos(math.pi * special.ndtr(z)[:, :, None] * WAVES).reshape(len(z), -1)
        found["shape"] = [Moment(groups, waves, [f"{name} has another shape" for name in names for _ in WAVES])]
    if 1 < pooled.dimension <= MOST_CORRELATED:
        first, second = np.triu_indices(len(names), 1)
        together = [f"the correlation of {a} with {b} is higher" for a, b in itertools.combinations(names, 2)]
        found["correlation"] = [Moment(groups, z[:, first] * z[:, second], together)]
    varying = {name: [part for part in parts if part.basis.shape[1]] for name, parts in found.items()}
    return {name: parts for name, parts in varying.items() if parts}


def moment_forms(parts: Sequence[Moment]) -> Forms:
    starts = np.cumsum([0, *(part.basis.shape[1] for part in parts)])[:-1]
    return partial(_forms, np.hstack([part.basis for part in parts]), starts)


def _forms(bases: Array, starts: Array, contrasts: Array) -> Array:
    # Rounded, so that relabellings which tie at 0 are not told apart by roundoff.
    return np.round(np.add.reduceat((bases.T @ contrasts) ** 2, starts), 11)


def _rank_scores(column: Array, counts: Array) -> Array:
    """Tied values share the score of their middle rank."""
    places = np.unique(column, return_inverse=True)[1]
    totals = np.bincount(places, counts)
    return special.ndtri((np.cumsum(totals) - totals / 2) / totals.sum())[places]


def _about_mean_direction(points: Array, weights: Array) -> Array:
    """Angles as offsets from the pooled mean direction, so that where the circle was cut does not matter."""
    directions = points @ np.array([1, 1j])
    return np.mod(np.angle(directions) - np.angle(weights @ directions) + math.pi, 2 * math.pi)[:, None]
