"""Convolution on a line or a circle, by cubic binning and the FFT."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import fft, signal

from qdcore.foundation.types import Array


def cubic_stencil(places: Array) -> tuple[Array, Array]:
    """The four lattice points around each place, and its Lagrange weights on them: both (4, m).

    Spreading mass with these weights keeps its first three moments.
    """
    cell = np.floor(places)
    t = places - cell
    weights = np.array(
        [
            t * (t - 1) * (t - 2) / -6,
            (t + 1) * (t - 1) * (t - 2) / 2,
            (t + 1) * t * (t - 2) / -2,
            (t + 1) * t * (t - 1) / 6,
        ]
    )
    return cell.astype(np.int64) + np.arange(-1, 3)[:, None], weights


def convolve_on_line(
    points: Array, weights: Array, profile: Callable[[Array], Array], step: float, reach: float
) -> Array:
    """sum_j w_j profile(x_i - x_j) at each x_i, for a profile that vanishes beyond `reach`."""
    order = np.argsort(points, kind="stable")
    near = np.diff(points[order]) < reach
    order = order[np.append(near, False) | np.append(False, near)]  # A lone point sees only itself.
    sums = weights * profile(np.zeros(1))
    if len(order):
        taps = int(reach / step) + 1
        # Gaps wider than the reach are closed up, so outliers do not lengthen the lattice.
        gaps = np.minimum(np.diff(points[order], prepend=points[order[0]]) / step, taps + 4)
        cells, shares = cubic_stencil(1 + np.cumsum(gaps))
        mass = np.bincount(cells.ravel(), (shares * weights[order]).ravel())
        smoothed = signal.oaconvolve(mass, profile(step * np.arange(-taps, taps + 1)), mode="same")
        sums[order] = (smoothed[cells] * shares).sum(axis=0)
    return sums


def convolve_on_circle(angles: Array, weights: Array, profile: Callable[[Array], Array], step: float) -> Array:
    """sum_j w_j profile(a_i - a_j) at each a_i, for a profile of period 2 pi."""
    size = fft.next_fast_len(int(2 * np.pi / step) + 1, real=True)
    cells, shares = cubic_stencil(angles * (size / (2 * np.pi)))
    cells %= size
    mass = np.bincount(cells.ravel(), (shares * weights).ravel(), size)
    transfer = fft.rfft(profile(np.arange(size) * (2 * np.pi / size)))
    return (fft.irfft(fft.rfft(mass) * transfer, size)[cells] * shares).sum(axis=0)


def condensed(points: Array, weights: Array, most: int) -> tuple[Array, Array]:
    """At most about `most` weighted points that a smooth kernel cannot tell from these (m, 1) or (m, 2)."""
    if len(points) <= most:
        return points, weights
    dimension = points.shape[1]
    side, low = int(most ** (1 / dimension)), points.min(axis=0)
    step = np.maximum(np.ptp(points, axis=0), 1e-9) / (side - 5)
    stencils = [cubic_stencil(1.5 + column) for column in ((points - low) / step).T]
    mass = np.zeros(side**dimension)
    for corner in itertools.product(range(4), repeat=dimension):
        cells, shares = zip(*((each[0][k], each[1][k]) for each, k in zip(stencils, corner, strict=True)), strict=True)
        mass += np.bincount(np.ravel_multi_index(cells, (side,) * dimension), weights * math.prod(shares), len(mass))
    used = np.flatnonzero(mass)
    return low + (np.column_stack(np.unravel_index(used, (side,) * dimension)) - 1.5) * step, mass[used]
