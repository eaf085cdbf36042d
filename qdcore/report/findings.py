"""What an analysis found, in the form that pages show and reports record."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.analyses.groups import GroupAnalysis
from qdcore.cautions.base import Caution, sentences
from qdcore.errors import InputError, quoted
from qdcore.figures.style import Chart
from qdcore.foundation.types import Progress
from qdcore.inference.evidence import ALL_RULE, SCAN_RULE
from qdcore.inference.wording import sentence
from qdcore.settings.base import BaseSettings
from qdcore.settings.view import View
from qdcore.settings.wording import without_flags
from qdcore.tables import Table

Decision = Literal["accept", "reject"]
Rows = Sequence[Mapping[str, Any]]
Tried = Sequence[tuple[BaseSettings, float]]
"""Analyses of the same data: their settled settings, and their p-values."""
RULES = {"scan": SCAN_RULE, "all": ALL_RULE}
"""The name of the rule behind the verdict, for each choice of looks."""
STOPS_TABLE = "Across the range of DOF"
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

    Reports store the labels of `case`, `figures` and `tables`, and later releases look them up: add, never rename.
    """

    subject: str
    """What is being accepted or rejected, such as "the normal model"."""
    verdict: str
    outcome: str
    reasons: Sequence[str]
    """The sentences that follow the verdict."""
    cautions: Mapping[str, str]
    columns: Sequence[str]
    case: Mapping[str, Rows]
    """The tables of page one."""
    footnotes: Sequence[str]
    figures: Mapping[str, Any]
    tables: Mapping[str, Rows]
    remarks: Mapping[str, Sequence[str]]
    """Lists of sentences, by heading."""
    charts: Sequence[Chart]
    """The first two stand on page one."""

    @property
    def supports(self) -> Decision | None:
        """The decision that agrees with the verdict, if either does."""
        return SUPPORTED.get(self.outcome)


