"""Cells that give a bound or a class in place of a value: "<0.5", "5+", "150-160", "[150, 160)"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from qdcore.tables.grid import Cells, as_numpy
from qdcore.tables.spelling import ANY_NUMBER, INFINITY, MINUS, is_number

Closed = Literal["both", "left", "right", "neither"]

_LOW, _HIGH = f"(?P<low>{ANY_NUMBER})", f"(?P<high>{ANY_NUMBER})"
_PAIR = rf" *(?:{_LOW}|{INFINITY}) *(?:;|, |,) *(?:{_HIGH}|{INFINITY}) *"
_VARIABLE = " *[A-Za-z]{1,12} *"
_DASHED = f"{_LOW} *(?:{MINUS}|—) *{_HIGH}"
_PLUS = rf"{_LOW} ?\+"
_FORMS: tuple[tuple[str, Closed], ...] = (
    (_DASHED, "both"),
    (_PLUS, "left"),
    (f"(?:<=|=<|≤|≦|(?i:up to|at most)) *{_HIGH}", "right"),
    (f"{_HIGH} (?i:(?:or|and) (?:less|fewer|under|below))", "right"),
    (f"(?:<|(?i:under|below|less than)) *{_HIGH}", "neither"),
    (rf"(?i:n\.?d\.?|[blm]?[dlor][dlq]) *\(?< *{_HIGH}\)?", "neither"),  # "ND (<0.5)"
    (f"(?:>=|=>|≥|≧|(?i:at least)) *{_LOW}", "left"),
    (f"{_LOW} (?i:(?:or|and) (?:more|over|above))", "left"),
    (f"(?:>|(?i:over|above|more than)) *{_LOW}", "neither"),
    (f"{_LOW} *(?:{MINUS}|(?i:to)) *(?:<|(?i:under)) *{_HIGH}", "left"),
    (rf"{_LOW}(?: (?i:to|bis|tot|till?|[aà]|do|до) | ?[~〜～…] ?| ?\.\. ?){_HIGH}", "both"),  # noqa: RUF001
    (f"{_LOW} *(?:≤|<=){_VARIABLE}< *{_HIGH}", "left"),
    (f"{_LOW} *<{_VARIABLE}(?:≤|<=) *{_HIGH}", "right"),
    (rf"\[{_PAIR}\]", "both"),
    (rf"\[{_PAIR}[)\[]", "left"),
    (rf"[(\]]{_PAIR}\]", "right"),
    (rf"[(\]]{_PAIR}[)\[]", "neither"),
)
_NO_BOUND = re.compile(r"[^0-9]*|-?[0-9]+(?:(?:[. ]|[,;\t]-?)[0-9]+)*")  # Words, a number, or a line of numbers.
_compiled = cache(re.compile)  # The forms take half a second to compile, and most files need none of them.
_MOST_REVERSED = 0.2  # A few ranges that run backwards are slips. More, and the cells are scores or dates.


class Ends(NamedTuple):
    """The ends of one cell, as written. An open end is empty."""

    low: str
    high: str
    closed: Closed


def split_ends(cell: str) -> Ends | None:
    for pattern, closed in () if _NO_BOUND.fullmatch(cell) else _FORMS:
        if found := _compiled(pattern).fullmatch(cell):
            ends = found.groupdict()
            low, high = ends.get("low") or "", ends.get("high") or ""
            return Ends(low, high, closed) if low or high else None
    return None


def are_bounds(cells: Sequence[str]) -> bool:
    """Whether a sample of a column is mostly numbers and bounds, rather than labels that look like them."""
    if 2 * sum(bool(split_ends(cell) or is_number(cell)) for cell in cells) < max(len(cells), 1):
        return False
    distinct = set(cells)
    if all(cell == "0" or _compiled(_PLUS).fullmatch(cell) for cell in distinct):  # Grades or age ratings: 1+, 2+, 3+.
        return False
    pairs = [(found["low"], found["high"]) for found in map(_compiled(_DASHED).fullmatch, distinct) if found]
    whole = [(low, high) for low, high in pairs if low.isdecimal() and high.isdecimal()]
    return 2 * len(whole) <= len(distinct) or _are_classes(whole)


def _are_classes(pairs: Sequence[tuple[str, str]]) -> bool:
    """Tell classes and ranges from the other things written like "3-12": scores, days, telephone numbers."""
    ranges = sorted((float(low), float(high)) for low, high in pairs)
    if sum(low >= high for low, high in ranges) > _MOST_REVERSED * len(ranges):
        return False
    overlaps = sum(following[0] < before[1] for before, following in pairwise(ranges))
    if 2 * overlaps < len(ranges):
        return True
    small = all(low <= 12 and high <= 31 for low, high in ranges)  # A month and a day, or a score.
    padded = any(len(end) > 1 and end.startswith("0") for pair in pairs for end in pair)
    return not (small or padded or all(3 <= len(low) < len(high) for low, high in pairs))


@dataclass(frozen=True)
class Bounds:
    """The bounds in a column. Each distinct one is held once."""

    positions: np.ndarray
    codes: np.ndarray  # For each position, its place in `distinct`.
    distinct: Sequence[Ends]

    @classmethod
    def find(cls, text: pa.StringArray, among: np.ndarray) -> "Bounds | None":
        encoded = text.filter(among).dictionary_encode()
        ends = [split_ends(cell) for cell in encoded.dictionary.to_pylist()]
        found, codes = np.array([each is not None for each in ends], bool), as_numpy(encoded.indices)
        if not found.any():
            return None
        kept = found[codes]
        return cls(np.flatnonzero(among)[kept], (np.cumsum(found) - 1)[codes[kept]], [each for each in ends if each])

    def ends(self) -> Cells:
        """The ends as a column of their own, low and high by turns, to be read like any numbers."""
        return Cells.from_list([end for each in self.distinct for end in (each.low, each.high)])

    def spans(self, ends: np.ndarray, rows: int) -> np.ndarray:
        """Give each row its interval, or None where it has none or its ends are unreadable or out of order."""
        distinct = np.full(len(self.distinct), None)
        for place, (each, (low, high)) in enumerate(zip(self.distinct, ends.reshape(-1, 2).tolist(), strict=True)):
            low, high = low if each.low else -np.inf, high if each.high else np.inf
            if low < high or (low == high and each.closed == "both"):
                distinct[place] = span(low, high, each.closed)
        spans = np.full(rows, None)
        spans[self.positions] = distinct[self.codes]
        return spans


def span(low: float, high: float, closed: Closed = "both") -> "pd.Interval | float":
    """An interval, open at an infinite end, or the value itself if the ends meet."""
    if low == high:
        return low
    left, right = closed in ("both", "left") and low > -np.inf, closed in ("both", "right") and high < np.inf
    return pd.Interval(low, high, (("neither", "right"), ("left", "both"))[left][right])
