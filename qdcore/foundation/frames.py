"""What users pass from Python, as checked columns of numbers or labels."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.foundation.sample import name_rows
from qdcore.foundation.types import Array

LARGEST_VALUE = 1e150  # Squares must stay finite.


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


def as_frequencies(counts: Any, index: pd.Index) -> Array:
    if counts is None:
        return np.ones(len(index))
    if np.ndim(counts) != 1 or len(counts) != len(index):
        raise InputError(f"There are {len(index):,} rows but {np.size(counts):,} counts. Give one count a row.")
    column = pd.Series(np.asarray(counts), index=index, name="counts")
    known = column.notna().to_numpy()
    frequencies = np.full(len(index), np.nan)
    frequencies[known] = as_numbers(column[known])
    bad = known & ((frequencies < 0) | (frequencies != np.floor(frequencies)))
    if bad.any():
        raise InputError(
            f"Counts must be whole numbers, 0 or more; see {name_rows(index[bad])}. "
            "Give the number of times each row was seen, not a weight or a share."
        )
    return frequencies


def as_numbers(column: pd.Series) -> Array:
    if column.dtype.kind not in "iuf":
        stray = np.array([not isinstance(v, Real) or isinstance(v, bool) for v in column], dtype=bool)
        if stray.any():
            raise InputError(
                f'Column "{column.name}" holds {quoted(column[stray].unique(), 2)}, not numbers, in '
                f"{name_rows(column.index[stray])}. Correct those cells, leave the column out, or use the "
                '"categorical" model for labels.'
            )
    values = column.to_numpy(dtype=float)
    huge = ~(np.abs(values) <= LARGEST_VALUE)
    if huge.any():
        raise InputError(
            f'Column "{column.name}" is infinite, or beyond 1e150, in {name_rows(column.index[huge])}. '
            "Correct or remove those rows."
        )
    return values


def as_codes(frame: pd.DataFrame) -> tuple[Array, tuple[str, ...]]:
    if frame.shape[1] != 1:
        raise InputError(f"Categories come from one column, but {quoted(frame)} were given. Choose one.")
    codes, seen = pd.factorize(frame.iloc[:, 0])
    labels, order = np.unique(np.array([label_text(value) for value in seen], object), return_inverse=True)
    return order[codes].astype(float)[:, None], tuple(labels)


def label_text(value: object) -> str:
    """A category's name. The number 2.0 is the category "2"."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
