"""Durations, read as seconds, and times of day, read as hours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.names import name_words
from qdcore.tables.grid import as_numpy, filled, matches
from qdcore.tables.options import SET_TIMES
from qdcore.tables.wording import excerpt

HOUR, DAY = 3_600, 86_400
_HALF = r"(?: ?(?P<half>[AaPp])\.? ?[Mm]\.?)"
_COLONS = (  # "7:50", "1:50:23.4", "7:50 PM", and the "-1 days +23:58:00" of pandas and Python.
    r"(?:(?P<days>-?[0-9]+) days?,? \+?)?(?P<minus>[-−])?(?P<first>[0-9]{1,5}):(?P<second>[0-5][0-9])"
    rf"(?::(?P<third>[0-5][0-9]))?(?:[.,](?P<fraction>[0-9]+))?{_HALF}?(?: ?h|Z)?"
)
_AMOUNT = r"([0-9]+(?:[.,][0-9]+)?) ?"
_WORDED = re.compile(  # "1h 30m", "2 min 18 s", and ISO 8601's "PT1H30M".
    rf"(?=.*[0-9])(?:P(?=.*[DT]))?(?:{_AMOUNT}d(?:ays?)?,? ?)?T?(?:{_AMOUNT}h(?:(?:ou)?rs?)?,? ?)?"
    rf"(?:{_AMOUNT}m(?:in(?:ute)?s?)?,? ?)?(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?(?:{_AMOUNT}ms)?",
    re.IGNORECASE,
)
_WORDED_SECONDS = (DAY, HOUR, 60, 1, 0.001)
_SHORTHANDS = {
    r"^([0-9]{1,2})( ?[AaPp]\.? ?[Mm]\.?)$": r"\1:00\2",  # "3 pm"
    r"^([0-9]{1,3})(?: ?[h時] ?([0-5][0-9])分?|:([0-5][0-9]) ?(?:h|hrs?))$": r"\1:\2\3:00",  # "7h50", "7:50 h"
    r"^([0-9]{1,2})[:.]([0-5][0-9]) ?Uhr$": r"\1:\2:00",
    r"^([0-9]{1,4})(?:[-.:]|d )([0-9]{2}:[0-9]{2}:[0-9.]+)$": r"\1 days \2",  # "2-04:10:00", "2d 04:10:00"
}
_SECONDS = r"^([0-5][0-9][.,][0-9]+)$"  # Beside 1:02.25, a stopwatch's 58.90.
_STOPWATCH = r"^[0-9]+:[0-5][0-9][.,][0-9]+$"
# Where the values could be either, a name may settle it.
_DURATION_NAME = re.compile(r"\b(?:duration|elapsed|length|lap|pace|split|finish time|wait\w*|spent|taken|mm ss)\b")
_CLOCK_NAME = re.compile(r"\b(?:clock|of day|arriv\w*|depart\w*|start|onset|bed ?time|timestamp|at)\b")
_HOURS_NAME = re.compile(r"\b(?:hours?|hrs?|hh?)\b")


def is_time(cell: str) -> bool:
    return any(re.fullmatch(pattern, cell) for pattern in (_COLONS, *_SHORTHANDS)) or bool(_WORDED.fullmatch(cell))


def are_times(cells: Sequence[str]) -> bool:
    """Whether most of a sample of cells are times. A ratio such as 1:128 shows that 1:16 is none."""
    timed = any(re.match(_STOPWATCH, cell) for cell in cells)
    others = [cell for cell in cells if not (is_time(cell) or (timed and re.match(_SECONDS, cell)))]
    return 2 * len(others) < len(cells) and not any(re.fullmatch(r"\d+:(?:\d|\d{3,})|1:\d\d", cell) for cell in others)


@dataclass(frozen=True)
class Times:
    """A column of times. Cells that are none are NaN."""

    seconds: np.ndarray
    hours: np.ndarray | None  # The same cells as times of day, if they could be.
    is_clock: bool
    note: str
    clock_note: str


def read_times(name: str, text: pa.StringArray, declared: str | None, setting: str | None) -> Times:
    """`declared` is what the format says of the column, and `setting` what the user says of the file."""
    encoded = text.dictionary_encode()  # A day has only so many seconds, so a long column repeats them.
    codes, text = as_numpy(encoded.indices), encoded.dictionary
    timed = matches(text, _STOPWATCH).any()
    written = pc.replace_substring_regex(text, _SECONDS, r"0:\1") if timed else text
    for pattern, full in _SHORTHANDS.items():
        written = pc.replace_substring_regex(written, pattern, full)
    parts = pc.extract_regex(written, f"^(?:{_COLONS})$")
    found = as_numpy(parts.is_valid())

    def has(field: str) -> np.ndarray:
        return found & filled(parts.field(field))

    def number(field: str, prefix: str = "") -> np.ndarray:
        digits = pc.if_else(has(field), pc.binary_join_element_wise(prefix, parts.field(field), ""), "0")
        return np.where(found, as_numpy(digits.cast(pa.float64())), np.nan)

    first, second, third, fraction = number("first"), number("second"), number("third"), number("fraction", "0.")
    short = found & ~has("third")
    afternoon = found & as_numpy(pc.is_in(parts.field("half"), pa.array(["p", "P"])))
    of_day = np.where(has("half"), first % 12 + 12 * afternoon, first) * HOUR + second * 60 + third + fraction
    worded = _worded_seconds(text, ~found)
    only_duration = has("days") | has("minus") | (short & has("fraction")) | (of_day > DAY) | ~np.isnan(worded)
    hours = None if only_duration.any() or declared == "duration" else of_day / HOUR

    words = name_words(name)
    in_hours = setting == "h:mm" or (setting != "m:ss" and _HOURS_NAME.search(words) is not None)
    in_minutes = short & (has("fraction") | (not in_hours))
    seconds = np.where(in_minutes, first * 60 + second, first * HOUR + second * 60 + third) + fraction
    seconds = np.where(found, number("days") * DAY + np.where(has("minus"), -seconds, seconds), worded)

    certain = hours is None or declared == "clock" or bool(has("half").any())
    if hours is None or certain:
        is_clock = hours is not None
    elif setting is not None:
        is_clock = setting == "clock"
    else:
        padded = bool((as_numpy(pc.binary_length(parts.field("first")))[found] == 2).all())
        is_clock = _seems_clock(hours[found], words, padded=padded)
    shown = int((short if short.any() else ~np.isnan(seconds)).argmax())
    opening = f'In column "{name}", {excerpt(text[shown].as_py())} was read as'
    cure = f" {SET_TIMES} to change that." if setting is None and (not certain or short.any()) else ""
    clock_note = f"{opening} a time of day, {of_day[shown] / HOUR:.4g} hours."
    if is_clock:
        note = clock_note if certain else clock_note + cure
    else:
        note = f"{opening} a duration, {seconds[shown]:.15g} seconds.{cure}"
    return Times(seconds[codes], None if hours is None else hours[codes], is_clock, note, clock_note)


def _seems_clock(hours: np.ndarray, words: str, *, padded: bool) -> bool:
    """Clocks reach the afternoon, or show a morning with two digits. Stopwatches stay nearer zero, bar their total."""
    if _DURATION_NAME.search(words):
        return False
    if _CLOCK_NAME.search(words):
        return True
    return bool(np.quantile(hours, 0.9, method="higher") >= 12 or (padded and hours.min() >= 5))


def _worded_seconds(text: pa.StringArray, among: np.ndarray) -> np.ndarray:
    seconds = np.full(len(text), np.nan)
    for place, cell in zip(np.flatnonzero(among), text.filter(among).to_pylist(), strict=True):
        if found := _WORDED.fullmatch(cell):
            amounts = (float(amount.replace(",", ".")) for amount in found.groups("0"))
            seconds[place] = sum(amount * size for amount, size in zip(amounts, _WORDED_SECONDS, strict=True))
    return seconds
