"""The tabs under the groups page's charts."""

import pandas as pd
import streamlit as st

from qdcore.analyses.groups import GroupAnalysis
from qdcore.errors import InputError
from qdcore.groups.results import GroupAssessment
from qdcore.inference.wording import p_text
from qdcore.report.groups import SUBJECT, group_figures, groups_report, pair_rows, size_rows, stop_rows
from qdcore.settings.groups import file_labels
from qdcore.settings.view import View
from qdcore.ui import charts, source, text
from qdcore.ui.groups import GroupWork
from qdcore.ui.reproduce import call, loading
from qdcore.ui.signing import sign_off_form


def figures(analysis: GroupAnalysis, assessment: GroupAssessment, level: float) -> None:
    comparison = analysis.comparison
    if len(pairs := pair_rows(comparison, level)) > 1:
        text.heading("Which pairs differ", "Each pair on its own rows, adjusted for the number of pairs (Holm).")
        charts.download("Download the pairs", pd.DataFrame(pairs), "pairs.csv")
        charts.table(pairs)
    named = group_figures(analysis, assessment, level).items()
    left, right = st.columns(2, gap="medium")
    with left:
        charts.download("Download the figures", pd.DataFrame(named, columns=["figure", "value"]), "figures.csv")
        charts.table([{"Figure": name, "Value": charts.shown(name, value)} for name, value in named])
        charts.table(size_rows(comparison))
    with right:
        charts.download("Download the scan", pd.DataFrame(stop_rows(comparison)), "scan.csv")
        charts.table(stop_rows(comparison))


def python_lines(work: GroupWork, dof: float) -> str:
    settings = work.settings
    roles = {"counts": settings.counts, "by": settings.by}
    loads = [loading(each, settings.columns or (), roles) for each in work.sources]
    if settings.by is not None:
        lines = ["import qdcore", "", f"data = {loads[0]}", f"groups = {settings.by!r}"]
    else:
        first, second = file_labels(work.tables)
        lines = ["import pandas as pd", "import qdcore", "", f"first = {loads[0]}", f"second = {loads[1]}"]
        lines += [
            "data = pd.concat([first, second])",
            f"groups = [{first!r}] * len(first) + [{second!r}] * len(second)",
        ]
    options = {name: value for name, value in settings.changed().items() if name not in ("columns", "by")}
    calls = (call("compare_groups", "data", "groups", "**options", dof=each) for each in (None, dof))
    return "\n".join([*lines, f"options = {options!r}", "", *(f"print({each})" for each in calls)])


def sign_off(work: GroupWork, analysis: GroupAnalysis, view: View) -> None:
    tried, own = list(work.tried.values()), work.settings.settled(work.tables[0], analysis)
    sign_off_form(
        SUBJECT,
        work.tables[0].name,
        f"{work.key} {view}",
        lambda signature: groups_report(work.tables, work.settings, analysis, view, tried, signature),
    )
    others = [
        f"{', '.join(each.columns or ())} by {each.by or 'file'} ({p_text(p)})" for each, p in tried if each != own
    ]
    text.quiet(
        "The report holds the verdict, charts, figures and settings, and none of your rows. "
        f"It also lists what else you tried on these data in this visit: {'; '.join(others) or 'nothing'}."
    )


def reading(work: GroupWork) -> None:
    """Each file's preview and reading controls, which are also the cure when its columns cannot be used."""
    for chosen, table in zip(work.sources, work.tables, strict=True):
        try:
            selection = work.settings.select(table)
        except InputError:  # The page has already said why.
            selection = None
        source.reading_panel(chosen, table, selection)
