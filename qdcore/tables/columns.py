"""Name each column, read its numbers, and tell measurements from labels and row numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.errors import quoted
from qdcore.tables.decimals import TWO_WAY
from qdcore.tables.grid import as_numpy, matches
from qdcore.tables.numerals import Survey, is_decorated, parse
from qdcore.tables.options import SET_DECIMAL
from qdcore.tables.spelling import SYMBOL
from qdcore.tables.wording import counted, excerpt

_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+)?|__index_level_\d+__|\.\.\.1|rownames|row\.names")
_INDEX_NAME = re.compile(r"X|(?i:#|(?:.*[ _.])?(?:id|index|idx|row|no|nr|obs|observation|case)\.?)")
_COUNT_NAME = re.compile(r"counts?|freq\w*|n|observed|weights?", re.IGNORECASE)
_WITH_UNIT = r"-?[0-9]+(?:[.,][0-9]+)? ?[\pL°/²³]{1,8}"


@dataclass(frozen=True)
class Column:
    name: str
    kind: str  # "number", "text" or "index".
    text: pa.StringArray
    missing: np.ndarray
    values: np.ndarray | None = None  # NaN where missing or not a number. None for text.
    refusal: str | None = None  # Why the column cannot be used as numbers, whichever rows are kept.
    notes: tuple[str, ...] = ()  # What to know when it is used.
    omission: str | None = None  # Why it is not chosen by default, where that could surprise.


def unique_names(names: Sequence[str]) -> tuple[list[str], tuple[str, ...]]:
    """Number the unnamed columns, and tell repeated names apart as "x", "x (2)"."""
    names = [" ".join(filter(None, re.split(r"\s*[\r\n]\s*", name.strip()))) for name in names]
    taken, latest = set(names), dict[str, int]()
    unique, renamed = [], []
    for position, given in enumerate(names, 1):
        stem = name = given or f"column {position}"
        if stem in latest or (not given and stem in taken):
            while name in taken:
                latest[stem] = latest.get(stem, 1) + 1
                name = f"{stem} ({latest[stem]})"
            renamed.append(name)
        latest.setdefault(stem, 1)
        taken.add(name)
        unique.append(name)
    return unique, (f"Repeated column names were numbered: {quoted(renamed)}.",) if renamed else ()


def read_column(name: str, column: Survey, decimal: str | None) -> Column:
    text = column.cells.text
    if not column.is_numeric:
        return Column(name, "text", text, column.missing, omission=_why_text(name, column))
    values = parse(column, decimal or "point")
    result = Column(name, "number", text, column.missing, values)
    if values is column.plain and decimal is not None:
        return result
    typed = np.isfinite(values) & ~column.cells.stored
    text, values = text.filter(typed), values[typed]
    if decimal is None and (two_way := matches(text, TWO_WAY)).any():
        cell = text[int(two_way.argmax())].as_py()
        whole = int(re.sub(r"\D", "", cell))
        refusal = f'In column "{name}", {excerpt(cell)} is ambiguous: it could be {whole} or {whole / 1000:g}.'
        return replace(result, refusal=f"{refusal} {SET_DECIMAL}.")
    symbols = _symbols(text)
    if len(symbols) > 1:
        return replace(result, refusal=f'Column "{name}" mixes units: {quoted(symbols)}. Convert them to one.')
    # One example shows what was done to symbols, thousands separators and an accountant's brackets.
    notes = []
    for pattern in filter(None, [symbols and SYMBOL, r"\(", "," if decimal != "comma" else r"\."]):
        found = as_numpy(pc.match_substring_regex(text, pattern))
        if found.any():
            first = int(found.argmax())
            share = "" if found.all() else f" ({found.sum():,} of {counted(len(typed), 'cell')} are written so)"
            notes.append(f'In column "{name}", {excerpt(text[first].as_py())} was read as {values[first]:.15g}{share}.')
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def _symbols(text: pa.StringArray) -> list[str]:
    if not is_decorated(text):
        return []
    return pc.extract_regex(text, f"(?P<symbol>{SYMBOL})").drop_null().field("symbol").unique().to_pylist()


def _why_text(name: str, column: Survey) -> str | None:
    """Explain a text column that the user may think of as numbers."""
    present = int(np.count_nonzero(~column.missing))
    if not present:
        return f'Column "{name}" holds only missing values, so it is not chosen by default.'
    if column.value_count:
        return (
            f'Column "{name}" was taken as text, and is not chosen by default: '
            f"it has {counted(column.value_count, 'number')} in {counted(present, 'cell')}."
        )
    sample = column.cells.text[:200].filter(~column.missing[:200])
    if 2 * (with_unit := matches(sample, _WITH_UNIT)).sum() > len(sample):
        return (
            f'Column "{name}" was taken as text, and is not chosen by default: cells such as '
            f"{excerpt(sample[int(with_unit.argmax())].as_py())} are not numbers. Put any unit in the header."
        )
    return None


def mark_indexes(columns: Sequence[Column], given_names: Sequence[str]) -> list[Column]:
    """Mark the columns that number the rows."""
    if len(columns) < 2:
        return list(columns)
    has_counts = any(map(_COUNT_NAME.fullmatch, given_names))
    marked = []
    for position, (column, given) in enumerate(zip(columns, given_names, strict=True)):
        unnamed = bool(_UNNAMED.fullmatch(given) and (given or (position == 0 and any(given_names))))
        if _is_index(column.values, given, unnamed=unnamed, may_lead=position == 0 and not has_counts):
            omission = f'Column "{column.name}" numbers the rows, so it is not chosen by default.'
            column = replace(column, kind="index", omission=omission)
        marked.append(column)
    return marked


def _is_index(values: np.ndarray | None, name: str, *, unnamed: bool, may_lead: bool) -> bool:
    """The less a name suggests an index, the more the values must: 0, 1, 2, 3, 4 may be deaths per year."""
    if values is None or not np.isfinite(values[0]) or values[0] != np.floor(values[0]):
        return False
    if not np.isfinite(values).all() or (values != np.floor(values)).any() or values.min() < 0:
        return False
    if unnamed:  # Filtering and sorting leave gaps in an index, and reorder it.
        return len(np.unique(values)) == len(values) or bool(name)
    steps = np.diff(values)
    if _INDEX_NAME.fullmatch(name) and name != "X":
        return len(values) > 2 and bool((steps > 0).all()) and (may_lead or bool((steps == 1).all()))
    shortest = 3 if name == "X" else 10
    return may_lead and len(values) >= shortest and values[0] in (0, 1) and bool((steps == 1).all())
