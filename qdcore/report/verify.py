"""Check a report against its data."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from hashlib import sha256

from qdcore.errors import InputError
from qdcore.foundation.types import Progress
from qdcore.foundation.work import part
from qdcore.inference.results import plain
from qdcore.report import page, page_2
from qdcore.report.differences import chart_differences, display_differences, value_differences
from qdcore.report.findings import RULES, Account, Tried
from qdcore.report.first_verdicts import verdict_differences
from qdcore.report.fit import FitAccount
from qdcore.report.groups import GroupAccount
from qdcore.report.record import FORMAT, PRESENTATION, Record, digest, recorded, seal
from qdcore.report.rereading import reading_note
from qdcore.settings.base import BaseSettings
from qdcore.settings.view import View
from qdcore.tables import ReadOptions, Table, read_table

ACCOUNTS: dict[str, type[Account]] = {each.name: each for each in (FitAccount, GroupAccount)}
RENDERERS = {1: page.render, 2: page_2.render}
MOST_LISTED = 12
VERIFIED = "Verified: the report follows from these data. This does not prove who signed it."
OTHER_WORDS = "Another release wrote the notes and charts, so only the checksum covers them."
MALFORMED = (KeyError, IndexError, TypeError, AttributeError, ValueError)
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
    _refuse_later_releases(record)
    differences = []
    if record.get("seal") != seal(record):
        differences.append("The record was edited after it was made: its checksum no longer matches.")
    try:
        expected = RENDERERS[record["format"]](record, library)
        # The first release had one way of reading, and did not name it.
        sources = [(each["name"], each["sha256"], {"rules": 1, **each["reading"]}) for each in record["data"]]
    except MALFORMED:
        return Verification(record, (*differences, "Parts of the record are missing or malformed."))
    differences += display_differences(text, expected)
    if digest(library) != record.get("chart_library_sha256"):
        differences.append("The script that draws the charts was changed.")
    if len(files) != len(sources):
        raise InputError(f"This report was made from {len(sources)} data file(s), not {len(files)}. Give each of them.")
    by_digest = {sha256(content).hexdigest(): content for content in files}
    if changed := [name for name, wanted, _ in sources if wanted not in by_digest]:
        differences += [f'The data are not the "{name}" that was signed off: the SHA-256 differs.' for name in changed]
        return Verification(record, tuple(differences))

    try:
        tables = tuple(read_table(by_digest[wanted], name, ReadOptions(**how)) for name, wanted, how in sources)
        settings, view = restored(record)
        account, others = _recomputed(record, tables, executor, progress)
        differences += _finding_differences(record, account, view, others)
    except (InputError, KeyError, TypeError) as error:
        return Verification(record, (*differences, f"The recorded settings do not work on these data. {error}"))
    notes = [reading_note(table, by_digest[table.sha256], settings) for table in tables]
    notes.append(None if record.get("presentation") == PRESENTATION else OTHER_WORDS)
    if len(differences) > MOST_LISTED:
        differences[MOST_LISTED:] = [f"There are {len(differences) - MOST_LISTED} more differences."]
    return Verification(record, tuple(differences), tables, tuple(filter(None, notes)))


def restored(record: Record) -> tuple[BaseSettings, View]:
    """A record's settings. One that it lacks came later, and its default is what was done before."""
    return ACCOUNTS[record["analysis"]].settings_type(**record["inputs"]["settings"]), View(**record["inputs"]["view"])


def _refuse_later_releases(record: Record) -> None:
    upgrade = "from a later release. Upgrade qdcore to check it."
    if record["format"] > FORMAT:
        raise InputError(f"This report has format {record['format']}, {upgrade}")
    if _rule(record) not in RULES.values():
        raise InputError(f"This report's verdict follows the rule {_rule(record)!r}, {upgrade}")


def _rule(record: Record) -> str:
    return record.get("rule", RULES["scan"])  # The first release had one rule, and did not name it.


def _recomputed(
    record: Record, tables: Sequence[Table], executor: Executor | None, progress: Progress | None
) -> tuple[Account, Tried]:
    """The analysis that was signed off, and the others that were tried."""
    kind, inputs = ACCOUNTS[record["analysis"]], record["inputs"]
    wanted = [kind.settings_type(**each) for each in (*inputs["others"], inputs["settings"])]
    tried, share = [], 1 / len(wanted)
    for k, settings in enumerate(wanted):
        if progress is not None:
            progress(k * share)
        account = kind(settings, tables, executor, part(progress, k * share, (k + 1) * share))
        tried.append((settings, account.p_value))
    return account, tried[:-1]


def _finding_differences(record: Record, account: Account, view: View, others: Tried) -> Iterator[str]:
    """Numbers are always recomputed; words and charts, only if this release would have written the same."""
    old, same_words = record["findings"], record.get("presentation") == PRESENTATION
    yield from value_differences("Rule", _rule(record), account.rule)
    if record["format"] == 1:
        fresh = {"subject": account.subject, **plain(account.numbers(view, others))}
        yield from verdict_differences(record, fresh["figures"])
    else:
        fresh = recorded(account.findings(view, others))
        if same_words:
            yield from chart_differences(old["charts"], fresh.pop("charts"))
            yield from value_differences("Cautions", list(old["cautions"]), list(fresh["cautions"]))
        else:
            fresh = {name: fresh[name] for name in ("outcome", "columns", "case", "figures", "tables")}
    for name, found in fresh.items():
        yield from value_differences(name.capitalize(), old.get(name), found)
