"""What the order of a column's rows shows: correlation, drift, or mere sorting."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from qdcore.foundation.types import Array

FEWEST_ROWS = 10
MOST_ROWS, STRETCHES = 20_000, 10  # Of a longer file, this many rows are read, in evenly spaced stretches.
LONGEST_LAG = 12  # A year of months.
CHANCES = {"next": 0.003, "later": 0.001, "spread": 0.0005}
"""How often independent rows may seem correlated with the next row, with a later one, and in their spread."""
SLIGHTEST = 0.1  # A weaker correlation hardly moves the level, however sure it is.
STRAY_STEPS = 0.02  # The share of steps that may go the wrong way in a column that counts as sorted.
FEWEST_RETURNS = 8
"""n (1 - r) of a random walk is below this 7 times in 10; of 200 rows with r = 0.9, hardly ever."""
TREND_ERRORS, TREND_SHARE = 5, 0.1  # A trend is so many standard errors steep, and this share of the variance.


@dataclass(frozen=True)
class Correlation:
    lag: int
    size: float
    of_spread: bool = False
    inflation: float = math.inf
    """A bound on the long-run variance of any function of the scores, as a multiple of its variance."""


def stretches(n: int) -> Array:
    """The places of the rows to read."""
    if n <= MOST_ROWS:
        return np.arange(n)
    length = MOST_ROWS // STRETCHES
    return np.add.outer(np.linspace(0, n - length, STRETCHES).astype(int), np.arange(length)).ravel()


def rank_scores(series: Array) -> Array:
    """Normal scores from the ranks, centred and of unit variance, so that no model and no outlier has a say."""
    z = special.ndtri(stats.rankdata(series) / (len(series) + 1))
    return (z - z.mean()) / z.std() if np.ptp(z) else np.zeros(len(z))


def is_sorted(series: Array, blocks: Array | None = None, strays: float = STRAY_STEPS) -> bool:
    """Whether the rows rise or fall throughout (each block), or just hold each value in one run."""
    steps = np.diff(series)
    if blocks is not None and (inside := blocks[1:] == blocks[:-1]).mean() > 0.5:
        steps = steps[inside]
    up, down = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    if min(up, down) <= strays * (up + down):
        return True
    return 2 * (up + down) < len(series) and up + down + 1 == len(np.unique(series))


def correlation(z: Array, tries: int = 1, coefficients: int = 1) -> Correlation | None:
    """The correlation of scores with later ones, if that is beyond chance in so many tries.

    Each coefficient that was fitted to them, the mean included, may lower it by about 1 / n.
    """
    n = len(z)
    if n < FEWEST_ROWS or not z.any():
        return None
    lags = np.arange(1, min(LONGEST_LAG, n // 5) + 1)
    sizes = autocorrelations(z, lags)
    allowed = np.where(lags == 1, CHANCES["next"], CHANCES["later"] / len(lags)) / tries
    excess = np.where(sizes > 0, sizes + 1 / n, np.minimum(sizes + coefficients / max(n - coefficients, 1), 0))
    found = (np.abs(excess) >= SLIGHTEST) & (2 * _tail(z, excess, n - lags) <= allowed)
    if not found.any():
        return None
    best = 0 if found[0] else int(np.argmax(found * np.abs(sizes)))
    # The correlations that were measured, and the rest as if they died away like those of an AR(1) series.
    decay = max(abs(sizes[0]), np.abs(sizes[len(sizes) // 2 :]).max() ** (1 / lags[-1]))
    inflation = 1 + 2 * (np.abs(sizes).sum() + decay ** (lags[-1] + 1) / (1 - decay))
    return Correlation(int(lags[best]), float(sizes[best]), inflation=float(inflation))


def changing_spread(z: Array, tries: int = 1) -> Correlation | None:
    """Whether large departures from the middle come in spells, as in the returns on a share."""
    n, lags = len(z), np.arange(1, 6)
    if n < 5 * FEWEST_ROWS or not (sizes := rank_scores(np.round(np.abs(z), 9))).any():
        return None
    mean = autocorrelations(sizes, lags).mean()
    beyond = _tail(sizes, mean + 1 / n, np.asarray(np.sum(n - lags)), 2 * len(lags)) <= CHANCES["spread"] / tries
    return Correlation(1, float(mean), of_spread=True) if beyond and mean >= SLIGHTEST / 2 else None


def autocorrelations(z: Array, lags: Array) -> Array:
    return np.array([z[lag:] @ z[:-lag] for lag in lags]) / (z @ z)


def _tail(z: Array, sizes: Array, pairs: Array, triangles: int = 0) -> Array:
    """The chance of a mean product this far from 0, by a gamma law with its skewness, which rare values make large.

    Pairs at several lags close triangles, and each adds to the third cumulant.
    """
    skewness = (float(np.mean(z**3)) ** 2 + triangles) / np.sqrt(pairs)
    shape, standard = 4 / np.maximum(skewness, 1e-3) ** 2, sizes * np.sqrt(pairs)
    above = special.gammaincc(shape, shape + np.abs(standard) * np.sqrt(shape))
    return np.where(standard > 0, above, special.ndtr(standard))


def drifts(z: Array) -> bool:
    """Whether the scores wander like a random walk or follow a trend, so that they have no one distribution."""
    n, first = len(z), np.ones(1, int)
    if n * (1 - autocorrelations(z, first)[0]) < min(FEWEST_RETURNS, n / 5):  # A short series must have r > 0.8.
        return True
    time = (np.arange(n) - (n - 1) / 2) / math.sqrt((n**2 - 1) / 12)
    slope = float(time @ z) / n
    rest = z - slope * time
    size = min(max(autocorrelations(rest, first)[0], 0) + 4 / n, 0.99)  # Removing a line lowers it by about 4 / n.
    error = math.sqrt(rest @ rest / n**2 * (1 + size) / (1 - size))
    return slope**2 >= TREND_SHARE and abs(slope) >= TREND_ERRORS * error


def innovations(z: Array) -> Array:
    """What the last few scores leave unexplained in each."""
    windows = np.lib.stride_tricks.sliding_window_view(z, min(LONGEST_LAG, len(z) // 20 + 1) + 1)
    past, now = windows[:, :-1], windows[:, -1]
    return rank_scores(now - past @ np.linalg.lstsq(past, now)[0])
