"""What every format is read into: a rectangle of trimmed text cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.tables import limits
from qdcore.tables.options import ReadOptions

HEAD_ROWS = 300  # The layout is guessed from this many rows.
PADDING = " \t\r\n\v\f\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_FEW_CELLS = 200  # Arrow compiles a pattern on each call, which takes as long as Python needs for so many cells.


class StoredNumber(str):
    """A number that the format stores as a number, written out. The decimal mark does not apply to it."""

    __slots__ = ()


class StoredDuration(str):
    """A duration that the format stores as one, written out like "13:05:00"."""

    __slots__ = ()


@dataclass(frozen=True)
class Cells:
    """One column. `text` has no nulls; `stored` marks the cells that the format holds as numbers.

    `declared` is what the format says that the column is: "index", "clock" or "duration".
    """

    text: pa.StringArray
    stored: np.ndarray
    declared: str | None = None

    @classmethod
    def from_arrow(cls, text: pa.Array | pa.ChunkedArray, *, stored: bool = False) -> "Cells":
        if isinstance(text, pa.ChunkedArray):
            text = text.combine_chunks()
        if text.null_count:
            text = text.fill_null("")
        lowest = utf8_bytes(text).view(np.int8).min(initial=127)  # Negative for anything beyond ASCII.
        if lowest <= ord(" "):
            text = pc.utf8_trim(text, PADDING)
        if lowest < 0:
            text = _unified(text)
        return cls(text, np.full(len(text), stored))

    @classmethod
    def from_list(cls, cells: Sequence[str]) -> "Cells":
        stored = np.fromiter((type(cell) is StoredNumber for cell in cells), bool, len(cells))
        declared = "duration" if StoredDuration in map(type, cells[:HEAD_ROWS]) else None
        return cls(cls.from_arrow(pa.array(cells, pa.string())).text, stored, declared)

    def filled(self) -> np.ndarray:
        return filled(self.text)

    def take(self, positions: np.ndarray) -> "Cells":
        """Keep the cells at ascending positions, without a copy when they are adjacent."""
        if span := _adjacent(positions):
            return Cells(self.text[span], self.stored[span], self.declared)
        return Cells(self.text.take(positions), self.stored[positions], self.declared)


@dataclass(frozen=True)
class Grid:
    """A file's cells. Position i is row i + 1 as a spreadsheet would show it."""

    format: str
    columns: Sequence[Cells]
    options: ReadOptions = field(default_factory=ReadOptions)  # What the format's reader settled.
    names: Sequence[str] | None = None  # Given when the format names its columns outside the cells.
    widths: np.ndarray | None = None  # Cells written in each row, for text files.
    quoted: bool = False  # Whether a text file uses quotation marks below its first line.
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def height(self) -> int:
        return len(self.columns[0].text) if self.columns else 0

    def rows(self, positions: Sequence[int] | np.ndarray) -> list[tuple[str, ...]]:
        """Give the cells of the rows at ascending positions."""
        if span := _adjacent(positions):  # Much the quicker across thousands of columns.
            return list(zip(*(cells.text[span].to_pylist() for cells in self.columns), strict=True))
        if not len(positions):
            return []
        wanted = pa.array(positions, pa.int64())
        return list(zip(*(cells.text.take(wanted).to_pylist() for cells in self.columns), strict=True))


def _adjacent(positions: Sequence[int] | np.ndarray) -> slice | None:
    """Give ascending positions as a slice, if they leave no gap."""
    if len(positions) and positions[-1] - positions[0] + 1 == len(positions):
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return None


def _unified(text: pa.StringArray) -> pa.StringArray:
    """Give one form to what reads the same: a no-break space and a space, full-width and plain digits."""
    text = pc.replace_substring(text, "\u00a0", " ")
    wide = matches(text, "[\uff0b-\uff0e\uff10-\uff19]+")
    return pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text) if wide.any() else text


def transposed(rows: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """Turn rows of any lengths into columns, padded with empty cells."""
    limits.check_shape(len(rows), max(map(len, rows), default=0))
    return list(zip_longest(*rows, fillvalue=""))


def as_numpy(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def filled(text: pa.StringArray) -> np.ndarray:
    """Mark the cells that are not empty."""
    return as_numpy(pc.binary_length(text)) > 0


def first_of(text: pa.StringArray, marked: np.ndarray) -> str:
    """Give the first marked cell, as an example of them all."""
    return text[int(marked.argmax())].as_py()


def utf8_bytes(text: pa.StringArray) -> np.ndarray:
    """View the characters of all cells end to end, for checks far quicker than a pass cell by cell."""
    _, offsets, data = text.buffers()
    if data is None or not len(text):
        return np.empty(0, np.uint8)
    bounds = np.frombuffer(offsets, np.int32, text.offset + len(text) + 1)
    return np.frombuffer(data, np.uint8)[bounds[text.offset] : bounds[-1]]


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.ASCII)  # As in Arrow, only 0 to 9 are digits.


def spread(text: pa.StringArray, present: np.ndarray) -> list[str]:
    """Sample the cells that are present, evenly from top to bottom."""
    positions = np.flatnonzero(present)
    return text.take(positions[:: 1 + len(positions) // HEAD_ROWS]).to_pylist()


def matches(text: pa.StringArray, pattern: str) -> np.ndarray:
    """Mark the cells that a regular expression matches from end to end."""
    if len(text) < _FEW_CELLS:
        return np.fromiter(map(bool, map(_compiled(pattern).fullmatch, text.to_pylist())), bool, len(text))
    return as_numpy(pc.match_substring_regex(text, f"^(?:{pattern})$"))
