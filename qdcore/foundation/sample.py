"""Data in canonical form: sorted distinct rows with their counts.

Row order and frequency tables disappear here, so nothing downstream can depend on them.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from qdcore.errors import InputError, listed, quoted
from qdcore.foundation.recording import Recording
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
    bounds: Array | None = None
    """(m, 2), if some rows are known only to lie between two ends. Their `values` are then finite stand-ins."""
    design: Array | None = None
    """(m, k): each row's covariates, if there are any."""
    recording: Recording | None = None
    """If given, each exact row stands for its rounding cell."""

    @property
    def plain(self) -> bool:
        return self.bounds is None and self.design is None and self.recording is None

    @cached_property
    def exact(self) -> Array:
        """Which rows were recorded as one value."""
        return np.ones(len(self.values), bool) if self.bounds is None else self.bounds[:, 0] == self.bounds[:, 1]

    @cached_property
    def ends(self) -> Array:
        """For one column, (m, 2): the range that each row stands for."""
        ends = np.repeat(self.values[:, :1], 2, axis=1) if self.bounds is None else self.bounds.copy()
        if self.recording is None or not self.exact.any():
            return ends
        x = self.values[self.exact, 0]
        ends[self.exact] = np.column_stack(self.recording.cells(x))
        # A limit beyond every exact value meets the last one's cell, so that they neither overlap nor leave a gap.
        for side, sign, value in ((0, 1, x.max()), (1, -1, x.min())):
            open_ended, own = np.isinf(ends[:, 1 - side]), self.exact & (self.values[:, 0] == value)
            limit = sign * (sign * ends[open_ended, side]).max(initial=-np.inf)
            if limit == value:
                ends[own, 1 - side] = limit
            elif 0 < sign * (limit - value) <= 1.01 * np.ptp(ends[own][0]):
                ends[open_ended & (ends[:, side] == limit), side] = ends[own, 1 - side][0]
        return ends

    @cached_property
    def n(self) -> int:
        return round(float(self.counts.sum()))

    @property
    def dimension(self) -> int:
        return int(self.values.shape[1])

    @property
    def weights(self) -> Array:
        return self.counts / self.counts.sum()

    @property
    def sd(self) -> float:
        """For one column: the standard deviation of `values`, dividing by n."""
        x, weights = self.values[:, 0], self.weights
        return math.sqrt(weights @ (x - weights @ x) ** 2)

    def like(
        self, values: Array, counts: Array | None = None, bounds: Array | None = None, design: Array | None = None
    ) -> "Sample":
        """Other rows with the same columns, such as a bootstrap replicate."""
        values = values.reshape(len(values), -1)
        if counts is None:
            counts = np.ones(len(values))
        kept = counts > 0
        bounds, design = (None if each is None else each[kept] for each in (bounds, design))
        found = merged(values[kept], counts[kept], self.columns, bounds, design)
        return replace(found, labels=self.labels, positions=np.empty(0, int), recording=self.recording)

    def reweighted(self, counts: Array) -> "Sample":
        """The same rows, seen this often."""
        kept = counts > 0
        bounds, design = (None if each is None else each[kept] for each in (self.bounds, self.design))
        found = Sample(self.values[kept], counts[kept].astype(float), self.columns, self.labels)
        return replace(found, bounds=bounds, design=design, recording=self.recording)

    def rounded(self, recording: Recording) -> "Sample":
        """With each exact row standing for its cell."""
        return replace(self, recording=recording)

    def mapped(self, values: Array, columns: tuple[str, ...] | None = None, bounds: Array | None = None) -> "Sample":
        """A new value for each row, such as its residual. The rows keep their names."""
        found = merged(values, self.counts, columns or self.columns, bounds)
        return replace(found, rows=self.rows, positions=found.positions[self.positions])

    def thinned(self, most: int, seed: int = 0) -> "Sample":
        """This sample, or a seeded random subsample of `most` rows if it has more."""
        if self.n <= most:
            return self
        chosen = shuffler(seed, self.values, self.counts).choice(self.n, most, replace=False)
        places = np.searchsorted(np.cumsum(self.counts), chosen, side="right")
        return self.reweighted(np.bincount(places, minlength=len(self.values)))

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


def merged(
    values: Array, counts: Array, columns: tuple[str, ...], bounds: Array | None = None, design: Array | None = None
) -> Sample:
    """Rows in canonical form. They merge only if their bounds and covariates agree too."""
    if bounds is not None and (bounds[:, 0] == bounds[:, 1]).all():
        bounds = None
    extra = [each for each in (bounds, design) if each is not None]
    distinct, totals, positions = collapse(np.hstack([values, *extra]) if extra else values, counts)
    width = values.shape[1]
    return Sample(
        np.ascontiguousarray(distinct[:, :width]),
        totals,
        columns,
        positions=positions,
        bounds=None if bounds is None else distinct[:, width : width + 2],
        design=None if design is None else np.ascontiguousarray(distinct[:, -design.shape[1] :]),
    )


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
