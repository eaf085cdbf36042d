"""Judge many simulated samples at once, and say how sure the share rejected is."""

from collections.abc import Sequence

import numpy as np

from qdcore.foundation.types import Array
from qdcore.inference.evidence import cauchy_scale
from qdcore.spectra.laws import SMALLEST_P, NullLaw


def share_error(shares: Array, trials: int) -> Array:
    """sqrt(p (1 - p) / trials), with p kept one trial away from 0 and 1, so that no share looks certain."""
    kept = np.clip(shares, 1 / trials, 1 - 1 / trials)
    return np.sqrt(kept * (1 - kept) / trials)


def spectral_rejections(laws: Sequence[NullLaw], statistics: Array, stops: int, level: float) -> Array:
    """For statistics (samples, laws): whether the first `stops` together reject, then whether each law does.

    Tails fall as the statistic rises, so each one computed bounds those of all the other samples. Only as
    many are computed as it takes to close every decision, and every decision is exact.
    """
    # Bounds on each p-value, on the Cauchy scale, where larger is stronger.
    least, most = (np.full(statistics.shape, cauchy_scale(p)) for p in (1.0, SMALLEST_P))
    needed = cauchy_scale(level)

    def learn(rows: Array, k: int) -> None:
        """Compute the tail of the median of these rows."""
        column = statistics[:, k]
        knot = np.sort(column[rows])[len(rows) // 2]
        found = cauchy_scale(laws[k].tail(knot))
        np.maximum(least[:, k], found, out=least[:, k], where=column >= knot)
        np.minimum(most[:, k], found, out=most[:, k], where=column <= knot)

    for k in range(len(laws)):
        while len(rows := np.flatnonzero((least[:, k] < needed) & (most[:, k] >= needed))):
            learn(rows, k)
    while True:
        low, high = least[:, :stops], most[:, :stops]
        verdicts = low.mean(axis=1) >= needed
        if not len(rows := np.flatnonzero(~verdicts & (high.mean(axis=1) >= needed))):
            return np.column_stack([verdicts, least >= needed])
        widest = (high[rows] - low[rows]).argmax(axis=1)
        k = int(np.bincount(widest).argmax())
        learn(rows[widest == k], k)
