"""Do two or more groups come from the same distribution?"""

from dataclasses import replace

import streamlit as st

from qdcore.analyses.groups import GroupAnalysis
from qdcore.errors import InputError
from qdcore.groups.results import group_verdict
from qdcore.inference.wording import p_text
from qdcore.ui import groups_details, shell, text
from qdcore.ui.groups import VIEW, GroupWork, group_work
from qdcore.ui.groups_charts import show_charts
from qdcore.ui.slider import dof_slider
from qdcore.ui.state import working

TABS = ["All the figures", "Sign off", "Python", "How the data were read"]


def verdict(analysis: GroupAnalysis, level: float, opening: str) -> None:
    found = analysis.comparison
    alike = found.p_value > level
    method = " by permutation" * (found.method == "permutation")
    evidence = f"{p_text(found.p_value)}{method}, from {found.n:,} rows in {len(found.sizes)} groups."
    caution = " That is not proof that they are alike." * alike
    detail = f"{evidence}{caution} Effect size, the gap between groups: {analysis.effect(level)}."
    text.banner(opening + group_verdict(found.p_value, level), detail, "good" if alike else "bad")


def show(work: GroupWork, analysis: GroupAnalysis) -> None:
    study, comparison, level = analysis.study, analysis.comparison, st.session_state[VIEW].level
    if work.stand_in:
        text.quiet(work.stand_in)
    verdict(analysis, level, "Iris example: " if work.stand_in else "")

    choice = dof_slider([each.dof for each in comparison.assessments], VIEW)
    with working("Testing at this DOF") as progress:
        assessment = study.at(study.stops[choice] if isinstance(choice, int) else study.bandwidth(choice), progress)
    drawing_notes = show_charts(analysis, work.key, assessment)
    text.bullets([*comparison.notes, *drawing_notes], small=True)

    figures, signing, python, reading = st.tabs(TABS, key="group details", on_change="rerun")
    if figures.open:
        with figures:
            groups_details.figures(analysis, assessment, level)
    if signing.open:
        with signing:
            groups_details.sign_off(work, analysis, replace(st.session_state[VIEW], dof=assessment.dof))
    if python.open:
        python.code(groups_details.python_lines(work, assessment.dof), wrap_lines=True)
    if reading.open:
        with reading:
            groups_details.reading(work)


with shell.page(__file__):
    if (chosen := group_work()) is not None:
        try:
            finished = chosen.analysis()
        except InputError as error:
            st.error(text.markdown(str(error)), icon=":material/error:")
            with st.expander(TABS[-1], expanded=True):
                groups_details.reading(chosen)
        else:
            show(chosen, finished)
