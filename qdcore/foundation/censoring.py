"""What rows that are intervals say without a model: their distribution, and the chance of each way to be recorded.

Throughout, `ends` is (m, 2). A row with equal ends is exact, and any other is the open interval between them.
"""

from dataclasses import dataclass

import numpy as np

from qdcore.foundation.types import Array

MOST_RANGES = 1000  # More distinct ranges than this are stood for by an even selection.
LAST_FEW = 3  # exact values beyond the last limit of censoring
MOST_ROUNDS, SETTLED = 400, 1e-6


@dataclass(frozen=True, eq=False)
class Turnbull:
    """The nonparametric maximum likelihood estimate. With one-sided censoring it is Kaplan and Meier's."""

    ends: Array  # (s, 2): points and intervals, in order, within which the data cannot place the mass
    masses: Array  # (s,)
    row_masses: Array  # (m,): the mass within each row's range


def turnbull(ends: Array, counts: Array) -> Turnbull:
    exact, size = ends[:, 0] == ends[:, 1], len(ends)
    # At one value an interval closes, then a point opens and closes, then an interval opens.
    order = np.lexsort((np.append(np.where(exact, 1, 3), np.where(exact, 2, 0)), ends.T.ravel()))
    opens = order < size
    innermost = np.flatnonzero(opens[:-1] & ~opens[1:])
    first, stop = np.searchsorted(innermost, np.argsort(order)).reshape(2, size)
    masses = _masses(first, stop, counts / counts.sum(), len(innermost))
    reached = np.append(0, np.cumsum(masses))
    support = ends.T.ravel()[order[np.column_stack([innermost, innermost + 1])]]
    return Turnbull(support, masses, reached[stop] - reached[first])


def _masses(first: Array, stop: Array, weights: Array, size: int) -> Array:
    """Row i covers the places from `first[i]` up to, but not including, `stop[i]`."""
    single = stop - first == 1
    if (single | (stop == size)).all():
        at_risk = np.cumsum(np.bincount(first + single, weights, size + 1)[:0:-1])[::-1]
        hazards = np.bincount(first[single], weights[single], size) / at_risk
        return -np.diff(np.append(1, np.cumprod(1 - np.minimum(hazards, 1))))
    if (single | (first == 0)).all():
        return _masses(size - stop, size - first, weights, size)[::-1]
    masses = np.full(size, 1 / size)
    for _ in range(MOST_ROUNDS):  # Each row shares its weight among its places, in proportion to their masses.
        reached = np.append(0, np.cumsum(masses))
        pull = weights / np.maximum(reached[stop] - reached[first], 1e-300)
        moved = masses * np.cumsum(np.bincount(first, pull, size + 1) - np.bincount(stop, pull, size + 1))[:-1]
        masses, change = np.maximum(moved, 0), np.abs(moved - masses).sum()
        if change < SETTLED:
            break
    return masses / masses.sum()


def even_selection(ends: Array, weights: Array, most: int) -> tuple[Array, Array]:
    """The distinct rows with their total weights; or, of more than `most`, those at even steps of the weight."""
    distinct, places = np.unique(np.ascontiguousarray(ends).view(complex)[:, 0], return_inverse=True)  # sorts as pairs
    ends, weights = np.column_stack([distinct.real, distinct.imag]), np.bincount(places, weights)
    if len(ends) <= most:
        return ends, weights
    picks = np.searchsorted(np.cumsum(weights), (np.arange(most) + 0.5) * (weights.sum() / most))
    chosen, times = np.unique(picks, return_counts=True)
    return ends[chosen], times * (weights.sum() / most)


