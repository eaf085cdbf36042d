"""Sums over pairs that NumPy cannot do fast enough. Imported only for a large sample, or many small ones.

They release the interpreter lock and share no state, so any number of threads may run them.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from qdcore.foundation.types import Array

# A positive double's bits, read as an integer, rise with its logarithm. The exponent and the top six
# bits of the mantissa therefore name one of 64 bins an octave, and the other 46 the place within it.
BITS_WITHIN_BIN = 46
SMALLEST, LARGEST = 2.0**-70, 2.0**30
FIRST_BIN = (1023 - 70) << 6
BINS = 100 * 64 + 1
TILE = 1024
STEP, WIDTH, TERMS = 0.4, 32, 14  # On a line: the grid's step in bandwidths, a point's reach in steps, and moments.
Loop = Callable[..., Any]


def compiled(loop: Loop) -> Loop:
    """Compile on first use. The result is kept on disk if anywhere can be written, and otherwise in memory."""
    try:
        return njit(cache=True, nogil=True, fastmath=True)(loop)
    except RuntimeError:  # Numba's "no locator available": a read-only install, and no writable home.
        return njit(nogil=True, fastmath=True)(loop)


@compiled
def binned_pair_moments(columns: Array, counts: Array, start: int, stop: int) -> Array:
    """Moments 0 to 3 of the place within each bin, of |x_i - x_j|^2 for start <= i < stop and j > i.

    `columns` is (D, m), so that the inner loops run along memory and use vector instructions.
    """
    dimension, size = columns.shape
    moments = np.zeros(4 * BINS)
    squared = np.empty(TILE)
    bits = squared.view(np.uint64)
    slots = np.empty(TILE, np.uint64)
    powers = np.empty(4 * TILE)
    for tile in range(start + 1, size, TILE):
        end = min(tile + TILE, size)
        for i in range(start, min(stop, end - 1)):
            first = max(tile, i + 1)
            width = end - first
            squared[:] = SMALLEST
            for d in range(dimension):
                column, own = columns[d, first:end], columns[d, i]
                for j in range(width):
                    squared[j] += (column[j] - own) ** 2
            for j in range(width):
                squared[j] = min(squared[j], LARGEST)
            others, own = counts[first:end], counts[i]
            for j in range(width):
                slots[j] = ((bits[j] >> np.uint64(BITS_WITHIN_BIN)) - np.uint64(FIRST_BIN)) << np.uint64(2)
                place = np.int64(bits[j] & np.uint64(2**BITS_WITHIN_BIN - 1)) * 2.0**-BITS_WITHIN_BIN
                weight = others[j] * own
                powers[4 * j] = weight
                powers[4 * j + 1] = weight * place
                powers[4 * j + 2] = weight * place * place
                powers[4 * j + 3] = weight * place * place * place
            for j in range(width):
                slot = slots[j]
                for k in range(4):
                    moments[slot + np.uint64(k)] += powers[4 * j + k]
    return moments.reshape(BINS, 4)


def _taylor_table() -> Array:
    """(TERMS, WIDTH): exp(-(t - u)^2) = sum_p u^p H_p(t) exp(-t^2) / p!, at the grid's points t."""
    t = STEP * (np.arange(WIDTH) - WIDTH // 2)
    factorials = np.array([math.factorial(p) for p in range(TERMS)], float)
    return np.ascontiguousarray((np.polynomial.hermite.hermvander(t, TERMS - 1) / factorials).T * np.exp(-(t**2)))


TAYLOR = _taylor_table()


@njit(inline="always")
def _add_powers(moments: Array, weight: float, offset: float) -> None:
    for p in range(TERMS):
        moments[p] += weight
        weight *= offset


@njit(inline="always")
def _add_bell(moments: Array, under: Array, total: Array) -> None:
    """total = `under` + the smoothed data of the points that have these moments about the window's centre."""
    for k in range(WIDTH):
        height = under[k]
        for p in range(TERMS):
            height += moments[p] * TAYLOR[p, k]
        total[k] = height


@compiled
def gaussian_pair_sum(points: Array, counts: Array, h: float) -> float:
    """Sum of c_i c_j exp(-(x_i - x_j)^2 / 2h^2) over all i and j, for sorted x, in linear time.

    By Proposition 1 this is the integral of the squared smoothed data, which the trapezoid rule gives to
    about 1e-12. The points nearest to one point of the grid are smoothed together, through their moments.
    """
    window, moved = np.zeros(2 * WIDTH), np.empty(WIDTH)  # the smoothed data around `centre`, then zeros
    moments = np.empty(TERMS)
    total, origin, centre, per_step, i = 0.0, points[0], 0, 1 / (STEP * h), 0
    while i < len(points):
        place = (points[i] - origin) * per_step
        if place - centre > WIDTH:  # Nothing overlaps across this gap, so start a new grid.
            origin, place, centre, shift = points[i], 0.0, 0, WIDTH
        else:
            shift = int(place + 0.5) - centre
            centre += shift
        for k in range(shift):
            total += window[k] ** 2
        moments[:] = 0
        while True:
            _add_powers(moments, counts[i], (place - centre) * STEP)
            i += 1
            if i == len(points):
                break
            place = (points[i] - origin) * per_step
            if place - centre > 0.5:
                break
        _add_bell(moments, window[shift:], moved)
        for k in range(WIDTH):
            window[k] = moved[k]
    for k in range(WIDTH):
        total += window[k] ** 2
    return total * STEP * math.sqrt(2 / math.pi)


@compiled
def smoothed_on_circle(places: Array, weights: Array, size: int) -> Array:
    """For each sample (B, n), sum_i w_i exp(-(STEP (k - place_i))^2) at each k round a circle of `size` steps."""
    found, line, powers = np.empty((len(places), size)), np.empty(size + WIDTH), np.empty(TERMS)
    for sample in range(len(places)):
        line[:] = 0
        for i, place in enumerate(places[sample]):
            centre = int(place + 0.5)
            powers[:] = 0
            _add_powers(powers, weights[sample, i], (place - centre) * STEP)
            window = line[centre % size :]
            _add_bell(powers, window, window)
        for k in range(size):
            found[sample, k] = line[k]
        for k in range(WIDTH):
            found[sample, k] += line[size + k]
    return found
