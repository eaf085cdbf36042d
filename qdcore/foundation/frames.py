"""What users pass from Python, as checked columns of numbers or labels."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.foundation.alignment import aligned, as_column, by_value, from_arrow, numbered
from qdcore.foundation.sample import name_rows
from qdcore.foundation.types import Array

LARGEST_VALUE = 1e150  # Squares must stay finite.
CONVERSIONS = {
    "duration": "holds durations, which were taken in seconds.",
    "time": 'holds times of day, which were taken in hours since midnight. As angles, their unit is "hours".',
}


def as_frame(data: Any) -> pd.DataFrame:
    """An array, list, mapping of columns, or pandas, Polars or Arrow data, as a DataFrame with text for names."""
    data = from_arrow(data)
    if isinstance(data, pd.DataFrame):
        return data.rename(columns=str)
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name is None else str(data.name) or "value")
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        data = {"value": data}
    elif isinstance(data, np.ndarray) and data.dtype.names:
        data = {
            name: data[name].astype(str) if data[name].dtype.kind == "S" else data[name] for name in data.dtype.names
        }
    if isinstance(data, Mapping):
        return _joined(data)
    if isinstance(data, np.ma.MaskedArray):
        numeric = data.dtype.kind in "biuf"
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data.astype(float if numeric else object))
    array = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
    if array.ndim not in (1, 2) or (array.ndim == 1 and array.size and np.ndim(array[0]) > 0):
        raise _shapeless()
    width = 1 if array.ndim == 1 else array.shape[1]
    names = ["value"] if width == 1 else [f"column {j + 1}" for j in range(width)]
    frame = pd.DataFrame(array, numbered(len(array)), pd.Index(names, dtype=object))
    return frame.infer_objects() if array.dtype == object else frame


def _joined(given: Mapping[Any, Any]) -> pd.DataFrame:
    columns = {str(name): column for name, values in given.items() if (column := as_column(values)) is not None}
    if len(columns) < len(given) or len({len(column) for column in columns.values()}) != 1:
        raise _shapeless()
    index = next(iter(columns.values())).index
    return pd.DataFrame({name: aligned(column, index, f'values of "{name}"') for name, column in columns.items()})


def _shapeless() -> InputError:
    return InputError(
        "The data must be a list of values, or a table with one observation a row and rows of equal "
        "length. Pass an array, list, Series or DataFrame."
    )


def time_kind(column: pd.Series) -> str | None:
    """Whether a column holds a "duration", a "time" of day or a "date" in every row that has a value."""
    if column.dtype.kind in "biuf":
        return None
    values = column.astype(object) if isinstance(column.dtype, pd.CategoricalDtype | pd.ArrowDtype) else column
    found = pd.api.types.infer_dtype(values.dropna())
    if found in ("date", "datetime", "datetime64", "period"):
        return "date"
    return {"timedelta": "duration", "timedelta64": "duration", "time": "time"}.get(found)


def frame_notes(frame: pd.DataFrame, as_labels: bool) -> tuple[str, ...]:
    """What was converted on the way to numbers, or which categories have no rows."""
    notes = []
    for name, column in frame.items():
        if not as_labels and (kind := time_kind(column)) in CONVERSIONS:
            notes.append(f'Column "{name}" {CONVERSIONS[kind]}')
        if not as_labels or not isinstance(column.dtype, pd.CategoricalDtype):
            continue
        if len(unused := column.cat.categories.difference(column.dropna().unique(), sort=False)):
            notes.append(
                f'No row of "{name}" is in {"category" if len(unused) == 1 else "categories"} '
                f'{quoted(map(label_text, unused))}. An empty category counts only if "probabilities" lists it: '
                'to count them all alike, pass params={"probabilities": dict.fromkeys(column.cat.categories, 1)}.'
            )
    return tuple(notes)


def is_text(column: pd.Series) -> bool:
    """Whether a column holds labels throughout, and no numbers."""
    if pd.api.types.is_numeric_dtype(column):
        return bool(pd.api.types.is_bool_dtype(column))
    return all(isinstance(value, str | bool) for value in column.dropna().unique())


def as_frequencies(counts: Any, index: pd.Index, data: pd.DataFrame | None = None) -> Array:
    """A count for each row, or NaN. With the `data`, counts may also be labelled by value."""
    if counts is None:
        return np.ones(len(index))
    column = aligned(counts if data is None else by_value(counts, data), index, "counts").rename("counts")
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
    """Durations become seconds, and times of day hours; `frame_notes` says so."""
    kind = time_kind(column)
    if kind == "date":
        raise InputError(
            f'Column "{column.name}" holds dates, not numbers. Leave it out, or pass the time '
            "since a start (dates - dates.min()), the gaps between them (dates.diff()) or the time of day."
        )
    if kind == "duration":
        return (pd.to_timedelta(column.to_numpy()) / pd.Timedelta(seconds=1)).to_numpy(dtype=float)
    if kind == "time":
        return column.astype(object).map(_hours, na_action="ignore").to_numpy(dtype=float)
    if column.dtype.kind not in "iuf":
        stray = np.array([not isinstance(v, Real | Decimal) or isinstance(v, bool) for v in column], dtype=bool)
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


def _hours(time: datetime.time) -> float:
    return (3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6) / 3600


def as_codes(frame: pd.DataFrame) -> tuple[Array, tuple[str, ...]]:
    if frame.shape[1] != 1:
        raise InputError(f"Categories come from one column, but {quoted(frame)} were given. Choose one.")
    codes, seen = pd.factorize(frame.iloc[:, 0])
    labels, order = np.unique(np.array([label_text(value) for value in seen], object), return_inverse=True)
    return order[codes].astype(float)[:, None], tuple(labels)


def label_text(value: object) -> str:
    """A category's name. The number 2.0 is the category "2"."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
