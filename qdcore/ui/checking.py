"""Check a report against its data, and open it on the dashboard."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any

import streamlit as st

from qdcore.report.page import parse
from qdcore.report.verify import VERIFIED, Verification, restored, verify
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.ui import shell, source, text
from qdcore.ui.dof import choose_dof
from qdcore.ui.groups import open_groups, sources_shown
from qdcore.ui.source import Source
from qdcore.ui.state import executor, kept, working


def check() -> None:
    left, right = st.columns(2, gap="medium")
    report = left.file_uploader("The report", key="checked report", help="An HTML file made by signing off.")
    about = "Leave this empty to use the data chosen in the sidebar. Of several files, the right ones are used."
    files = right.file_uploader("Its data", accept_multiple_files=True, key="checked data", help=about)
    if report is None:
        text.quiet("A check recomputes the report from its data. It shows reproducibility, not who signed.")
        return
    record = kept("records", report.file_id, lambda: parse(report.getvalue())[1], 1)
    at_hand = sources_shown() if record.get("analysis") == "groups" else (source.current()[0],)
    offered = [Source(file.name, file.getvalue(), key=file.file_id) for file in files] or at_hand
    chosen = _likeliest(offered, record.get("data"))
    with st.spinner("Checking the report"), working("Recomputing its figures") as progress:
        found = kept(
            "checks",
            (report.file_id, *(each.key for each in chosen)),
            lambda: verify(report.getvalue(), [each.content for each in chosen], executor(), progress),
            1,
        )
    _show(found, chosen)


def _digest(file: Source) -> str:
    return kept("digests", file.key, lambda: sha256(file.content).hexdigest(), 20)


def _likeliest(offered: Sequence[Source], recorded: Any) -> list[Source]:
    """As many files as the report was made from: those that match it, and then the latest."""
    entries = recorded if isinstance(recorded, list) and recorded else [{}]
    wanted = [each.get("sha256") for each in entries if isinstance(each, dict)]
    right = list({_digest(each): each for each in offered if _digest(each) in wanted}.values())
    return [*right, *(each for each in reversed(offered) if each not in right)][: len(entries)]


def _show(found: Verification, files: Sequence[Source]) -> None:
    against = f"Checked against {', '.join(each.name for each in files)}."
    if found.differences:
        text.banner("The report does not match", against, "bad")
        text.bullets(found.differences)
        return
    record = found.record
    decision = (
        f"{record['analyst']} decided to {record['decision']} {record['findings']['subject']} at {record['time']}."
    )
    detail = f"{decision} {against} This does not prove who signed it."
    text.banner(VERIFIED.partition(". ")[0], detail, "plain" if found.notes else "good")
    text.bullets(found.notes)
    about = "Puts these data and settings on the dashboard."
    if st.button("Open with the report's settings", help=about, type="primary"):
        _restore(found, files)


def _open_fit(settings: Settings, view: View, sources: Sequence[Source]) -> None:
    source.open_with(settings, view, sources)
    choose_dof(view.dof)


def _restore(found: Verification, files: Sequence[Source]) -> None:
    contents, (settings, view) = {_digest(each): each.content for each in files}, restored(found.record)
    sources = [Source(each.name, contents[each.sha256], reading=each.options) for each in found.tables]
    openers: dict[str, source.Opener] = {"fit": _open_fit, "groups": open_groups}
    openers[found.record["analysis"]](settings, view, sources)
    shell.go_to(found.record["analysis"])
