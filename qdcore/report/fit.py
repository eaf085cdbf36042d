"""The account of a fitted model."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from qdcore.analyses.fit import FitResult, fit_result, marks
from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.cautions.base import Caution
from qdcore.estimates.remarks import censored_share, error_notes, extrapolation_notes
from qdcore.estimates.tables import estimate_rows, parameter_rows
from qdcore.figures import kinds
from qdcore.figures import study as charts
from qdcore.figures.style import Chart
from qdcore.foundation.types import Progress
from qdcore.inference.results import Assessment
from qdcore.report.estimates import estimate_tables
from qdcore.report.findings import STOPS_TABLE, Account, Rows
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.tables import Table


class FitAccount(Account):
    name, settings_type, tried_heading = "fit", Settings, "Other models tried"
    sides, unproved = "data and model", "of a fit"
    analysis: FitAnalysis
    _fitted: tuple[object, FitResult] | None = None

    def __init__(
        self, settings: Settings, tables: Sequence[Table], executor: Executor | None, progress: Progress | None = None
    ) -> None:
        self.study = study = settings.study(tables[0], executor)
        self.tables, self.settings = tables, settings.settled(tables[0], study)
        self.columns = list(study.sample.columns)
        self.fewest_drawn = 2 if len(self.columns) > 1 and not study.fit.model.blended else 1  # A sphere needs a plane.
        verdict = study.verdict(progress)
        self.p_value, self.looks, self.reason = verdict.p_value, verdict.looks, verdict.reason
        self.analysis, self.result = FitAnalysis(study), study.scan()
        self.n = study.observations.n
        self.subject, self.extent = f"the {study.fit.model.words} model", f"{self.n:,} rows"

    def verdict(self, view: View) -> tuple[str, str]:
        return self.analysis.stated(view.level, view.tolerance, view.limits)

    def doubts(self, view: View) -> Sequence[Caution]:
        return self.analysis.cautions(view.level, view.limits)

    def fitted(self, view: View) -> FitResult:
        """What `fit` would return. The last one is kept, since its intervals take a search."""
        asked = view.level, view.tolerance, view.quantiles or (), view.limits, view.at or None
        if self._fitted is None or self._fitted[0] != asked:
            self._fitted = asked, fit_result(self.analysis, *asked)
        return self._fitted[1]

    def case(self, view: View) -> dict[str, Rows]:
        found = self.fitted(view)
        tables = {
            "Parameters": parameter_rows(
                found.params, found.fixed, found.standard_errors, found.intervals, view.level, found.columns
            ),
            "Quantiles and shares": estimate_rows(found.quantiles, found.limits, found.masses, view.level),
        }
        return {heading: rows for heading, rows in tables.items() if rows}

    def recorded_case(self, view: View) -> dict[str, Rows]:
        return estimate_tables(self.fitted(view))

    def footnotes(self, view: View) -> list[str]:
        found, regressed = self.fitted(view), self.study.sample.design is not None
        return [
            *error_notes(self.analysis.answers(view.level)),
            *extrapolation_notes(found.quantiles, found.limits, view.at, regressed=regressed),
            *self.analysis.tolerance_notes(view.tolerance),
        ]

    def stills(self, columns: tuple[int, ...], view: View, *, with_rows: bool) -> dict[str, kinds.Make]:
        """The plain pictures, by name, with the quantiles and limits marked."""
        asked = marks(self.fitted(view)) if view.quantiles or view.limits else []
        return kinds.stills(self.analysis, columns, view.level, asked, with_rows)

    def pictures(self, columns: tuple[int, ...], view: View) -> list[Chart]:
        return [make() for make in self.stills(columns, view, with_rows=False).values()]

    def bandwidth(self, dof: float | None) -> float:
        if dof is None:
            return self.study.stop_near(self.analysis.middle)
        stops = dict(zip((each.dof for each in self.result.assessments), self.study.stops, strict=True))
        return stops[dof] if dof in stops else self.study.stop_near(self.study.bandwidth(dof))

    def default_drawn(self, level: float) -> list[str]:
        return [self.columns[j] for j in self.analysis.default_columns(level)]

    def own_figures(self, assessment: Assessment) -> dict[str, Any]:
        study, censored = self.study, censored_share(self.study)
        return {
            "Rows used": self.n,
            **({"Share censored": censored} if censored else {}),
            **({} if study.dependence is None else {"Effective rows": study.dependence.effective_rows}),
            **{f"Parameter {name}": value for name, value in assessment.params.items()},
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

    def summaries(self, level: float) -> dict[str, Rows]:
        stops = [
            {"DOF": each.dof, "Statistic": each.statistic, "P-value": each.p_value, "Sees the rounding": each.too_fine}
            for each in self.result.assessments
        ]
        return {STOPS_TABLE: stops}

    def remarks(
        self, bandwidth: float, assessment: Any, columns: tuple[int, ...], level: float
    ) -> dict[str, list[str]]:
        overlay = self.analysis.overlays.at(bandwidth, columns)
        notes = *self.analysis.notes(level), *assessment.notes, *overlay.notes
        places = [f"There are {region}." for region in overlay.regions(level)]
        return {"Where it fails": places, "Notes": list(dict.fromkeys(notes))}

    def charts(
        self, bandwidth: float, assessment: Any, columns: tuple[int, ...], level: float, **looks: bool
    ) -> list[Chart]:
        return charts.all_four(self.analysis, bandwidth, assessment, columns, level, **looks)

    @staticmethod
    def tried_row(settings: Settings) -> dict[str, Any]:
        rest = settings.changed("model", "kernel", "columns")
        return {"Model": settings.model, "Kernel": settings.kernel, "Columns": settings.columns, "Other settings": rest}
