"""Turn chosen columns into data, dropping the rows with a missing value."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.tables import checks
from qdcore.tables.column import Column
from qdcore.tables.grid import filled
from qdcore.tables.wording import counted, row_list

MAX_LISTED = 1_000
LeftOut = Sequence[tuple[str, np.ndarray]]  # Reasons, each with the row numbers that it applies to.


@dataclass(frozen=True, eq=False)
class Selection:
    """Data ready for analysis, indexed by row number in the file.

    A column of `data` holds floats, or labels, or, if it has bounds or classes, floats and `pd.Interval`s.
    `dropped` lists the first rows left out, under "row" and "reason". The counts in `notes` cover them all.
    `beside` holds the further columns that were asked for, and `used` names every column that had a part.
    `angle_unit` is "hours" when the data are times of day.
    """

    data: pd.DataFrame
    counts: np.ndarray | None
    groups: pd.Series | None
    notes: tuple[str, ...]
    dropped: pd.DataFrame
    beside: pd.DataFrame = field(default_factory=pd.DataFrame)
    used: tuple[str, ...] = ()
    angle_unit: str | None = None

    @property
    def is_text(self) -> bool:
        return isinstance(self.data.dtypes.iloc[0], pd.StringDtype)


def gather(
    chosen: Sequence[Column],
    rows: np.ndarray,
    *,
    counts: Column | None,
    by: Column | None,
    beside: Sequence[Column],
    as_text: bool,
    notes: Sequence[str],
    left_out: LeftOut,
) -> Selection:
    numbers = {column.name: checks.observations(column, rows) for column in chosen if not as_text}
    numbers |= {column.name: checks.numbers(column, rows) for column in beside if column.values is not None}
    weights = None if counts is None else checks.counts(counts, rows)
    notes, left_out = list(notes), list(left_out)
    keep = np.ones(len(rows), bool)
    needed = [column for column in (*chosen, counts, by, *beside) if column is not None]
    for column in needed:
        if column.name in numbers or column is counts:
            notes.extend(column.notes)
        if (lost := keep & column.missing).any():
            keep &= ~lost
            _record_loss(column.name, rows[lost], notes, left_out)
    if not keep.any():
        gaps = quoted(column.name for column in needed if column.missing.any())
        raise InputError(f"No rows are left: each has a missing value in {gaps}. Choose other columns.")
    if counts is not None and weights is not None:
        weights = weights[keep].astype(np.int64)
        if not weights.any():
            raise InputError(f'The counts in "{counts.name}" are all zero. Choose another column of counts.')

    index = pd.Index(rows[keep], name="row")

    def frame(columns: Sequence[Column]) -> pd.DataFrame:
        cells = {c.name: _kept(numbers[c.name], keep) if c.name in numbers else _labels(c, keep) for c in columns}
        return pd.DataFrame(cells, index=index, copy=False)

    groups = None if by is None else pd.Series(_labels(by, keep), index=index, name=by.name)
    unit = None if as_text else _shared_angle_unit(chosen)
    return Selection(frame(chosen), weights, groups, tuple(notes), _dropped(left_out), frame(beside), angle_unit=unit)


def stack(
    chosen: Sequence[Column], rows: np.ndarray, *, as_text: bool, notes: Sequence[str], left_out: LeftOut
) -> Selection:
    """Put columns end to end, each a group. The empty cells under a short column are no loss."""
    notes, left_out, parts = list(notes), list(left_out), []
    for column in chosen:
        keep = ~column.missing
        if not keep.any():
            raise InputError(f'Column "{column.name}" holds only missing values. Choose other columns (--columns).')
        cells = _labels(column, keep) if as_text else _kept(checks.observations(column, rows), keep)
        parts.append(pd.DataFrame({"value": cells, "group": column.name}, index=pd.Index(rows[keep], name="row")))
        notes.extend(() if as_text else column.notes)
        end = np.flatnonzero(filled(column.text))[-1] + 1
        if (lost := column.missing[:end]).any():
            _record_loss(column.name, rows[:end][lost], notes, left_out)
    both = pd.concat(parts)
    unit = None if as_text else _shared_angle_unit(chosen)
    return Selection(both[["value"]], None, both["group"], tuple(notes), _dropped(left_out), both[[]], angle_unit=unit)


def _shared_angle_unit(chosen: Sequence[Column]) -> str | None:
    units = {column.angle_unit for column in chosen}
    return units.pop() if len(units) == 1 else None


def _record_loss(name: str, rows: np.ndarray, notes: list[str], left_out: list[tuple[str, np.ndarray]]) -> None:
    left_out.append((f'missing value in "{name}"', rows))
    notes.append(f'Dropped {counted(len(rows), "row")} with a missing value in "{name}": {row_list(rows)}.')


def _kept(values: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """Keep some rows, as plain floats if no interval is among them."""
    values = values[keep]
    return values.astype(float) if values.dtype == object and pd.Interval not in map(type, values) else values


def _labels(column: Column, keep: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.array(column.text.filter(keep), dtype="str")


def _dropped(left_out: LeftOut) -> pd.DataFrame:
    entries = sorted((int(row), reason) for reason, rows in left_out for row in rows[:MAX_LISTED])
    return pd.DataFrame(entries[:MAX_LISTED], columns=["row", "reason"]).astype({"row": "int64", "reason": "str"})
