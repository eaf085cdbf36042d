"""Maximum likelihood for a stack of samples from one fit: what `search` does for one, where that can be shared."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import special

from qdcore.errors import FitError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.likelihood import Likelihood
from qdcore.models.parameters import Limit
from qdcore.models.search import AS_GOOD, ROUGH_SOFTNESS
from qdcore.models.stack import Estimates
from qdcore.models.stack_climb import Climb, Heights

TYPICAL_SCORES = special.ndtri((np.arange(40) + 0.5) / 40)
Climber: TypeAlias = Callable[[Fit], Climb]


def can_climb(start: Fit) -> bool:
    """Whether a stack can follow `search` from this start: something is left to climb, and no end point is near."""
    limit, smooth = start.model.limit, not (start.named("end") or start.spaced)
    return start.model.stackable and smooth and any(limit is None or name != limit.name for name in start.free)


def climb_stack(rows: Array, fixed: Params, start: Fit) -> Estimates | None:
    """Only a sample that comes to rest on a peak is settled."""

    def heights(params: Params, samples: Array) -> Array:
        return start.model.log_pdf(rows[samples, :, 0], params).mean(axis=1)

    return _climbed(heights, np.full(len(rows), rows.shape[1]), fixed, start, _typical(start))


def climb_samples(samples: Sequence[Sample], fixed: Params, start: Fit, data: Sample) -> list[Fit | None]:
    """The fit to each sample whose rows are ranges, or have covariates, as in the `data`; or None, if in doubt."""
    longest, model = max(len(sample.values) for sample in samples), start.model
    rows = [np.hstack([each.ends, *([] if each.design is None else [each.design])]) for each in samples]
    padded = np.array([np.resize(own, (longest, own.shape[1])) for own in rows])  # The repeats have no weight.
    weights = np.array([np.append(each.weights, np.zeros(longest - len(each.values))) for each in samples])

    def heights(params: Params, places: Array) -> Array:
        own = padded[places]
        low, high, by_row = own[..., 0], own[..., 1], model.row_params(own[..., 2:], params)
        return np.vecdot(model.log_ranges(low, high, np.zeros(low.shape, bool), by_row), weights[places])

    typical = _typical(start) if data.design is None else data
    fits: list[Fit | None] = [None] * len(samples)
    if (found := _climbed(heights, np.array([each.n for each in samples]), fixed, start, typical)) is not None:
        for k in np.flatnonzero(found.settled).tolist():
            params = {**start.params, **{name: own[k].item() for name, own in found.params.items()}}
            fits[k] = model.review(model.unfitted(params, fixed))
    return fits


def _typical(fit: Fit) -> Sample:
    return Sample(fit.from_normal_scores(TYPICAL_SCORES)[:, None], np.ones(len(TYPICAL_SCORES)), ("",))


def _climbed(heights: Heights, sizes: Array, fixed: Params, start: Fit, typical: Sample) -> Estimates | None:
    """The samples have `sizes` rows. The `typical` one sets the units of the steps."""

    def climber(fit: Fit) -> Climb:
        return Climb(Likelihood(fit, typical), heights)

    model, fit = start.model, start.model.unfitted(start.params, fixed)
    try:
        with np.errstate(all="ignore"):
            if model.limit is not None and model.limit.name in fit.free:
                return _from_limit(climber, fit, model.limit, sizes)
            softened = [replace(fit, params={**fit.params, "softness": each}) for each in ROUGH_SOFTNESS]
            points = np.zeros((len(sizes), len(fit.free)))
            for climb in map(climber, softened if model.kinked else [fit]):
                settled = climb.run(points, np.arange(len(sizes)))
            return Estimates(climb.params_at(points), settled)
    except FitError:
        return None


def _from_limit(climber: Climber, fit: Fit, limit: Limit, sizes: Array) -> Estimates:
    """Fit the limit first. The samples that gain by leaving it then climb from the best of the trial values."""
    name, everyone, at_limit = limit.name, np.arange(len(sizes)), fit.params[limit.name] == limit.value
    others = tuple(each for each in fit.free if each != name)
    edge = climber(replace(fit, params={**fit.params, name: limit.value}, free=others))
    ends = np.zeros((len(sizes), len(others)))
    settled = edge.run(ends, everyone)

    origin, domain = limit.trials[-1], fit.model.domains(1)[name]
    inner = climber(replace(fit, params={**fit.params, name: origin}))
    place = inner.likelihood.names.index(name)

    def moved(points: Array, value: float) -> Array:
        return np.insert(points, place, domain.free(value, 1) - domain.free(origin, 1), axis=1)

    starts = [moved(ends, trial) for trial in limit.trials] + ([] if at_limit else [moved(0 * ends, fit.params[name])])
    heights = np.nan_to_num([inner.heights_at(each, everyone) for each in starts], nan=-np.inf)
    points = np.array(starts)[heights.argmax(axis=0), everyone]
    leaves = heights.max(axis=0) >= edge.heights_at(ends, everyone) + AS_GOOD / sizes
    if (leaving := everyone[leaves & settled]).size:
        settled[leaving] = inner.run(points, leaving)[leaving]
    stayed = {**edge.params_at(ends), name: limit.value}
    params = {each: np.where(leaves[:, None], value, stayed[each]) for each, value in inner.params_at(points).items()}
    return Estimates(params, settled)
