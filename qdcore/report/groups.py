"""The report on a comparison of groups."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from qdcore.analyses.groups import GroupAnalysis
from qdcore.errors import InputError, quoted
from qdcore.figures import groups as charts
from qdcore.groups.results import GroupAssessment, GroupComparison, group_verdict
from qdcore.report.findings import Findings, Rows
from qdcore.report.record import Signature, report_html
from qdcore.settings.groups import GroupSettings
from qdcore.settings.view import View
from qdcore.tables import Table

SUBJECT = "the claim that the groups are alike"
Tried = Sequence[tuple[GroupSettings, float]]


def group_figures(analysis: GroupAnalysis, assessment: GroupAssessment, level: float) -> dict[str, Any]:
    comparison, effect = analysis.comparison, analysis.effect(level)
    return {
        "P-value of the verdict": comparison.p_value,
        "Method": comparison.method,
        "Effect size, %": effect.percent,
        "Effect size, lower limit, %": effect.low,
        "Effect size, upper limit, %": effect.high,
        "Rows used": comparison.n,
        "DOF": assessment.dof,
        "Bandwidth": assessment.bandwidth,
        "Statistic": assessment.statistic,
        **{f"P-value at this DOF, {name}": p for name, p in assessment.p_values.items()},
    }


def size_rows(comparison: GroupComparison) -> Rows:
    return [{"Group": name, "Rows": size} for name, size in comparison.sizes.items()]


def stop_rows(comparison: GroupComparison) -> Rows:
    return [{"DOF": each.dof, "Statistic": each.statistic, "P-value": each.p_value} for each in comparison.assessments]


def pair_rows(comparison: GroupComparison, level: float) -> Rows:
    return [
        {
            "Group": each.groups[0],
            "Against": each.groups[1],
            "Differ": each.p_value <= level,
            "P-value, adjusted": each.p_value,
            "P-value, unadjusted": each.unadjusted_p_value,
            "Effect, %": each.effect_percent,
        }
        for each in comparison.pairs
    ]


def _settled_view(analysis: GroupAnalysis, view: View) -> View:
    names, stops = analysis.comparison.columns, analysis.comparison.assessments
    drawn = list(view.drawn or [names[analysis.default_column]])
    if not set(drawn) <= set(names) or len(drawn) > 2:
        raise InputError(f"The chart cannot show {quoted(drawn)}. Choose one or two of {quoted(names)}.")
    return replace(view, dof=stops[len(stops) // 2].dof if view.dof is None else view.dof, drawn=drawn)


def _findings(analysis: GroupAnalysis, view: View, others: Tried) -> Findings:
    comparison, level = analysis.comparison, view.level
    bandwidth = analysis.study.bandwidth(view.dof or 0)
    columns = tuple(comparison.columns.index(name) for name in view.drawn or ())
    assessment = analysis.study.at(bandwidth)
    tried = [
        {
            "Columns": each.columns,
            "Groups by": each.by or "file",
            "Other settings": {name: value for name, value in each.changed().items() if name not in ("columns", "by")},
            "P-value": p,
        }
        for each, p in others
    ]
    return Findings(
        subject=SUBJECT,
        verdict=group_verdict(comparison.p_value, level),
        outcome="differ" if comparison.p_value <= level else "no-evidence",
        figures=group_figures(analysis, assessment, level),
        tables={
            "The groups": size_rows(comparison),
            **({"Which pairs differ": pair_rows(comparison, level)} if len(comparison.pairs) > 1 else {}),
            "Across the range of DOF": stop_rows(comparison),
            "Other comparisons tried": tried,
        },
        remarks={"Notes": [*comparison.notes, *analysis.smoother(columns).densities(bandwidth).notes]},
        charts=[
            charts.overlay(analysis, bandwidth, columns),
            charts.evidence(analysis, assessment, level),
            charts.spectrum(analysis, bandwidth, log=False),
            charts.null_law(analysis, bandwidth),
        ],
    )


def groups_report(
    tables: Sequence[Table],
    settings: GroupSettings,
    analysis: GroupAnalysis,
    view: View,
    others: Tried,
    signature: Signature,
) -> str:
    """`others` are the other comparisons tried on these data, settled, with their p-values."""
    settings, view = settings.settled(tables[0], analysis), _settled_view(analysis, view)
    others = [(each, p_value) for each, p_value in others if each != settings]
    inputs = {"settings": settings, "view": view, "others": [each for each, _ in others]}
    return report_html("groups", tables, inputs, _findings(analysis, view, others), signature)


def recompute_groups(tables: Sequence[Table], inputs: Mapping[str, Any], executor: Executor | None) -> Findings:
    """The findings for a record's `inputs`."""
    others = [GroupSettings(**each) for each in inputs["others"]]
    tried = [(each, each.analysis(tables, executor).comparison.p_value) for each in others]
    return _findings(GroupSettings(**inputs["settings"]).analysis(tables, executor), View(**inputs["view"]), tried)
