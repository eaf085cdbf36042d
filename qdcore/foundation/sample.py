"""Data in canonical form: sorted distinct rows with their counts.

Row order and frequency tables disappear here, so nothing downstream can depend on them.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from qdcore.errors import InputError, listed, quoted
from qdcore.foundation.types import Array
from qdcore.foundation.work import shuffler


@dataclass(frozen=True, eq=False)
class Sample:
    """`values[i]` was seen `counts[i]` times. For categories, values index into `labels`."""

    values: Array  # (m, D), sorted
    counts: Array  # (m,)
    columns: tuple[str, ...]
    labels: tuple[str, ...] | None = None
    rows: Array = field(default_factory=lambda: np.empty(0))  # the user's name for each input row
    positions: Array = field(default_factory=lambda: np.empty(0, int))  # each input row's place in `values`
    notes: tuple[str, ...] = ()

    @cached_property
    def n(self) -> int:
        return round(float(self.counts.sum()))

    @property
    def dimension(self) -> int:
        return int(self.values.shape[1])

    @property
    def weights(self) -> Array:
        return self.counts / self.counts.sum()

    def like(self, values: Array, counts: Array | None = None) -> "Sample":
        """Other rows with the same columns, such as a bootstrap replicate."""
        values = values.reshape(len(values), -1)
        if counts is None:
            counts = np.ones(len(values))
        kept = counts > 0
        distinct, totals, _ = collapse(values[kept], counts[kept])
        return Sample(distinct, totals, self.columns, self.labels)

    def thinned(self, most: int, seed: int = 0) -> "Sample":
        """This sample, or a seeded random subsample of `most` rows if it has more."""
        if self.n <= most:
            return self
        chosen = shuffler(seed, self.values, self.counts).choice(self.n, most, replace=False)
        return self.like(self.values[np.searchsorted(np.cumsum(self.counts), chosen, side="right")])

    def require_rows(self) -> None:
        if self.n < (fewest := max(5, self.dimension + 3)):
            fewer = ", or choose fewer columns" if self.dimension > 2 else ""
            raise InputError(
                f"There are too few rows: {self.n} for {quoted(self.columns)}, where at least {fewest} are needed. "
                f"Add more data{fewer}."
            )

    def noting(self, *notes: str) -> "Sample":
        return replace(self, notes=self.notes + notes)

    def name_rows(self, mask: Array) -> str:
        """The input rows whose distinct value is flagged, for a message: "rows 3 and 8"."""
        return name_rows(self.rows[mask[self.positions]])


def name_rows(rows: Any) -> str:
    return f"{'row' if len(rows) == 1 else 'rows'} {listed(rows, len(rows))}"


def collapse(values: Array, counts: Array) -> tuple[Array, Array, Array]:
    """Distinct rows in order, their total counts, and where each input row went."""
    order = np.argsort(values[:, 0])
    if values.shape[1] > 1 and not np.diff(values[order, 0]).all():
        order = np.lexsort(values.T[::-1])
    ordered = values[order] + 0.0  # turns -0.0 into 0.0
    first = np.ones(len(order), bool)
    first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    positions = np.empty(len(order), int)
    positions[order] = np.cumsum(first) - 1
    return ordered[first], np.bincount(positions, counts), positions
