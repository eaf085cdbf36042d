"""What an analysis found, in the form that a report records."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Literal

from qdcore.analyses.diagnose import FitAnalysis
from qdcore.errors import InputError, quoted
from qdcore.figures import study as charts
from qdcore.figures.style import Chart
from qdcore.inference.evidence import SCAN_RULE
from qdcore.inference.results import Assessment
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.tables import Table

Decision = Literal["accept", "reject"]
Rows = Sequence[Mapping[str, Any]]
SUPPORTED: dict[str, Decision] = {
    "no-evidence": "accept",
    "within-tolerance": "accept",
    "misfit": "reject",
    "beyond-tolerance": "reject",
    "differ": "reject",
}


@dataclass(frozen=True)
class Findings:
    """Summaries only: no row of the data belongs here.

    Reports store the labels of `figures` and `tables`, and later releases look them up: add, never rename.
    """

    subject: str
    """What is being accepted or rejected, such as "the normal model"."""
    verdict: str
    outcome: str
    figures: Mapping[str, Any]
    tables: Mapping[str, Rows]
    remarks: Mapping[str, Sequence[str]]
    """Lists of sentences, by heading."""
    charts: Sequence[Chart]
    rule: str = SCAN_RULE
    """How the verdict was made."""

    @property
    def supports(self) -> Decision | None:
        """The decision that agrees with the verdict, if either does."""
        return SUPPORTED.get(self.outcome)


def assessment_figures(assessment: Assessment) -> dict[str, Any]:
    """The figures at one DOF, by the names that people see."""
    return {
        "DOF": assessment.dof,
        "DOF after fitting": assessment.null_dof,
        "Bandwidth": assessment.bandwidth,
        "Statistic n V": assessment.statistic,
        "Distance V": assessment.distance_v,
        "Distance U": assessment.distance_u,
        "Pearson scale": assessment.pearson_scale,
        "Skewness ratio": assessment.skewness_ratio,
        **{f"P-value at this DOF, {name}": p for name, p in assessment.p_values.items()},
        "P-value at this DOF, from U": assessment.p_value_u,
    }


def fit_figures(analysis: FitAnalysis, assessment: Assessment, level: float) -> dict[str, Any]:
    effect, scan = analysis.effect(level), analysis.study.scan()
    return {
        "P-value of the verdict": scan.p_value,
        "Method": scan.method,
        "Effect size, %": effect.percent,
        "Effect size, lower limit, %": effect.low,
        "Effect size, upper limit, %": effect.high,
        "Rows used": assessment.n,
        **{f"Parameter {name}": value for name, value in assessment.params.items()},
        **assessment_figures(assessment),
    }


def stop_rows(analysis: FitAnalysis) -> Rows:
    return [
        {"DOF": each.dof, "Statistic": each.statistic, "P-value": each.p_value, "Sees the rounding": each.too_fine}
        for each in analysis.study.scan().assessments
    ]


def settled_view(analysis: FitAnalysis, view: View) -> View:
    """The view with its defaults spelled out."""
    study, names = analysis.study, analysis.study.sample.columns
    dof = view.dof if view.dof is not None or not study.tunable else study.dof(study.bandwidth())
    drawn = view.drawn or [names[j] for j in analysis.default_columns(view.level)]
    if not set(drawn) <= set(names):
        raise InputError(f"The chart cannot show {quoted(drawn)}. Choose from {quoted(names)}.")
    return replace(view, dof=dof, drawn=list(drawn))


def fit_findings(analysis: FitAnalysis, view: View, others: Sequence[tuple[Settings, float]]) -> Findings:
    """`view` must be settled. `others` are the other analyses tried on these data, with their p-values."""
    study, level = analysis.study, view.level
    bandwidth = study.stop_near(study.bandwidth(view.dof))
    columns = tuple(study.sample.columns.index(name) for name in view.drawn or ())
    assessment, overlay = study.at(bandwidth), analysis.overlays.at(bandwidth, columns)
    outcome, verdict = analysis.verdict(level, view.tolerance)
    tried = [
        {
            "Model": each.model,
            "Kernel": each.kernel,
            "Columns": each.columns,
            "Other settings": _rest(each),
            "P-value": p,
        }
        for each, p in others
    ]
    return Findings(
        subject=f"the {study.fit.model.words} model",
        verdict=verdict,
        outcome=outcome,
        figures=fit_figures(analysis, assessment, level),
        tables={"Across the range of DOF": stop_rows(analysis), "Other models tried": tried},
        remarks={
            "Where it fails": [f"There are {region}." for region in overlay.regions(level)],
            "Notes": list(dict.fromkeys([*analysis.notes(level), *assessment.notes, *overlay.notes])),
        },
        charts=charts.all_four(analysis, bandwidth, columns, level, with_rows=False),
    )


def _rest(settings: Settings) -> dict[str, Any]:
    return {name: value for name, value in settings.changed().items() if name not in ("model", "kernel", "columns")}


def recompute_fit(tables: Sequence[Table], inputs: Mapping[str, Any], executor: Executor | None) -> Findings:
    """The findings for a record's `inputs`."""
    others = [Settings(**each) for each in inputs["others"]]
    tried = [(each, each.study(tables[0], executor).scan().p_value) for each in others]
    return fit_findings(
        FitAnalysis(Settings(**inputs["settings"]).study(tables[0], executor)), View(**inputs["view"]), tried
    )
