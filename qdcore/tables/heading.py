"""Find where the table starts among titles and comments, and whether its first row names the columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qdcore.tables.grid import Grid
from qdcore.tables.spelling import MISSING, is_comment, is_number, is_value, is_word

Row = Sequence[str]

_UNIT = re.compile(
    r"[(\[].*[)\]]|(?:[kcmµnd]?[mgls]|m?L|min|h|hr|sec|°[CF]?|deg|rad|%|k?Pa|k?Hz|m?V|ppm|lbs?|ft|USD|EUR|[$€£])"
    r"[²³23]?(?:/\w+)?"
)
# More like a column's name than a stray word: "speed_km_s", "mass (g)", "count".
_NAME = re.compile(r"[^\W\d]_|\w\s*[(\[]|^(?:[xyn]|counts?|freq\w*|values?|data)$", re.IGNORECASE)
_TITLE = re.compile(r"title|data|results|measurements|report|survey|table|export", re.IGNORECASE)


def is_rule(row: Row) -> bool:
    """Whether the row is a line under the header, as Markdown and SQL clients draw it."""
    return any(row) and all(re.fullmatch(r":?[-=]{3,}[-=+: ]*", cell) for cell in row if cell)


def is_units(row: Row) -> bool:
    """Whether a row under the header gives units, such as "cm" or "(years)".

    The first rules read by this list, so it cannot grow. Further units belong in `units.is_unit`.
    """
    cells = [cell for cell in row if cell not in ("", "-")]
    return bool(cells) and all(_UNIT.fullmatch(cell) and not is_number(cell) for cell in cells)


def _mostly_values(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if cell not in MISSING]
    return bool(present) and 2 * sum(map(is_value, present)) >= len(present)


@dataclass(frozen=True)
class Pattern:
    """Which columns the data fill, and which of those hold numbers, judged by a sample of rows."""

    used: tuple[int, ...]
    numeric: tuple[int, ...]
    full: tuple[int, ...]  # Filled in nearly every row, unlike remarks beside the table.

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Pattern":
        rows = [row for row in rows if any(row)]
        with_values = [row for row in rows if any(map(is_value, row)) and not is_comment(row[0])]
        if 4 * len(with_values) >= len(rows) or (len(rows) < 30 and rows[-1] in with_values[1:]):
            rows = with_values
        used, numeric, full = [], [], []
        for position, column in enumerate(zip(*rows[:200], strict=True)):
            later = column[len(column) // 2 :]
            if 4 * sum(map(bool, later)) >= len(later) or 2 * sum(map(bool, column)) >= len(column):
                used.append(position)
                if _mostly_values(later) or _mostly_values(column):
                    numeric.append(position)
                if sum(map(bool, column)) >= 0.9 * len(column):
                    full.append(position)
        return cls(tuple(used), tuple(numeric), tuple(full))

    def words(self, row: Row) -> int:
        return sum(is_word(row[position]) for position in self.numeric)

    def values(self, row: Row) -> int:
        return sum(is_value(row[position]) for position in self.numeric)

    def is_data(self, row: Row) -> bool:
        return any(row[p] for p in self.numeric) and not (self.words(row) or is_rule(row))

    def is_wide(self, row: Row) -> bool:
        """Whether the row spans the table, as a header does and a title does not."""
        filled = [position for position in self.used if row[position]]
        return 2 * len(filled) > len(self.used) or (bool(filled) and tuple(filled) in (self.used[1:], self.full))

    def is_names(self, row: Row) -> bool:
        return self.is_wide(row) and self.words(row) > 0 and not self.values(row)


def find_start(rows: Sequence[Row], pattern: Pattern, *, row_names: bool) -> int:
    """Return the position of the header, or of the first data when there is no header.

    With `row_names`, a lone name may head two columns, as in R's `write.table`.
    """
    filled = [position for position, row in enumerate(rows) if any(row) and not is_rule(row)] or [0]
    plain = [position for position in filled if not is_comment(rows[position][0])]
    if not pattern.numeric:
        return _start_of_text(rows, plain or filled, pattern)
    data = _first_data(rows, plain, pattern)
    if data is None:
        return (plain or filled)[0]
    above = [position for position in filled if position < data]
    candidates = [position for position in above if position in plain and pattern.is_wide(rows[position])]
    if not candidates:
        if above and (row_names or _is_commented_header(rows[above[-1]], pattern)):
            return above[-1]
        if data - 1 in plain and _is_short_header(rows[data - 1]):
            return data - 1
        labelled = [position for position in above if position in plain and pattern.values(rows[position])]
        return labelled[0] if labelled else data
    start = candidates.pop()
    while candidates and _heads(rows, candidates[-1], start, pattern):
        start = candidates.pop()
    if start - 1 in above and pattern.values(rows[start]) and _is_commented_header(rows[start - 1], pattern):
        return start - 1 if pattern.is_names(rows[start - 1]) and len(pattern.used) > 1 else start
    return start


def _start_of_text(rows: Sequence[Row], plain: Sequence[int], pattern: Pattern) -> int:
    wide = [position for position in plain if pattern.is_wide(rows[position])] or plain
    if len(pattern.used) == 1:  # Only a blank row can set a title apart from a column of labels.
        for position, following in pairwise(wide[:6]):
            if following > position + 1 and len(" ".join(rows[position]).split()) > 2:
                return following
    return wide[0]


def _first_data(rows: Sequence[Row], plain: Sequence[int], pattern: Pattern) -> int | None:
    """Find the first row of data, passing over settings such as "Year,2024" above a header."""
    data = [position for position in plain if pattern.is_data(rows[position])]
    names = next((position for position in plain if pattern.is_names(rows[position])), None)
    if not data or names is None or names < data[0] or names > data[len(data) // 2]:
        return data[0] if data else None
    above = [rows[position] for position in plain if position < names]
    settings = all(is_word(next(filter(None, row))) or not pattern.is_wide(row) for row in above)
    set_apart = not any(rows[names - 1]) or len(above) == 1 or pattern.words(rows[names]) > 1
    return next(position for position in data if position > names) if settings and set_apart else data[0]


def _is_commented_header(row: Row, pattern: Pattern) -> bool:
    """Whether a comment names the columns, as NumPy's `savetxt` writes it."""
    names = tuple(position for position, cell in enumerate(row) if cell)
    prose = len(pattern.used) == 1 and len(row[0].split()) > 2 and not row[0].startswith("# of ")
    return is_comment(row[0]) and names == pattern.used and not prose


