"""The account of a comparison of groups."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from qdcore.analyses.groups import GroupAnalysis
from qdcore.cautions.base import Caution
from qdcore.figures import groups as charts
from qdcore.figures.style import Chart
from qdcore.foundation.types import Progress
from qdcore.groups.results import GroupAssessment, group_verdict
from qdcore.inference.wording import in_doubt
from qdcore.report.findings import STOPS_TABLE, Account, Rows
from qdcore.settings.groups import GroupSettings
from qdcore.settings.view import View
from qdcore.tables import Table

PAIRS_TABLE = "Which pairs differ"


class GroupAccount(Account):
    name, settings_type, tried_heading = "groups", GroupSettings, "Other comparisons tried"
    subject = "the claim that the groups are alike"
    sides, unproved = "groups", "that they are alike"
    analysis: GroupAnalysis

    def __init__(
        self,
        settings: GroupSettings,
        tables: Sequence[Table],
        executor: Executor | None,
        progress: Progress | None = None,
    ) -> None:
        self.tables, self.analysis = tables, settings.analysis(tables, executor, progress)
        self.settings, self.result = settings.settled(tables[0]), self.analysis.comparison
        self.columns, self.p_value = list(self.result.columns), self.result.p_value
        self.looks, self.reason = self.result.looks, self.result.reason
        self.extent = f"{self.result.n:,} rows in {len(self.result.sizes)} groups"

    def verdict(self, view: View) -> tuple[str, str]:
        words = group_verdict(self.p_value, view.level)
        return ("differ", words) if self.p_value <= view.level else ("no-evidence", in_doubt(words, self.doubts(view)))

    def doubts(self, view: View) -> Sequence[Caution]:
        return self.analysis.cautions

    def case(self, view: View) -> dict[str, Rows]:
        return {heading: rows for heading, rows in self.summaries(view.level).items() if heading != STOPS_TABLE}

    def bandwidth(self, dof: float | None) -> float:
        study = self.analysis.study
        return study.stops[len(study.stops) // 2] if dof is None else study.bandwidth(dof)

    def default_drawn(self, level: float) -> list[str]:
        return [self.columns[self.analysis.default_column]]

    def own_figures(self, assessment: GroupAssessment) -> dict[str, Any]:
        return {
            "Rows used": self.result.n,
            "DOF": assessment.dof,
            "Bandwidth": assessment.bandwidth,
            "Statistic": assessment.statistic,
            **{f"P-value at this DOF, {name}": p for name, p in assessment.p_values.items()},
        }

    def summaries(self, level: float) -> dict[str, Rows]:
        pairs = [
            {
                "Group": each.groups[0],
                "Against": each.groups[1],
                "Differ": each.p_value <= level,
                "P-value, adjusted": each.p_value,
                "P-value, unadjusted": each.unadjusted_p_value,
                "Effect, %": each.effect_percent,
            }
            for each in self.result.pairs
        ]
        stops = self.result.assessments
        return {
            "The groups": [{"Group": name, "Rows": size} for name, size in self.result.sizes.items()],
            **({PAIRS_TABLE: pairs} if len(pairs) > 1 else {}),
            STOPS_TABLE: [{"DOF": each.dof, "Statistic": each.statistic, "P-value": each.p_value} for each in stops],
        }

    def remarks(
        self, bandwidth: float, assessment: Any, columns: tuple[int, ...], level: float
    ) -> dict[str, list[str]]:
        return {"Notes": [*self.result.notes, *self.analysis.smoother(columns).densities(bandwidth).notes]}

    def charts(
        self, bandwidth: float, assessment: Any, columns: tuple[int, ...], level: float, **looks: bool
    ) -> list[Chart]:
        return [
            charts.overlay(self.analysis, bandwidth, columns, with_rows=looks.get("with_rows", False)),
            charts.evidence(self.analysis, assessment, level),
            charts.spectrum(self.analysis, bandwidth, log=looks.get("log", False)),
            charts.null_law(self.analysis, bandwidth),
        ]

    @staticmethod
    def tried_row(settings: GroupSettings) -> dict[str, Any]:
        rest = settings.changed("columns", "by")
        return {"Columns": settings.columns, "Groups by": settings.by or "file", "Other settings": rest}
