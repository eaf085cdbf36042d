"""Check a report against its data."""

import difflib
import html
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np

from qdcore.errors import InputError
from qdcore.foundation.types import Progress
from qdcore.inference.evidence import SCAN_RULE
from qdcore.report import page
from qdcore.report.findings import Account
from qdcore.report.fit import FitAccount
from qdcore.report.groups import GroupAccount
from qdcore.report.record import FORMAT, PRESENTATION, Record, digest, recorded, seal
from qdcore.tables import ReadOptions, Table, read_table

ACCOUNTS: dict[str, type[Account]] = {each.name: each for each in (FitAccount, GroupAccount)}
TOLERANCE = 1e-4
"""Relative. Other processors and library versions move the last digits; the seal catches smaller edits."""
CHART_TOLERANCE = 0.03
"""Of a curve's height. The band is simulated, and its draws can differ from one machine to the next."""
MOST_LISTED = 12
VERIFIED = "Verified: the report follows from these data. This does not prove who signed it."
MALFORMED = (KeyError, IndexError, TypeError, AttributeError)
"""What reading a record raises when fields are missing or of the wrong type."""


@dataclass(frozen=True)
class Verification:
    record: Record
    differences: tuple[str, ...]
    tables: tuple[Table, ...] = ()
    """The data as the report read them, if they are the report's."""
    notes: tuple[str, ...] = ()


def verify(
    report: bytes, files: Sequence[bytes], executor: Executor | None = None, progress: Progress | None = None
) -> Verification:
    text, record, library = page.parse(report)
    if record["format"] > FORMAT:
        raise InputError(
            f"This report has format {record['format']}, from a later release. Upgrade qdcore to check it."
        )
    if (rule := record.get("rule", SCAN_RULE)) != SCAN_RULE:  # The first release had one rule, and did not name it.
        raise InputError(
            f"This report's verdict follows the rule {rule!r}, from a later release. Upgrade qdcore to check it."
        )
    differences = []
    if record.get("seal") != seal(record):
        differences.append("The record was edited after it was made: its checksum no longer matches.")
    try:
        expected, recompute = page.render(record, library), ACCOUNTS[record["analysis"]].recomputed
        sources = [
            (each["name"], each["sha256"], ReadOptions(**{"rules": 1, **each["reading"]})) for each in record["data"]
        ]
    except MALFORMED:
        return Verification(record, (*differences, "Parts of the record are missing or malformed."))
    differences += _display_differences(text, expected)
    if digest(library) != record.get("chart_library_sha256"):
        differences.append("The script that draws the charts was changed.")
    if len(files) != len(sources):
        raise InputError(f"This report was made from {len(sources)} data file(s), not {len(files)}. Give each of them.")
    by_digest = {sha256(content).hexdigest(): content for content in files}
    changed = [name for name, wanted, _ in sources if wanted not in by_digest]
    if changed:
        differences += [f'The data are not the "{name}" that was signed off: the SHA-256 differs.' for name in changed]
        return Verification(record, tuple(differences))

    try:
        tables = tuple(read_table(by_digest[wanted], name, reading) for name, wanted, reading in sources)
        fresh = recorded(recompute(tables, record["inputs"], executor, progress))
    except (InputError, KeyError, TypeError) as error:
        return Verification(record, (*differences, f"The recorded settings do not work on these data. {error}"))
    same_look = record.get("presentation") == PRESENTATION
    for part in ("outcome", "figures", "tables", *(("subject", "verdict", "remarks") if same_look else ())):
        differences += _differences(part.capitalize(), record["findings"].get(part), fresh[part])
    if same_look:
        differences += _chart_differences(record["findings"]["charts"], fresh["charts"])
    notes = () if same_look else ("Another release wrote the sentences and charts, so only the checksum covers them.",)
    if len(differences) > MOST_LISTED:
        differences[MOST_LISTED:] = [f"There are {len(differences) - MOST_LISTED} more differences."]
    return Verification(record, tuple(differences), tables, notes)


def _display_differences(text: str, expected: str) -> Iterator[str]:
    def words(lines: list[str]) -> str:
        visible = " ".join(html.unescape(re.sub("<[^>]*>", " ", " ".join(lines)[:2000])).split())
        return (visible or " ".join(lines))[:160]

    shown, wanted = text.rstrip().split("\n"), expected.rstrip().split("\n")
    if shown == wanted:
        return
    for kind, start, stop, first, last in difflib.SequenceMatcher(None, shown, wanted).get_opcodes():
        if kind != "equal":
            yield f'The page shows "{words(shown[start:stop])}" where the record has "{words(wanted[first:last])}".'


def _differences(where: str, old: Any, new: Any) -> Iterator[str]:
    """What was recorded must still hold. A later release may add to it."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from _differences(f"{where}, {key}", value, new.get(key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(f"{where}, entry {index + 1}", *pair)
    elif isinstance(old, float) and isinstance(new, float):
        # A tiny p-value moves with its exponent.
        slack = max(1, -np.log(new)) if "P-value" in where and new > 0 else 1
        if not np.isclose(old, new, rtol=TOLERANCE * slack, atol=0):
            yield f"{where}: recorded as {old:.6g}, but the data give {new:.6g}."
    elif old != new:
        yield f"{where}: recorded as {str(old)[:120]}, but the data give {str(new)[:120]}."


def _chart_differences(old: Sequence[Record], new: Sequence[Record]) -> Iterator[str]:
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
