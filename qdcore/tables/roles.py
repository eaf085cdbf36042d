"""Tell measurements from the columns that only identify or date the rows."""

import re
from dataclasses import dataclass

import numpy as np

from qdcore.tables.wording import name_words

COUNT_NAME = re.compile(r"counts?|freq\w*|n|observed|weights?", re.IGNORECASE)
_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+)?|__index_level_\d+__|\.\.\.1|rownames|row\.names")
_INDEX_NAME = re.compile(r"X|(?i:#|(?:.*[ _.])?(?:id|index|idx|row|no|nr|obs|observation|case)\.?)")
_ID_WORDS = {"id", "uid", "zip", "zipcode", "postcode", "phone"}  # These are never amounts.
_SERIAL_WORDS = {"no", "nr", "num", "number", "code", "key", "serial", "#", "№"}  # These may be: "egg number".
_DATE_NAME = re.compile(r"\b(?:dat(?:e|um|a)|fecha|day|dob|month|period|timestamp|datetime|epoch|unix|ts|at)\b")
_SHORTEST_RUN = 10  # Fewer numbers may count upwards by chance.
_FIRST_SERIAL = 100  # A run from lower down may be ages, ranks or settings.
_FIRST_SERIAL_BESIDE_COUNTS = 1_000  # And beside counts, heights or weights.
_EXCEL_DAYS = (20_000, 60_000)  # 1954 to 2064.
_UNIX_SECONDS = (6e8, 2.5e9)  # 1989 to 2049.


@dataclass(frozen=True)
class Place:
    """Where a column stands in its file."""

    name: str  # As given, so empty if it has none.
    first: bool
    alone: bool
    has_header: bool
    has_counts: bool  # Whether any column is named like counts.


def numbers_rows(values: np.ndarray, place: Place) -> bool:
    """The less a name suggests an index, the more the values must: 0, 1, 2, 3, 4 may be deaths per year."""
    name, may_lead = place.name, place.first and not place.has_counts
    if place.alone or not _are_whole(values):
        return False
    if _UNNAMED.fullmatch(name) and (name or (place.first and place.has_header)):
        return len(np.unique(values)) == len(values) or bool(name)  # Filtering and sorting leave gaps, and reorder.
    steps = np.diff(values)
    if _INDEX_NAME.fullmatch(name) and name != "X":
        return len(values) > 2 and bool((steps > 0).all()) and (may_lead or bool((steps == 1).all()))
    shortest = 3 if name == "X" else _SHORTEST_RUN
    return may_lead and len(values) >= shortest and values[0] in (0, 1) and bool((steps == 1).all())


def identifies_rows(values: np.ndarray, written: list[str], place: Place) -> bool:
    """Whether whole numbers are identifiers, by their name or by being issued in sequence. `written` samples them."""
    if len(values) < 3 or not _are_whole(values):
        return False
    words, distinct = name_words(place.name) or [""], len(set(written)) == len(written)
    if words[-1] in _ID_WORDS or (words[0] == "id" and len(words) > 1):
        return distinct or not place.alone
    if place.alone or not distinct:
        return False
    steps, widths = np.diff(np.sort(values)), set(map(len, written))
    if not steps.all():
        return False
    rising, even = bool((np.diff(values) > 0).all()), len(widths) == 1
    if len(words) > 1 and words[-1] in _SERIAL_WORDS and not place.has_counts:
        numbered = values.min() <= 1 and bool((steps == 1).all())
        if numbered or (even and len(values) >= _SHORTEST_RUN and (rising or min(widths) > 5)):
            return True
    if even and any(cell.startswith("0") for cell in written) and min(widths) > (2 if rising else 4):
        return True  # Padded with zeros. Bearings and clock times are too, with three and four digits.
    lowest = _FIRST_SERIAL_BESIDE_COUNTS if place.has_counts else _FIRST_SERIAL
    # Measurements packed so closely would have ties.
    return len(values) >= _SHORTEST_RUN and values.min() >= lowest and np.mean(steps == 1) >= 0.75


def are_dates(values: np.ndarray, place: Place) -> bool:
    """Whether numbers are dates: 20240301 and its like, a spreadsheet's count of days, or Unix time."""
    if len(values) < 3 or not _EXCEL_DAYS[0] <= values[0] < 1e19:
        return False
    named = _DATE_NAME.search(" ".join(name_words(place.name))) is not None
    # A number of eight digits is a date one time in 27 at most, and one of six digits one time in 8.
    if _are_whole(values) and len(values) >= (3 if named else 8) and _fit_calendar(values, named=named):
        return True
    low, high, steps = values.min(), values.max(), np.diff(values)
    if _EXCEL_DAYS[0] <= low and high <= _EXCEL_DAYS[1]:
        return (named and "day" not in place.name.lower()) or _is_steady(steps, longest=31)
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= low / per_second and high / per_second <= _UNIX_SECONDS[1]:
            timed = "time" in place.name.lower() and bool((steps >= 0).all())
            return named or timed or _is_steady(steps / per_second, longest=31 * 86_400)
    return False


def _fit_calendar(values: np.ndarray, *, named: bool) -> bool:
    def between(numbers: np.ndarray, low: int, high: int) -> bool:
        return bool(low <= numbers.min() and numbers.max() <= high)

    def is_date(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> bool:
        return between(year, 1850, 2100) and between(month, 1, 12) and between(day, 1, 31)

    digits = len(str(int(values[0])))
    if digits in (6, 8, 10, 12, 14):  # The year first, then perhaps the day, hour, minute and second.
        days = values * 100 + 1 if digits == 6 else values // 10 ** (digits - 8)
        if is_date(days // 10_000, days // 100 % 100, days % 100):
            return True
    if digits in (7, 8):
        year, first, second = values % 10_000, values // 1_000_000, values // 10_000 % 100
        return is_date(year, first, second) or is_date(year, second, first)
    return named and digits == 6 and between(values // 100 % 100, 1, 12) and between(values % 100, 1, 31)


def _is_steady(steps: np.ndarray, longest: float) -> bool:
    """Whether values advance as a logger's clock does, mostly by the same short step."""
    if len(steps) + 1 < _SHORTEST_RUN or not (steps > 0).all():
        return False
    usual = np.median(steps)
    return bool(usual <= longest and np.mean(np.isclose(steps, usual, rtol=1e-3)) >= 0.75)


def is_timeline(seconds: np.ndarray) -> bool:
    """Whether durations are the time elapsed at each reading, rather than something measured."""
    return _is_steady(np.diff(seconds), longest=np.inf)


def _are_whole(values: np.ndarray) -> bool:
    if not np.isfinite(values[0]) or values[0] != np.floor(values[0]):  # Settles most columns at once.
        return False
    return bool(np.isfinite(values).all() and (values == np.floor(values)).all() and values.min() >= 0)
