"""The statistic under random relabellings of the rows, at every bandwidth at once.

With k - 1 orthonormal contrasts u of the groups' counts, the statistic is sum u'Ku. Each block of K is
formed once and multiplies the contrasts of hundreds of relabellings.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from qdcore.foundation.pairs import FEW_ROWS, Effort
from qdcore.foundation.types import Array
from qdcore.foundation.work import batches, run_tasks, stream

if TYPE_CHECKING:
    from qdcore.groups.kernel import GroupKernel

BLOCK_ROWS = 256
MOST_COLUMNS = 500
MOST_ENTRIES = 2**24  # in one task's matrix of contrasts
Forms: TypeAlias = Callable[[Array], Array]
"""Some quadratic forms (forms, c) of the contrasts (m, c). It must be picklable."""


def permuted_statistics(
    kernel: "GroupKernel",
    table: Array,
    bandwidths: Sequence[float],
    replicates: int,
    effort: Effort,
    more: Sequence[Forms] = (),
) -> Array:
    """(1 + replicates, bandwidths and `more`). The first row is for the observed labels, by the same arithmetic."""
    columns, forms = min(MOST_COLUMNS, MOST_ENTRIES // len(table)), (kernel.forms(bandwidths), *more)
    tasks = [
        (forms, table, effort.seed, batch) for batch in batches(1 + replicates, max(1, columns // (table.shape[1] - 1)))
    ]
    return np.vstack(run_tasks(_run_batch, tasks, effort.executor, effort.progress))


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


def _run_batch(forms: Sequence[Forms], table: Array, seed: int, batch: range) -> Array:
    rows, sizes = len(table), table.sum(axis=0)
    basis = contrast_basis(sizes)
    # Among few or repeated rows, relabellings often tie, and single precision would break those ties.
    precision = np.float32 if rows > max(FEW_ROWS, 0.9 * sizes.sum()) else np.float64
    contrasts = np.empty((len(batch), len(sizes) - 1, rows), precision)
    for place, (index, drawn) in enumerate(zip(batch, relabellings(table, stream(seed, batch.start)), strict=False)):
        contrasts[place] = ((drawn if index else table) @ basis).T
    columns = np.ascontiguousarray(contrasts.reshape(-1, rows).T)
    found = np.vstack([each(columns) for each in forms])
    return np.maximum(found.reshape(len(found), len(batch), -1).sum(axis=2).T, 0)


def normal_forms(points: Array, bandwidths: Sequence[float], means: Sequence[float], contrasts: Array) -> Array:
    """u'Ku for each bandwidth and each column u, from the blocks on and above the diagonal.

    Each u sums to 0, so the kernel's mean can be taken off first, which keeps the digits that matter.
    """
    lengths = np.einsum("ij,ij->j", contrasts, contrasts, dtype=float)
    forms = np.outer(1 - np.array(means), lengths)
    for start in range(0, len(points), BLOCK_ROWS):
        own = slice(start, start + BLOCK_ROWS)
        for first in range(start, len(points), 8 * BLOCK_ROWS):
            others = slice(first, first + 8 * BLOCK_ROWS)
            squared = cdist(points[own], points[others], "sqeuclidean").astype(contrasts.dtype)
            block = np.empty_like(squared)
            for form, h, mean in zip(forms, bandwidths, means, strict=True):
                np.maximum(np.multiply(squared, -0.5 / h**2, out=block), -40, out=block)  # Underflow is slow.
                np.exp(block, out=block)
                block -= mean
                if first == start:  # This square holds each pair twice.
                    block[:, : len(block)] /= 2
                    np.fill_diagonal(block, 0)
                form += 2 * np.einsum("ij,ij->j", contrasts[own], block @ contrasts[others])
    return forms
