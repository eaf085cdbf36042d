"""Name the columns, read each when it is first wanted, and say why any is not data."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qdcore.errors import quoted
from qdcore.tables import roles
from qdcore.tables.body import Body
from qdcore.tables.checks import FEWEST_JUDGED
from qdcore.tables.column import Column
from qdcore.tables.decimals import guess_decimal
from qdcore.tables.grid import Cells, first_of, matches, spread, utf8_bytes
from qdcore.tables.notation import Draft, draft
from qdcore.tables.numerals import Survey
from qdcore.tables.options import ReadOptions
from qdcore.tables.spelling import is_number
from qdcore.tables.units import LETTER, split_unit, units_of
from qdcore.tables.values import read_values
from qdcore.tables.wording import counted, excerpt, mixed_units

SAMPLED_COLUMNS = 200  # What holds for the whole file is judged from this many.
_WITH_UNIT = rf"-?[0-9]+(?:[.,][0-9]+)? ?(?:{LETTER}|[°/²³]){{1,8}}"
_UNKNOWN_NOTATION = re.compile(r"\W?\d+\D{1,8}\d|\D{1,5}\d+[.,:]\d+\D*$")  # 5'11", 120/80, 6 1/8, pH 7.25.
_MOST_LEVELS = 10  # Up to so many values with a unit, each on several rows, are more likely treatments: "5 mg".
_AS_LABELS = "Choose another column (--columns), or the categorical model (--model categorical) to count them."


class Columns(Mapping[str, Column]):
    """A file's columns by name. Choosing one of thousands does not read the others."""

    def __init__(self, body: Body, options: ReadOptions, pulse: Callable[[], object]) -> None:
        given, cells = body.names, body.columns
        self._pulse = pulse
        names, self.notes = unique_names(given)
        self._positions = {name: position for position, name in enumerate(names)}
        self._given, self._cells, self.options = given, cells, options
        self._has_header, self._has_counts = any(given), any(map(roles.COUNT_NAME.fullmatch, given))
        self._drafts: dict[int, Draft] = {}
        self._read: dict[str, Column] = {}
        if options.decimal is None:
            # Only cells with a point or a comma bear on the mark.
            marked = [p for p, each in enumerate(cells) if len(cells) <= SAMPLED_COLUMNS or _has_mark(each)]
            drafts = map(self._draft, marked[:: 1 + (len(marked) - 1) // SAMPLED_COLUMNS or 1])
            surveys = [survey for each in drafts for survey in each.surveys()]
            decimal, notes = guess_decimal(surveys, options.separator, quoted=body.source.quoted)
            self.options, self.notes = replace(options, decimal=decimal), (*self.notes, *notes)

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __getitem__(self, name: str) -> Column:
        if name not in self._read:
            position = self._positions[name]
            place = roles.Place(
                self._given[position], position == 0, len(self) == 1, self._has_header, self._has_counts
            )
            self._read[name] = _read_column(name, self._draft(position), place, self.options)
        return self._read[name]

    def _draft(self, position: int) -> Draft:
        if position not in self._drafts:
            self._pulse()
            self._drafts[position] = draft(self._cells[position], self.options)
        return self._drafts[position]


def _has_mark(cells: Cells) -> bool:
    written = utf8_bytes(cells.text).tobytes()
    return b"." in written or b"," in written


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


def _read_column(name: str, found: Draft, place: roles.Place, options: ReadOptions) -> Column:
    if not (found.survey.is_numeric or found.notation == "time"):
        column = Column(name, "text", found.cells.text, found.survey.missing, omission=_why_text(name, found.survey))
        return column if options.first_rules else _judged_text(column, found)
    column = read_values(name, found, options)
    assert column.values is not None
    if found.notation != "time" and roles.numbers_rows(column.values, place):
        return _passed_over(column, "numbers the rows", kind="index")
    return column if options.first_rules else _judged_numbers(column, found, place)


def _passed_over(column: Column, why: str, *, kind: str | None = None, cure: str = "") -> Column:
    omission = f'Column "{column.name}" {why}, so it is not chosen by default.{cure}'
    return replace(column, kind=kind or column.kind, minor=kind is None, omission=omission)


def _judged_numbers(column: Column, found: Draft, place: roles.Place) -> Column:
    assert column.values is not None
    values = column.values[~np.isnan(column.values)]
    if found.cells.declared == "index" and not place.alone:
        return _passed_over(column, "is the file's index of its rows", kind="index")
    if found.notation == "time":
        if column.angle_unit or roles.is_timeline(values):
            return _passed_over(column, "holds times of day" if column.angle_unit else "times the rows")
        return column
    if found.bounds is not None and not len(values):
        return _passed_over(column, "holds classes", cure=" Choose it (--columns) with its counts (--counts), if any.")
    if found.unit is not None:
        levels = len(np.unique(values))
        is_factor = found.bounds is None and levels <= min(_MOST_LEVELS, len(values) / 3)
        return _passed_over(column, "repeats a few amounts, like labels") if is_factor else column
    if found.bounds is not None or not len(values):
        return column
    if roles.are_dates(values, place):
        return _passed_over(column, "holds dates written as numbers", kind="index")
    if values[0] == np.floor(values[0]) and roles.identifies_rows(values, spread(column.text, ~column.missing), place):
        return _passed_over(column, "identifies the rows", kind="index")
    return column


def _judged_text(column: Column, found: Draft) -> Column:
    """Refuse, unless labels are asked for, the text that any model of categories would seem to fit."""
    sample = spread(column.text, ~column.missing)
    units = units_of(sample)
    if found.notation == "date":
        why = f"holds dates, such as {excerpt(sample[0])}"
        refusal = f'Column "{column.name}" {why}, which are not tested as categories. {_AS_LABELS}'
        return replace(_passed_over(column, why), refusal=refusal)
    if len(units) > 1 and len({each[0] for each in map(split_unit, sample) if each}) > 2 * len(units):
        refusal = mixed_units(column.name, units)
        return replace(column, refusal=refusal, omission=f"{refusal} Until then it is not chosen by default.")
    if any(map(is_number, sample)) and 2 * len(flagged := list(filter(split_unit, sample))) > len(sample):
        refusal = (
            f'Column "{column.name}" mixes numbers with cells such as {excerpt(flagged[0])}. '
            'Write each in full, or as "<0.5" if it means a value below that limit.'
        )
        return replace(column, refusal=refusal)
    if len(set(sample)) >= FEWEST_JUDGED and all(map(_UNKNOWN_NOTATION.match, sample)):
        why = f"holds cells such as {excerpt(sample[0])}, numbers in a notation that cannot be read"
        cure = "Write them as plain numbers, or choose the categorical model (--model categorical) to count them."
        return replace(_passed_over(column, why, kind="text"), refusal=f'Column "{column.name}" {why}. {cure}')
    return column


def _why_text(name: str, survey: Survey) -> str | None:
    """Explain a text column that the user may think of as numbers."""
    present = int(np.count_nonzero(~survey.missing))
    if not present:
        return f'Column "{name}" holds only missing values, so it is not chosen by default.'
    if survey.value_count:
        return (
            f'Column "{name}" was taken as text, and is not chosen by default: '
            f"it has {counted(survey.value_count, 'number')} in {counted(present, 'cell')}."
        )
    sample = survey.cells.text[:200].filter(~survey.missing[:200])
    if 2 * (with_unit := matches(sample, _WITH_UNIT)).sum() > len(sample):
        return (
            f'Column "{name}" was taken as text, and is not chosen by default: cells such as '
            f"{excerpt(first_of(sample, with_unit))} are not numbers. Put any unit in the header."
        )
    return None
