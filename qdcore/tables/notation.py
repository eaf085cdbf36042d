"""Find how a column writes its values: as plain numbers, with a unit, as bounds or as times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from qdcore.tables.bounds import Bounds, are_bounds, split_ends
from qdcore.tables.grid import Cells, matches, spread
from qdcore.tables.numerals import Survey, survey
from qdcore.tables.options import ReadOptions
from qdcore.tables.spelling import MARK, MISSING, UNDETECTED, is_number, is_value
from qdcore.tables.times import are_times, is_time
from qdcore.tables.units import LETTER, split_unit, units_of, without_unit

_MONTH = rf"{LETTER}{{3,10}}\.?"
_ENGLISH_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]*(?:ary|ch|il|e|y|ust|t|ber))?"
_YEAR, _DAY = r"(?:1[89]|20)\d\d", r"\d\d?(?:st|nd|rd|th|er|\.)?"
_DATE = re.compile(
    rf"(?:{LETTER}{{2,10}}\.?,? )?(?:"  # The day of the week.
    r"\d{4}[-/.] ?\d\d?[-/.] ?\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d\d){1,2}"
    rf"|{_YEAR}(?:[-/M](?:0?[1-9]|1[0-2])|[- ]?[QW]\d\d?|[年년].*)|(?:0?[1-9]|1[0-2])[-/]{_YEAR}"
    rf"|{_DAY}[ -]?(?:{LETTER}{{2,10}}[ .,-]*){{1,3}}{_YEAR}|{_MONTH} {_DAY},? {_YEAR}|\d\d?-{_MONTH}-\d\d"
    rf"|\d\d?[ -]?{_ENGLISH_MONTH}(?:\d\d)?|{_ENGLISH_MONTH}[ -]\d{{1,4}}"
    rf")(?:\.| {LETTER}\.|,?[T :]\d.*)?"
)
_MARK, _UNDETECTED = re.compile(MARK), re.compile(UNDETECTED)
_MINUS_LAST = r"^([0-9][0-9.,]*)-$"  # As ledgers write a negative amount.
_STAND_IN = "0.5"


def notation_of(cells: Sequence[str]) -> str | None:
    """Judge a sample of cells that are present: "date", "unit", "time", "minus", "bounds", or else None."""
    cells = [cell for cell in cells if not (_MARK.fullmatch(cell) or _UNDETECTED.fullmatch(cell))]
    written = [cell for cell in cells if re.search(r"\d", cell) and not is_number(cell)]
    if not written:
        return None
    if 2 * sum(_DATE.fullmatch(cell) is not None for cell in written) > len(cells):
        return "date"
    if len(units_of(cells)) == 1 and not all(re.search(r"\d ?(?:[AaPp]\.?[Mm]\.?|Uhr|Z)$", cell) for cell in written):
        return "unit"
    if are_times(cells):
        return "time"
    if all(re.match(_MINUS_LAST, cell) for cell in written) and not re.fullmatch(r"\d+-", "".join(set(written))):
        return "minus"  # A lone "5-" may be an open class.
    return "bounds" if are_bounds(cells) else None


@dataclass(frozen=True)
class Draft:
    """A column before the decimal mark is known."""

    cells: Cells
    survey: Survey  # Of the cells without their unit. In a column of values, marks such as "*" are missing.
    notation: str | None = None
    marks: np.ndarray | None = None  # The cells that are such marks.
    unit: np.ndarray | None = None  # The cells that carry the unit.
    bounds: Bounds | None = None

    def surveys(self) -> list[Survey]:
        """All the numbers written in the column, as evidence of the decimal mark."""
        return [self.survey] if self.bounds is None else [self.survey, survey(self.bounds.ends())]


def draft(cells: Cells, options: ReadOptions) -> Draft:
    first = survey(cells, options.missing)
    if options.first_rules or first.plain is not None or (first.numbers | first.missing).all():
        return Draft(cells, first)
    sample = spread(cells.text, ~first.missing)
    notation = notation_of(sample)
    if notation == "date" or not (notation or first.value_count):
        return Draft(cells, first, notation)

    found, unit = first, None
    if notation == "unit":
        units = units_of([cell for cell in sample if split_unit(cell)])
        text, unit = without_unit(cells.text, units[0])
        found = survey(replace(cells, text=text), options.missing)
    elif notation == "minus":
        found = survey(
            replace(cells, text=pc.replace_substring_regex(cells.text, _MINUS_LAST, r"-\1")), options.missing
        )
    rest = ~(found.numbers | found.missing)
    marks = rest & matches(cells.text, MARK if options.missing is None else "(?i:-?nan)")
    found = replace(found, missing=found.missing | marks)
    if notation == "time":
        return Draft(cells, replace(found, value_count=0), notation, marks)
    rest &= ~marks
    may_be_bounded = notation is not None or found.is_numeric
    bounds = Bounds.find(found.cells.text, rest) if may_be_bounded and rest.any() else None
    if bounds is not None:  # A bound counts as a value, and so does one that lacks its limit.
        found = replace(found, value_count=int(found.numbers.sum()) + len(bounds.positions))
    if found.value_count:
        undetected = int(matches(cells.text.filter(rest), UNDETECTED).sum())
        found = replace(found, value_count=found.value_count + undetected)
    return Draft(cells, found, notation, marks, unit, bounds) if found.is_numeric else Draft(cells, first)


def simplified(rows: Sequence[Sequence[str]], options: ReadOptions) -> list[tuple[str, ...]]:
    """Put a plain number for each value in another notation, and "?" for each code or mark.

    The search for the header and the foot then needs to know only numbers and words.
    """
    codes = set(options.missing or ()) - {""}
    columns = []
    for column in zip(*rows, strict=True):
        if odd := {cell for cell in column if cell and (cell in codes or not is_value(cell))}:
            present = [cell for cell in column if cell not in MISSING and cell not in codes]
            later = present[len(present) // 2 :]  # Below any titles.
            notation = (notation_of(later) or notation_of(present[1:])) if odd.intersection(present[1:]) else None
            has_values = notation not in (None, "date") or any(map(is_value, later))
            forms = {cell: _simple(cell, notation, codes) for cell in odd} if has_values else {}
            column = tuple(forms.get(cell, cell) for cell in column)
        columns.append(column)
    return list(zip(*columns, strict=True))


def _simple(cell: str, notation: str | None, codes: set[str]) -> str:
    if cell in MISSING or is_value(cell):
        return cell
    if cell in codes or _UNDETECTED.fullmatch(cell):
        return "?"
    if notation == "time":
        is_written = is_time(cell)
    elif notation == "minus":
        is_written = bool(re.match(_MINUS_LAST, cell))
    elif notation == "unit":
        is_written = bool(split_unit(cell))
    else:
        is_written = (notation == "bounds" or cell.endswith("+")) and bool(split_ends(cell))
    return _STAND_IN if is_written else cell


def is_one_value(line: str) -> bool:
    """Whether a whole line is one value, though it holds a space or a comma: "1,5 kg", "7:50 AM", "150 to 160"."""
    signed = re.search(r"[\d%] +[-−]\S", line)  # "1.5 -2.5" is two numbers, and no range.
    return bool(split_unit(line) or is_time(line) or (not signed and split_ends(line)) or _DATE.fullmatch(line))
