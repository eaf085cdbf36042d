"""Record a decision in a report, and check a report against its data."""

from dataclasses import replace

import streamlit as st

from qdcore.report.fit import FitAccount
from qdcore.ui import charts, shell, text
from qdcore.ui.checking import check
from qdcore.ui.dof import chosen_dof
from qdcore.ui.fit_facts import fit_verdict, settings_row
from qdcore.ui.fit_sidebar import workspace
from qdcore.ui.signing import sign_off_form
from qdcore.ui.workspace import Workspace


def sign(work: Workspace[FitAccount]) -> None:
    account = work.account()
    fit_verdict(work, account)
    drawn = work.view.drawn if account.can_draw(work.view.drawn or ()) else None
    sign_off_form(work, account, replace(work.view, dof=chosen_dof(account), drawn=drawn))
    text.heading("What the report holds", "Summaries only: none of your rows.")
    others = [{**settings_row(each), "P-value": p_value} for each, p_value in account.others(work.tried())]
    text.bullets(
        [
            f"The name and SHA-256 of {work.tables[0].name}, how it was read, and every setting, seed and version.",
            f"The verdict on {account.subject} for {', '.join(account.columns)}, with its charts, figures and notes.",
            f"What else you tried on these data in this visit:{'' if others else ' nothing.'}",
        ]
    )
    if others:
        charts.text_table(others)
    text.quiet("To sign off a comparison of groups, use the tab under the charts on its own page.")


with shell.page(__file__):
    signing, checking = st.tabs(["Sign off", "Check a report"], key="sign-off tabs", on_change="rerun")
    with signing, shell.explained():
        if (chosen_work := workspace()) is not None and signing.open:
            sign(chosen_work)
    with checking, shell.explained():
        check()
