"""Sums of the normal kernel over the pairs within each of many samples, at several bandwidths at once."""

import math

import numpy as np
from scipy import fft
from scipy.spatial.distance import pdist

from qdcore.foundation.pairs import FEW_ROWS, Effort, gaussian_line_sums, pair_distances
from qdcore.foundation.types import Array
from qdcore.foundation.work import batches

FEW_ON_A_LINE = 64  # Up to here, listing the pairs is quicker than a Fourier transform.
CACHED_ENTRIES = 2**15
REACH = 7.7  # in bandwidths. Beyond it the kernel is under 1e-12.
LONGEST_CIRCLE = 2**16


def gaussian_stack_sums(points: Array, bandwidths: Array, weights: Array | None = None) -> Array:
    """(B, H): sum_ij w_i w_j exp(-|x_i - x_j|^2 / 2h^2), for samples (B, n, D). Without weights (B, n), each is 1."""
    size, n, dimension = points.shape
    if dimension == 1 and n > FEW_ON_A_LINE:
        found = _by_frequency(points[..., 0], np.ones((size, n)) if weights is None else weights, bandwidths)
        if found is not None:
            return found
    if n <= FEW_ROWS or weights is not None:
        return _listed(points, weights, bandwidths)
    counts = np.ones(n)
    sums = (
        gaussian_line_sums(rows[:, 0], counts) if dimension == 1 else pair_distances(rows, counts, Effort()).gaussian
        for rows in points
    )
    return n * np.array([list(map(own, bandwidths)) for own in sums])


def _listed(points: Array, weights: Array | None, bandwidths: Array) -> Array:
    n, found = points.shape[1], np.empty((len(points), len(bandwidths)))
    first, second = np.triu_indices(n, 1)
    for batch in batches(len(points), 2 * CACHED_ENTRIES // n**2 + 1):
        squared = np.array([pdist(points[k], "sqeuclidean") for k in batch])
        largest, exponents = squared.max(), np.empty_like(squared)
        products = np.ones(len(first)) if weights is None else weights[batch][:, first] * weights[batch][:, second]
        for column, rate in enumerate(-0.5 / bandwidths**2):
            np.multiply(squared, rate, out=exponents)
            if largest * rate < -200:  # Underflow is slow.
                np.maximum(exponents, -200, out=exponents)
            found[batch, column] = np.vecdot(np.exp(exponents, out=exponents), products)
    return 2 * found + (n if weights is None else (weights**2).sum(axis=1, keepdims=True))


def _by_frequency(x: Array, weights: Array, bandwidths: Array) -> Array | None:
    """Smooth once, by the root of the narrowest kernel. By Parseval, a wider one only reweights the frequencies.

    The circle is long enough that no kernel reaches round it. None if that takes too many points.
    """
    from qdcore.foundation.compiled import STEP, WIDTH, smoothed_on_circle

    narrowest, offsets = bandwidths.min(), x - x.min(axis=1, keepdims=True)
    step = STEP * narrowest
    if not (length := (offsets.max() + REACH * bandwidths.max()) / step) < LONGEST_CIRCLE:
        return None
    size = 2 * fft.next_fast_len(int(length + WIDTH) // 2 + 1, real=True)
    frequencies = 2 * math.pi * fft.rfftfreq(size, step)
    factors = 2 * bandwidths / narrowest * np.exp(np.outer(frequencies**2, narrowest**2 - bandwidths**2) / 2)
    factors[[0, -1]] /= 2
    factors[factors < 1e-100] = 0  # Subnormal numbers are slow.
    found = np.empty((len(x), len(bandwidths)))
    for batch in batches(len(x), CACHED_ENTRIES // size + 4):
        transform = fft.rfft(smoothed_on_circle(offsets[batch] / step, weights[batch], size))
        found[batch] = (transform.real**2 + transform.imag**2) @ factors
    return found * (STEP * math.sqrt(2 / math.pi) / size)
