"""The working state behind `fit` and `diagnose`, which pages and reports share."""

from collections.abc import Sequence
from functools import cached_property

from qdcore.cautions.base import Caution
from qdcore.diagnosis.agreeing import AgreeingOverlays
from qdcore.diagnosis.components import Decomposition
from qdcore.diagnosis.effect import (
    EffectSize,
    Gap,
    Outcome,
    measured_gap,
    outcome,
    outcome_text,
    scale_text,
    unsettled_text,
)
from qdcore.diagnosis.marginals import ColumnGap, column_gaps
from qdcore.diagnosis.outliers import outlier_notes
from qdcore.diagnosis.overlay import Region
from qdcore.diagnosis.rows import RowShare, leading_rows
from qdcore.diagnosis.traces import Traces, traces
from qdcore.estimates.answers import Answers, checked_limits
from qdcore.estimates.remarks import recording_notes
from qdcore.estimates.tails import tail_cautions
from qdcore.foundation.memo import remembered
from qdcore.inference.study import Study
from qdcore.inference.wording import in_doubt

PASSES = ("no-evidence", "within-tolerance")


class FitAnalysis:
    """A study's diagnostics, each computed when first asked for."""

    def __init__(self, study: Study) -> None:
        self.study, self.overlays = study, AgreeingOverlays(study)

    @cached_property
    def _gap(self) -> Gap:
        return measured_gap(self.study)

    @remembered
    def effect(self, level: float) -> EffectSize:
        return self._gap.size(level)

    @remembered
    def answers(self, level: float) -> Answers:
        return Answers(self.study, level)

    @remembered
    def notes(self, level: float) -> tuple[str, ...]:
        """The scan's notes, and those of the diagnostics that do not depend on the DOF."""
        notes = *self.study.scan().notes, *recording_notes(self.answers(level)), *outlier_notes(self.study)
        if self.effect(level).rounding_removed:
            return *notes, "The effect size has the rounding's share taken off, so it is rougher than usual."
        return notes

    def verdict(self, level: float, tolerance: float | None) -> tuple[Outcome, str]:
        p_value = self.study.verdict().p_value
        found = outcome(p_value, level, self.effect(level), tolerance)
        words = outcome_text(found, self.study.fit.model.name, tolerance)
        if found != "too-few-data" or tolerance is None:
            return found, words
        more = unsettled_text(p_value <= level, self.study.sample.n, self._gap.rows_factor(level, tolerance))
        return found, f"{words}. {more.removesuffix('.')}"

    def stated(self, level: float, tolerance: float | None, limits: Sequence[float] | None) -> tuple[Outcome, str]:
        """The verdict, worded so that a pass does not stand alone under a caution."""
        found, words = self.verdict(level, tolerance)
        return found, in_doubt(words, self.cautions(level, limits)) if found in PASSES else words

    def tolerance_notes(self, tolerance: float | None) -> list[str]:
        return [] if tolerance is None else [scale_text()]

    def cautions(self, level: float, limits: Sequence[float] | None = None) -> list[Caution]:
        return [*self.study.cautions, *self._tail_cautions(level, None if limits is None else checked_limits(limits))]

    @remembered
    def _tail_cautions(self, level: float, limits: tuple[float, float] | None) -> list[Caution]:
        return tail_cautions(self.answers(level), limits)

    @cached_property
    def middle(self) -> float:
        """The bandwidth at the middle of the range; or, if that shows the rounding, of the stops that do not."""
        study = self.study
        honest = [stop for stop, each in zip(study.stops, study.scan().assessments, strict=True) if not each.too_fine]
        return honest[len(honest) // 2] if honest and study.too_fine(study.bandwidth()) else study.bandwidth()

    def regions(self, level: float) -> tuple[Region, ...]:
        return self.overlays.at(self.middle, self.default_columns(level)).regions(level)

    @remembered
    def decomposition(self, bandwidth: float) -> Decomposition | None:
        """None for categories, which have no shapes, and where the parameters would outnumber the nodes."""
        if self.study.sample.labels is not None or self.study.fit.parameter_count > 300:
            return None
        return Decomposition(self.study, bandwidth)

    @remembered
    def rows(self, bandwidth: float) -> tuple[tuple[RowShare, ...], tuple[str, ...]]:
        return leading_rows(self.study, bandwidth)

    @remembered
    def column_gaps(self, bandwidth: float) -> tuple[ColumnGap, ...]:
        if self.study.sample.dimension == 1 or not self.study.fit.model.blended:
            return ()
        natural = self.study.natural
        return column_gaps(natural, bandwidth if natural is self.study else natural.nearest(self.study.dof(bandwidth)))

    @remembered
    def default_columns(self, level: float) -> tuple[int, ...]:
        """The worst pair of a rejected model. Otherwise the first, since picking the worst would mark too much."""
        names = self.study.sample.columns
        if len(names) > 2 and self.study.verdict().p_value <= level:
            for gap in self.column_gaps(self.study.bandwidth()):
                if len(gap.columns) == 2:
                    return tuple(names.index(name) for name in gap.columns)
        return (0, 1)[: len(names)]

    @remembered
    def traces(self, bandwidth: float) -> Traces:
        return traces(self.study, bandwidth)
