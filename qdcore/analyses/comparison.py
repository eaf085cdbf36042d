"""What fits better?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from qdcore.diagnosis.common_scale import CommonScale, common_scale_for
from qdcore.diagnosis.effect import effect_size
from qdcore.errors import InputError, quoted
from qdcore.foundation.types import Data, Progress
from qdcore.foundation.work import part
from qdcore.inference.options import Options
from qdcore.inference.results import Result, Scan, note_lines, table_lines
from qdcore.inference.study import Study
from qdcore.inference.wording import model_words, number, p_number, parameters_text
from qdcore.kernels import KernelChoice
from qdcore.models import ModelChoice, find_model
from qdcore.models.base import Model
from qdcore.models.menu import data_kind, models_of_kind, read_any


@dataclass(frozen=True, eq=False, repr=False)
class Candidate(Result):
    model: str
    p_value: float
    """The verdict of its scan."""
    effect_percent: float
    """Its distance from the data, on a scale shared by all the candidates."""
    log_likelihood: float
    aic: float
    bic: float
    parameter_count: int
    params: Mapping[str, Any]
    scan: Scan

    def __str__(self) -> str:
        return f"{self.model}: p {p_number(self.p_value)}, BIC {self.bic:,.1f}"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    candidates: tuple[Candidate, ...]
    """Ranked by BIC, the best first."""
    unfitted: Mapping[str, str]
    """Each model that could not be fitted, with the reason."""
    notes: tuple[str, ...]

    def headline(self, level: float = 0.05) -> str:
        best = self.candidates[0]
        name = model_words(best.model)
        passing = [each for each in self.candidates if each.p_value > level]
        if not passing:
            return f"No model fits fully; {name} comes closest"
        if passing[0] is best:
            return f"The {name} model ranks first, with no evidence against it"
        return f"The {name} model ranks first but misfits; {model_words(passing[0].model)} is the best not rejected"

    def __str__(self) -> str:
        rows: list[tuple[str, ...]] = [("model", "p-value", "effect", "log-likelihood", "AIC", "BIC", "parameters")]
        for each in self.candidates:
            criteria = (f"{value:,.1f}" for value in (each.log_likelihood, each.aic, each.bic))
            effect = f"{number(each.effect_percent)}%"
            rows.append((each.model, p_number(each.p_value), effect, *criteria, parameters_text(each.params)))
        notes = note_lines([*self.unfitted.values(), *self.notes])
        return "\n".join([f"{self.headline()} (level 5%).", *table_lines(rows), *notes])


@dataclass(frozen=True, eq=False)
class ModelRanking:
    """A comparison, with what it takes to draw it."""

    comparison: Comparison
    studies: Mapping[str, Study]
    common_scale: CommonScale | None


def rank_models(
    data: Data,
    models: Sequence[ModelChoice] | None,
    kernel: KernelChoice,
    progress: Progress | None,
    notes: Sequence[str] = (),
    **options: Unpack[Options],
) -> ModelRanking:
    fixed, unit = options.get("params") or {}, options.get("angle_unit")
    observations = read_any(data, options.get("counts"))
    sample = observations.sample
    if models is None:
        models = models_of_kind(sample.dimension, data_kind(sample, unit))
    families = _families([models] if isinstance(models, str) else models, unit, fixed, sample.dimension)
    studies, unfitted = {}, {}
    for index, family in enumerate(families):
        own = {name: value for name, value in fixed.items() if name in family.domains(sample.dimension)}
        try:
            rows = observations if family.labelled == bool(sample.labels) else data
            study = Study.of(rows, family, kernel, **(options | {"params": own}))
            study.scan(part(progress, index / len(families), (index + 1) / len(families)))
        except InputError as error:
            unfitted[family.name] = str(error)
        else:
            studies[family.name] = study
    if not studies:
        raise InputError(f"No model could be fitted. {next(iter(unfitted.values()))}")
    scale = common_scale_for(next(iter(studies.values())))
    ranked = sorted((_candidate(study, scale) for study in studies.values()), key=lambda each: round(each.bic, 6))
    remarks = [f"{name}: {note}" for name, study in studies.items() for note in study.fit.notes]
    if len({family.discrete for family in families}) > 1:
        remarks.append("Likelihoods of counts and of continuous models are only roughly comparable.")
    return ModelRanking(Comparison(tuple(ranked), unfitted, (*notes, *sample.notes, *remarks)), studies, scale)


def _candidate(study: Study, scale: CommonScale | None) -> Candidate:
    fit, scan = study.fit, study.scan()
    likelihood, count = fit.log_likelihood(study.sample), fit.parameter_count
    effect = effect_size(study, 0.05).percent if scale is None else scale.effect(fit)
    aic, bic = (penalty * count - 2 * likelihood for penalty in (2, math.log(study.sample.n)))
    return Candidate(fit.model.name, scan.p_value, effect, likelihood, aic, bic, count, fit.params, scan)


def _families(models: Sequence[ModelChoice], unit: str | None, fixed: Mapping[str, Any], dimension: int) -> list[Model]:
    families = list({family.name: family for family in (find_model(each, unit) for each in models)}.values())
    kinds = {"continuous" if family.kind == "counts" else family.kind for family in families}
    if len(kinds) != 1:
        raise InputError(
            "Name at least one model, and only models for one kind of data: numbers, categories, angles or "
            "unit vectors."
        )
    unused = [name for name in fixed if not any(name in family.domains(dimension) for family in families)]
    if unused:
        raise InputError(f"None of these models has a parameter {quoted(unused)}. Check its spelling, or leave it out.")
    return families


def compare_models(
    data: Data,
    models: Sequence[ModelChoice] | None = None,
    *,
    kernel: KernelChoice = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Scan several models on the same data, and rank them by BIC.

    By default every model for the data's kind is tried. Each entry of `params` is fixed in the models
    that have a parameter of that name; the other options are those of `assess`. A model picked because
    it ranked first has had several chances, so its p-value flatters it.

    Example:
        >>> import qdcore
        >>> qdcore.compare_models(qdcore.load_example("rivers"), ["normal", "lognormal"]).candidates[0].model
        'lognormal'
    """
    return rank_models(data, models, kernel, progress, **options).comparison
