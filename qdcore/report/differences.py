"""Name what differs between a report and what its data give."""

import difflib
import html
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qdcore.report.record import Record

TOLERANCE = 1e-4
"""Relative. Other processors and library versions move the last digits; the seal catches smaller edits."""
INTERVAL_TOLERANCE = 0.005
"""Of an interval's width, for its ends and the standard error, which are found by search or by differences."""
CHART_TOLERANCE = 0.03
"""Of a curve's height. The band is simulated, and its draws can differ from one machine to the next."""


def display_differences(text: str, expected: str) -> Iterator[str]:
    def words(lines: list[str]) -> str:
        visible = " ".join(html.unescape(re.sub("<[^>]*>", " ", " ".join(lines)[:2000])).split())
        return (visible or " ".join(lines))[:160]

    shown, wanted = text.rstrip().split("\n"), expected.rstrip().split("\n")
    if shown == wanted:
        return
    for kind, start, stop, first, last in difflib.SequenceMatcher(None, shown, wanted).get_opcodes():
        if kind != "equal":
            yield f'The page shows "{words(shown[start:stop])}" where the record has "{words(wanted[first:last])}".'


def value_differences(where: str, old: Any, new: Any, leeway: float = 0.0) -> Iterator[str]:
    """What was recorded must still hold. A later release may add to it."""
    if isinstance(old, dict) and isinstance(new, dict):
        low, high = new.get("Low"), new.get("High")
        width = high - low if isinstance(low, float) and isinstance(high, float) else 0.0
        for key, value in old.items():
            searched = key in ("Standard error", "Low", "High")
            yield from value_differences(
                f"{where}, {key}", value, new.get(key), INTERVAL_TOLERANCE * width if searched else 0
            )
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from value_differences(f"{where}, entry {index + 1}", *pair)
    elif isinstance(old, float) and isinstance(new, float):
        # A tiny p-value moves with its exponent.
        slack = max(1, -np.log(new)) if "P-value" in where and new > 0 else 1
        if not np.isclose(old, new, rtol=TOLERANCE * slack, atol=leeway):
            yield f"{where}: recorded as {old:.6g}, but the data give {new:.6g}."
    elif old != new:
        yield f"{where}: recorded as {str(old)[:120]}, but the data give {str(new)[:120]}."


def chart_differences(old: Sequence[Record], new: Sequence[Record]) -> Iterator[str]:
    if len(old) != len(new):
        yield "A chart was added or removed."
    for before, after in zip(old, new, strict=False):
        if not _alike(before, after):
            yield f'The chart "{after["title"]}" is not what the data give.'


def _alike(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        if old.get("name") == new.get("name") in ("too many", "too few"):  # These follow the simulated band.
            return True
        return old.keys() == new.keys() and all(_alike(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        if new and all(isinstance(each, float) for each in (*old, *new)):
            return bool(np.abs(np.subtract(old, new)).max() <= CHART_TOLERANCE * np.abs(new).max() + 1e-12)
        return all(map(_alike, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return bool(np.isclose(old, new, rtol=CHART_TOLERANCE, atol=0))
    return bool(old == new)