def _is_short_header(row: Row) -> bool:
    """Whether the row is several brief names, though too few for the rows under it."""
    cells = [cell for cell in row if cell]
    return len(cells) > 1 and all(is_word(cell) and len(cell.split()) <= 2 for cell in cells)


def is_title(above: Row, below: Row) -> bool:
    """Whether a row reads as a title, rather than as the header of the row under it."""
    cells = [cell for cell in above if cell]
    text = " ".join(cells)
    if ":" in text or _TITLE.fullmatch(text) or len(cells) < sum(map(bool, below)):
        return True
    if len(cells) == 1 and " " in text and text[0].isupper():
        return True
    longest = max(len(cell.split()) for cell in cells)
    return longest > max(2, *(len(cell.split()) for cell in below))


def _heads(rows: Sequence[Row], upper: int, lower: int, pattern: Pattern) -> bool:
    """Whether the upper row is the header, the lower one being units or data with a stray word."""
    above, below = rows[upper], rows[lower]
    if pattern.values(below):
        return upper + 1 == lower or pattern.is_names(above)
    if upper + 1 != lower or pattern.values(above):
        return False
    if is_units(below) and not (len(pattern.used) == 1 and len(" ".join(above).split()) > 2):
        return True
    if _recurs(below, rows[lower + 1 :], pattern):
        return True
    named = any(_NAME.search(below[position]) for position in pattern.numeric)
    return not (named or is_title(above, below))


def _recurs(row: Row, below: Sequence[Row], pattern: Pattern) -> bool:
    """Whether a label of the row comes again lower in its column, which a column's name would not."""
    labels = [position for position in pattern.used if position not in pattern.numeric and row[position]]
    others = [other for other in below if other != row or not pattern.numeric]
    return bool(labels) and all(any(other[p] == row[p] for other in others) for p in labels)


def is_header(first: Row, below: Sequence[Row], pattern: Pattern) -> bool:
    """Guess whether the table's first row names its columns."""
    below = [row for row in below if any(row)]
    if not pattern.numeric:
        return any(map(is_word, first)) and not _recurs(first, below, pattern)
    if pattern.words(first):
        return not (pattern.values(first) and _recurs(first, below, pattern))
    return bool(below) and _numbers_are_names(first, below, pattern)


def _numbers_are_names(first: Row, below: Sequence[Row], pattern: Pattern) -> bool:
    """Recognise years as names, and the 0, 1, 2 that pandas writes for columns without names."""
    corner = pattern.used[0]
    index = [row[corner] for row in below[:5]]
    counting = any(index == [str(start + step) for step in range(len(index))] for start in (0, 1))
    if not first[corner] and counting and (index[0] == "0" or not pattern.values(first)):
        return True
    names = [first[position] for position in pattern.numeric if first[position]]
    cells = [row[position] for row in below[:50] for position in pattern.numeric if first[position]]
    if len(names) < 2:
        return False
    if names == [str(count) for count in range(len(names))]:
        return 2 * sum(cell.isdigit() for cell in cells) < len(cells)
    year = re.compile(r"(?:19|20)\d\d")
    return all(map(year.fullmatch, names)) and names == sorted(set(names)) and not any(map(year.fullmatch, cells))


def find_row_names(grid: Grid, rows: Sequence[Row], top: int, pattern: Pattern) -> int | None:
    """Find a header that is one name short because, as R writes them, the rows start with their names."""
    if grid.widths is None or len(rows) < 3:
        return None
    widths = grid.widths[top : top + len(rows)]
    filled = [position for position, row in enumerate(rows) if any(row)]
    width = widths[filled[len(filled) // 2]]
    first = next(position for position in filled if widths[position] == width)
    if not first or widths[first - 1] != width - 1 or is_comment(rows[first - 1][0]):
        return None
    header, data = rows[first - 1][: width - 1], [row for row in rows[first:] if any(row)]
    labels = [row[0] for row in data]
    if not header or not all(header) or pattern.words(["", *data[0][1:]]) or not data[0][width - 1]:
        return None
    if all(label.isdecimal() and len(label) < 16 for label in labels):
        numbers = np.array(labels, float)
        named = (np.diff(numbers) == 1).all() or (grid.quoted and len(set(labels)) == len(labels))
    else:
        named = len(set(labels)) == len(labels) and all(map(is_word, labels))
        named = named and (grid.quoted or width > 2)
    return first - 1 if named and any(map(is_word, header)) else None
