"""Sums of a radial kernel over all pairs of rows, without an n x n matrix.

Pair distances do not depend on the bandwidth. One pass reduces them to a few thousand weighted
distances, after which any bandwidth costs a dot product.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from qdcore.foundation.cores import local_threads
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import run_tasks, shuffler

FEW_ROWS = 320  # Up to here the distances are simply listed, and nothing is compiled.
EXACT_ROWS = 60_000  # Past this many distinct rows, pairs are taken within random blocks.
BLOCKED_PAIRS = 2e9
PAIRS_PER_TASK = 3e7


@dataclass(frozen=True)
class Effort:
    """How and where a pass over the pairs may run."""

    exact: bool = False
    seed: int = 0
    executor: Executor | None = None
    progress: Progress | None = None
    repeated: bool = False
    """One of many passes, so that loading the compiled loops pays even for a few rows."""


@dataclass(frozen=True, eq=False)
class PairDistances:
    """A rule for the sum over blocks b of (1 / n_b) sum_{i, j in b} f(|x_i - x_j|^2), diagonal included."""

    squared: Array
    weights: Array
    blocks: int = 1

    def total(self, profile: Callable[[Array], Array]) -> float:
        return float((profile(self.squared) * self.weights).sum())

    def gaussian(self, h: float) -> float:
        return self.total(lambda squared: np.exp(np.maximum(squared * (-0.5 / h**2), -200)))


def pair_distances(points: Array, counts: Array, effort: Effort) -> PairDistances:
    """Summarise the distances between rows of `points` (m, D), where row i stands `counts[i]` times."""
    n = counts.sum()
    if len(points) <= FEW_ROWS:
        first, second = np.triu_indices(len(points), 1)
        products = 2 * counts[first] * counts[second]
        return PairDistances(np.append(pdist(points, "sqeuclidean"), 0.0), np.append(products, counts @ counts) / n)
    if effort.exact or len(points) <= EXACT_ROWS:
        parts = [(points, counts)]
    else:
        parts = _random_blocks(points, counts, effort.seed)
    tasks = [task for part in parts for task in _tasks(*part)]
    with local_threads(effort.executor, worthwhile=len(points) >= 2000) as executor:
        moments = run_tasks(_moments, tasks, executor, effort.progress)
    total = np.zeros((max(bins.max() for bins, _ in moments) + 1, 4))
    for bins, found in moments:
        total[bins] += found
    squared, weights = _quadrature(total)
    diagonal = sum(part @ part / part.sum() for _, part in parts)
    return PairDistances(np.append(squared, 0.0), np.append(2 * weights, diagonal), len(parts))


def _random_blocks(points: Array, counts: Array, seed: int) -> list[tuple[Array, Array]]:
    """Deal the observations into blocks of equal size, with about BLOCKED_PAIRS pairs in all."""
    rng = shuffler(seed, points, counts)
    whole = counts.astype(np.int64)
    blocks = max(2, math.ceil(len(points) ** 2 / 2 / BLOCKED_PAIRS))
    if whole.sum() <= 20 * len(points):
        dealt = np.array_split(rng.permutation(np.repeat(np.arange(len(points)), whole)), blocks)
        tallies = [np.unique(rows, return_counts=True) for rows in dealt]
    else:  # A frequency table too large to expand: each observation picks its block at random.
        tallies = []
        for left in range(blocks, 0, -1):
            taken = rng.binomial(whole, 1 / left)
            whole = whole - taken
            tallies.append((np.flatnonzero(taken), taken[taken > 0]))
    return [(points[rows], tally.astype(float)) for rows, tally in tallies]


def _tasks(points: Array, counts: Array) -> list[tuple[Array, Array, int, int]]:
    """Split one block's pairs into equal shares. The split does not depend on who runs them."""
    size = len(points)
    shares = min(400, math.ceil(size**2 / 2 / PAIRS_PER_TASK) + (size > 3000))
    edges = np.round(size * (1 - np.sqrt(np.linspace(1, 0, shares + 1)))).astype(int)
    columns = np.ascontiguousarray(points.T)
    return [(columns, counts, int(edges[k]), int(edges[k + 1])) for k in range(shares)]


def _moments(columns: Array, counts: Array, start: int, stop: int) -> tuple[Array, Array]:
    from qdcore.foundation.compiled import binned_pair_moments

    moments = binned_pair_moments(columns, counts, start, stop)
    bins = np.flatnonzero(moments[:, 0])
    return bins, moments[bins] / counts.sum()


def _quadrature(moments: Array) -> tuple[Array, Array]:
    """Four weighted distances in each bin that have the bin's four moments: exact for cubics."""
    from qdcore.foundation.compiled import BITS_WITHIN_BIN, FIRST_BIN

    places = (np.polynomial.legendre.leggauss(4)[0] + 1) / 2
    bins = np.flatnonzero(moments[:, 0])
    low, high = (((bins + FIRST_BIN + k) << BITS_WITHIN_BIN).view(np.float64) for k in (0, 1))
    weights = moments[bins] @ np.linalg.inv(np.vander(places, increasing=True))
    return (low[:, None] + np.outer(high - low, places)).ravel(), weights.ravel()


def gaussian_line_sums(points: Array, counts: Array, *, repeated: bool = False) -> Callable[[float], float]:
    """h -> (1 / n) sum_ij exp(-(x_i - x_j)^2 / 2h^2) for points (m,) on a line, in linear time."""
    if len(points) <= FEW_ROWS and not repeated:
        return pair_distances(points[:, None], counts, Effort()).gaussian
    from qdcore.foundation.compiled import gaussian_pair_sum

    order = np.argsort(points, kind="stable")
    points, counts = points[order], counts[order]
    n = counts.sum()
    return lambda h: float(gaussian_pair_sum(points, counts, h) / n)


def warm_up() -> None:
    """Compile the inner loops, or load them from Numba's cache."""
    from qdcore.foundation.compiled import WIDTH, smoothed_on_circle

    points = np.linspace(0, 1, FEW_ROWS + 1)
    smoothed_on_circle(points[None], points[None], WIDTH)
    gaussian_line_sums(points, np.ones_like(points))(1.0)
    pair_distances(points[:, None], np.ones_like(points), Effort())
