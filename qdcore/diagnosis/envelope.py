"""A simultaneous band for the order statistics of normal scores, allowing for the fit to first order."""

import numpy as np
from scipy import special

from qdcore.diagnosis.overlay import half_width
from qdcore.foundation.autoregression import Autoregression
from qdcore.foundation.types import Array

DRAWS = 999
SERIES_VALUES = 2e7  # A long series is simulated fewer times, to stay within so many values.
GRID = np.linspace(-7, 7, 561)
GRID_WEIGHTS = np.exp(-(GRID**2) / 2) / np.exp(-(GRID**2) / 2).sum()


class Envelope:
    """`scores` (GRID, p) are the means of the fit's orthonormal scores at each normal score.

    For counts, `cuts` are the normal scores at which one count gives way to the next.
    """

    def __init__(
        self, ranks: Array, n: int, scores: Array, dependence: Autoregression | None, seed: int, cuts: Array | None
    ) -> None:
        rng = np.random.default_rng(seed)
        z = _order_statistics(ranks, n, dependence, rng)
        if scores.shape[1]:
            # An error e in the parameters raises G(x) by e times the scores' integral up to x.
            weighted = GRID_WEIGHTS[:, None] * scores
            integral = np.cumsum(weighted, axis=0) - weighted / 2
            from_above = weighted / 2 - np.cumsum(weighted[::-1], axis=0)[::-1]
            shifts = np.where(GRID[:, None] < 0, integral, from_above) * (GRID[1] - GRID[0]) / GRID_WEIGHTS[:, None]
            errors = _score_means(z, ranks, n, scores)
            # Some of each error may come from what the normal scores do not show, such as other columns.
            lost, axes = np.linalg.eigh(np.eye(scores.shape[1]) - scores.T @ weighted)
            errors += rng.standard_normal(errors.shape) @ (axes * np.sqrt(np.maximum(lost, 0) / n)) @ axes.T
            moves = errors @ shifts.T
            z = np.sort([each + np.interp(each, GRID, move) for each, move in zip(z, moves, strict=True)], axis=1)
        low, self.centre, high = np.quantile(z, [0.05, 0.5, 0.95], axis=0)
        self.down, self.up = np.maximum(self.centre - low, 1e-12), np.maximum(high - self.centre, 1e-12)
        if cuts is not None:  # A count is within the band if any of its normal scores is.
            edges, cells = np.concatenate([[-np.inf], cuts, [np.inf]]), np.searchsorted(cuts, z)
            z = np.clip(self.centre, edges[cells], edges[cells + 1])
        self.extremes = np.sort(np.maximum((z - self.centre) / self.up, (self.centre - z) / self.down).max(axis=1))

    def ends(self, level: float) -> tuple[Array, Array]:
        width = half_width(self.extremes, level)
        return self.centre - width * self.down, self.centre + width * self.up


def _order_statistics(ranks: Array, n: int, dependence: Autoregression | None, rng: np.random.Generator) -> Array:
    if dependence is not None:
        draws = int(np.clip(SERIES_VALUES / n, 99, DRAWS))
        return np.array([np.sort(dependence.draw(n, rng))[ranks] for _ in range(draws)])
    # The gaps between uniform order statistics are gamma, so the cost does not depend on n.
    reached = np.cumsum(rng.standard_gamma(np.diff(ranks, prepend=-1, append=n), (DRAWS, len(ranks) + 1)), axis=1)
    return special.ndtri(reached[:, :-1] / reached[:, -1:])


def _score_means(z: Array, ranks: Array, n: int, scores: Array) -> Array:
    """(draws, p). The rows between two order statistics count as halfway between them."""
    weights = np.diff(np.concatenate([[-0.5], (ranks[1:] + ranks[:-1]) / 2, [n - 0.5]])) / n
    found = np.column_stack([np.interp(z, GRID, score) @ weights for score in scores.T])
    return found - found.mean(axis=0)
