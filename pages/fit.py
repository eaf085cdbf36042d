"""The main page: the verdict, the slider, and the charts that follow it."""

import streamlit as st

from qdcore.report.fit import FitAccount
from qdcore.ui import fit_details, fit_offers, offers, shell, tabs
from qdcore.ui.board import Board
from qdcore.ui.fit_facts import fit_verdict
from qdcore.ui.fit_sidebar import workspace
from qdcore.ui.reproduce import fit_code
from qdcore.ui.workspace import Workspace

TABS = ["The fitted model", "Where it fails", "All the figures", "Theory", "Python", "How the file was read"]


def details(work: Workspace[FitAccount], account: FitAccount, board: Board) -> None:
    analysis, bandwidth, assessment = account.analysis, board.bandwidth, board.assessment
    fitted, misfit, figures, theory, python, files = st.tabs(TABS, key="details", on_change="rerun")
    if fitted.open:
        with fitted, st.spinner("Finding the intervals"):
            fit_details.fitted(account, work.view)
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
        python.code(fit_code(work, assessment.dof if assessment.bandwidth else None), wrap_lines=True)
    if files.open:
        with files:
            tabs.files(work)


def show(work: Workspace[FitAccount]) -> None:
    """The quick parts come first, whatever their place on the page."""
    account = work.account()
    fit_verdict(work, account)
    with offers.row():
        fit_offers.at_once(work, account)
        late = fit_offers.place_for_model(work, account)
    board = Board(work, account, fit_details.extras(account, work.view))
    board.supply()
    details(work, account, board)
    if late is not None:
        with late:
            fit_offers.fitting_model(work, account)


with shell.page(__file__):
    if (chosen := workspace(charts_first=True)) is not None:
        with tabs.files_on_error(chosen):
            show(chosen)
