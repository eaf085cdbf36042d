"""A sample of any size as a few dozen normal scores: its extreme order statistics, and a grid of the rest."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from qdcore.distances.scores import GRID, GRID_WEIGHTS
from qdcore.foundation.recording import Recording
from qdcore.foundation.types import Array
from qdcore.models.base import Fit

BLOCKS_A_SIDE, SINGLES = 17, 3  # Each half is cut into about so many blocks, and its outermost rows stand alone.
FARTHEST = 37.0  # Beyond this normal score the tail underflows.
SPREAD_WITHIN, FINE_STEP = 5.0, 0.5  # Cells further out, or narrower than this over n, are left as their middles.
REFITS, LONGEST_STEP = 3, 0.7  # Steps of scoring, and their limit in units of one row's information.
TABULATED = np.linspace(-7, 7, 2**14 + 1)  # Further out, the end of GRID would show.


@dataclass(frozen=True, eq=False)
class Ranks:
    """Blocks of neighbouring rows, evenly spaced in normal scores. The middle row of each stands for it."""

    n: int
    edges: Array  # (m + 1,): how many rows lie before each block
    ranks: Array  # (m,), from 1

    @cached_property
    def weights(self) -> Array:
        return np.diff(self.edges) / self.n

    @cached_property
    def shares(self) -> Array:
        return (self.ranks - 0.5) / self.n

    @cached_property
    def expected(self) -> Array:
        return special.ndtri((self.ranks - 0.375) / (self.n + 0.25))

    def scores(self, fit: Fit, values: Array, counts: Array, recording: Recording | None) -> Array:
        """The normal scores at these ranks, of sorted values. Rounded ones are spread evenly through their cell."""
        reached = np.cumsum(counts)
        places = np.minimum(np.searchsorted(reached, self.ranks - 0.5), len(values) - 1)
        x = values[places]
        if recording is None:
            z = fit.normal_scores(x)
            if np.abs(z).max() < FARTHEST or len(values) == 1:
                return np.clip(z, -FARTHEST, FARTHEST)
            # A value on the very end of the support was rounded to it, from no further than its neighbour.
            low = np.where(x == fit.interval[1], (x + values[-2]) / 2, x)
            high = np.where(x == fit.interval[0], (x + values[1]) / 2, x)
        else:
            low, high = _cells(fit, x, recording)
        return _within(fit, low, high, 1 - (reached[places] - self.ranks + 0.5) / counts[places])

    def stack_scores(self, fit: Fit, rows: Array, recording: Recording | None) -> Array:
        """The same for a stack of sorted samples (B, n). A value on the very end of the support gets NaN."""
        x = rows[:, np.ceil(self.ranks - 1.5).astype(int)]
        if recording is None:
            z = fit.normal_scores(x)
            return np.where(np.abs(z) < FARTHEST, z, np.nan)
        before, reached = (
            np.array([row.searchsorted(own, side) for row, own in zip(rows, x, strict=True)])
            for side in ("left", "right")
        )
        return _within(fit, *_cells(fit, x, recording), 1 - (reached - self.ranks + 0.5) / (reached - before))

    def spread(self, z: Array, widths: Array, counts: Array) -> Array:
        """The same, for unsorted scores at the middles of cells. The cells may overlap, as those of residuals do."""
        order = np.argsort(z)
        found = z[order[np.searchsorted(np.cumsum(counts[order]), self.ranks - 0.5)]]
        inner = np.abs(z) + widths < SPREAD_WITHIN
        if widths.mean() * self.n < FINE_STEP or not inner.any():
            return np.clip(found, -FARTHEST, FARTHEST)
        ends = special.ndtr(z[inner] + np.outer([-0.5, 0.5], widths[inner]))
        density, order = counts[inner] / np.maximum(ends[1] - ends[0], 1e-300), np.argsort(ends, axis=None)
        knots, slopes = ends.ravel()[order], np.cumsum(np.append(density, -density)[order])
        reached = counts[~inner & (z < 0)].sum() + np.append(0, np.cumsum(np.maximum(slopes[:-1], 0) * np.diff(knots)))
        between = special.ndtri(np.interp(self.ranks - 0.5, reached, knots))
        within = (reached[0] < self.ranks - 0.5) & (self.ranks - 0.5 < reached[-1])
        return np.clip(np.where(within, between, found), -FARTHEST, FARTHEST)


def _cells(fit: Fit, x: Array, recording: Recording) -> tuple[Array, Array]:
    low, high = recording.cells(x)
    lowest = fit.outside(np.ravel(x - 1.001 * recording.step_at(x))).reshape(x.shape)
    return np.where(lowest, -1e150, low), high  # `record` moves lower values up to there.


def _within(fit: Fit, low: Array, high: Array, along: Array) -> Array:
    """Sorted normal scores, each this far along its range's probability."""
    start, end = np.split(np.clip(fit.normal_scores(np.hstack([low, high])), -FARTHEST, FARTHEST), 2, axis=-1)
    side = np.where(start + end > 0, -1, 1)
    return np.sort(side * special.ndtri((1 - along) * special.ndtr(side * start) + along * special.ndtr(side * end)))


