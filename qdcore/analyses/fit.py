"""Does this model fit, and what does it say? The front door."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.cautions.base import sentences
from qdcore.diagnosis.effect import EffectSize, Outcome
from qdcore.diagnosis.overlay import Region
from qdcore.estimates.answers import At, checked_limits
from qdcore.estimates.remarks import censored_share, error_notes, extrapolation_notes
from qdcore.estimates.results import Estimate, Limits, Quantile
from qdcore.estimates.tables import estimate_rows, parameter_rows
from qdcore.foundation.types import Data, Progress
from qdcore.inference.display import Table, html
from qdcore.inference.options import Options, checked_tolerance, significance
from qdcore.inference.results import Result, Scan, caution_lines, note_lines, table_lines
from qdcore.inference.study import Study
from qdcore.inference.wording import data_text, p_text, p_values_text, sentence
from qdcore.kernels import KernelChoice
from qdcore.models import ModelChoice

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MOST_PLACES = 5


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """The verdict on a model, and the model itself, ready to use. Intervals have a confidence of 1 - `level`."""

    model: str
    columns: tuple[str, ...]
    n: int
    dimension: int
    params: Mapping[str, Any]
    fixed: tuple[str, ...]
    log_likelihood: float
    standard_errors: Mapping[str, Any]
    intervals: Mapping[str, tuple[Any, Any]]
    level: float
    p_value: float
    looks: Mapping[str, float]
    """The p-value of each look that went into `p_value`."""
    reason: str | None
    """If the model is rejected, what the strongest look found."""
    verdict: str
    outcome: Outcome
    effect: EffectSize
    regions: tuple[Region, ...]
    scan: Scan
    quantiles: tuple[Quantile, ...]
    limits: Limits | None
    masses: Mapping[str, Estimate]
    """The share at each value of `mass_at`."""
    censored_share: float
    effective_rows: float | None
    """For a series: how many independent rows would give its mean as precisely."""
    notes: tuple[str, ...]
    cautions: Mapping[str, str]

    def quantile(self, q: float, *, at: At = None) -> Estimate:
        """The value that this share of the values do not exceed. `at` gives each covariate's value, by name."""
        return self._analysis.answers(self.level).quantile(q, at)

    def share(self, *, below: float | None = None, above: float | None = None, at: At = None) -> Estimate:
        """The share of values beyond either limit; or between them, if `above` is the lower."""
        return self._analysis.answers(self.level).share(below, above, at)

    @property
    def distribution(self) -> Any:
        """The fitted SciPy distribution; None with covariates, truncation or point masses, or if SciPy has none."""
        fit = self._analysis.study.fit
        return None if self.masses else fit.model.scipy_form(fit.params)

    def plot(self, kind: str = "overlay") -> "Figure":
        """A chart: "overlay", "histogram", "qq", "evidence" or "spectrum".

        Censored rows add "survival"; covariates, "residuals" and "residuals: NAME"; a series, "series" and
        "autocorrelations".
        """
        from qdcore.figures.kinds import titled_figure

        return titled_figure(self._analysis, kind, self.level, marks(self))

    @cached_property
    def _analysis(self) -> FitAnalysis:
        """`fit_result` supplies this. A pickled result carries only what it takes to make it again."""
        return FitAnalysis(Study(*self.__dict__["_sources"]))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_analysis"}

    def _headline(self) -> str:
        because = f" {sentence(self.reason)}" if self.reason else ""
        verdict, _, more = self.verdict.partition(". ")
        return f"{verdict} ({p_text(self.p_value)}).{f' {more}.' if more else ''}{because}"

    def _tables(self) -> list[Table]:
        places = list(map(str, self.regions))
        if len(places) > MOST_PLACES:
            places[MOST_PLACES - 1 :] = [f"and {len(places) - MOST_PLACES + 1} fainter places"]
        about = [
            ("Data", data_text(self.n, self.columns)),
            ("Effect size", str(self.effect)),
            ("Looks", p_values_text(self.looks)),
            ("Log-likelihood", f"{self.log_likelihood:,.2f}"),
            *(("" if k else "Where", place) for k, place in enumerate(places)),
        ]
        parameters = parameter_rows(
            self.params, self.fixed, self.standard_errors, self.intervals, self.level, self.columns
        )
        estimates = estimate_rows(self.quantiles, self.limits, self.masses, self.level)
        return [
            Table(about),
            *(Table([list(row.values()) for row in rows], list(rows[0])) for rows in (parameters, estimates) if rows),
        ]

    def __str__(self) -> str:
        tables = "\n\n".join("\n".join(table_lines(each.with_head())) for each in self._tables())
        return "\n".join([self._headline(), *caution_lines(self.cautions), tables, *note_lines(self.notes)])

    def _repr_html_(self) -> str:
        return html(self._headline(), self.cautions.values(), self._tables(), self.notes)


