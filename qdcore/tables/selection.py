"""Turn chosen columns into data: drop the rows with a missing value, and refuse what is not a number."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qdcore.errors import InputError, listed, quoted
from qdcore.tables.columns import Column
from qdcore.tables.options import SET_DECIMAL, SET_SKIP_ROWS
from qdcore.tables.spelling import is_number
from qdcore.tables.wording import counted, excerpt, row_list

MAX_LISTED = 1_000
_MAX_COUNT = 2**53


@dataclass(frozen=True, eq=False)
class Selection:
    """Data ready for analysis, indexed by row number in the file.

    `dropped` lists the first rows left out, under "row" and "reason". The counts in `notes` cover them all.
    """

    data: pd.DataFrame
    counts: np.ndarray | None
    groups: pd.Series | None
    notes: tuple[str, ...]
    dropped: pd.DataFrame


def gather(
    chosen: Sequence[Column],
    rows: np.ndarray,
    *,
    counts: Column | None,
    by: Column | None,
    as_text: bool,
    notes: Sequence[str],
    left_out: Sequence[tuple[str, np.ndarray]],
) -> Selection:
    numbers = {column.name: _numbers(column, rows) for column in chosen if not as_text}
    weights = None if counts is None else _counts(counts, rows)
    notes, left_out = list(notes), list(left_out)
    keep = np.ones(len(rows), bool)
    for column in filter(None, [*chosen, counts, by]):
        if column.name in numbers or column is counts:
            notes.extend(column.notes)
        if (lost := keep & column.missing).any():
            keep &= ~lost
            left_out.append((f'missing value in "{column.name}"', rows[lost]))
            notes.append(
                f'Dropped {counted(int(lost.sum()), "row")} with a missing value in "{column.name}": '
                f"{row_list(rows[lost])}."
            )
    if not keep.any():
        gaps = quoted(column.name for column in filter(None, [*chosen, counts, by]) if column.missing.any())
        raise InputError(f"No rows are left: each has a missing value in {gaps}. Choose other columns.")
    if counts is not None and weights is not None:
        weights = weights[keep].astype(np.int64)
        if not weights.any():
            raise InputError(f'The counts in "{counts.name}" are all zero. Choose another column of counts.')

    index = pd.Index(rows[keep], name="row")
    if as_text:
        data = pd.DataFrame({column.name: _labels(column, keep) for column in chosen}, index=index)
    else:
        data = pd.DataFrame({name: values[keep] for name, values in numbers.items()}, index=index, copy=False)
    groups = None if by is None else pd.Series(_labels(by, keep), index=index, name=by.name)
    return Selection(data, weights, groups, tuple(notes), _dropped(left_out))


def _labels(column: Column, keep: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.array(column.text.filter(keep), dtype="str")


def _cells(column: Column, rows: np.ndarray, wrong: np.ndarray) -> str:
    """List offending cells for a message: '"abc" in row 4 and "<0.5" in row 9'."""
    positions = np.flatnonzero(wrong)
    cells = (f"{excerpt(column.text[int(p)].as_py())} in row {rows[p]}" for p in positions)
    return listed(cells, total=len(positions))


def _numbers(column: Column, rows: np.ndarray) -> np.ndarray:
    if column.values is None:
        if column.missing.all():
            return np.full(len(rows), np.nan)
        sample = column.text.filter(~column.missing)[:1000].to_pylist()
        position = next((p for p, cell in enumerate(sample) if not is_number(cell)), 0)
        raise InputError(
            f'Column "{column.name}" holds text, such as {excerpt(sample[position])} in row '
            f"{rows[~column.missing][position]}, where numbers are needed. "
            "Choose number columns (--columns), or use this one by itself or as the groups."
        )
    if column.refusal:
        raise InputError(column.refusal)
    if np.isfinite(column.values).all():
        return column.values
    if (stray := np.isnan(column.values) & ~column.missing).any():
        first = int(stray.argmax())
        cure = "Correct each, or write NA to drop its row."
        if is_number(column.text[first].as_py()):
            cure = f"{SET_DECIMAL}, and use the same mark throughout the file."
        elif first == 0:
            cure += f" {SET_SKIP_ROWS} if the table starts lower down."
        raise InputError(
            f'Column "{column.name}" holds what cannot be read as a number: {_cells(column, rows, stray)}. {cure}'
        )
    if (infinite := np.isinf(column.values)).any():
        raise InputError(
            f'Column "{column.name}" holds an infinite value, or one too large to store: '
            f"{_cells(column, rows, infinite)}. Correct each, or write NA to drop its row."
        )
    return column.values


def _counts(column: Column, rows: np.ndarray) -> np.ndarray:
    values = _numbers(column, rows)
    for wrong, fault in ((values < 0, "negative"), (values > np.floor(values), "fractional")):
        if wrong.any():
            raise InputError(
                f'Column "{column.name}" holds a {fault} count: {_cells(column, rows, wrong)}. '
                "Counts must be whole numbers, 0 or more."
            )
    if np.nansum(np.minimum(values, _MAX_COUNT)) >= _MAX_COUNT:
        raise InputError(f'The counts in "{column.name}" are too large to add up. Choose a column of counts.')
    return values


def _dropped(left_out: Sequence[tuple[str, np.ndarray]]) -> pd.DataFrame:
    entries = sorted((int(row), reason) for reason, rows in left_out for row in rows[:MAX_LISTED])
    return pd.DataFrame(entries[:MAX_LISTED], columns=["row", "reason"]).astype({"row": "int64", "reason": "str"})