def _unseen(ranges: Array, chances: Array) -> Array:
    """Rows (low, high, chance): the widest ranges that bring every value's chances up to 1.

    They are the classes that no row fell in, and such outcomes as failing before an early inspection. Being rare, they
    weigh heavily in the null law.
    """
    edges, places = np.unique(np.append(ranges.ravel(), [-np.inf, np.inf]), return_inverse=True)
    opened, closed = (np.bincount(each, chances, len(edges)) for each in places[:-2].reshape(-1, 2).T)
    shortfalls = np.append(np.maximum(1 - np.cumsum(opened - closed)[:-1], 0), 0)
    found, layers = [], [(-np.inf, 0.0)]  # where each layer of the shortfall starts, and its top
    for edge, height in zip(edges.tolist(), shortfalls.tolist(), strict=True):
        start = edge
        while layers[-1][1] > height:
            start, top = layers.pop()
            found.append((start, edge, top - max(height, layers[-1][1])))
        layers.append((start, height))
    return np.reshape([each for each in found if each[2] > SETTLED], (-1, 3))


def _past_the_last(ranges: Array, chances: Array, exact: Array) -> Array:
    """Rows (low, high, chance). Where censoring goes on almost to the last value, it is taken as complete there.

    Kaplan and Meier's estimate would have it stop, so that one late event would make still later ones seem usual.
    """
    found = []
    for side, sign in ((0, 1), (1, -1)):
        open_ended = np.isinf(ranges[:, 1 - side])
        beyond = sign * exact[sign * exact > (sign * ranges[open_ended, side]).max(initial=-np.inf)]
        inner = sign * ranges[~open_ended, 1 - side]
        if open_ended.any() and 0 < len(beyond) <= LAST_FEW and (inner <= beyond.max()).all():
            found.append([*np.sort([sign * beyond.max(), sign * np.inf]), max(1 - chances[open_ended].sum(), 0)])
    return np.reshape(found, (-1, 3))


@dataclass(frozen=True, eq=False)
class Coarsening:
    """How values come to be recorded: one that lies in `ends[k]` is recorded as that range with `chances[k]`.

    If censoring says nothing about a value beyond its range, the estimate of that chance is the range's share
    of the rows over its mass under Turnbull's estimate. For right censoring that is the Kaplan-Meier estimate
    of the censoring times, and for a table of classes it is 1.
    """

    ends: Array
    chances: Array
    exact: bool
    """Whether a value that is recorded as no range is recorded exactly. If not, the ranges cover the line."""

    @classmethod
    def of(cls, ends: Array, counts: Array) -> "Coarsening":
        inexact = ends[:, 0] < ends[:, 1]
        below, above = ends[:, 0] == ends.min(), ends[:, 1] == ends.max()
        if (inexact & (below | above)).all() and len(np.unique(ends)) > 4:  # One inspection each: either side of it.
            limits = np.where(below, ends[:, 1], ends[:, 0])
            limits, pull = even_selection(np.column_stack([limits, limits]), counts / counts.sum(), MOST_RANGES // 2)
            ranges = np.vstack([np.where([1, 0], ends.min(), limits), np.where([0, 1], ends.max(), limits)])
            chances = np.tile(pull, 2)
        else:
            pull = counts[inexact] / counts.sum() / turnbull(ends, counts).row_masses[inexact]
            ranges, chances = even_selection(ends[inexact], pull, MOST_RANGES)
        more = _unseen(ranges, chances) if inexact.all() else _past_the_last(ranges, chances, ends[~inexact, 0])
        return cls(np.vstack([ranges, more[:, :2]]), np.append(chances, more[:, 2]), not inexact.all())

    @property
    def classes(self) -> bool:
        """Whether the ranges are a fixed partition."""
        return not self.exact and bool(np.allclose(self.chances, 1))

    def apply(self, x: Array, rng: np.random.Generator) -> Array:
        """The ends with which these values would be recorded."""
        ends = np.column_stack([x, x])
        for block in np.array_split(np.arange(len(x)), len(x) * len(self.ends) // 2**20 + 1):
            own = x[block, None]
            reached = np.cumsum(((own > self.ends[:, 0]) & (own <= self.ends[:, 1])) * self.chances, axis=1)
            luck = rng.random(len(block)) * (1 if self.exact else reached[:, -1])
            picks = (reached <= luck[:, None]).sum(axis=1)
            ends[block[picks < len(self.ends)]] = self.ends[picks[picks < len(self.ends)]]
        return ends