class Account(ABC):
    """A finished analysis of some tables, as words, figures and charts. Its mathematics is in `analysis`."""

    name: ClassVar[str]
    """Its name in reports, and that of its page."""
    settings_type: ClassVar[type[BaseSettings]]
    tried_heading: ClassVar[str]
    sides: ClassVar[str]
    """What the effect size is the gap between."""
    unproved: ClassVar[str]
    """How "That is not proof" ends."""
    columns: list[str]
    """Those that were tested."""
    extent: str
    """How many rows were used, in words."""
    tables: Sequence[Table]
    settings: BaseSettings
    """With every default spelled out."""
    analysis: FitAnalysis | GroupAnalysis
    result: Any
    """The scan or the comparison: `method`, and the `assessments` at the stops."""
    looks: Mapping[str, float]
    """The p-value of each look that went into the verdict."""
    reason: str
    """What the strongest look found, as a clause."""
    p_value: float
    """That of the verdict."""
    subject: str
    """What is being accepted or rejected."""
    fewest_drawn = 1
    """How many columns a picture needs."""

    @abstractmethod
    def __init__(
        self, settings: Any, tables: Sequence[Table], executor: Executor | None, progress: Progress | None = None
    ) -> None: ...

    @abstractmethod
    def verdict(self, view: View) -> tuple[str, str]:
        """The outcome, and the same as a sentence."""

    @abstractmethod
    def doubts(self, view: View) -> Sequence[Caution]:
        """Reasons to doubt the verdict."""

    @abstractmethod
    def case(self, view: View) -> dict[str, Rows]:
        """The tables that a decision rests on, by their headings."""

    @abstractmethod
    def bandwidth(self, dof: float | None) -> float:
        """Without a DOF, that of the middle stop."""

    @abstractmethod
    def default_drawn(self, level: float) -> list[str]: ...

    @abstractmethod
    def own_figures(self, assessment: Any) -> dict[str, Any]:
        """The figures at one DOF, by the names that people see."""

    @abstractmethod
    def summaries(self, level: float) -> dict[str, Rows]:
        """Tables by their headings, one of which is STOPS_TABLE."""

    @abstractmethod
    def remarks(
        self, bandwidth: float, assessment: Any, columns: tuple[int, ...], level: float
    ) -> dict[str, list[str]]:
        """Sentences by their headings, one of which is "Notes"."""

    @abstractmethod
    def charts(
        self, bandwidth: float, assessment: Any, columns: tuple[int, ...], level: float, **looks: bool
    ) -> list[Chart]:
        """The overlay, the evidence, the spectrum and the null law. `looks` are the page's switches."""

    @staticmethod
    @abstractmethod
    def tried_row(settings: Any) -> dict[str, Any]: ...

    @property
    def rule(self) -> str:
        return RULES[self.settings.looks]

    def reasons(self, view: View) -> list[str]:
        """Sentences to follow the verdict."""
        if self.p_value > view.level:
            return [f"That is not proof {self.unproved}."]
        return [sentence(self.reason)] if self.reason else []

    def recorded_case(self, view: View) -> dict[str, Rows]:
        """The same tables with numbers in place of text, so that any later release can check them."""
        return self.case(view)

    def footnotes(self, view: View) -> list[str]:
        """Sentences to go under those tables."""
        return []

    def pictures(self, columns: tuple[int, ...], view: View) -> list[Chart]:
        """The plain pictures, such as a histogram, that come before the method's charts in a report."""
        return []

    def figures(self, assessment: Any, level: float) -> dict[str, Any]:
        effect = self.analysis.effect(level)
        return {
            "P-value of the verdict": self.p_value,
            **{f"P-value of the look, {name}": p for name, p in self.looks.items() if len(self.looks) > 1},
            "Method": self.result.method,
            "Effect size, %": effect.percent,
            "Effect size, lower limit, %": effect.low,
            "Effect size, upper limit, %": effect.high,
            **self.own_figures(assessment),
        }

    def others(self, tried: Tried) -> Tried:
        return [(each, p_value) for each, p_value in tried if each != self.settings]

    def tried_rows(self, tried: Tried) -> Rows:
        return [{**self.tried_row(each), "P-value": p_value} for each, p_value in self.others(tried)]

    def can_draw(self, names: Sequence[str]) -> bool:
        """One or two different columns, of those that were tested."""
        return self.fewest_drawn <= len(set(names) & set(self.columns)) == len(names) <= 2

    def settled(self, view: View) -> View:
        """The view with its defaults spelled out."""
        drawn, middle = list(view.drawn or self.default_drawn(view.level)), self.bandwidth(None)
        if not self.can_draw(drawn):
            raise InputError(f"The chart cannot show {quoted(drawn)}. Choose one or two of {quoted(self.columns)}.")
        dof = self.analysis.study.at(middle).dof if view.dof is None and middle else view.dof
        return replace(view, dof=dof, drawn=drawn)

    def numbers(self, view: View, others: Tried) -> dict[str, Any]:
        """The `figures` and `tables` of the findings, which every format records. `view` must be settled."""
        assessment = self.analysis.study.at(self.bandwidth(view.dof))
        return {
            "figures": self.figures(assessment, view.level),
            "tables": {**self.summaries(view.level), self.tried_heading: self.tried_rows(others)},
        }

    def findings(self, view: View, others: Tried) -> Findings:
        """`view` must be settled."""
        bandwidth, level = self.bandwidth(view.dof), view.level
        columns = tuple(self.columns.index(name) for name in view.drawn or ())
        assessment, (outcome, verdict) = self.analysis.study.at(bandwidth), self.verdict(view)
        remarks = self.remarks(bandwidth, assessment, columns, level)
        return Findings(
            subject=self.subject,
            verdict=verdict,
            outcome=outcome,
            reasons=self.reasons(view),
            cautions={code: without_flags(text) for code, text in sentences(self.doubts(view)).items()},
            columns=self.columns,
            case=self.recorded_case(view),
            footnotes=list(map(without_flags, self.footnotes(view))),
            **self.numbers(view, others),
            remarks={heading: list(map(without_flags, each)) for heading, each in remarks.items()},
            charts=[*self.pictures(columns, view), *self.charts(bandwidth, assessment, columns, level)],
        )
