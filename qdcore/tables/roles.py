"""Tell measurements from the columns that only identify or date the rows."""

import re
from dataclasses import dataclass

import numpy as np

from qdcore.names import name_words

COUNT_NAME = re.compile(r"counts?|freq\w*|n|observed|weights?", re.IGNORECASE)
_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+)?|__index_level_\d+__|\.\.\.1|rownames|row\.names")
_INDEX_NAME = re.compile(r"X|(?i:#|(?:.*[ _.])?(?:id|index|idx|row|no|nr|obs|observation|case)\.?)")
_ID_WORDS = {"id", "uid", "zip", "zipcode", "postcode", "phone"}  # These are never amounts.
_SERIAL_NAME = re.compile(r"(?:\b(?:no|num|key|serial)|id|nr|numm?b?er|code|[#№])$")  # These may be: "egg number".
_YEAR_NAME = re.compile(r"year|yr|jahr|jaar|an(?:o|no|n[ée]e)|año|år|rok|год|年")
_DATE_NAME = re.compile(r"\b(?:dat(?:e|um|a)|fecha|day|dob|month|period|timestamp|datetime|epoch|unix|ts|at)\b")
_SHORTEST_RUN = 10  # Fewer numbers may count upwards by chance.
_FIRST_SERIAL = 100  # A run from lower down may be ages, ranks or settings.
_FIRST_SERIAL_BESIDE_COUNTS = 1_000  # And beside counts, heights or weights.
_EXPECTED_TIES = 4.5  # Then measurements have none one time in 90.
_DRAWN_DIGITS = 6  # Amounts of fewer digits may fill them too, as salaries do.
_NARROW = 0.02  # Sorted amounts seldom span so small a share of their size. For dates it is a year or two.
_YEARS = (1_700, 2_200)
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
    """Whether whole numbers are identifiers, by their name or by how they were issued. `written` samples them."""
    if len(values) < 3 or not _are_whole(values):
        return False
    words, distinct = name_words(place.name).split() or [""], len(set(written)) == len(written)
    if words[-1] in _ID_WORDS or (words[0] == "id" and len(words) > 1):
        return distinct or not place.alone
    if place.alone or not distinct or len(np.unique(values)) < len(values):
        return False
    count, low, high, widths = len(values), values.min(), values.max(), set(map(len, written))
    rising, width = bool((np.diff(values) > 0).all()), min(widths) if len(widths) == 1 else 0
    if width > (2 if rising else 4) and any(cell.startswith("0") for cell in written):
        return True  # Padded with zeros. Bearings and clock times are too, with three and four digits.
    issued = (low <= 1 and high - low < count) or (count >= _SHORTEST_RUN and width > (0 if rising else 4))
    if issued and _SERIAL_NAME.search(" ".join(words)) and not place.has_counts:
        return True
    if count < _SHORTEST_RUN:
        return False
    if width >= _DRAWN_DIGITS and (values % 10).any():  # Drawn at random, they fill their digits evenly.
        places = (np.sort(values) / 10.0 ** (width - 1) - 1) / 9
        if places[0] < 2.5 / count and places[-1] > 1 - 4 / count and abs(places.mean() - 0.5) < count**-0.5:
            return True
    plausible = low >= _FIRST_SERIAL_BESIDE_COUNTS if place.has_counts else low <= 1 or low >= _FIRST_SERIAL
    packed = count * (count - 1) / 2 / (high - low + 1) >= _EXPECTED_TIES  # Measurements so close would have ties.
    return bool(plausible and (packed or (place.first and rising and high - low < _NARROW * low)))


def are_dates(values: np.ndarray, place: Place) -> bool:
    """Whether numbers are dates: years, 20240301 and its like, a spreadsheet's count of days, or Unix time."""
    if len(values) < 3 or not _YEARS[0] <= values[0] < 1e19:
        return False
    words, low, high, steps = name_words(place.name), values.min(), values.max(), np.diff(values)
    if _YEARS[0] <= low and high <= _YEARS[1]:
        return not (place.alone or place.has_counts) and _YEAR_NAME.fullmatch(words) is not None
    named = _DATE_NAME.search(words) is not None
    # A number of eight digits is a date one time in 27 at most, and one of six digits one time in 8.
    if _are_whole(values) and len(values) >= (3 if named else 8) and _fit_calendar(values, named=named):
        return True
    in_order = not place.alone and len(values) >= _SHORTEST_RUN and bool((steps >= 0).all())
    logged = in_order and high - low < _NARROW * low
    if _EXCEL_DAYS[0] <= low and high <= _EXCEL_DAYS[1]:
        return (named and "day" not in words) or (logged and place.first) or _is_steady(steps, longest=31)
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= low / per_second and high / per_second <= _UNIX_SECONDS[1]:
            timed = "time" in words and bool((steps >= 0).all())
            return named or timed or logged or _is_steady(steps / per_second, longest=31 * 86_400)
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


def follows_from(values: np.ndarray, counts: np.ndarray) -> bool:
    """Whether a column only restates a table's counts: as shares, as percentages or as a running total."""
    if len(counts) < 3 or not (total := counts.sum()) > 0 or counts.min() == counts.max():
        return False
    running = np.cumsum(counts)
    shares = ((each / total * whole, whole / 199) for each in (counts, running) for whole in (1, 100))
    return any(np.abs(values - each).max() <= min(slack, np.ptp(each) / 10) for each, slack in ((running, 0), *shares))


def is_timeline(seconds: np.ndarray) -> bool:
    """Whether durations are the time elapsed at each reading, rather than something measured."""
    return _is_steady(np.diff(seconds), longest=np.inf)


def _are_whole(values: np.ndarray) -> bool:
    if not np.isfinite(values[0]) or values[0] != np.floor(values[0]):  # Settles most columns at once.
        return False
    return bool(np.isfinite(values).all() and (values == np.floor(values)).all() and values.min() >= 0)
