"""Cut the table out of a grid: name its columns, and set aside the rows that are not data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from qdcore.errors import InputError, quoted
from qdcore.tables.footing import count_footnotes, count_totals
from qdcore.tables.grid import HEAD_ROWS, Cells, Grid, as_numpy, utf8_bytes
from qdcore.tables.heading import Pattern, Row, find_row_names, find_start, is_header, is_rule, is_units
from qdcore.tables.notation import simplified
from qdcore.tables.options import SET_HEADER, SET_SEPARATOR, SET_SKIP_ROWS, SET_TOTAL_ROW, ReadOptions
from qdcore.tables.spelling import is_comment, is_value, is_word
from qdcore.tables.subheadings import count_subheadings, end_of_prose, row_of_names
from qdcore.tables.wording import counted, row_excerpt, row_list

CHOOSE_DATA = "Choose a file with one observation to a row."
_FOOT_ROWS = 200
_LAYOUT_COLUMNS = 500
_SAMPLE_CELLS = 100_000


@dataclass(frozen=True)
class Body:
    """The data of a grid. A name is empty where the file gives none."""

    names: Sequence[str]
    columns: Sequence[Cells]
    rows: np.ndarray  # Row numbers in the file, from 1.
    options: ReadOptions
    left_out: tuple[tuple[str, np.ndarray], ...]  # A reason, and the row numbers it applies to.
    notes: tuple[str, ...]
    source: Grid  # The same columns, with every row of the file.
    subheadings: Sequence[Row] = ()

    def without(self, positions: np.ndarray, reason: str, note: str) -> "Body":
        """Leave out some rows, and any column that only they filled."""
        kept = np.delete(np.arange(len(self.rows)), positions)
        return replace(
            self,
            columns=[cells.take(kept) for cells in self.columns],
            rows=self.rows[kept],
            left_out=(*self.left_out, (reason, self.rows[positions])),
            notes=(*self.notes, note),
        ).without_empty_columns()

    def without_empty_columns(self) -> "Body":
        used = _used(self.columns)
        return replace(
            self,
            names=[self.names[position] for position in used],
            columns=[self.columns[position] for position in used],
            source=replace(self.source, columns=[self.source.columns[position] for position in used]),
            subheadings=[[row[position] for position in used] for row in self.subheadings],
        )

    def typed(self, rows: np.ndarray, columns: int) -> list[tuple[str, ...]]:
        """Give the first cells of some rows of the file, data or not."""
        return replace(self.source, columns=self.source.columns[:columns]).rows(rows - 1)


def find_body(grid: Grid, options: ReadOptions) -> Body:
    return _Cutter(grid, options).cut()


class _Cutter:
    """Narrows `kept`, the positions of the rows still taken for data, and records why."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options, self.settled = grid, options, grid.options
        self.notes: list[str] = []
        self.left_out: list[tuple[str, np.ndarray]] = []
        self.subheadings: Sequence[Row] = ()
        self.header_width = 0
        self.filled = np.zeros(grid.height, bool)
        for cells in grid.columns:
            self.filled |= cells.filled()
        self.kept = np.flatnonzero(self.filled)
        if not len(self.kept):
            raise InputError(f"The file holds no data. {CHOOSE_DATA}")
        self.sample_rows = max(20, min(HEAD_ROWS, _SAMPLE_CELLS // len(grid.columns)))

    def cut(self) -> Body:
        if self.grid.names is None:
            names, pattern = self._cut_heading()
            self._cut_remarks(names, pattern)
        else:
            names, pattern = self.grid.names, Pattern.of(self._simple(self.grid.rows(self.kept[: self.sample_rows])))
        self._cut_foot(pattern)
        if not len(self.kept):
            raise InputError(f"The file has a header but no data under it. {SET_HEADER} if that row is data.")
        self._note_empty_rows()
        columns = [cells.take(self.kept) for cells in self.grid.columns]
        if self.grid.widths is not None:
            self._check_widths(self.grid.widths[self.kept], columns)
        if unused := [name for position, name in enumerate(names) if name and not columns[position].filled().any()]:
            self.notes.append(f"Left out {counted(len(unused), 'empty column')}: {quoted(unused)}.")
        left_out, notes = tuple(self.left_out), tuple(self.notes)
        body = Body(names, columns, self.kept + 1, self.settled, left_out, notes, self.grid, self.subheadings)
        return body.without_empty_columns()

    def _note_empty_rows(self) -> None:
        # A blank line at either end is only margin, but an empty record is an observation that is missing.
        first, last = (self.kept[0], self.kept[-1]) if self.grid.names is None else (0, self.grid.height)
        empty = first + np.flatnonzero(~self.filled[first:last])
        if len(empty):
            self.left_out.append(("empty row", empty + 1))
            self.notes.append(f"Dropped {counted(len(empty), 'empty row')}: {row_list(empty + 1)}.")

    def _simple(self, rows: Sequence[Row]) -> Sequence[Row]:
        """Reduce rows to what shows the layout."""
        if self.options.first_rules:
            return rows
        if all(any(row[:_LAYOUT_COLUMNS]) or not any(row) for row in rows):
            rows = [row[:_LAYOUT_COLUMNS] for row in rows]
        return simplified(rows, self.options)

    def _sample(self, top: int) -> tuple[Sequence[Row], Sequence[Row], Pattern]:
        """Give the rows from `top` on, as typed and simplified, and their pattern."""
        typed: Sequence[Row] = self.grid.rows(range(top, min(top + self.sample_rows, self.grid.height)))
        if self.grid.options.separator == "spaces":
            typed = [(f"# {row[1]}", *row[2:], "") if row[0] == "#" and row[1:] else row for row in typed]
        rows = self._simple(typed)
        return typed, rows, Pattern.of(rows)

    def _cut_heading(self) -> tuple[Row, Pattern]:
        skip = self.options.skip_rows
        if skip is not None:
            if skip > self.kept[-1]:
                raise InputError(f"No data are left after {counted(skip, 'row')}. {SET_SKIP_ROWS} lower.")
            self.kept = self.kept[self.kept >= skip]
        top = int(self.kept[0])
        typed, rows, pattern = self._sample(top)
        named_rows = find_row_names(self.grid, typed, top, pattern)
        start = 0 if skip is not None else find_start(rows, pattern, row_names=named_rows is not None)
        header, joined = self.options.header, None
        if named_rows is None and not self.options.first_rules:
            start, header, joined = self._reconsider_start(rows, start, pattern)
        first, below = joined or typed[start], rows[start + 1 :]
        if header is None:
            header = start == named_rows or is_header(rows[start], below, pattern)
        if start:
            titles = self.kept[self.kept < top + start] + 1
            self.left_out.append(("above the table", titles))
            self.notes.append(
                f"Skipped {row_list(titles)} above the table, starting {row_excerpt(typed[0])}. "
                f"{SET_SKIP_ROWS} to change that."
            )
        self.settled = replace(self.settled, header=header, skip_rows=top + start if skip is None else skip)
        self.kept = self.kept[self.kept >= top + start + header]
        if self.grid.widths is not None:
            self.header_width = int(self.grid.widths[top + start])
        if self.options.header is None and (not header or pattern.values(rows[start])):
            taken = "column names, though it holds numbers" if header else "data, so the columns are numbered"
            self.notes.append(
                f"Row {top + start + 1}, {row_excerpt(first)}, was taken as {taken}. {SET_HEADER} to change that."
            )
        typed = typed[start:]
        if start and not self.options.first_rules:  # Go on as the recorded reading will, which never sees the titles.
            typed, rows, pattern = self._sample(top + start)
            below = rows[1:]
        if not header:
            return [""] * len(first), pattern
        self._cut_subheadings(below, typed[1:], pattern)
        if start == named_rows:
            self.header_width += 1
            self.notes.append("The header is one name short, so the first column was taken as row names.")
            return ["", *first[:-1]], pattern
        return first, pattern

    def _reconsider_start(
        self, rows: Sequence[Row], start: int, pattern: Pattern
    ) -> tuple[int, bool | None, Row | None]:
        """Allow for a heading of several rows, and for words that spaces split into more cells than there are columns.

        Give the start, whether it is a header if that is known, and its names if words had to be joined.
        """
        header, guessing = self.options.header, self.options.skip_rows is None
        spaced = self.grid.options.separator == "spaces"
        sought = header is not False if spaced else guessing
        found = end_of_prose(rows, pattern, spaced=spaced) if sought else None
        if found is None or (not guessing and found[1] is not None and found[0]):
            return row_of_names(rows, start, pattern) if guessing else start, header, None
        start, names = found
        if names is not None:
            self.notes.append(f"The header has more words than there are columns, and was read as {quoted(names)}.")
            return start, True, (*names, *[""] * (len(rows[0]) - len(names)))
        if header or not guessing:
            raise InputError(
                "The header does not have one word for each column, so its names cannot be placed. Put quotation "
                "marks around names that hold spaces, and write NA for a missing value. "
                f"{SET_SKIP_ROWS} to do without the header."
            )
        return start, None, None

    def _cut_subheadings(self, below: Sequence[Row], typed: Sequence[Row], pattern: Pattern) -> None:
        count = 0
        if pattern.numeric and below and is_units(below[0]) and pattern.words(below[0]):
            count = 1
            self._drop(self.kept[:1], "units", "the units under the header")
        elif below and is_rule(below[0]):
            count = 1
            self._drop(self.kept[:1], "rule", "the line under the header")
        below, typed = ([row for row in rows if any(row)] for rows in (below, typed))
        if not self.options.first_rules and (more := count_subheadings(below[count:], pattern)):
            self._drop(
                self.kept[:more], "units or names", f"units or further names, starting {row_excerpt(typed[count])}"
            )
            count += more
        self.subheadings = () if self.options.first_rules else typed[:count]

    def _cut_remarks(self, names: Row, pattern: Pattern) -> None:
        """Drop comments among the data, and the repeated headers of files joined end to end."""
        text = self.grid.columns[0].text
        marked = self.kept[:0]
        if ord("#") in utf8_bytes(text):
            marked = self.kept[as_numpy(pc.starts_with(text, "#"))[self.kept]]
        comments = [
            position
            for position, row in zip(marked, self.grid.rows(marked), strict=True)
            if is_comment(row[0]) and (0 in pattern.numeric or _is_remark(row))
        ]
        self._drop(np.array(comments, int), "comment", "comments")
        if pattern.numeric and is_word(name := names[pattern.numeric[0]]):
            text = self.grid.columns[pattern.numeric[0]].text
            alike = self.kept[as_numpy(pc.equal(text, name))[self.kept]]
            repeats = [row == tuple(names) for row in self.grid.rows(alike)]
            self._drop(alike[np.array(repeats, bool)], "repeated header", "the header repeated")

    def _cut_foot(self, pattern: Pattern) -> None:
        positions = self.kept[-min(_FOOT_ROWS, self.sample_rows) :]
        typed = self.grid.rows(positions)
        rows = self._simple(typed)
        if self.grid.names is None and (count := count_footnotes(rows, positions, pattern)):
            self._drop(
                positions[-count:], "footnote", f"remarks under the table, starting {row_excerpt(typed[-count])}"
            )
            rows, typed = rows[:-count], typed[:-count]
        count = 0 if self.options.total_row is False else count_totals(rows, pattern)
        if self.options.total_row and rows:
            count = max(count, 1)
        if count:
            cure = f" {SET_TOTAL_ROW} to change that." if self.options.total_row is None else ""
            self._drop(self.kept[-count:], "total", f"a total, {row_excerpt(typed[-count])}", cure)
        self.settled = replace(self.settled, total_row=count > 0)

    def _drop(self, positions: np.ndarray, reason: str, what: str, cure: str = "") -> None:
        if len(positions):
            self.kept = self.kept[~np.isin(self.kept, positions)]
            self.left_out.append((reason, positions + 1))
            self.notes.append(f"Left out {row_list(positions + 1)}: {what}.{cure}")

    def _check_widths(self, widths: np.ndarray, columns: Sequence[Cells]) -> None:
        """Refuse rows whose cells may have slipped into the wrong columns."""
        needed = _used(columns)[-1] + 1
        expected = self.header_width if self.settled.header else int(np.bincount(widths).argmax())
        extra = np.zeros(len(widths), bool)
        for cells in columns[expected:needed]:
            extra |= cells.filled()
        short = widths < min(expected, needed)
        wrong = extra | short if self.settled.separator == "spaces" else extra
        if wrong.any():
            first = int(wrong.argmax())
            standard = "the header has" if self.settled.header else "most rows have"
            others = f" In all, {counted(int(wrong.sum()), 'row')} differ." if wrong.sum() > 1 else ""
            raise InputError(
                f"Row {self.kept[first] + 1} has {counted(int(widths[first]), 'cell')}, but {standard} "
                f"{expected}.{others} Put quotation marks around cells that contain the separator, and write "
                f"NA for a missing value. {SET_SEPARATOR} or the rows to skip (--skip-rows) "
                "if they are wrong."
            )
        if short.any():
            rows = row_list(self.kept[short] + 1)
            self.notes.append(f"There are too few cells in {rows}; the last ones were taken as missing.")


def _used(columns: Sequence[Cells]) -> list[int]:
    return [position for position, cells in enumerate(columns) if cells.filled().any()]


def _is_remark(row: Row) -> bool:
    """Tell a comment from a label such as "#12" or "#ff0000"."""
    return row[0].lstrip("#")[:1] in ("", " ") and not any(map(is_value, row[1:]))
