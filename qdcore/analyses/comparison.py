"""What fits better?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Unpack

import pandas as pd

from qdcore.cautions.base import sentences
from qdcore.diagnosis.common_scale import CommonScale, common_scale_for
from qdcore.diagnosis.effect import EffectSize, Outcome, effect_size, outcome
from qdcore.errors import InputError, listed, quoted
from qdcore.foundation.intake import as_observations
from qdcore.foundation.observations import Observations
from qdcore.foundation.types import Data, Progress
from qdcore.foundation.work import part
from qdcore.inference.options import Options, checked_tolerance, options_for, significance
from qdcore.inference.ranking import TIED, Field, Score, margin
from qdcore.inference.results import Result, Scan, caution_lines, note_lines, table_lines
from qdcore.inference.study import Study
from qdcore.inference.wording import model_words, number, p_number, parameters_text
from qdcore.kernels import KernelChoice
from qdcore.models import MODELS, ModelChoice, find_model
from qdcore.models.base import Model
from qdcore.models.menu import default_models, read_any

MOST_NAMED = 6


@dataclass(frozen=True, eq=False, repr=False)
class Candidate(Result):
    model: str
    p_value: float
    """Of its verdict."""
    effect_percent: float
    """Its distance from the data, on a scale shared by all the candidates; for ranges or covariates, on its own."""
    log_likelihood: float
    aic: float
    bic: float
    parameter_count: int
    params: Mapping[str, Any]
    scan: Scan
    outcome: Outcome = "no-evidence"
    effect: EffectSize | None = None
    """As `fit` gives it. It is found only where a tolerance needs it, or there is no shared scale."""
    looks: Mapping[str, float] = field(default_factory=dict)
    cautions: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.model}: p {p_number(self.p_value)}, BIC {self.bic:,.1f}"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    candidates: tuple[Candidate, ...]
    """Ranked by BIC, the best first."""
    unfitted: Mapping[str, str]
    """Each model that could not be fitted, with the reason."""
    notes: tuple[str, ...]
    level: float = 0.05
    tolerance: float | None = None
    margin: float = TIED
    """The gap in BIC within which the data cannot tell models apart."""
    cautions: Mapping[str, str] = field(default_factory=dict)

    def tied(self, level: float | None = None) -> tuple[str, ...]:
        """The best model that is not rejected, and the others that the data cannot tell from it."""
        # A mixture of one component is the normal over again.
        passing = [each for each in self.candidates if each.p_value > (level or self.level)]
        distinct = {(round(each.log_likelihood, 6), each.parameter_count): each for each in reversed(passing)}
        return tuple(
            each.model
            for each in passing
            if each.bic <= passing[0].bic + self.margin and any(each is one for one in distinct.values())
        )

    def headline(self, level: float | None = None) -> str:
        best, tied = self.candidates[0], [model_words(name) for name in self.tied(level)]
        name, allowed = model_words(best.model), f"your {number(self.tolerance or 0)}% tolerance"
        within = [model_words(each.model) for each in self.candidates if each.outcome == "within-tolerance"]
        if not tied:
            return (
                f"No model fits fully; {within[0]} is the best within {allowed}"
                if within
                else f"No model fits fully; {name} comes closest"
            )
        rivals = f", but the data cannot tell it from {listed(tied[1:], most=MOST_NAMED)}" if tied[1:] else ""
        if tied[0] == name:
            return f"The {name} model ranks first, with no evidence against it{rivals}"
        misfit = f"has a misfit within {allowed}" if best.outcome == "within-tolerance" else "misfits"
        return f"The {name} model ranks first but {misfit}; {tied[0]} is the best not rejected{rivals}"

    def __str__(self) -> str:
        judged = self.tolerance is not None
        outcome = ["outcome"] if judged else []
        rows = [["model", "p-value", "effect", *outcome, "log-likelihood", "AIC", "BIC", "parameters"]]
        for each in self.candidates:
            criteria = (f"{value:,.1f}" for value in (each.log_likelihood, each.aic, each.bic))
            # Beside an outcome stands the effect size that it was judged by.
            effect = (
                [f"{number(each.effect.percent)}%", each.outcome]
                if judged and each.effect
                else [f"{number(each.effect_percent)}%"]
            )
            rows.append([each.model, p_number(each.p_value), *effect, *criteria, parameters_text(each.params)])
        lines = *caution_lines(self.cautions), *table_lines(rows), *note_lines([*self.unfitted.values(), *self.notes])
        return "\n".join([f"{self.headline()} (level {number(100 * self.level)}%).", *lines])


@dataclass(frozen=True, eq=False)
class ModelRanking:
    """A comparison, with what it takes to draw it."""

    comparison: Comparison
    studies: Mapping[str, Study]
    common_scale: CommonScale | None


def rank_models(
    data: Data | Observations,
    models: Sequence[ModelChoice] | None,
    kernel: KernelChoice,
    progress: Progress | None,
    notes: Sequence[str] = (),
    *,
    level: float = 0.05,
    tolerance: float | None = None,
    context: pd.DataFrame | None = None,
    finished: Callable[[ModelRanking], None] | None = None,
    **options: Unpack[Options],
) -> ModelRanking:
    """`finished` is given the ranking so far after each model. The simplest models come first."""
    level, tolerance = significance(level), checked_tolerance(tolerance)
    contenders = _fitted(data, models, kernel, context, options)
    queue = sorted(contenders.ranked(), key=lambda each: each[0].fit.parameter_count)
    scale = common_scale_for(queue[0][0], contenders.mixed) if queue else None
    found: dict[str, Candidate] = {}

    def so_far() -> ModelRanking:
        studies = {name: study for name, study in contenders.studies.items() if name in found}
        ranked = sorted((found[name] for name in studies), key=lambda each: round(each.bic, 6))
        # A mixture can explain away a pile or a code with a component of its own, so the best plain model has a say.
        plain = next((each for each in ranked if not studies[each.model].fit.model.multimodal), ranked[0])
        remarks, cautions = (*notes, *_remarks(contenders, studies)), {**plain.cautions, **ranked[0].cautions}
        return ModelRanking(
            Comparison(tuple(ranked), contenders.unfitted, remarks, level, tolerance, margin(queue[0][0]), cautions),
            studies,
            scale,
        )

    for index, (study, score) in enumerate(queue):
        try:
            study.verdict(part(progress, index / len(queue), (index + 1) / len(queue)))
            found[study.fit.model.name] = _candidate(study, score, scale, level, tolerance)
        except InputError as error:
            contenders.unfitted[study.fit.model.name] = str(error)
        if finished is not None and found:
            finished(so_far())
    if not found:
        raise InputError(f"No model could be fitted. {next(iter(contenders.unfitted.values()))}")
    return so_far()


def _fitted(
    data: Data | Observations,
    models: Sequence[ModelChoice] | None,
    kernel: KernelChoice,
    context: pd.DataFrame | None,
    options: Options,
) -> Field:
    (reading,), unit = options_for(options, as_observations), options.get("angle_unit")
    named = None if models is None else _families([models] if isinstance(models, str) else models, unit)
    if named and named[0].labelled:
        observations = as_observations(data, as_labels=True, context=context, **reading)
    elif (observations := read_any(data, context=context, **reading)).sample.labels is not None and named:
        observations = as_observations(data, context=context, **reading)  # This says why text will not do.
    sample, contenders = observations.sample, Field(observations, kernel, options)
    families = named or [MODELS[name] for names in default_models(sample, unit) for name in names]
    fixed = options.get("params") or {}
    if unused := [name for name in fixed if not any(name in each.domains(sample.dimension) for each in families)]:
        raise InputError(f"None of these models has a parameter {quoted(unused)}. Check its spelling, or leave it out.")
    if named:
        contenders.enter(named)
    else:
        contenders.enter_defaults()
    return contenders


def _families(models: Sequence[ModelChoice], unit: str | None) -> list[Model]:
    families = list({family.name: family for family in (find_model(each, unit) for each in models)}.values())
    kinds = {"continuous" if family.kind == "counts" else family.kind for family in families}
    if len(kinds) != 1:
        raise InputError(
            "Name at least one model, and only models for one kind of data: numbers, categories, angles or "
            "unit vectors."
        )
    return families


def _candidate(
    study: Study, score: Score, scale: CommonScale | None, level: float, tolerance: float | None
) -> Candidate:
    fit, verdict = study.fit, study.verdict()
    own = effect_size(study, level) if scale is None or tolerance is not None else None
    plainly: Outcome = "misfit" if verdict.p_value <= level else "no-evidence"
    return Candidate(
        model=fit.model.name,
        p_value=verdict.p_value,
        effect_percent=scale.effect(fit) if scale else own.percent if own else 0.0,
        log_likelihood=score.log_likelihood,
        aic=score.aic,
        bic=score.bic,
        parameter_count=fit.parameter_count,
        params=fit.params,
        scan=study.scan(),
        outcome=outcome(verdict.p_value, level, own, tolerance) if own else plainly,
        effect=own,
        looks=verdict.looks,
        cautions=sentences(study.cautions),
    )


def _remarks(contenders: Field, studies: Mapping[str, Study]) -> list[str]:
    remarks = [*contenders.observations.sample.notes]
    remarks += [f"{name}: {note}" for name, study in studies.items() for note in study.fit.notes]
    if contenders.mixed:
        remarks.append(
            "Whole numbers may be counts or rounded measurements, so both kinds of model are ranked, each by the "
            "probability that it gives the recorded numbers."
        )
    if contenders.untested:
        remarks.append(
            f"Also fitted, but not promising enough to test: {listed(contenders.untested, most=30)}. "
            "To test one, name it among the models."
        )
    if contenders.observations.serial:
        remarks.append("The rows are correlated, so AIC and BIC charge more for each parameter.")
    return remarks


def compare_models(
    data: Data,
    models: Sequence[ModelChoice] | None = None,
    *,
    kernel: KernelChoice = None,
    level: float = 0.05,
    tolerance: float | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Test several models on the same data, and rank them by BIC.

    By default every model that suits the data is tried. Each entry of `params` is fixed in the models
    that have a parameter of that name; the other options are those of `scan`. A model picked because
    it ranked first has had several chances, so its p-value flatters it.

    Args:
        level: The significance level, for each candidate's `outcome` and the headline.
        tolerance: The largest effect size, in percent, that does not matter for your purpose.

    Example:
        >>> import qdcore
        >>> qdcore.compare_models(qdcore.load_example("rivers"), ["normal", "lognormal"]).candidates[0].model
        'lognormal'
    """
    return rank_models(data, models, kernel, progress, level=level, tolerance=tolerance, **options).comparison
