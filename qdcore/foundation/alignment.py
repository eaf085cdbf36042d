"""Matching a column that was passed beside the data, such as counts or group labels, to the data's rows."""

from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError

UNLABELLED = "(position)"
"""The name of an index that only numbers the rows, since the data came with none of their own."""
BY_POSITION = "or pass a plain array to match them by position"


def aligned(values: Any, index: pd.Index, what: str) -> pd.Series:
    """One of `values` for each row, on the data's index. `what` names them in messages, in the plural.

    A Series whose labels cover the data's is matched by label, and anything else by position. Masked entries
    become missing.
    """
    column = as_column(values)
    if column is None:
        raise InputError(f"Give the {what} as a flat sequence with one for each row, or as the name of a column.")
    own = column.index
    if UNLABELLED not in (own.name, index.name) and not own.equals(index):
        shared = index.isin(own)
        # Data that were renumbered after a cut look like the first rows of the longer Series.
        covered = shared.all() and (len(own) == len(index) or not _counts_up(index))
        if covered and own.is_unique and (index.is_unique or len(own) != len(index)):
            return column.reindex(index)
        if len(own) == len(index) and (covered or (shared.any() and not _counts_up(own) and not _counts_up(index))):
            raise InputError(
                f"The {what} share labels with the data's index, but in another order and not one to one. "
                f"Give both the same index, {BY_POSITION}."
            )
    if len(column) != len(index):
        raise InputError(f"There are {len(index):,} rows but {len(column):,} {what}. Give one for each row.")
    return column.set_axis(index)


def by_value(counts: Any, data: pd.DataFrame) -> Any:
    """Counts that are labelled by the data's values, as `value_counts` gives, in the data's order. Others as given."""
    if not isinstance(counts, pd.Series) or data.shape[1] != 1 or len(counts) != len(data):
        return counts
    own, values = counts.index, pd.Index(data.iloc[:, 0].to_numpy())
    if own.equals(data.index) or _counts_up(own) or not (own.is_unique and values.is_unique and values.isin(own).all()):
        return counts
    labelled = data.index.name != UNLABELLED and data.index.isin(own).all()
    if own.equals(values) or own.dtype.kind not in "iu" or (labelled and values.equals(data.index)):
        return counts.reindex(values).to_numpy()
    if labelled and not _counts_up(data.index):
        return counts
    raise InputError(
        "The counts' index holds the data's values in another order, so it may name values or rows. "
        f"If it names values, pass it as the data; {BY_POSITION}."
    )


def as_column(values: Any) -> pd.Series | None:
    """Any flat sequence as a Series, or None if it is not one."""
    if isinstance(values, pd.Series):
        return values
    values = from_arrow(values)
    if not isinstance(values, np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        values = np.array(values, dtype=object)
    if values.ndim != 1 or isinstance(values, pd.MultiIndex):
        return None
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(object))
    return pd.Series(values).infer_objects().set_axis(numbered(len(values)))


def from_arrow(data: Any) -> Any:
    """A Polars or Arrow table or column as a pandas one, with its names. Anything else as it is."""
    if not hasattr(data, "to_pandas") or not (
        hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")
    ):
        return data
    converted = data.to_pandas()
    return converted.set_axis(numbered(len(converted)))


def numbered(rows: int) -> pd.Index:
    return pd.RangeIndex(rows, name=UNLABELLED)


def _counts_up(index: pd.Index) -> bool:
    """Whether this is the index that pandas gives by default."""
    return bool(index.equals(pd.RangeIndex(len(index))))
