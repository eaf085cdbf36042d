"""The permuted statistics of two groups, by table look-up (the method of the Four Russians).

A relabelling only marks the rows of the smaller group. So a row of K is summed over every subset of a few
neighbouring columns once, and each relabelling picks its subsets. The bandwidths go side by side, in the lanes of
one vector. On a thousand rows or more, that is several times quicker than the matrix products of `normal_forms`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy.spatial.distance import cdist

from qdcore.foundation.compiled import Loop, compiled
from qdcore.foundation.cores import all_cores
from qdcore.foundation.types import Array
from qdcore.foundation.work import batches
from qdcore.groups.permutation import contrast_basis

LANES = 16
BITS, TABLES = 5, 8  # Eight tables of 2^BITS vectors stay in the first-level cache.
SPAN, ENTRIES = BITS * TABLES, 2**BITS
BLOCK_ROWS = 8


def tabled_forms(
    points: Array, counts: Array, sizes: Array, bandwidths: Sequence[float], means: Sequence[float], contrasts: Array
) -> Array:
    """As `normal_forms`, for at most LANES bandwidths, and two groups of these sizes. Row i stands counts[i] times.

    With marks m, of mean s, a contrast is u = step (m - s). With C for K less its mean,
    u'Ku = 2 step^2 sum_{i < j} (m_i - s)(m_j - s) C_ij + C_ii, since u'u = 1.
    """
    smaller, larger = contrast_basis(sizes)[np.argsort(sizes), 0].tolist()
    step, share = smaller - larger, float(sizes.min() / sizes.sum())
    rows = np.repeat(np.arange(len(counts)), counts.astype(int))
    copy = np.arange(len(rows)) - np.searchsorted(rows, rows)  # Of a row's copies, the first so many are marked.
    halfway = (step * (copy + 0.5 - share * counts[rows])).astype(contrasts.dtype)[:, None]
    marked = (np.greater if step > 0 else np.less)(contrasts[rows], halfway)
    points, words = points[rows], _words(marked)
    rates, centres = np.zeros((2, LANES), np.float32)
    rates[: len(means)], centres[: len(means)] = -0.5 / np.square(bandwidths), means

    def add_up(stretch: range) -> tuple[Array, Array]:
        sums, columns = np.zeros((marked.shape[1], LANES)), np.zeros((len(words) * SPAN, LANES))
        for start in stretch[::BLOCK_ROWS]:
            own, first = slice(start, start + BLOCK_ROWS), start // SPAN
            squared = cdist(points[own], points[first * SPAN :], "sqeuclidean")
            block = _exponents(squared, rates, (len(words) - first) * SPAN)
            _centre(np.exp(block, out=block), centres, start % SPAN, squared.shape[1])
            columns[first * SPAN :] += block.sum(axis=0)
            _add_rows(block.reshape(len(block), -1, SPAN * LANES), marked[own], words[first:], share, sums)
        return sums, columns

    sums, columns = np.zeros((marked.shape[1], LANES)), np.zeros((len(rows), LANES))
    with all_cores() as threads:
        for more_sums, more_columns in threads.map(add_up, batches(len(rows), 16 * BLOCK_ROWS)):
            sums += more_sums
            columns += more_columns[: len(rows)]
    above = sums - share * (marked.T @ columns - share * columns.sum(axis=0))
    return (2 * step**2 * above + 1 - centres).T[: len(means)]


def _words(marked: Array) -> Array:
    """(spans, relabellings): the marks on each span of rows, with a byte for each table."""
    padded = np.pad(marked, ((0, -len(marked) % SPAN), (0, 0))).view(np.uint8)
    subsets = np.reshape(sum(padded[bit::BITS] << bit for bit in range(BITS)), (-1, TABLES, marked.shape[1]))
    return np.ascontiguousarray(subsets.transpose(0, 2, 1)).view("<i8")[..., 0]


@compiled
def _exponents(squared: Array, rates: Array, width: int) -> Array:
    found = np.zeros((len(squared), width, len(rates)), np.float32)
    for i in range(squared.shape[0]):
        for j in range(squared.shape[1]):
            distance = np.float32(squared[i, j])
            for lane in range(len(rates)):
                found[i, j, lane] = max(distance * rates[lane], np.float32(-40))  # Underflow is slow.
    return found


@compiled
def _centre(block: Array, centres: Array, diagonal: int, end: int) -> None:
    """Take off the means, and clear all but the columns between the diagonal and the padding."""
    for i in range(len(block)):
        for j in range(block.shape[1]):
            kept = np.float32(diagonal + i < j < end)
            for lane in range(len(centres)):
                block[i, j, lane] = kept * (block[i, j, lane] - centres[lane])


def _vector_sum(typing: Any, store: Any, target: Any, sources: Any) -> Any:
    """store[target] = the sum of store[source], counting in vectors of LANES floats. Numba would add lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        vectors = builder.bitcast(data, ir.VectorType(ir.FloatType(), LANES).as_pointer())
        total, *rest = (
            builder.load(builder.gep(vectors, [source]), align=4)
            for source in cgutils.unpack_tuple(builder, arguments[2])
        )
        for vector in rest:
            total = builder.fadd(total, vector)
        builder.store(total, builder.gep(vectors, [arguments[1]]), align=4)
        return context.get_dummy_value()

    return types.none(store, types.int64, types.UniTuple(types.int64, len(sources))), generate


_sum_vectors: Loop = intrinsic(_vector_sum)  # Numba supplies the first argument.


@compiled
def _pick(word: int, table: int) -> int:
    return table * ENTRIES + ((word >> (8 * table)) & 255)


@compiled
def _add_rows(block: Array, marked: Array, words: Array, share: float, sums: Array) -> None:
    """For each row i of the block (rows, spans, SPAN x LANES), add sum_j (m_j - share) C_ij wherever i is marked."""
    own = TABLES * ENTRIES  # After the tables, the store has a span's entries, the same times -share, and the totals.
    scaled, totals = own + SPAN, own + 2 * SPAN
    spare = np.empty((totals + len(sums) + 1) * LANES, np.float32)
    store = spare[(-spare.ctypes.data % 64) // 4 :]  # A vector that straddles two cache lines loads at half the speed.
    entries, offsets, found = store[own * LANES :], store[scaled * LANES :], store[totals * LANES :]
    for i in range(len(block)):
        chosen = np.flatnonzero(marked[i])
        found[: len(chosen) * LANES] = 0
        for span in range(len(words)):
            for k in range(SPAN * LANES):
                entries[k] = block[i, span, k]
            for k in range(SPAN * LANES):
                offsets[k] = np.float32(-share) * block[i, span, k]
            for table in range(TABLES):
                first, entry = table * ENTRIES, table * BITS
                _sum_vectors(store, first, (scaled + entry,))
                for bit in range(1, BITS):
                    _sum_vectors(store, first, (first, scaled + entry + bit))
                for bit in range(BITS):
                    for subset in range(first, first + (1 << bit)):
                        _sum_vectors(store, subset + (1 << bit), (subset, own + entry + bit))
            picks = words[span]
            for k in range(len(chosen)):
                word = picks[np.uint64(chosen[k])]  # Unsigned, so that no time goes on a check for negative indices.
                low = _pick(word, 0), _pick(word, 1), _pick(word, 2), _pick(word, 3)
                high = _pick(word, 4), _pick(word, 5), _pick(word, 6), _pick(word, 7)
                _sum_vectors(store, totals + k, low + high + (totals + k,))
        for k in range(len(chosen)):
            for lane in range(LANES):
                sums[chosen[k], lane] += found[k * LANES + lane]
