"""The main page: the verdict, the slider, and the charts that follow it."""

from dataclasses import replace

import streamlit as st

from qdcore.ui import fit_details, shell, source
from qdcore.ui.fit_charts import FitCharts
from qdcore.ui.reproduce import fit_code
from qdcore.ui.slider import dof_slider
from qdcore.ui.state import kept, working
from qdcore.ui.verdict import fit_verdict
from qdcore.ui.workspace import Workspace, workspace

TABS = ["All the figures", "Where it fails", "Theory", "Python", "How the file was read"]


def show(work: Workspace) -> None:
    analysis = work.analysis()
    study, key, level = analysis.study, work.key(work.settings), work.view.level
    scan = study.scan()
    fit_verdict(analysis, work.view)

    choice = dof_slider([each.dof for each in scan.assessments])
    bandwidth = study.stops[choice] if isinstance(choice, int) else study.bandwidth(choice)
    with working("Testing at this DOF") as progress:
        assessment = kept("assessments", (key, bandwidth), lambda: study.at(bandwidth, progress), 40)
    board = FitCharts(analysis, key, level)
    board.show(bandwidth, assessment)

    figures, misfit, theory, python, reading = st.tabs(TABS, key="details", on_change="rerun")
    if misfit.open:
        with misfit, st.spinner("Taking the statistic apart"):
            fit_details.misfit(analysis, bandwidth)
    if figures.open:
        with figures:
            fit_details.figures(analysis, assessment, level)
    if theory.open:
        with theory, st.spinner("Estimating the spectrum from the data"):
            fit_details.theory(analysis, bandwidth, assessment)
    if python.open:
        dof = assessment.dof if assessment.bandwidth else None
        python.code(fit_code(work.source, work.settings, replace(work.view, dof=dof)), wrap_lines=True)
    if reading.open:
        with reading:
            source.reading_panel(work.source, work.table, work.selection)
    board.prepare(bandwidth)


with shell.page(__file__):
    if (chosen := workspace()) is not None:
        show(chosen)
