"""Rows known only to lie in a range, from the forms in which users pass them."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from qdcore.errors import InputError, quoted
from qdcore.foundation.frames import as_numbers, label_text
from qdcore.foundation.sample import name_rows
from qdcore.foundation.types import Array

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_CELL = re.compile(rf"\s*(<=|>=|[<>≤≥])?{_NUMBER}(?:(\+)\s*|(?:-|–|to){_NUMBER})?")
OBSERVED = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


@dataclass(frozen=True, eq=False)
class Ranges:
    """For each row: its low and high end, equal if it is exact; and whether each end is itself a possible value."""

    ends: Array  # (rows, 2)
    closed: Array  # (rows, 2)

    def __getitem__(self, rows: Array) -> "Ranges":
        return Ranges(self.ends[rows], self.closed[rows])

    @property
    def inexact(self) -> Array:
        return self.ends[:, 0] < self.ends[:, 1]

    def on_steps(self, step: float) -> "Ranges":
        """For values that are multiples of `step`: each range widened to the whole of its values' cells."""
        low, high = np.round(self.ends / step, 6).T
        low = np.where(self.closed[:, 0], np.ceil(low), np.floor(low) + 1) - 0.5
        high = np.where(self.closed[:, 1], np.floor(high), np.ceil(high) - 1) + 0.5
        inexact = self.inexact[:, None]
        return Ranges(np.where(inexact, step * np.column_stack([low, high]), self.ends), self.closed & ~inexact)

    def class_step(self) -> float:
        """The step of the rounded values behind classes such as 150-159 and 160-169, or 0 if they touch."""
        low, high = np.unique(self.ends[self.inexact & self.closed.all(axis=1)], axis=0).T
        gaps = low[1:] - high[:-1]
        if not len(gaps) or gaps.min() <= 0:
            return 0.0
        step = 10.0 ** round(math.log10(gaps.min()))
        return step if step <= 1 and np.isclose(gaps, step).mean() >= 0.5 else 0.0


def stand_ins(ends: Array) -> Array:
    """A finite value for each range: its middle, or its one finite end."""
    low, high = ends.T
    return np.where(np.isinf(low), high, low) / 2 + np.where(np.isinf(high), low, high) / 2


def censored_cells(data: Any) -> Any:
    """SciPy's `CensoredData` as numbers and intervals, which it has no public way to give. Other data pass."""
    if not isinstance(data, stats.CensoredData):
        return data
    ends = [*((-math.inf, x) for x in data._left), *((x, math.inf) for x in data._right), *data._interval]
    return pd.Series([*data._uncensored, *(pd.Interval(low, high) for low, high in ends)], dtype=object, name="value")


def as_ranges(column: pd.Series) -> Ranges | None:
    """None unless the column holds an interval, or text such as "<0.5", "5+" or "150-160"."""
    if column.dtype.kind in "iufbmM":
        return None
    codes, seen = pd.factorize(column.astype(object))
    cells = [_cell(each) for each in seen]
    if not any(cell and cell[0] != cell[1] for cell in cells):
        return None
    if (unread := np.array([cell is None for cell in cells])[codes]).any():
        raise InputError(
            f'Column "{column.name}" holds {quoted(column[unread].unique(), 2)} in {name_rows(column.index[unread])}, '
            'beside bounds and numbers. Write each as a number, or a range such as "<0.5", ">100" or "150-160".'
        )
    table = np.array(cells, float)[codes]
    ends = table[:, :2]
    for wrong, fault, cure in (
        (ends[:, 0] > ends[:, 1], "a low bound above the high", "Swap or correct them"),
        (np.isinf(ends).all(axis=1), "no finite bound", "Give one, or mark those rows as missing"),
    ):
        if wrong.any():
            raise InputError(f'Column "{column.name}" has {fault} in {name_rows(column.index[wrong])}. {cure}.')
    as_numbers(pd.Series(stand_ins(ends), column.index, name=column.name))  # refuses absurd sizes
    return Ranges(ends, table[:, 2:] > 0)


def _cell(value: object) -> tuple[float, float, bool, bool] | None:
    if isinstance(value, pd.Interval) and isinstance(value.left, Real):
        return float(value.left), float(value.right), value.closed_left, value.closed_right
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value), float(value), True, True
    if not isinstance(value, str) or not (found := _CELL.fullmatch(value)):
        return None
    sign, first, plus, last = found.groups()
    if sign is None:
        return float(first), math.inf if plus else float(last or first), True, not plus
    if plus or last:
        return None
    if sign[0] in "<≤":
        return -math.inf, float(first), False, sign != "<"
    return float(first), math.inf, sign != ">", False


def right_censored(ranges: Ranges, status: pd.Series, observed: str | None, *, named: bool) -> Ranges:
    """Rows whose event was not seen lie somewhere above their value.

    `observed` is the status of those seen, which can be given only with a column that was `named`.
    """
    codes, seen = pd.factorize(status)
    labels = [label_text(each).strip().casefold() for each in seen]
    meanings = OBSERVED if observed is None else {label: label == observed.strip().casefold() for label in labels}
    if not set(labels) <= meanings.keys() or (observed is not None and not any(meanings.values())):
        found = sorted(map(label_text, seen))
        ways = " or ".join(f'"{status.name}={each}"' for each in found[:2])
        naming = f"Name it, as in {ways}, or recode" if named else "Recode"
        raise InputError(
            f'The status in "{status.name}" takes the values {quoted(found)}. Which of them means that the event was '
            f"observed? {naming} the column: 1 if observed, 0 if not."
        )
    running = ~np.array([meanings[label] for label in labels])[codes]
    ends, closed = ranges.ends.copy(), ranges.closed.copy()
    if (both := running & ranges.inexact & np.isfinite(ends[:, 1])).any():
        raise InputError(
            f'The status in "{status.name}" says that no event was seen in {name_rows(status.index[both])}, but the '
            "value has an upper bound. Give the bounds or the status, not both."
        )
    ends[running, 1], closed[running] = math.inf, False
    return Ranges(ends, closed)


def check_classes(ranges: Ranges, rows: Array) -> None:
    """Refuse a frequency table whose classes overlap. Nested ranges all over are inspections, and no table."""
    ends, first = np.unique(ranges.ends[ranges.inexact], axis=0, return_index=True)
    low, high = ends.T
    overlapping = np.flatnonzero(low[1:] < high[:-1])
    in_order = (np.diff(np.nan_to_num(ends / 4), axis=0) > 0).all()
    one_open_end = np.isinf(ends).sum(axis=0).max(initial=0) <= 1
    if len(overlapping) and one_open_end and (in_order or len(overlapping) <= len(ends) / 3):
        named = rows[ranges.inexact][np.sort(first[np.union1d(overlapping, overlapping + 1)])]
        raise InputError(
            f"The classes in {name_rows(named)} overlap, so a value could be counted in either. Correct their ends. "
            "If they are not classes but each unit's own inspections, list the units one a row, without counts."
        )
