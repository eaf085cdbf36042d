"""The sign-off form, for any analysis."""

import re
from pathlib import PurePath
from typing import Any

import streamlit as st

from qdcore.report.findings import Account
from qdcore.report.record import DECISIONS, Signature, report_html
from qdcore.settings.view import View
from qdcore.ui import controls, shell, text
from qdcore.ui.workspace import Workspace


def sign_off_form(work: Workspace[Any], account: Account, view: View) -> None:
    analysis = f"{work.key} {view}"  # What is on the screen, so that a report of something else is never offered.
    with st.form("sign-off", border=False, enter_to_submit=False):
        left, right = st.columns(2, gap="medium")
        about = "Recorded as typed. The report does not prove who signed."
        analyst = left.text_input("Your name", key="analyst", help=about, persist_state="session")
        decision = right.radio(
            text.markdown(f"Your decision on {account.subject}"),
            DECISIONS,
            None,
            str.capitalize,
            key="decision",
            horizontal=True,
            help="You may go against the verdict, with a comment.",
        )
        about = "Needed to go against the verdict, or to accept under a caution."
        comment = st.text_area("Comment", key="comment", help=about, persist_state="session")
        submitted = st.form_submit_button("Sign and make the report", type="primary")
    if submitted:
        st.session_state.pop("report", None)
        if decision is None:
            text.error("There is no decision yet. Choose accept or reject.")
            return
        with shell.explained(), st.spinner("Writing the report"):
            report = report_html(account, view, work.tried(), Signature(analyst, decision, comment), cautious=True)
            st.session_state["report"] = analysis, report.encode()
    made_for, content = st.session_state.get("report", (None, b""))
    if made_for == analysis:
        name = re.sub(r"[^\w-]+", "_", PurePath(work.tables[0].name).stem)[:60]
        about = "One HTML file that opens offline. Keep it with the data."
        controls.download("Download the report", content, f"{name}-sign-off.html", "text/html", about)
