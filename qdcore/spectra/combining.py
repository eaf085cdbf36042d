"""One p-value for a whole scan."""

import math

import numpy as np

from qdcore.foundation.types import Array
from qdcore.spectra.laws import SMALLEST_P


def cauchy_combination(p_values: Array) -> float:
    """Average the p-values on the Cauchy scale, which holds its level under strong dependence."""
    if len(p_values) == 1:
        return float(p_values[0])
    return max(math.atan2(1, float(np.mean(cauchy_scale(p_values)))) / math.pi, SMALLEST_P)


def cauchy_scale(p_values: Array | float) -> Array:
    """P-values are capped at 0.999 first, or one perfect fit would cancel any evidence at the other stops."""
    return np.asarray(1 / np.tan(math.pi * np.minimum(p_values, 0.999)))


def simulated_p_values(observed: Array, replicates: Array) -> Array:
    """(1 + exceedances) / (1 + replicates) at each stop, from statistics (stops,) and (replicates, stops)."""
    return _tail_ranks(np.vstack([observed, replicates]))[0]


def smallest_p_value(observed: Array, replicates: Array) -> float:
    """The smallest p-value over the stops, referred to the smallest that each replicate attains.

    Ranks tie often, most of all at the extreme, so the largest standardised statistic breaks ties.
    """
    pooled = np.vstack([observed, replicates])
    smallest = _tail_ranks(pooled).min(axis=1)
    spread = pooled.std(axis=0)
    largest = ((pooled - pooled.mean(axis=0)) / np.where(spread > 0, spread, 1)).max(axis=1)
    return float(np.mean((smallest < smallest[0]) | ((smallest == smallest[0]) & (largest >= largest[0] - 1e-7))))


def _tail_ranks(pooled: Array) -> Array:
    """The share of each column at or above each entry. Entries equal but for roundoff are ties."""
    ordered = np.sort(pooled, axis=0)
    slack = 1e-9 * np.abs(pooled)
    below = [np.searchsorted(ordered[:, k], pooled[:, k] - slack[:, k]) for k in range(pooled.shape[1])]
    return (len(pooled) - np.column_stack(below)) / len(pooled)
