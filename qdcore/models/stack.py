"""One family fitted to many small samples at once, as a bootstrap needs.

A stack of samples is an array (B, n, D), with one column sorted. Its parameters lead with the same axis, and a
number becomes a column (B, 1), so that they broadcast with the rows. A fixed parameter stays as it is.
"""

from dataclasses import dataclass

import numpy as np

from qdcore.foundation.types import Array, Params


@dataclass(frozen=True, eq=False)
class Estimates:
    """A sample that is neither `settled` nor `refused` is left to the family's method for one sample."""

    params: Params
    settled: Array | bool = True
    """Which samples certainly have these for their estimates, unless they are NaN."""
    refused: Array | bool = False
    """Which samples certainly cannot be fitted."""
    used_up: tuple[int, int] = (0, 0)
    """How many of the smallest and the largest rows the fit uses up."""


def stack_moments(rows: Array, centre: Array | None = None, weights: Array | None = None) -> tuple[Array, Array]:
    """Each sample's mean (B, D), or `centre`, and its covariance about that. `weights` (B, n) add up to 1."""
    columns = rows.mT
    if weights is None:
        weights = np.full(rows.shape[:2], 1 / rows.shape[1])
    if centre is None:
        centre = rows[:, 0] + ((columns - columns[..., :1]) @ weights[..., None])[..., 0]
    deviations = columns - centre[..., None]
    return centre + np.zeros_like(rows[:, 0]), (deviations * weights[:, None]) @ deviations.mT


def well_spread(rows: Array) -> Array:
    """Which samples are nowhere near constant or collinear. The others need the checks made on one sample."""
    centre, covariance = stack_moments(rows)
    spread = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    found = ((spread > 1e-6 * np.abs(centre) + 1e-100) & (spread < 1e100)).all(axis=1)
    if rows.shape[2] > 1:
        correlation = covariance[found] / spread[found, None] / spread[found, :, None]
        found[found] = np.linalg.eigvalsh(correlation)[:, 0] > 1e-7
    return found
