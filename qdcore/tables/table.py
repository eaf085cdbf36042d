"""A file as it was read, from which columns are chosen."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.tables import limits
from qdcore.tables.columns import Column
from qdcore.tables.options import ReadOptions
from qdcore.tables.selection import Selection, gather


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file. Passing `options` back to the reader gives the same table."""

    name: str
    sha256: str
    format: str
    options: ReadOptions
    sheets: tuple[str, ...]
    _columns: Mapping[str, Column] = field(repr=False)
    _rows: np.ndarray = field(repr=False)
    _left_out: tuple[tuple[str, np.ndarray], ...] = field(repr=False)
    _file_notes: tuple[str, ...] = field(repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._columns)

    @property
    def kinds(self) -> Mapping[str, str]:
        """Each column's kind: "number" (even with a few stray words), "text" or "index"."""
        return {name: column.kind for name, column in self._columns.items()}

    @property
    def default_columns(self) -> tuple[str, ...]:
        return tuple(self._of_kind("number"))

    @property
    def row_count(self) -> int:
        """Rows of data, before any are dropped for a missing value."""
        return len(self._rows)

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything guessed, changed or left out, in any column."""
        by_column = (note for column in self._columns.values() for note in (*column.notes, column.omission))
        return (*self._file_notes, *filter(None, by_column))

    def preview(self, rows: int = 8) -> pd.DataFrame:
        """Show the first rows as read. A column with a problem among them is shown as typed."""
        shown = {}
        for name, column in self._columns.items():
            values = None if column.values is None or column.refusal else column.values[:rows]
            readable = values is not None and (np.isfinite(values) | column.missing[:rows]).all()
            shown[name] = values if readable else pd.array(column.text[:rows], dtype="str")
        return pd.DataFrame(shown, index=pd.Index(self._rows[:rows], name="row"))

    def resolve(self, name: str) -> str:
        """Find a column by its exact name, or else ignoring letter case and padding."""
        if name in self._columns:
            return name
        alike = [column for column in self._columns if _folded(column) == _folded(name)]
        if len(alike) > 1:
            raise InputError(f'"{name}" could be any of the columns {quoted(alike)}. Give the exact name.')
        if not alike:
            raise InputError(f'There is no column "{name}". Choose from {quoted(self._columns, most=30)}.')
        return alike[0]

    def select(
        self,
        columns: Sequence[str] | None = None,
        *,
        counts: str | None = None,
        by: str | None = None,
        labels: bool = False,
    ) -> Selection:
        """Take columns as data, with a column of `counts` and a column of groups (`by`) if wanted.

        The data are text with `labels`, or when the only chosen column is text. Otherwise they are numbers.
        """
        counts, by = (None if name is None else self.resolve(name) for name in (counts, by))
        roles = [name for name in (counts, by) if name is not None]
        if isinstance(columns, str):
            columns = [columns]
        default = self._default_choice(roles, has_counts=counts is not None)
        names = default if columns is None else [self.resolve(name) for name in columns]
        self._check_choice(names, roles, by_default=columns is None)
        chosen = [self._columns[name] for name in names]
        notes = list(self._file_notes)
        if names == default:
            others = (column for name, column in self._columns.items() if name not in (*names, *roles))
            notes.extend(column.omission for column in others if column.omission)
        return gather(
            chosen,
            self._rows,
            counts=None if counts is None else self._columns[counts],
            by=None if by is None else self._columns[by],
            as_text=labels or [column.kind for column in chosen] == ["text"],
            notes=notes,
            left_out=self._left_out,
        )

    def _of_kind(self, kind: str, without: Sequence[str] = ()) -> list[str]:
        return [name for name, column in self._columns.items() if column.kind == kind and name not in without]

    def _default_choice(self, roles: Sequence[str], *, has_counts: bool) -> list[str]:
        if numbers := self._of_kind("number", roles):
            return numbers
        # Beside counts, a run such as 1, 2, 3 is the values that were counted.
        lone = self._of_kind("text", roles) or (self._of_kind("index", roles) if has_counts else [])
        return lone if len(lone) == 1 else []

    def _check_choice(self, names: Sequence[str], roles: Sequence[str], *, by_default: bool) -> None:
        if not names:
            cause = "There is no number column to use" if by_default else "No column is chosen"
            raise InputError(f"{cause}. Choose (--columns) from {quoted(self._columns, most=30)}.")
        if len(names) > limits.MAX_CHOSEN:
            raise InputError(
                f"{len(names):,} columns are chosen, and the limit is {limits.MAX_CHOSEN}. Choose fewer (--columns)."
            )
        used = [*names, *roles]
        for name in used:
            if used.count(name) > 1:
                raise InputError(f'Column "{name}" is chosen twice. Use it once: as data, counts or groups.')


def _folded(name: str) -> str:
    """Reduce a name to what a person would type. "# " opens the header that NumPy writes."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removeprefix("# ")
