"""Refuse the cells of a chosen column that cannot be used, with their rows and the cure."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from qdcore.errors import InputError, listed
from qdcore.tables.bounds import span, split_ends
from qdcore.tables.column import Column
from qdcore.tables.grid import matches
from qdcore.tables.options import SET_DECIMAL, SET_MISSING, SET_SKIP_ROWS
from qdcore.tables.spelling import UNDETECTED, is_number
from qdcore.tables.wording import excerpt, row_list

_MAX_COUNT = 2**53
FEWEST_JUDGED = 8  # A shorter column may have no repeats by chance.
_NEARLY_ALL = 0.9
_WRITE_LIMIT = 'write it with its limit, such as "<0.5" or ">100"'
_CORRECT = f"Correct each. If it lay beyond a limit, {_WRITE_LIMIT}. {SET_MISSING} only if nothing was measured."


def observations(column: Column, rows: np.ndarray) -> np.ndarray:
    """Give floats, with an interval in place of each bound or class."""
    if column.spans is None:
        return numbers(column, rows)
    bounded = ~pd.isna(column.spans)
    values = numbers(replace(column, missing=column.missing | bounded, spans=None), rows).astype(object)
    values[bounded] = column.spans[bounded]
    return values


def numbers(column: Column, rows: np.ndarray) -> np.ndarray:
    values = _readable(column, rows)
    if (infinite := np.isinf(values)).any():
        raise InputError(
            f'Column "{column.name}" holds an infinite value, or one too large to store: '
            f"{_cells(column, rows, infinite)}. {_CORRECT}"
        )
    return values


def _readable(column: Column, rows: np.ndarray) -> np.ndarray:
    if column.refusal:
        raise InputError(column.refusal)
    if column.values is None:
        if column.missing.all():
            return np.full(len(rows), np.nan)
        sample = column.present()[:1000].to_pylist()
        position = next((p for p, cell in enumerate(sample) if not is_number(cell)), 0)
        raise InputError(
            f'Column "{column.name}" holds text, such as {excerpt(sample[position])} in row '
            f"{rows[~column.missing][position]}, where numbers are needed. "
            "Choose number columns (--columns), or use this one by itself or as the groups."
        )
    if (stray := np.isnan(column.values) & ~column.missing).any():
        raise InputError(f'Column "{column.name}" holds {_fault(column, rows, stray)}')
    return column.values


def _fault(column: Column, rows: np.ndarray, stray: np.ndarray) -> str:
    if (undetected := stray & matches(column.text, UNDETECTED)).any():
        return (
            f"values beyond a limit of detection that is not given: {_cells(column, rows, undetected)}. "
            f"Each is still an observation, so {_WRITE_LIMIT}."
        )
    assert column.values is not None
    first = int(stray.argmax())
    cell, cells = column.text[first].as_py(), _cells(column, rows, stray)
    if column.spans is not None and column.spans[first] is not None:
        return f"bounds where exact numbers are needed: {cells}. Use this column as the data, or give exact values."
    if split_ends(cell):
        return (
            f"bounds that cannot be read: {cells}. Write the low end first. "
            f"{SET_DECIMAL}, and use the same mark throughout the file."
        )
    cure = _CORRECT
    if np.isnan(column.values).all() and not column.missing.all() and re.search(r"\d", cell):
        cure = 'Write each class like "150-160", and an open one like "<150" or "180+".'
    elif is_number(cell):
        cure = f"{SET_DECIMAL}, and use the same mark and notation throughout the file."
    elif first == 0:
        cure += f" {SET_SKIP_ROWS} if the table starts lower down."
    return f"what cannot be read as a number: {cells}. {cure}"


def counts(column: Column, rows: np.ndarray) -> np.ndarray:
    values = numbers(column, rows)
    for wrong, fault in ((values < 0, "negative"), (values > np.floor(values), "fractional")):
        if wrong.any():
            raise InputError(
                f'Column "{column.name}" holds a {fault} count: {_cells(column, rows, wrong)}. '
                "Counts must be whole numbers, 0 or more."
            )
    if np.nansum(np.minimum(values, _MAX_COUNT)) >= _MAX_COUNT:
        raise InputError(f'The counts in "{column.name}" are too large to add up. Choose a column of counts.')
    return values


def categories(column: Column, *, counted: bool) -> None:
    """Refuse text that is no sample of categories, though nobody asked for labels. Any model would seem to fit it."""
    if column.refusal:
        raise InputError(column.refusal)
    labels = column.present()
    distinct = labels.unique()
    if len(labels) and matches(distinct, UNDETECTED).all():
        raise InputError(f'Column "{column.name}" holds only {excerpt(labels[0].as_py())}. For each, {_WRITE_LIMIT}.')
    if not counted and len(distinct) >= max(FEWEST_JUDGED, _NEARLY_ALL * len(labels)):
        raise InputError(
            f'Column "{column.name}" holds {len(distinct):,} different labels in {len(labels):,} rows, such as '
            f"{excerpt(labels[0].as_py())}: they are neither numbers nor categories that repeat. Choose another "
            "column (--columns), give their counts (--counts), or ask for the categorical model (--model categorical)."
        )


def status(column: Column, rows: np.ndarray) -> None:
    """Refuse a status that marks one outcome and leaves the other empty. To drop those rows would bias the fit."""
    if column.missing.any() and len(marks := column.present().unique()) == 1:
        raise InputError(
            f'The status in "{column.name}" is {excerpt(marks[0].as_py())} or else missing, as in '
            f"{row_list(rows[column.missing])}. Fill in every row: 1 if the event was observed, 0 if not."
        )


def one_unit(columns: Sequence[Column]) -> None:
    """Refuse to compare columns whose cells carry different units."""
    units = {column.unit: column.name for column in columns if column.unit}
    if len(units) > 1:
        each = listed(f'"{name}" is in {unit}' for unit, name in units.items())
        raise InputError(f"The columns have different units: {each}. Convert them to one.")


def between(low: Column, high: Column, rows: np.ndarray) -> Column:
    """Make one column of two that hold bounds. An empty or infinite bound is an open end."""
    lows, highs = (_readable(column, rows) for column in (low, high))
    lows, highs = np.where(np.isfinite(lows), lows, -np.inf), np.where(np.isfinite(highs), highs, np.inf)
    if (wrong := lows > highs).any():
        raise InputError(
            f'The low bound in "{low.name}" is above the high bound in "{high.name}" in {row_list(rows[wrong])}. '
            "Correct the cells, or name the column of low bounds first (--bounds)."
        )
    missing = np.isinf(lows) & np.isinf(highs)
    bounded = (lows < highs) & ~missing
    spans = np.full(len(rows), None)
    spans[bounded] = np.fromiter(map(span, lows[bounded].tolist(), highs[bounded].tolist()), object)
    values, notes = np.where(lows == highs, lows, np.nan), (*low.notes, *high.notes)
    return Column(bounds_name(low.name, high.name), "number", low.text, missing, values, notes=notes, spans=spans)


def bounds_name(low: str, high: str) -> str:
    return f"{low} to {high}"


def _cells(column: Column, rows: np.ndarray, wrong: np.ndarray) -> str:
    """List offending cells for a message: '"abc" in row 4 and "1.2.3" in row 9'."""
    positions = np.flatnonzero(wrong)
    cells = (f"{excerpt(column.text[int(p)].as_py())} in row {rows[p]}" for p in positions)
    return listed(cells, total=len(positions))
