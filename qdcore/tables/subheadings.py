"""Headings of more than one row, and the names above columns that spaces separate."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from qdcore.tables.heading import Pattern, Row, is_rule, is_title
from qdcore.tables.spelling import is_comment, is_value, is_word
from qdcore.tables.standing import shape
from qdcore.tables.units import is_unit

_MOST_SUBHEADINGS = 4
_BRIEFER = 0.8  # Names are shorter than the descriptions under them.


def _gives_units(row: Row, pattern: Pattern) -> bool:
    cells = [row[position] for position in pattern.numeric if row[position]]
    # By itself, a letter such as T or M more often stands in for a value: a trace, or none.
    return any(is_word(cell) and cell not in tuple("BFMSTUt") for cell in cells) and all(map(is_unit, cells))


def _could_name(row: Row, pattern: Pattern) -> bool:
    """Whether a row gives each column its own name. The first may have none."""
    cells = [row[position] for position in pattern.used]
    distinct = all(cells[1:]) and len(set(cells)) == len(cells) and not is_comment(row[0])
    return distinct and pattern.is_names(row) and not _gives_units(row, pattern)


def row_of_names(rows: Sequence[Row], start: int, pattern: Pattern) -> int:
    """Move up from a row of units or descriptions to the names above it."""
    if not pattern.numeric or pattern.values(rows[start]) or not pattern.words(rows[start]):
        return start
    for upper in range(start - 1, max(start - 1 - _MOST_SUBHEADINGS, -1), -1):
        above, chosen = rows[upper], rows[start]
        if pattern.values(above) or not (any(above) or _gives_units(chosen, pattern)):
            break
        if not _could_name(above, pattern):
            continue
        if len(pattern.used) == 1:
            climbs = _gives_units(chosen, pattern) and len(above[pattern.used[0]].split()) <= 2
        else:
            briefer = len("".join(above)) < _BRIEFER * len("".join(chosen))
            may_be_title = len(pattern.used) == 2 and is_title(above, chosen)  # A title seldom splits into more parts.
            climbs = not may_be_title and (briefer or not _could_name(chosen, pattern))
        start = upper if climbs else start
    return start


def count_subheadings(below: Sequence[Row], pattern: Pattern) -> int:
    """Count the rows of units or further names under the header, as against data with a stray word."""
    labels = [position for position in pattern.used if position not in pattern.numeric]
    data = [row for row in below if pattern.values(row)]

    def is_subheading(row: Row) -> bool:
        if is_rule(row) or _gives_units(row, pattern):
            return True
        if pattern.values(row) or not pattern.words(row):
            return False
        if any(row[p] and row[p] == other[p] for p in labels for other in data):
            return False
        alike = [bool(row[p]) and shape(row[p]) in {shape(other[p]) for other in data} for p in labels]
        words = [row[position] for position in pattern.numeric if is_word(row[position])]
        return len(set(words)) > 1 or (not any(alike) and len(words) + len(labels) > 1)

    return len(list(takewhile(is_subheading, below[:_MOST_SUBHEADINGS]))) if data else 0


def end_of_prose(rows: Sequence[Row], pattern: Pattern, *, spaced: bool) -> tuple[int, Row | None] | None:
    """Find where a table starts, if the line above its data is split into another number of cells than they are.

    Give the position, and the names if that line is a header whose names hold spaces.
    """
    widths = [max((place for place, cell in enumerate(row, 1) if cell), default=0) for row in rows]
    width = Counter(w for w, row in zip(widths, rows, strict=True) if pattern.is_data(row)).most_common(1)
    if not width:
        return None
    columns = width[0][0]
    data = next(p for p, row in enumerate(rows) if widths[p] == columns and pattern.is_data(row))
    above = [p for p in range(data) if any(rows[p]) and not is_rule(rows[p])]
    # Data with a fault are not prose. They stay, to be refused.
    while above and 2 * sum(map(is_value, rows[above[-1]])) >= widths[above[-1]]:
        data = above.pop()
    while len(above) > 1 and all(is_unit(cell) for cell in rows[above[-1]] if cell):
        above.pop()
    if not above or is_comment(rows[last := above[-1]][0]):
        return None
    words = [cell for cell in rows[last] if cell]
    if widths[last] == columns or (len(words) < columns and above == [data - 1]):
        return None
    if not spaced:  # Commas split prose too, but a header may have empty columns and stands right above its data.
        sentences = all(len(" ".join(rows[p]).split()) > max(widths[p] + 1, 2) for p in above)
        return (data, None) if sentences and len(above) > 1 and widths[last] < columns and last < data - 1 else None
    names = _joined(words, columns) if all(map(any, rows[last:data])) else None
    return (data, None) if names is None else (last, names)


def _joined(words: Sequence[str], columns: int) -> Row | None:
    """Join each word that cannot open a name to the one before: a unit in brackets, or lower case among capitals."""
    for opens in (r"[^(\[]", r"[^(\[a-zß-ÿ]"):
        names: list[str] = []
        for word in words:
            if names and (not re.match(opens, word) or re.search(r"[(\[][^)\]]*$", names[-1])):
                names[-1] += f" {word}"
            else:
                names.append(word)
        if len(names) == columns and all(len(name.split()) <= 3 and is_word(name) for name in names):
            return names
    return None
