"""A file as it was read, from which columns are chosen."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from qdcore.errors import InputError, quoted
from qdcore.tables import checks, choosing
from qdcore.tables.body import Body
from qdcore.tables.column import Column
from qdcore.tables.columns import Columns
from qdcore.tables.options import ReadOptions
from qdcore.tables.selection import MAX_LISTED, Selection, gather, stack
from qdcore.tables.wording import counted

_MOST_OTHERS = 30
_MOST_SHOWN = 60


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file. Passing `options` back to the reader gives the same table."""

    name: str
    sha256: str
    format: str
    options: ReadOptions
    sheets: tuple[str, ...]
    _columns: Columns = field(repr=False)
    _body: Body = field(repr=False)
    _file_notes: tuple[str, ...] = field(repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._columns)

    @property
    def kinds(self) -> Mapping[str, str]:
        """Each column's kind: "number" (even with a few stray words), "text", or "index" (identifiers, dates)."""
        return {name: column.kind for name, column in self._columns.items()}

    @property
    def default_columns(self) -> tuple[str, ...]:
        return tuple(choosing.default_numbers(self._columns))

    @property
    def passed_over(self) -> Mapping[str, str]:
        """The columns that might be taken for data but are not chosen by default, each with a sentence on why."""
        return choosing.passed_over(self._columns)

    @property
    def missing_codes(self) -> tuple[str, ...]:
        """The texts that were taken as missing in this file, such as "NA"."""
        found = (column.text.filter(column.missing).unique().to_pylist() for column in self._columns.values())
        return tuple(dict.fromkeys(code for codes in found for code in codes if code))

    @property
    def row_numbers(self) -> pd.Index:
        """Those of the rows of data, by which a selection is indexed."""
        return pd.Index(self._body.rows, name="row")

    @property
    def row_count(self) -> int:
        """Rows of data, before any are dropped for a missing value."""
        return len(self._body.rows)

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything guessed, changed or left out, in any column."""
        why = self.passed_over
        by_column = (note for name, column in self._columns.items() for note in (*column.notes, why.get(name)))
        return (*self._file_notes, *filter(None, by_column))

    def preview(self, rows: int = 8) -> pd.DataFrame:
        """Show the first rows as read. A column with a problem or a bound among them is shown as typed."""
        shown = {}
        for name, column in self._columns.items():
            values = None if column.values is None or column.refusal else column.values[:rows]
            readable = values is not None and (np.isfinite(values) | column.missing[:rows]).all()
            shown[name] = values if readable else pd.array(column.text[:rows], dtype="str")
        return pd.DataFrame(shown, index=self.row_numbers[:rows])

    def as_read(self, selection: Selection | None = None, rows: int = 200) -> pd.DataFrame:
        """Show the first rows as typed, and the rows left out wherever they lie. A first column gives the reason."""
        reasons = {int(row): reason for reason, numbers in self._body.left_out for row in numbers[:MAX_LISTED]}
        if selection is not None:
            reasons |= dict(zip(selection.dropped["row"], selection.dropped["reason"], strict=True))
        numbers = np.union1d(self._body.rows[:rows], np.array(sorted(reasons)[:rows], int))
        names = self.columns[:_MOST_SHOWN]
        shown = pd.DataFrame(self._body.typed(numbers, len(names)), pd.Index(numbers, name="row"), names, dtype="str")
        heading = "left out"
        while heading in names:
            heading += " "
        shown.insert(0, heading, [reasons.get(number, "") for number in numbers.tolist()])
        return shown

    def resolve(self, name: str) -> str:
        """Find a column by its exact name, or else ignoring letter case and padding, or by a further header row."""
        if name in self._columns:
            return name
        alike = [column for column in self._columns if _folded(column) == _folded(name)]
        for row in self._body.subheadings:
            alike = alike or [column for column, cell in zip(self._columns, row, strict=True) if cell and cell == name]
        if len(alike) > 1:
            raise InputError(f'"{name}" could be any of the columns {quoted(alike)}. Give the exact name.')
        if not alike:
            cause = "" if any(self._body.names) else " No header with one name for each column was found."
            raise InputError(f'There is no column "{name}".{cause} Choose from {quoted(self._columns, most=30)}.')
        return alike[0]

    def angle_unit(self, name: str) -> str | None:
        """Give "hours" for a column of times of day."""
        return self._columns[self.resolve(name)].angle_unit

    def labels(self, name: str) -> list[str]:
        """List a column's distinct labels, in the order of the file."""
        return self._columns[self.resolve(name)].labels()

    def select(
        self,
        columns: Sequence[str] | None = None,
        *,
        counts: str | None = None,
        by: str | None = None,
        labels: bool = False,
        event: str | None = None,
        beside: Sequence[str] = (),
        bounds: Sequence[str] | None = None,
        where: Mapping[str, str] | None = None,
        angles: bool = False,
    ) -> Selection:
        """Take columns as data. They are text with `labels`, or when the only one is text; otherwise numbers.

        Args:
            counts, by: A column of frequencies, and one of groups.
            event, beside: A column of statuses, and further ones such as covariates, to give row by row.
            bounds: Two columns, of low and high bounds, that together are the data.
            where: For each column named, the label that a row must have to be kept.
            angles: The data are wanted as angles, so "7:50" is a time of day and not a duration.
        """
        counts, by = (None if name is None else self.resolve(name) for name in (counts, by))
        covariates = self._resolved(beside)
        beside = covariates if event is None else [self.resolve(event), *covariates]
        where = {self.resolve(name): str(label) for name, label in (where or {}).items()}
        roles = [name for name in (counts, by, *beside) if name is not None]
        if bounds is None:
            given = None if columns is None else self._resolved(columns)
            names, notes = choosing.choose(self._columns, given, roles, list(where), counts)
        else:
            names, notes = self._bounds_choice(bounds, columns, roles, labels=labels), []
        found = {name: self._column(name, angles=angles and name in names) for name in (*names, *roles, *where)}
        for name in () if self.options.first_rules else dict.fromkeys(filter(None, [by, *where, *covariates])):
            if name not in beside or found[name].kind == "text":
                found[name], carried = found[name].filled_down()
                notes.extend(carried)
        for name in beside:
            found[name], factor = found[name].as_covariate()
            notes.extend(factor)
        rows = self._body.rows
        if event is not None:
            checks.status(found[self.resolve(event)], rows)
        for name, label in where.items():
            kept = _labelled(found[name], label)
            notes.append(f'Only the {counted(int(kept.sum()), "row")} where "{name}" is "{label}" were taken.')
            found, rows = {key: column.take(kept) for key, column in found.items()}, rows[kept]
        chosen = [found[name] for name in names]
        if bounds is not None:
            chosen = [checks.between(chosen[0], chosen[1], rows)]
        as_text = labels or [column.kind for column in chosen] == ["text"]
        if as_text and not labels and not self.options.first_rules:
            checks.categories(chosen[0], counted=counts is not None)
        selection = gather(
            chosen,
            rows,
            counts=None if counts is None else found[counts],
            by=None if by is None else found[by],
            beside=[found[name] for name in beside],
            as_text=as_text,
            notes=[*self._file_notes, *notes],
            left_out=self._body.left_out,
        )
        return replace(selection, used=tuple(found))

    def stacked(self, columns: Sequence[str] | None = None, *, labels: bool = False, angles: bool = False) -> Selection:
        """Take one column for each group, of any lengths, as the data "value" with the groups "group"."""
        if columns is None and not self.default_columns:
            columns = list(choosing.of_kind(self._columns, "text"))
        names, notes = choosing.choose(self._columns, None if columns is None else self._resolved(columns))
        if len(names) < 2:
            raise InputError(
                f"One column for each group needs two columns or more, and there is only {quoted(names)}. "
                "Choose more (--columns), or name a column of groups (--by)."
            )
        chosen = [self._column(name, angles=angles) for name in names]
        as_text = labels or all(column.kind == "text" for column in chosen)
        for column in chosen if as_text and not labels else ():
            checks.categories(column, counted=False)
        if not as_text:
            checks.one_unit(chosen)
        notes = [*self._file_notes, *notes]
        selection = stack(chosen, self._body.rows, as_text=as_text, notes=notes, left_out=self._body.left_out)
        return replace(selection, used=tuple(names))

    def others(self, selection: Selection) -> pd.DataFrame:
        """Give the first columns that had no part in a selection, for its rows. What is unreadable is missing."""
        positions = np.searchsorted(self._body.rows, selection.data.index)
        cells = {}
        for name in islice((name for name in self._columns if name not in selection.used), _MOST_OTHERS):
            column = self._columns[name]
            if column.values is None or column.refusal or column.spans is not None:
                cells[name] = pd.array(pc.if_else(column.missing, None, column.text).take(positions), dtype="str")
            else:
                cells[name] = column.values[positions]
        return pd.DataFrame(cells, index=selection.data.index)

    def _column(self, name: str, *, angles: bool) -> Column:
        column = self._columns[name]
        return column.as_clock if angles and column.as_clock else column

    def _resolved(self, names: Sequence[str]) -> list[str]:
        return [self.resolve(name) for name in ([names] if isinstance(names, str) else names)]

    def _bounds_choice(
        self, bounds: Sequence[str], columns: Sequence[str] | None, roles: Sequence[str], *, labels: bool
    ) -> list[str]:
        names = self._resolved(bounds)
        if len(names) != 2:
            raise InputError("The bounds (--bounds) are two columns: the low bounds, then the high ones.")
        if labels:
            raise InputError("Bounds (--bounds) are numbers, not labels. Choose a model of measurements or counts.")
        if columns and list(columns) != [checks.bounds_name(*names)] and self._resolved(columns) != names:
            raise InputError("The two columns of bounds (--bounds) are the data. Choose no others (--columns).")
        choosing.check_choice(names, roles)
        return names


def _labelled(column: Column, label: str) -> np.ndarray:
    kept = np.asarray(pc.equal(column.text, label.strip())) & ~column.missing
    if not kept.any():
        labels = quoted(column.labels(), most=20)
        raise InputError(f'No row has "{label}" in column "{column.name}". Choose from {labels}.')
    return kept


def _folded(name: str) -> str:
    """Reduce a name to what a person would type. "# " opens the header that NumPy writes."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removeprefix("# ")
