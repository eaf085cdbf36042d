"""The main page: the verdict, the slider, and the charts that follow it."""

import streamlit as st

from qdcore.report.fit import FitAccount
from qdcore.ui import fit_details, shell, tabs
from qdcore.ui.board import Board
from qdcore.ui.reproduce import fit_code
from qdcore.ui.verdict import verdict
from qdcore.ui.workspace import Workspace, workspace

TABS = ["All the figures", "Where it fails", "Theory", "Python", "How the file was read"]


def show(work: Workspace[FitAccount]) -> None:
    account = work.account()
    verdict(account, work.view)
    analysis = account.analysis
    board = Board(work, account, fit_details.extras(analysis, work.view.level))
    bandwidth, assessment = board.bandwidth, board.assessment
    board.supply()

    figures, misfit, theory, python, reading = st.tabs(TABS, key="details", on_change="rerun")
    if misfit.open:
        with misfit, st.spinner("Taking the statistic apart"):
            fit_details.misfit(analysis, bandwidth)
    if figures.open:
        with figures:
            tabs.figures(board)
    if theory.open:
        with theory, st.spinner("Estimating the spectrum from the data"):
            fit_details.theory(analysis, bandwidth, assessment)
    if python.open:
        dof = assessment.dof if assessment.bandwidth else None
        python.code(fit_code(work, dof), wrap_lines=True)
    if reading.open:
        with reading:
            tabs.reading(work)


with shell.page(__file__):
    if (chosen := workspace()) is not None:
        show(chosen)
