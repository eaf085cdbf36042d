"""Split lines into cells, and guess what separates them."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from qdcore.tables.heading import is_units
from qdcore.tables.notation import is_one_value, notation_of
from qdcore.tables.options import SET_SEPARATOR
from qdcore.tables.spelling import is_comment, is_number, is_word
from qdcore.tables.wording import excerpt

# In order of preference: a tab or a semicolon is less likely than a comma to be part of a cell.
# Text holds no NUL, so "none" never splits.
CHARACTERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "spaces": " ", "none": "\0"}
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
_SAMPLE_CHARACTERS = 100_000

Rows = list[list[str]]


def split(lines: Iterable[str], separator: str, *, aligned: bool = False) -> Iterator[list[str]]:
    """Yield rows of cells. In `aligned` text, a single space belongs to its cell."""
    if aligned:
        lines, separator = (_WIDE_GAP.sub("\t", line.strip()) + "\n" for line in lines), "tab"
    elif separator == "spaces":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=CHARACTERS[separator], skipinitialspace=True)


def is_aligned(lines: Sequence[str]) -> bool:
    """Whether wide gaps, rather than single spaces, separate the columns."""
    lines = _content(lines)
    wide, narrow = (_widths(list(split(lines, "spaces", aligned=aligned))) for aligned in (True, False))
    if not wide or wide[-1] < 2:
        return False
    numbers_joined = any(
        sum(map(is_number, cell.split())) > 1 and not is_number(cell) for cell in _WIDE_GAP.split(lines[-1].strip())
    )
    if len(set(narrow)) == 1 and wide != narrow and len(set(wide)) == 1:
        return not numbers_joined
    return wide.count(wide[-1]) > narrow.count(narrow[-1]) and not numbers_joined


def _is_one_column(lines: Sequence[str]) -> bool:
    """Whether the lines are single values that hold a space or a comma, such as "1,5 kg", under at most one name."""
    lines = [line.strip() for line in _content(lines)]
    values = [position for position, line in enumerate(lines) if len(line) < 50 and is_one_value(line)]
    if not values or 2 * len(values) <= sum(not is_number(line) for line in lines[values[0] :]):
        return False
    if notation_of(lines[values[0] :]) is None:  # Such as "1.5 a" and "2.5 b", which are two columns.
        return False
    if all(re.fullmatch(r"[^,]*\d ?(?:[-–]|to) ?[^,]*,\d+", lines[position]) for position in values):  # Class, count.
        return False
    first = next(position for position, line in enumerate(lines) if position == values[0] or is_number(line))
    header = lines[first - 1] if first else ""
    return not re.search(r"[;\t|]|,\S|  |(?i: units?$)", header)


def guess_separator(lines: Sequence[str], decimal: str | None, *, notations: bool) -> tuple[str, tuple[str, ...]]:
    """Choose the separator that splits most rows and leaves the most digits in cells that are numbers.

    With `notations`, a cell such as "150 to 160" counts as one too.
    """
    if notations and _is_one_column(lines):
        return "none", ()
    lines = _content(lines)
    # Lines are split one by one, so that a quotation mark misread under the wrong separator stays local.
    tables = {name: [[cell.strip() for cell in next(split([line], name), [])] for line in lines] for name in CHARACTERS}
    digits = {
        name: _digits([row for row in rows if len(row) > 1], spaced=notations)
        for name, rows in tables.items()
        if _splits_most(rows)
    }
    headed = notations and any(_is_headed(tables[name], tables["spaces"]) for name in digits if name != "spaces")
    if "spaces" in digits and (headed or not _spaces_separate(tables["spaces"])):
        del digits["spaces"]
    if not digits:
        return "none", ()
    best = max(digits, key=lambda name: digits[name])
    rows = tables[best]
    split_lines = [line for line, row in zip(tables["none"], rows, strict=True) if len(row) > 1]
    if best in ("comma", "spaces"):
        if digits[best] and _numbers_throughout(tables["none"], rows):
            return _one_column_or_several(lines, rows, best, decimal)
        if _digits(split_lines) > digits[best]:
            return "none", ()
        if not digits[best] and len(rows[0]) == 1 and all(", " in line[0] for line in split_lines):
            return "none", ()  # Labels such as "Smith, Ann" under a one-word header.
    return best, ()


def _content(lines: Sequence[str]) -> list[str]:
    """Leave out blank lines and comments, and bound the work on very long lines."""
    kept, size = [], 0
    for line in lines:
        if line.strip() and size < _SAMPLE_CHARACTERS:
            kept.append(line[:_SAMPLE_CHARACTERS])
            size += len(line)
    return [line for line in kept if not is_comment(line.strip()) or not _is_remark(line)] or kept


def _is_remark(line: str) -> bool:
    """Tell a comment from a row that starts with "#", "#1" or "#N/A", or a header such as "# x,y"."""
    return re.match(r"\s*#(?:(?:N/A|\d*)[,;\t|]|[^,]*,[^\W\d])", line) is None


def _widths(rows: Rows) -> list[int]:
    return [len(row) for row in rows]


def _digits(rows: Rows, *, spaced: bool = False) -> int:
    cells = (cell for row in rows for cell in row)
    values = (cell for cell in cells if is_number(cell) or (spaced and " " in cell and is_one_value(cell)))
    return sum(sum(map(str.isdigit, cell)) for cell in values)


def _splits_most(rows: Rows) -> bool:
    """Titles come first and footnotes last, so it is enough to split most rows, or most of the later ones."""
    return any(2 * sum(len(row) > 1 for row in part) > len(part) for part in (rows, rows[len(rows) // 2 :]))


def _is_headed(rows: Rows, by_spaces: Rows) -> bool:
    """Whether a row of names splits just as the rows of data do. Then the space in "Plot 7,108.5" parts nothing."""
    later = _widths(rows[len(rows) // 2 :])
    width = max(later, key=later.count)
    first = next(position for position, row in enumerate(rows) if len(row) == width)
    names = [cell for cell in rows[first] if cell]
    even = 10 * later.count(width) >= 8 * len(later)
    # Neither prose, nor the "1,5 2,5" of a table with spaces.
    plain = not any(word.endswith(",") for word in by_spaces[first]) and sum(map(is_number, by_spaces[first])) < 2
    return even and plain and len(names) > 1 and all(map(is_word, names))


def _spaces_separate(rows: Rows) -> bool:
    """Tell columns from one column of labels such as "round yellow" or "Type 2"."""
    later = rows[len(rows) // 2 :]
    if 2 * sum(any(map(is_number, row)) for row in later) <= len(later):
        return False
    first = next(position for position, row in enumerate(rows) if any(map(is_number, row)))
    under_one_word = first > 0 and len(rows[first - 1]) == 1
    return not under_one_word or 2 * sum(sum(map(is_number, row)) > 1 for row in later) > len(later)


def _numbers_throughout(whole: Rows, rows: Rows) -> bool:
    """Whether all lines of digits that the separator splits are also numbers when left whole."""
    return all(
        is_number(line[0])
        for line, row in zip(whole, rows, strict=True)
        if len(row) > 1 and any(row) and all(is_number(cell) for cell in row if cell)
    ) and any(is_number(line[0]) for line, row in zip(whole, rows, strict=True) if len(row) > 1)


def _one_column_or_several(
    lines: Sequence[str], rows: Rows, separator: str, decimal: str | None
) -> tuple[str, tuple[str, ...]]:
    """Settle lines such as "1,5" or "1 234", which are one number or two."""
    data = [position for position, line in enumerate(lines) if is_number(line.strip())]
    if not data:
        return "none", ()
    widths = {len(rows[position]) for position in data}
    example = next((lines[position] for position in data if len(rows[position]) > 1), lines[data[0]])
    parts = [cell for position in data for cell in rows[position][1:]]
    only_whole = any(re.match(r"0\d", part) or not is_number(part) for part in parts)
    above = max((position for position in range(data[0]) if any(map(is_word, rows[position]))), default=-1)
    header = rows[above] if above >= 0 else None

    if only_whole or (header is not None and len(header) != max(widths)):
        return "none", ()
    if header is not None and separator == "comma" and ", " not in lines[above]:
        return "comma", ()
    if separator == "comma" and decimal == "comma":
        return "none", ()
    if separator == "comma" and decimal == "point" and any(len(part) != 3 for part in parts):
        return "comma", ()
    if len(widths) > 1:
        return "none", ()
    doubt = f"A line such as {excerpt(example)} could be one number or several, and was read as"
    if header is not None and not (is_units(header[1:]) or re.search(r"[(\[]|, in ", lines[above])):
        return separator, (f'{doubt} several. {SET_SEPARATOR} to "none" if it is one.',)
    return "none", (f'{doubt} one. {SET_SEPARATOR} to "{separator}" if it is several.',)
