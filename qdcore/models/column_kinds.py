"""What a column looks like, from its values and its name. These are guesses, for the user to confirm or change."""

import math
import re
from typing import Literal, get_args

import numpy as np
import pandas as pd

from qdcore.foundation.frames import time_kind
from qdcore.foundation.sample import merged
from qdcore.foundation.types import Array
from qdcore.models.circular import TURNS
from qdcore.models.menu import SMALL_COUNT, data_kind, holds_labels
from qdcore.names import name_words

ColumnKind = Literal[
    "measurement", "count", "degrees", "radians", "hours", "label", "status", "calendar", "identifier", "skip"
]
"""A status has two values. The calendar is dates, years, months and days."""
KINDS: tuple[ColumnKind, ...] = get_args(ColumnKind)

DIRECTION = re.compile(
    r"\b(dir|direction|angle|bearing|azimuth|heading|aspect|phase|orientation|wd|wdir|rad|radians)\b"
)
HOUR = re.compile(r"\b(hour|time of day|clock)\b")
CALENDAR = {r"\b(year|yr)\b": (1000, 2200), r"\b(month|quarter|weekday)$": (0, 12), r"^(day|week)( of \w+)?$": (0, 366)}
IDENTIFIER = re.compile(r"\b(id|index|key|code|serial|no|nr)$|^unnamed")
RECENT_YEARS, LONGEST_RECORD = (1850, 2050), 175
FEWEST_ROWS = 20  # With fewer, a column's values could fall into one of these patterns by chance.
AT_THE_CUT = 0.015  # Unnamed angles come within this share of a turn of both its ends,
NEAR_THE_CUT = 0.05  # and within this share of each they have at least a third of an even spread's rows.
NEARLY_ALL = 0.9


def column_kind(column: pd.Series) -> ColumnKind:
    cells, words = column.dropna(), name_words(str(column.name))
    if timed := time_kind(cells):
        return "calendar" if timed == "date" else "hours" if timed == "time" else "measurement"
    if not holds_single_values(cells):
        return "skip"
    if (distinct := cells.nunique()) == 2 and len(cells) > 2:
        return "status"
    if isinstance(cells.dtype, pd.CategoricalDtype) and not isinstance(cells.dtype.categories, pd.IntervalIndex):
        return "label"
    if len(cells) and holds_labels(cells):
        return "identifier" if len(cells) >= FEWEST_ROWS and distinct > NEARLY_ALL * len(cells) else "label"
    if cells.dtype.kind not in "iuf" or not len(x := cells.to_numpy(float)) or not np.isfinite(x).all():
        return "measurement"
    if (whole := bool((x == np.floor(x)).all())) and _calendar(x, words):
        return "calendar"
    consecutive = len(x) >= FEWEST_ROWS and np.ptp(x) == len(x) - 1
    if whole and distinct == len(x) and (IDENTIFIER.search(words) or consecutive):
        return "identifier"
    if unit := angle_unit(x, words):
        return unit
    return "count" if whole and data_kind(merged(x[:, None], np.ones(len(x)), ("",))) == "counts" else "measurement"


def holds_single_values(column: pd.Series) -> bool:
    """False for cells that are lists, say."""
    return column.dtype != object or all(map(pd.api.types.is_hashable, column))


def angle_unit(x: Array, name: str) -> Literal["degrees", "radians", "hours"] | None:
    """The unit, if the name speaks of a direction or the hour, or if the values run right round a circle."""
    words = name_words(name)

    def within(unit: str) -> bool:
        return bool(max(np.ptp(x), np.abs(x).max()) <= 1.001 * TURNS[unit])

    def goes_round(unit: str) -> bool:
        shares = x / TURNS[unit]
        if len(x) < 2 * FEWEST_ROWS or not (0 <= shares.min() < AT_THE_CUT and 1 - AT_THE_CUT < shares.max() <= 1.001):
            return False
        return bool(min(np.mean(shares < NEAR_THE_CUT), np.mean(shares > 1 - NEAR_THE_CUT)) > NEAR_THE_CUT / 3)

    if HOUR.search(words) and "per" not in words.split() and within("hours") and x.min() >= 0:
        return "hours"
    named = bool(DIRECTION.search(words))
    if within("radians"):
        return "radians" if (named and np.ptp(x) > math.pi / 2 and (x % 1).any()) or goes_round("radians") else None
    # An angle that keeps within a quarter turn, such as a slope, does as well on a line.
    return "degrees" if within("degrees") and ((named and np.ptp(x) > 90) or goes_round("degrees")) else None


def first_measurement(frame: pd.DataFrame) -> str | None:
    """The column to open a wide file on: a measurement if there is one, and otherwise a count or an angle."""
    fallback = None
    for name, column in frame.items():
        kind = column_kind(column)
        distinct = column.nunique() if kind in ("measurement", "count", *TURNS) else 0
        # Whole numbers with many values, such as ozone readings, may well be measurements too.
        if (kind == "measurement" and distinct > 2) or (kind == "count" and distinct > SMALL_COUNT):
            return str(name)
        if fallback is None and distinct > 2:
            fallback = str(name)
    return fallback


def _calendar(x: Array, words: str) -> bool:
    if any(
        re.search(pattern, words) and low <= x.min() and x.max() <= high for pattern, (low, high) in CALENDAR.items()
    ):
        return True
    # Years with another name: every one of a run is there, about as often as the others.
    if len(x) < FEWEST_ROWS or x.min() < RECENT_YEARS[0] or x.max() > RECENT_YEARS[1] or np.ptp(x) > LONGEST_RECORD:
        return False
    rows = np.bincount((x - x.min()).astype(int))
    return bool(np.mean(rows > 0) >= NEARLY_ALL and min(rows[0], rows[-1]) >= rows.max() / 3)