def marks(found: FitResult) -> list[float]:
    """The values to point out in a chart: the quantiles and the limits."""
    return [each.value for each in found.quantiles] + ([found.limits.low, found.limits.high] if found.limits else [])


def fit_result(
    analysis: FitAnalysis,
    level: float = 0.05,
    tolerance: float | None = None,
    quantiles: Sequence[float] = (),
    limits: Sequence[float] | None = None,
    at: At = None,
) -> FitResult:
    study, answers = analysis.study, analysis.answers(level)
    verdict, (outcome, words) = study.verdict(), analysis.stated(level, tolerance, limits)
    asked = tuple(answers.quantile(each, at) for each in quantiles)
    beyond = None if limits is None else answers.limits(limits, at)
    notes = extrapolation_notes(asked, beyond, at, regressed=study.sample.design is not None)
    rejected, errors, intervals = verdict.p_value <= level, *answers.parameters
    result = FitResult(
        model=study.fit.model.name,
        columns=study.sample.columns,
        n=answers.n,
        dimension=study.sample.dimension,
        params=study.fit.params,
        fixed=study.fit.fixed,
        log_likelihood=answers.log_likelihood,
        standard_errors=errors,
        intervals=intervals,
        level=level,
        p_value=verdict.p_value,
        looks=verdict.looks,
        reason=verdict.reason if rejected else None,
        verdict=words,
        outcome=outcome,
        effect=analysis.effect(level),
        regions=analysis.regions(level) if rejected else (),
        scan=study.scan(),
        quantiles=asked,
        limits=beyond,
        masses={f"{value:g}": share for value, share in answers.masses.items()},
        censored_share=censored_share(study),
        effective_rows=None if study.dependence is None else study.dependence.effective_rows,
        notes=(*analysis.notes(level), *analysis.tolerance_notes(tolerance), *error_notes(answers), *notes),
        cautions=sentences(analysis.cautions(level, limits)),
    )
    sources = study.observations, study.procedure, replace(study.computation, executor=None)
    result.__dict__.update(_analysis=analysis, _sources=sources)
    return result


def fit(
    data: Data,
    model: ModelChoice = "normal",
    kernel: KernelChoice = None,
    *,
    level: float = 0.05,
    tolerance: float | None = None,
    quantiles: Sequence[float] | float = (),
    limits: Sequence[float] | None = None,
    at: At = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> FitResult:
    """Fit a model, give one verdict on it, and estimate what it will be used for.

    The verdict joins the scan with looks at skew and the tails. A large p-value is no proof that the model is right,
    and every interval takes it as right.

    Args:
        level: The significance level. Intervals have a confidence of 1 - level.
        tolerance: The largest effect size, in percent, that does not matter for your purpose.
        quantiles: Shares, such as 0.99, at which to estimate the quantile.
        limits: A low and a high limit, either of which may be infinite, for the share of values outside them.
        at: With `given`, each covariate's value for those, by name. By default they are for the data's own mix.
        looks: "all" (the default), or "scan" for the paper's test alone.

    The other arguments are those of `assess`.

    Example:
        >>> import qdcore
        >>> found = qdcore.fit(qdcore.load_example("michelson"))
        >>> found.outcome, round(found.quantile(0.5).value)
        ('no-evidence', 299852)
    """
    level, tolerance = significance(level), checked_tolerance(tolerance)
    limits = None if limits is None else checked_limits(limits)
    options.setdefault("looks", "all")
    study = Study.of(data, model, kernel, **options)
    study.verdict(progress)
    wanted = [quantiles] if isinstance(quantiles, int | float | np.number) else list(quantiles)
    return fit_result(FitAnalysis(study), level, tolerance, wanted, limits, at)
