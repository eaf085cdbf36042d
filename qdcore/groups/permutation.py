"""The statistic under random relabellings of the rows, at every bandwidth at once.

With k - 1 orthonormal contrasts u of the groups' counts, the statistic is sum u'Ku. Each block of K is
formed once and multiplies the contrasts of hundreds of relabellings.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from qdcore.foundation.pairs import FEW_ROWS, Effort
from qdcore.foundation.types import Array
from qdcore.foundation.work import batches, run_tasks, slices, stream

BLOCK_ROWS = 256
MOST_COLUMNS, MOST_ENTRIES = 500, 2**24
"""In the contrasts of one batch. Each batch has its own random stream, so a change here would move every p-value."""
TABLED_ROWS = range(1000, 16_000)  # the distinct rows of two groups for which `tabled_forms` pays
Forms: TypeAlias = Callable[[Array], Array]
"""Some quadratic forms (forms, c) of the contrasts (m, c). It must be picklable."""


def permuted_statistics(forms: Sequence[Forms], table: Array, replicates: int, effort: Effort) -> Array:
    """(1 + replicates, forms). The first row is for the observed labels, by the same arithmetic."""
    columns = min(MOST_COLUMNS, MOST_ENTRIES // len(table))
    streams = batches(1 + replicates, max(1, columns // (table.shape[1] - 1)))
    step = 2 if table.shape[1] == 2 and len(table) in TABLED_ROWS else 1  # Tables cost the same for any number.
    tasks = [(forms, table, effort.seed, streams[some]) for some in slices(len(streams), step)]
    return np.vstack(run_tasks(_run_batches, tasks, effort.executor, effort.progress))


def contrast_basis(sizes: Array) -> Array:
    """(k, k - 1): from each group's counts to contrasts that are orthonormal under relabelling."""
    return linalg.null_space(np.sqrt(sizes)[None, :]) / np.sqrt(sizes)[:, None]


def relabellings(table: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Random tables with the margins of this one (m, k), as shuffling the labels would give."""
    counts, sizes = table.sum(axis=1), table.sum(axis=0)
    if counts.sum() <= 10 * len(counts):
        cells = np.repeat(np.arange(len(counts)) * len(sizes), counts)
        labels = np.repeat(np.arange(len(sizes)), sizes)
        while True:
            yield np.bincount(cells + rng.permutation(labels), minlength=table.size).reshape(table.shape)
    while True:  # A frequency table too large to expand: each group in turn draws from what is left.
        left, drawn = counts, []
        for size in sizes[:-1]:
            drawn.append(rng.multivariate_hypergeometric(left, size))
            left = left - drawn[-1]
        yield np.column_stack([*drawn, left])


def precision(counts: Array) -> type:
    """Among few or repeated rows, relabellings often tie, and single precision would break those ties."""
    return np.float32 if len(counts) > max(FEW_ROWS, 0.9 * counts.sum()) else np.float64


def _run_batches(forms: Sequence[Forms], table: Array, seed: int, own: Sequence[range]) -> Array:
    basis = contrast_basis(table.sum(axis=0))
    contrasts: Array = np.empty((sum(map(len, own)), basis.shape[1], len(table)), precision(table.sum(axis=1)))
    for batch in own:
        for index, drawn in zip(batch, relabellings(table, stream(seed, batch.start)), strict=False):
            contrasts[index - own[0].start] = ((drawn if index else table) @ basis).T
    columns = np.ascontiguousarray(contrasts.reshape(-1, len(table)).T)
    found = np.vstack([each(columns) for each in forms])
    return np.maximum(found.reshape(len(found), len(contrasts), -1).sum(axis=2).T, 0)


def normal_forms(points: Array, bandwidths: Sequence[float], means: Sequence[float], contrasts: Array) -> Array:
    """u'Ku for each bandwidth and each column u, from the blocks on and above the diagonal.

    Each u sums to 0, so the kernel's mean can be taken off first, which keeps the digits that matter.
    """
    lengths = np.einsum("ij,ij->j", contrasts, contrasts, dtype=float)
    forms = np.outer(1 - np.array(means), lengths)
    for own in slices(len(points), BLOCK_ROWS):
        for first in range(own.start, len(points), 8 * BLOCK_ROWS):
            others = slice(first, first + 8 * BLOCK_ROWS)
            squared = cdist(points[own], points[others], "sqeuclidean").astype(contrasts.dtype)
            block = np.empty_like(squared)
            for form, h, mean in zip(forms, bandwidths, means, strict=True):
                np.maximum(np.multiply(squared, -0.5 / h**2, out=block), -40, out=block)  # Underflow is slow.
                np.exp(block, out=block)
                block -= mean
                if first == own.start:  # This square holds each pair twice.
                    block[:, : len(block)] /= 2
                    np.fill_diagonal(block, 0)
                form += 2 * np.einsum("ij,ij->j", contrasts[own], block @ contrasts[others])
    return forms
