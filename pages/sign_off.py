"""Record a decision in a report, and check a report against its data."""

from dataclasses import replace
from hashlib import sha256

import streamlit as st

from qdcore.report.fit import FitAccount
from qdcore.report.page import parse
from qdcore.report.verify import VERIFIED, Verification, verify
from qdcore.settings.fit import Settings
from qdcore.settings.groups import GroupSettings
from qdcore.settings.view import View
from qdcore.ui import charts, shell, source, text
from qdcore.ui.dof import choose_dof, chosen_dof
from qdcore.ui.groups import open_groups, sources_shown
from qdcore.ui.signing import sign_off_form
from qdcore.ui.state import executor, kept
from qdcore.ui.verdict import verdict
from qdcore.ui.workspace import Workspace, workspace


def sign(work: Workspace[FitAccount]) -> None:
    account = work.account()
    verdict(account, work.view)
    drawn = work.view.drawn if set(work.view.drawn or ()) <= set(account.columns) else None
    dof = chosen_dof([each.dof for each in account.result.assessments])
    sign_off_form(work, account, replace(work.view, dof=dof, drawn=drawn))
    text.heading("What the report holds", "Summaries only: none of your rows.")
    others = [{name: row[name] for name in ("Model", "Kernel", "P-value")} for row in account.tried_rows(work.tried())]
    text.bullets(
        [
            f"The name and SHA-256 of {work.tables[0].name}, how it was read, and every setting, seed and version.",
            f"The verdict on {account.subject} for {', '.join(account.columns)}, with its charts, figures and notes.",
            f"What else you tried on these data in this visit:{'' if others else ' nothing.'}",
        ]
    )
    if others:
        charts.table(others)
    text.quiet("To sign off a comparison of groups, use the tab under the charts on its own page.")


def restore(found: Verification, contents: list[bytes]) -> None:
    inputs, by_digest = found.record["inputs"], {sha256(content).hexdigest(): content for content in contents}
    restored = [source.Source(each.name, by_digest[each.sha256], reading=each.options) for each in found.tables]
    if found.record["analysis"] == "groups":
        open_groups(GroupSettings(**inputs["settings"]), View(**inputs["view"]), restored)
    else:
        source.open_with(Settings(**inputs["settings"]), View(**inputs["view"]), restored[0])
        choose_dof(inputs["view"]["dof"])
    shell.go_to(found.record["analysis"])


def check() -> None:
    left, right = st.columns(2, gap="medium")
    report = left.file_uploader("The report", key="checked report", help="An HTML file made here or by qdcore report.")
    about = "Leave this empty to use the data chosen in the sidebar."
    files = right.file_uploader("Its data", accept_multiple_files=True, key="checked data", help=about)
    if report is None:
        text.quiet("A check recomputes the report from its data. It shows reproducibility, not who signed.")
        return
    analysis = kept("analyses", report.file_id, lambda: parse(report.getvalue())[1].get("analysis"), 1)
    chosen = sources_shown() if analysis == "groups" else (source.current()[0],)
    contents = [file.getvalue() for file in files] or [each.content for each in chosen]
    key = (report.file_id, *([file.file_id for file in files] or [each.key for each in chosen]))
    with st.spinner("Recomputing the report"):
        found = kept("checks", key, lambda: verify(report.getvalue(), contents, executor()), 1)
    if found.differences:
        text.banner(
            "The report does not match",
            "Checked against " + ", ".join(each.name for each in files or chosen),
            "bad",
        )
        text.bullets(found.differences)
        return
    record = found.record
    decision = (
        f"{record['analyst']} decided to {record['decision']} {record['findings']['subject']} at {record['time']}."
    )
    text.banner(VERIFIED.partition(". ")[0], f"{decision} This does not prove who signed it.", "good")
    text.bullets(found.notes, small=True)
    if st.button(
        "Open with the report's settings", help="Puts these data and settings on the dashboard.", type="primary"
    ):
        restore(found, contents)


with shell.page(__file__, charts=False):
    signing, checking = st.tabs(["Sign off", "Check a report"], key="sign-off tabs", on_change="rerun")
    with signing, shell.explained():
        if (chosen_work := workspace()) is not None and signing.open:
            sign(chosen_work)
    with checking, shell.explained():
        check()
