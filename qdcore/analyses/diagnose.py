"""From a p-value to a decision."""

from dataclasses import dataclass
from typing import Unpack

from qdcore.diagnosis.components import Component, Decomposition
from qdcore.diagnosis.effect import EffectSize, Outcome, effect_size, outcome, outcome_text
from qdcore.diagnosis.marginals import ColumnGap, column_gaps
from qdcore.diagnosis.outliers import outlier_notes
from qdcore.diagnosis.overlay import Region
from qdcore.diagnosis.overlays import Overlays
from qdcore.diagnosis.rows import RowShare, leading_rows
from qdcore.foundation.memo import remembered
from qdcore.foundation.types import Array, Data, Progress
from qdcore.inference.options import Options, positive, significance
from qdcore.inference.results import Result, note_lines, table_lines
from qdcore.inference.study import Study
from qdcore.inference.wording import number, p_text
from qdcore.kernels import KernelChoice
from qdcore.models import ModelChoice
from qdcore.spectra.empirical import empirical_eigenvalues, kernel_sums

TRACE_ROWS = 5000
SPECTRUM_ROWS = 800
LISTED_COMPONENTS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Traces(Result):
    """trace(K_cen), trace(K_cen^2) and DOF under the model, beside their estimates from the data (3.4)."""

    model: tuple[float, float, float]
    empirical: tuple[float, float, float]
    unbiased: tuple[float, float, float]
    """The empirical ones, with the diagonal's bias removed."""
    model_eigenvalues: Array
    empirical_eigenvalues: Array
    notes: tuple[str, ...]

    def __str__(self) -> str:
        return f"DOF {number(self.model[2])} under the model, {number(self.unbiased[2])} from the data"


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Result):
    """Whether a model fits and by how much it misses, over the whole scan; and where, at one `dof`."""

    verdict: str
    outcome: Outcome
    p_value: float
    effect: EffectSize
    dof: float
    regions: tuple[Region, ...]
    components: tuple[Component, ...]
    rows: tuple[RowShare, ...]
    column_gaps: tuple[ColumnGap, ...]
    traces: Traces
    notes: tuple[str, ...]

    def __str__(self) -> str:
        rows = [("Effect size", str(self.effect))]
        rows += [("Where" if k == 0 else "", str(region)) for k, region in enumerate(self.regions)]
        for name, items in (("Patterns", self.components), ("Rows", self.rows), ("Columns", self.column_gaps)):
            rows += [(name, "; ".join(map(str, items[:3])))] if items else []
        return "\n".join([f"{self.verdict} ({p_text(self.p_value)}).", *table_lines(rows), *note_lines(self.notes)])


class FitAnalysis:
    """A study's diagnostics, each computed when first asked for."""

    def __init__(self, study: Study) -> None:
        self.study, self.overlays = study, Overlays(study)

    @remembered
    def effect(self, level: float) -> EffectSize:
        return effect_size(self.study, level)

    @remembered
    def notes(self, level: float) -> tuple[str, ...]:
        """The scan's notes, and those of the diagnostics that do not depend on the DOF."""
        notes = *self.study.scan().notes, *outlier_notes(self.study)
        if self.effect(level).rounding_removed:
            return *notes, "The effect size has the rounding's share taken off, so it is rougher than usual."
        return notes

    def verdict(self, level: float, tolerance: float | None) -> tuple[Outcome, str]:
        found = outcome(self.study.scan().p_value, level, self.effect(level), tolerance)
        return found, outcome_text(found, self.study.fit.model.name, tolerance)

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
        if len(names) > 2 and self.study.scan().p_value <= level:
            for gap in self.column_gaps(self.study.bandwidth()):
                if len(gap.columns) == 2:
                    return tuple(names.index(name) for name in gap.columns)
        return (0, 1)[: len(names)]

    @remembered
    def traces(self, bandwidth: float) -> Traces:
        study, constant = self.study, self.study.constant(bandwidth)
        many, few = (
            study.tested.thinned(rows) if len(study.tested.values) > rows else study.tested
            for rows in (TRACE_ROWS, SPECTRUM_ROWS)
        )
        kernel, place = study.distance.kernel, study.distance.coordinates
        sums = kernel_sums(kernel, place(many.values, bandwidth), many.counts, bandwidth)
        model, empirical, unbiased = (
            (constant * first, constant**2 * second, first**2 / second if second > 0 else float("inf"))
            for first, second in (study.traces(bandwidth), sums.traces(), sums.unbiased_traces())
        )
        eigenvalues = empirical_eigenvalues(kernel, place(few.values, bandwidth), few.counts, bandwidth)
        notes = (
            ()
            if few is study.tested
            else (f"The empirical traces use {many.n:,} rows, and the empirical spectrum a random {few.n:,}.",)
        )
        own = study.spectrum(bandwidth, False).leading(100)
        return Traces(model, empirical, unbiased, constant * own, constant * eigenvalues[:100], notes)

    def diagnosis(self, bandwidth: float, level: float, tolerance: float | None) -> Diagnosis:
        scan, (found, sentence) = self.study.scan(), self.verdict(level, tolerance)
        overlay, (rows, row_notes) = self.overlays.at(bandwidth, self.default_columns(level)), self.rows(bandwidth)
        parts = self.decomposition(bandwidth)
        return Diagnosis(
            verdict=sentence,
            outcome=found,
            p_value=scan.p_value,
            effect=self.effect(level),
            dof=self.study.limit_assessment(bandwidth).dof,
            regions=overlay.regions(level),
            components=() if parts is None else parts.components[:LISTED_COMPONENTS],
            rows=rows,
            column_gaps=self.column_gaps(bandwidth),
            traces=self.traces(bandwidth),
            notes=(*self.notes(level), *overlay.notes, *row_notes, *([] if parts is None else parts.notes)),
        )


def diagnose(
    data: Data,
    model: ModelChoice = "normal",
    kernel: KernelChoice = None,
    dof: float | None = None,
    *,
    bandwidth: float | None = None,
    level: float = 0.05,
    tolerance: float | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Diagnosis:
    """Say where a model fails, how large the misfit is, and whether that is within a tolerance.

    Args:
        level: The significance level, for the verdict, the band and the effect size's interval.
        tolerance: The largest effect size, in percent, that does not matter for your purpose.

    The other arguments are those of `assess`.

    Example:
        >>> import qdcore
        >>> qdcore.diagnose(qdcore.load_example("rivers"), "normal").outcome
        'misfit'
    """
    level, tolerance = significance(level), None if tolerance is None else positive("tolerance", tolerance)
    study = Study.of(data, model, kernel, **options)
    chosen = study.bandwidth(dof, bandwidth)
    study.scan(progress)
    return FitAnalysis(study).diagnosis(chosen, level, tolerance)
