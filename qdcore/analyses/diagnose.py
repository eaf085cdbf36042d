"""From a p-value to a decision."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Unpack

from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.cautions.base import sentences
from qdcore.diagnosis.components import Component
from qdcore.diagnosis.effect import EffectSize, Outcome
from qdcore.diagnosis.marginals import ColumnGap
from qdcore.diagnosis.overlay import Region
from qdcore.diagnosis.overlays import Overlays
from qdcore.diagnosis.rows import RowShare
from qdcore.diagnosis.traces import Traces
from qdcore.foundation.types import Data, Progress
from qdcore.inference.options import Options, checked_tolerance, significance
from qdcore.inference.results import Result, caution_lines, note_lines, table_lines
from qdcore.inference.study import Study
from qdcore.inference.wording import p_text
from qdcore.kernels import KernelChoice
from qdcore.models import ModelChoice

LISTED_COMPONENTS = 8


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
    cautions: Mapping[str, str] = field(default_factory=dict)
    looks: Mapping[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        rows = [("Effect size", str(self.effect))]
        rows += [("Where" if k == 0 else "", str(region)) for k, region in enumerate(self.regions)]
        for name, items in (("Patterns", self.components), ("Rows", self.rows), ("Columns", self.column_gaps)):
            rows += [(name, "; ".join(map(str, items[:3])))] if items else []
        return "\n".join(
            [
                f"{self.verdict} ({p_text(self.p_value)}).",
                *caution_lines(self.cautions),
                *table_lines(rows),
                *note_lines(self.notes),
            ]
        )


def diagnosis(analysis: FitAnalysis, bandwidth: float, level: float, tolerance: float | None) -> Diagnosis:
    verdict, (found, sentence) = analysis.study.verdict(), analysis.verdict(level, tolerance)
    overlay = Overlays(analysis.study).at(bandwidth, analysis.default_columns(level))
    rows, row_notes = analysis.rows(bandwidth)
    parts = analysis.decomposition(bandwidth)
    return Diagnosis(
        verdict=sentence,
        outcome=found,
        p_value=verdict.p_value,
        effect=analysis.effect(level),
        dof=analysis.study.limit_assessment(bandwidth).dof,
        regions=overlay.regions(level),
        components=() if parts is None else parts.components[:LISTED_COMPONENTS],
        rows=rows,
        column_gaps=analysis.column_gaps(bandwidth),
        traces=analysis.traces(bandwidth),
        notes=(*analysis.notes(level), *overlay.notes, *row_notes, *([] if parts is None else parts.notes)),
        cautions=sentences(analysis.cautions(level)),
        looks=verdict.looks,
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
    level, tolerance = significance(level), checked_tolerance(tolerance)
    study = Study.of(data, model, kernel, **options)
    chosen = study.bandwidth(dof, bandwidth)
    study.scan(progress)
    return diagnosis(FitAnalysis(study), chosen, level, tolerance)
