"""The two inner loops that NumPy cannot do fast enough. Imported only when a sample is large.

Both release the interpreter lock and share no state, so any number of threads may run them.
"""

import math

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


@njit(cache=True, nogil=True, fastmath=True)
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


@njit(cache=True, nogil=True)
def gaussian_pair_sum(points: Array, counts: Array, h: float) -> float:
    """Sum of c_i c_j exp(-(x_i - x_j)^2 / 2h^2) over all i and j, for sorted x, in linear time.

    By Proposition 1 this is the integral of the squared smoothed data. The trapezoid rule, with a step
    of 0.4 h and 14 steps either side of a point, gives it to about 1e-13.
    """
    step, reach = 0.4, 14
    width = 2 * reach + 1
    falloff = np.exp(-((step * np.arange(reach + 1)) ** 2))
    window = np.zeros(width)  # the smoothed data at the grid points around `centre`
    total, origin, centre = 0.0, points[0], 0
    for i in range(len(points)):
        place = (points[i] - origin) / (step * h)
        if place - centre > width:  # Nothing overlaps across this gap, so start a new grid.
            origin, place, centre, shift = points[i], 0.0, 0, width
        else:
            shift = int(place + 0.5) - centre
            centre += shift
        if shift > 0:
            for k in range(width):
                if k < shift:
                    total += window[k] ** 2
                window[k] = window[k + shift] if k + shift < width else 0.0
        offset = (place - centre) * step
        rise = math.exp(2 * offset * step)
        fall = 1 / rise
        right = left = counts[i] * math.exp(-offset * offset)
        window[reach] += right
        for k in range(1, reach + 1):
            right *= rise
            left *= fall
            window[reach + k] += right * falloff[k]
            window[reach - k] += left * falloff[k]
    return float((total + (window**2).sum()) * step * math.sqrt(2 / math.pi))
