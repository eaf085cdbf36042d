"""Do two or more groups come from the same distribution?"""

from dataclasses import replace
from typing import Any

import streamlit as st

from qdcore.groups.results import pairs_summary
from qdcore.inference.wording import p_text
from qdcore.report.groups import GroupAccount
from qdcore.ui import offers, shell, tabs, text
from qdcore.ui.board import Board, Extras
from qdcore.ui.groups import group_work
from qdcore.ui.reproduce import groups_code
from qdcore.ui.signing import sign_off_form
from qdcore.ui.verdict import verdict
from qdcore.ui.workspace import Workspace

TABS = ["All the figures", "Sign off", "Python", "How the data were read"]


def _compared(settings: Any) -> str:
    grouping = "side by side" if settings.wide else f"by {settings.by or 'file'}"
    return f"{', '.join(settings.columns)} {grouping}"


def sign_off(work: Workspace[GroupAccount], account: GroupAccount, dof: float) -> None:
    sign_off_form(work, account, replace(work.view, dof=dof))
    others = [f"{_compared(each)} ({p_text(p_value)})" for each, p_value in account.others(work.tried())]
    text.quiet(
        "The report holds the verdict, charts, figures and settings, and none of your rows. "
        f"It also lists what else you tried on these data in this visit: {'; '.join(others) or 'nothing'}."
    )


def show(work: Workspace[GroupAccount]) -> None:
    account = work.account()
    by = "" if work.settings.by is None else f" by {work.settings.by}"
    verdict(work, account, [f"{len(account.result.sizes)} groups{by}"])
    if cures := [offer for each in account.doubts(work.view) for offer in each.offers if "missing" in offer.changes]:
        with offers.row():
            offers.show(work, cures)
    board = Board(work, account, Extras(lambda *_: pairs_summary(account.result, work.view.level)))
    board.supply()

    figures, signing, python, reading = st.tabs(TABS, key="group details", on_change="rerun")
    if figures.open:
        with figures:
            tabs.figures(board)
    if signing.open:
        with signing:
            sign_off(work, account, board.assessment.dof)
    if python.open:
        python.code(groups_code(work, board.assessment.dof), wrap_lines=True)
    if reading.open:
        with reading:
            tabs.files(work)


with shell.page(__file__):
    if (chosen := group_work()) is not None:
        with tabs.files_on_error(chosen):
            show(chosen)