class Refit:
    """Moves normal scores to where they would be, had the model been fitted to these order statistics.

    Let u be the model's orthonormal scores. A step d in the parameters moves z by d D(z), where D(z) phi(z) is the
    integral of u phi up to z. The estimate is the efficient one that is linear in z.
    """

    def __init__(self, ranks: Ranks, scores: Array) -> None:
        """`scores` are u at GRID."""
        mass = scores * GRID_WEIGHTS[:, None]
        below, above = np.cumsum(mass, axis=0) - mass / 2, np.cumsum(mass[::-1], axis=0)[::-1] - mass / 2
        drifts = np.where(GRID[:, None] < 0, below, -above) * ((GRID[1] - GRID[0]) / GRID_WEIGHTS[:, None])
        self.expected = ranks.expected
        self.drifts = np.array([np.interp(TABULATED, GRID, each) for each in drifts.T], np.float32)
        # The estimate weighs each block by the mean slope of u there.
        ends = special.ndtri(np.clip(ranks.edges, 0.25, ranks.n - 0.25) / ranks.n)
        slopes = np.array([np.diff(np.interp(ends, GRID, u)) for u in scores.T])
        self.slopes = slopes.reshape(-1, len(ends) - 1) * ranks.weights / np.diff(ends)

    def __call__(self, z: Array) -> Array:
        """For normal scores (samples, m)."""
        if not len(self.drifts):
            return z
        estimator = np.linalg.pinv(self.slopes @ self.drifts[:, _places(self.expected)].T, 1e-3) @ self.slopes
        gaps, estimator = (z - self.expected).astype(np.float32), estimator.astype(np.float32)
        for _ in range(REFITS):
            steps, places = -estimator @ gaps.T, _places(gaps + self.expected.astype(np.float32))
            steps /= np.maximum(np.sqrt((steps**2).sum(axis=0)) / LONGEST_STEP, 1)
            for step, drift in zip(steps, self.drifts, strict=True):
                gaps += drift.take(places, mode="clip") * step[:, None]
        return np.clip(self.expected + gaps, -FARTHEST, FARTHEST)


def _places(z: Array) -> Array:
    """The nearest of TABULATED. Looking up so fine a table is several times quicker than interpolating."""
    return ((z - float(TABULATED[0])) * float(1 / (TABULATED[1] - TABULATED[0])) + 0.5).astype(np.intp)


@lru_cache(maxsize=64)
def ranks_for(n: int) -> Ranks:
    if n <= 2 * (BLOCKS_A_SIDE + SINGLES):
        return Ranks(n, np.arange(n + 1), np.arange(1, n + 1))
    spaced = n * special.ndtr(np.linspace(special.ndtri(SINGLES / n), 0, BLOCKS_A_SIDE + 1))
    edges = np.union1d(np.arange(SINGLES), np.minimum(np.round(spaced).astype(int), (n - 1) // 2))
    lower = (edges[:-1] + edges[1:] + 2) // 2
    return Ranks(n, np.append(edges, n - edges[::-1]), np.concatenate([lower, [(n + 1) // 2], n + 1 - lower[::-1]]))


def null_scores(n: int, draws: int) -> Array:
    """(draws, m): those order statistics of standard normal samples, from the gamma spacings between them."""
    gaps = np.diff(ranks_for(n).ranks, prepend=0, append=n + 1)
    reached = np.cumsum(np.random.default_rng(n).standard_gamma(gaps, (draws, len(gaps))), axis=1)
    return special.ndtri(reached[:, :-1] / reached[:, -1:])
