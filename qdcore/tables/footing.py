"""Find the rows under the data that are not data: footnotes and totals."""

import re
from collections.abc import Sequence

import numpy as np

from qdcore.tables.heading import Pattern, Row
from qdcore.tables.spelling import is_value, is_word

TOTAL_WORDS = (
    r"(?:(?:grand|sub|overall)[ -]?)?"
    r"(?:totals?|sum|summe|gesamt|insgesamt|totaal|totale|suma|somme|合计|合計|Σ)"
)
SUMMARY_WORDS = r"mean|average|avg|median|sd|std|st\.? ?dev|variance|min|max|minimum|maximum|count|n|all|overall"
_FOOTNOTE = re.compile(
    r"(?:sources?|notes?)\s*:|\(\d+ rows?\b|\*+\s*\w|©|"
    r"(?:generated|exported|printed) (?:by|on|at|from)\b|end of ",
    re.IGNORECASE,
)


def count_footnotes(rows: Sequence[Row], positions: np.ndarray, pattern: Pattern) -> int:
    """Count the last rows that are remarks: announced as such, or prose set apart by a blank row."""
    found = 0
    for count in range(1, len(rows)):
        cells = [cell for cell in rows[-count] if cell]
        text = " ".join(cells)
        if _FOOTNOTE.match(text) and (pattern.numeric or len(pattern.used) > 1):
            found = count
            continue
        prose = is_word(cells[0]) and " " in text and not pattern.values(rows[-count])
        if not prose or not pattern.numeric or _label(rows[-count], TOTAL_WORDS) is not None:
            break
        if positions[-count] - positions[-count - 1] > 1:
            found = count
    return found


def count_totals(rows: Sequence[Row], pattern: Pattern) -> int:
    """Count the last rows that summarise the others.

    "Average" may be a category, so such a word counts only in a number column, outside the data's columns,
    or next to a total. A label that also occurs higher up is a category.
    """
    found = 0
    sure = False
    for count in range(1, len(rows)):
        row = rows[-count]
        total = _label(row, TOTAL_WORDS)
        position = _label(row, SUMMARY_WORDS) if total is None else total
        if position is None:
            break
        is_label_column = position in pattern.used and position not in pattern.numeric
        if is_label_column and any(other[position] == row[position] for other in rows[:-count]):
            break
        phrase = re.fullmatch(rf"(?:{TOTAL_WORDS}|{SUMMARY_WORDS})(?:[\W\d]*|\s*\(.*\))", row[position], re.IGNORECASE)
        if is_label_column and not phrase and not _adds_up(rows[:-count], row, pattern):
            break
        if total is not None or not is_label_column or (sure and _is_statistic(row[position])):
            found, sure = count, True
    return found


def _is_statistic(label: str) -> bool:
    """Above a total, these words are more likely categories than statistics."""
    return label.casefold() not in ("average", "all", "n", "min", "max", "minimum", "maximum")


def _label(row: Row, words: str) -> int | None:
    """Give the position of the row's first word, if it opens with one of `words`."""
    for position, cell in enumerate(row):
        if is_word(cell):
            return position if re.match(rf"(?:{words})(?![\w-])", cell, re.IGNORECASE) else None
    return None


def _adds_up(above: Sequence[Row], row: Row, pattern: Pattern) -> bool:
    """Whether a whole number of the row is the sum of those above it."""
    return any(
        row[p].isdecimal() and float(row[p]) == sum(float(o[p]) for o in above if o[p].isdecimal())
        for p in pattern.numeric
        if is_value(row[p])
    )


def ends_in_sum(values: np.ndarray) -> bool:
    """Whether the last value is the sum of the others, and stands too far out for that to be chance."""
    last, others = values[-1], values[:-1]
    if len(others) < 4 or not np.isfinite(last) or not abs(last) / 2 > np.fmax.reduce(np.abs(others)):
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(np.isclose(np.nansum(others), last, rtol=1e-6, atol=0))
