"""Data in canonical form: sorted distinct rows with their counts.

Row order and frequency tables disappear here, so nothing downstream can depend on them.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError, listed, quoted
from qdcore.foundation.types import Array
from qdcore.foundation.work import shuffler

MOST_COLUMNS = 100  # Beyond this the normal kernel's constant leaves the range of a double.
LARGEST_VALUE = 1e150  # Squares must stay finite.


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
        distinct, totals, _ = _collapse(values[kept], counts[kept])
        return Sample(distinct, totals, self.columns, self.labels)

    def thinned(self, most: int, seed: int = 0) -> "Sample":
        """This sample, or a seeded random subsample of `most` rows if it has more."""
        if self.n <= most:
            return self
        chosen = shuffler(seed, self.values, self.counts).choice(self.n, most, replace=False)
        return self.like(self.values[np.searchsorted(np.cumsum(self.counts), chosen, side="right")])

    def noting(self, *notes: str) -> "Sample":
        return replace(self, notes=self.notes + notes)

    def name_rows(self, mask: Array) -> str:
        """The input rows whose distinct value is flagged, for a message: "rows 3 and 8"."""
        return _name_rows(self.rows[mask[self.positions]])


def as_sample(data: Any, counts: Any = None, *, as_labels: bool = False) -> Sample:
    """Check what the user passed and put it in canonical form. Every dropped row is noted."""
    frame = as_frame(data)
    if isinstance(counts, str):
        if counts not in frame.columns:
            raise InputError(f'There is no column "{counts}" to take counts from. Choose from {quoted(frame)}.')
        frame, counts = frame.drop(columns=counts), frame[counts]
    if frame.shape[1] == 0 or len(frame) == 0:
        raise InputError("The data are empty. Pass at least one column of values.")
    if frame.shape[1] > MOST_COLUMNS:
        raise InputError(
            f"The data have {frame.shape[1]:,} columns, and the limit is {MOST_COLUMNS}. "
            "Choose fewer, and check that each row is one observation."
        )
    frequencies = _frequencies(counts, frame.index)
    missing = frame.isna().to_numpy().any(axis=1) | np.isnan(frequencies)
    notes: tuple[str, ...] = ()
    if missing.any():
        notes = (f"Dropped {missing.sum():,} of {len(frame):,} rows for missing values: "
                 f"{_name_rows(frame.index[missing])}.",)  # fmt: skip
        frame, frequencies = frame[~missing], frequencies[~missing]
    if not frequencies.any():
        raise InputError("No rows are left: each has a missing value or a count of 0. Choose other columns.")

    labels = None
    if as_labels:
        values, labels = _encode(frame)
    else:
        values = np.column_stack([_numbers(column) for _, column in frame.items()])
    seen = frequencies > 0
    distinct, totals, positions = _collapse(values[seen], frequencies[seen])
    return Sample(distinct, totals, tuple(frame.columns), labels, frame.index.to_numpy()[seen], positions, notes)


def as_frame(data: Any) -> pd.DataFrame:
    """An array, list, Series or DataFrame as a DataFrame whose column names are text."""
    if isinstance(data, pd.DataFrame):
        return data.rename(columns=str)
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name is None else str(data.name))
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    array = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
    if array.ndim not in (1, 2) or (array.ndim == 1 and array.size and np.ndim(array[0]) > 0):
        raise InputError(
            "The data must be a list of values, or a table with one observation a row and rows of equal "
            "length. Pass an array, list, Series or DataFrame."
        )
    width = 1 if array.ndim == 1 else array.shape[1]
    names = ["value"] if width == 1 else [f"column {j + 1}" for j in range(width)]
    frame = pd.DataFrame(array, columns=pd.Index(names, dtype=object))
    return frame.infer_objects() if array.dtype == object else frame


def is_text(column: pd.Series) -> bool:
    """Whether a column holds labels throughout, and no numbers."""
    if pd.api.types.is_numeric_dtype(column):
        return bool(pd.api.types.is_bool_dtype(column))
    return all(isinstance(value, str | bool) for value in column.dropna().unique())


def _name_rows(rows: Any) -> str:
    return f"{'row' if len(rows) == 1 else 'rows'} {listed(rows, len(rows))}"


def _frequencies(counts: Any, index: pd.Index) -> Array:
    if counts is None:
        return np.ones(len(index))
    if np.ndim(counts) != 1 or len(counts) != len(index):
        raise InputError(f"There are {len(index):,} rows but {np.size(counts):,} counts. Give one count a row.")
    column = pd.Series(np.asarray(counts), index=index, name="counts")
    known = column.notna().to_numpy()
    frequencies = np.full(len(index), np.nan)
    frequencies[known] = _numbers(column[known])
    bad = known & ((frequencies < 0) | (frequencies != np.floor(frequencies)))
    if bad.any():
        raise InputError(
            f"Counts must be whole numbers, 0 or more; see {_name_rows(index[bad])}. "
            "Give the number of times each row was seen, not a weight or a share."
        )
    return frequencies


def _numbers(column: pd.Series) -> Array:
    if column.dtype.kind not in "iuf":
        stray = np.array([not isinstance(v, Real) or isinstance(v, bool) for v in column], dtype=bool)
        if stray.any():
            raise InputError(
                f'Column "{column.name}" holds {quoted(column[stray].unique(), 2)}, not numbers, in '
                f"{_name_rows(column.index[stray])}. Correct those cells, leave the column out, or use the "
                '"categorical" model for labels.'
            )
    values = column.to_numpy(dtype=float)
    huge = ~(np.abs(values) <= LARGEST_VALUE)
    if huge.any():
        raise InputError(
            f'Column "{column.name}" is infinite, or beyond 1e150, in {_name_rows(column.index[huge])}. '
            "Correct or remove those rows."
        )
    return values


def _encode(frame: pd.DataFrame) -> tuple[Array, tuple[str, ...]]:
    if frame.shape[1] != 1:
        raise InputError(f"Categories come from one column, but {quoted(frame)} were given. Choose one.")
    codes, seen = pd.factorize(frame.iloc[:, 0])
    labels, order = np.unique(np.array([label_text(value) for value in seen], object), return_inverse=True)
    return order[codes].astype(float)[:, None], tuple(labels)


def label_text(value: object) -> str:
    """A category's name. The number 2.0 is the category "2"."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _collapse(values: Array, counts: Array) -> tuple[Array, Array, Array]:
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
