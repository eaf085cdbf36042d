"""Read the values of a column, in whatever notation it has, and say what was done."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.errors import quoted
from qdcore.tables.column import Column
from qdcore.tables.decimals import TWO_WAY
from qdcore.tables.grid import as_numpy, first_of, matches
from qdcore.tables.notation import Draft
from qdcore.tables.numerals import Survey, is_decorated, parse, survey
from qdcore.tables.options import SET_DECIMAL, SET_MISSING, ReadOptions
from qdcore.tables.spelling import SYMBOL, UNDETECTED
from qdcore.tables.times import read_times
from qdcore.tables.units import PRICE, plain_unit, split_unit
from qdcore.tables.wording import counted, excerpt, mixed_units


def read_values(name: str, draft: Draft, options: ReadOptions) -> Column:
    if draft.notation == "time":
        column = _read_times(name, draft, options)
    else:
        column = replace(_read_numbers(name, draft.survey, options.decimal), text=draft.cells.text)
    assert column.values is not None
    if draft.unit is not None and (carried := draft.unit & np.isfinite(column.values)).any():
        column = _with_unit(column, carried)
    if draft.bounds is not None:
        ends = _read_numbers(name, survey(draft.bounds.ends()), options.decimal)
        assert ends.values is not None
        spans = draft.bounds.spans(ends.values, len(column.text))
        column = replace(column, spans=spans, refusal=column.refusal or ends.refusal)
    if options.missing:
        return _with_codes(column, options)
    return _with_marks(column, draft.marks) if draft.marks is not None and draft.marks.any() else column


def _read_numbers(name: str, column: Survey, decimal: str | None) -> Column:
    text = column.cells.text
    values = parse(column, decimal or "point")
    result = Column(name, "number", text, column.missing, values)
    if values is column.plain and decimal is not None:
        return result
    typed = np.isfinite(values) & ~column.cells.stored
    written = text.filter(typed)
    if decimal is None and (two_way := matches(written, TWO_WAY)).any():
        cell = first_of(written, two_way)
        whole = int(re.sub(r"\D", "", cell))
        refusal = f'In column "{name}", {excerpt(cell)} is ambiguous: it could be {whole} or {whole / 1000:g}.'
        return replace(result, refusal=f"{refusal} {SET_DECIMAL}.")
    symbols = _symbols(written)
    if len(symbols) > 1:
        return replace(result, refusal=mixed_units(name, symbols))
    # One example shows what was done to symbols, thousands separators and an accountant's brackets.
    notes = []
    for pattern in filter(None, [symbols and SYMBOL, r"\(", "," if decimal != "comma" else r"\."]):
        found = as_numpy(pc.match_substring_regex(written, pattern))
        if found.any():
            notes.append(_example(name, written, values[typed], found, len(typed)))
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def _with_unit(column: Column, carried: np.ndarray) -> Column:
    """Name the unit that some cells carried. A sign in the others, as in "$5" beside "Rs 12", is a second unit."""
    assert column.values is not None
    _, unit = split_unit(first_of(column.text, carried)) or ("", "")
    note = _example(column.name, column.text, column.values, carried)
    others = _symbols(column.text.filter(np.isfinite(column.values) & ~carried))
    if others and (others := [each for each in others if each not in _symbols(column.text.filter(carried))]):
        column = replace(column, refusal=column.refusal or mixed_units(column.name, [unit, *others]))
    return replace(column, unit=plain_unit(unit), notes=(note,))


def _example(name: str, text: pa.StringArray, values: np.ndarray, found: np.ndarray, cells: int | None = None) -> str:
    first = int(found.argmax())
    share = "" if found.all() else f" ({found.sum():,} of {counted(cells or len(text), 'cell')} are written so)"
    return f'In column "{name}", {excerpt(text[first].as_py())} was read as {values[first]:.15g}{share}.'


def _symbols(text: pa.StringArray) -> list[str]:
    if not is_decorated(text):
        return []
    return pc.extract_regex(text, f"(?P<symbol>{SYMBOL})").drop_null().field("symbol").unique().to_pylist()


def _is_money(text: pa.StringArray) -> bool:
    return any(symbol not in "%‰°" for symbol in _symbols(text)) or bool(matches(text, PRICE).any())


def _read_times(name: str, draft: Draft, options: ReadOptions) -> Column:
    text, missing = draft.cells.text, draft.survey.missing
    times = read_times(name, text, draft.cells.declared, options.times)
    column = Column(name, "number", text, missing, times.seconds, notes=(times.note,))
    if times.hours is None:
        return column
    clock = replace(column, values=times.hours, angle_unit="hours")
    return clock if times.is_clock else replace(column, as_clock=replace(clock, notes=(times.clock_note,)))


def _with_codes(column: Column, options: ReadOptions) -> Column:
    """Match the user's codes by value too, so that -999 finds -999.0."""
    assert column.values is not None
    numbers = []
    for code in options.missing or ():
        with suppress(ValueError):
            numbers.append(float(code.replace("−", "-").replace(",", "." if options.decimal == "comma" else "")))
    missing = column.missing | np.isin(column.values, numbers)
    notes = column.notes
    if (undetected := matches(dropped := column.text.filter(missing), UNDETECTED)).any():
        notes += (
            f'In column "{column.name}", {excerpt(first_of(dropped, undetected))} was taken as missing, '
            'as asked. If it means a value beyond a limit, that biases the fit: write the limit, such as "<0.5".',
        )
    return replace(column, missing=missing, values=np.where(missing, np.nan, column.values), notes=notes)


def _with_marks(column: Column, marks: np.ndarray) -> Column:
    """Name the marks taken as missing. Accounts and tallies write a dash for zero, so there it is asked about."""
    assert column.values is not None
    spellings = column.text.filter(marks).unique().to_pylist()
    values = column.values[np.isfinite(column.values)]
    is_tally = len(values) > 0 and values.min() == 1 and bool((values == np.floor(values)).all())
    is_money = 0 not in values and _is_money(column.text)
    if (is_tally or is_money) and (dashes := [mark for mark in spellings if mark in ("-", "–", "—", "−")]):
        refusal = (
            f'In column "{column.name}", "{dashes[0]}" could be zero or a missing value. '
            f"Write 0 if it is zero. {SET_MISSING} if it is missing."
        )
        return replace(column, refusal=column.refusal or refusal)
    note = f'In column "{column.name}", a cell that holds only {quoted(spellings)} was taken as missing.'
    return replace(column, notes=(*column.notes, note))
