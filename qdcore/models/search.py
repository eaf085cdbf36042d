"""Maximum likelihood where there is no closed form: for intervals, truncation and covariates, and some families."""

import math
from dataclasses import replace

import numpy as np

from qdcore.errors import FitError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit, Model
from qdcore.models.likelihood import LONGEST_STEP, Likelihood
from qdcore.models.solvers import simplex

MOST_STEPS, MOST_HALVINGS = 120, 25
SETTLED = 1e-7  # The gain in log-likelihood that a further step promises, for up to 10,000 rows.
AS_GOOD = 1e-3  # Where no step helps any more, a promise this small is the differences' own error.
LONGEST_MOVE = 2.0
STILL_MOVING = 0.25  # A step this long that gains nothing is on its way to infinity.
SOFTNESS = (0.1, 3e-3, 1e-4, 3e-6)
"""A kink is rounded off over this share of the scale, ever less. For a replicate the first two are enough."""


def fit_model(model: Model, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
    """Any model to any sample: by the family's own method where the rows are plain, or in several columns."""
    return (
        model.fit(sample, fixed, start) if sample.plain or sample.dimension > 1 else search(model, sample, fixed, start)
    )


def search(model: Model, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
    """From `start`, or else the best by BIC from the model's own guesses."""
    with np.errstate(all="ignore"):
        guesses = (
            [start.params] if start and math.isfinite(start.log_likelihood(sample)) else model.guesses(sample, fixed)
        )
    fits, failure = [], model.failure("no parameters were found that make every row possible")
    for guess in guesses:
        try:
            fits.append(_best_near(model.unfitted(guess, fixed), sample, rough=start is not None))
        except FitError as error:
            failure = error
    if not fits:
        raise failure
    if len(fits) == 1:
        return fits[0]
    return min(fits, key=lambda fit: fit.parameter_count * math.log(sample.n) - 2 * fit.log_likelihood(sample))


def _best_near(fit: Fit, sample: Sample, *, rough: bool) -> Fit:
    model = fit.model
    if fit.is_free("end"):
        return replace(_crawl(fit, sample), irregularity="an end point of the model was fitted")
    if model.kinked:
        for softness in SOFTNESS[: 2 if rough else None]:
            fit = climb(replace(fit, params={**fit.params, "softness": softness}), sample, softness)
        return replace(fit, params={name: value for name, value in fit.params.items() if name != "softness"})
    if model.limit is None or model.limit.name not in fit.free:
        return model.review(climb(fit, sample))
    # Newton's method would creep towards a limit for ever. So fit that first, and see whether leaving it helps.
    name, limit, trials = model.limit
    others = tuple(each for each in fit.free if each != name)
    edge = replace(climb(replace(fit, params={**fit.params, name: limit}, free=others), sample), free=fit.free)
    inside = [replace(edge, params={**edge.params, name: trial}) for trial in trials]
    inside += [fit] if fit.params[name] != limit else []
    heights = [each.log_likelihood(sample) for each in inside]
    if np.nanmax(heights) < edge.log_likelihood(sample) + AS_GOOD:
        return model.review(edge)
    return model.review(climb(inside[int(np.nanargmax(heights))], sample))


def climb(fit: Fit, sample: Sample, softness: float = 0.0) -> Fit:
    """Newton's method from this fit. A parameter that reaches the end of its `span` stays there, and is not free."""
    if not fit.free:
        return fit
    likelihood = Likelihood(fit, sample)
    point, (low, high), longest = likelihood.point, likelihood.bounds, softness / 4 or LONGEST_STEP
    if (here := likelihood.derivatives(point, longest)) is None:
        raise fit.model.failure("no parameters were found that make every row possible")
    for _ in range(MOST_STEPS):
        value, gradient = (
            here[0],
            np.append(here[1][:, 0] * sample.counts @ likelihood.loadings, sample.counts @ here[1]),
        )
        moving = ~((point <= low) & (gradient < 0) | (point >= high) & (gradient > 0))
        step = np.zeros(len(point))
        step[moving] = _ascent(gradient[moving], here[2][np.ix_(moving, moving)])
        promise, length = float(gradient @ step), float(np.abs(step).max())
        if promise >= SETTLED * max(1, sample.n / 10_000):
            step *= min(1, LONGEST_MOVE / length)
            trial = np.clip(point + step, low, high)
            there = likelihood.derivatives(trial, longest)
            if there is None or there[0] <= value:
                shorter = (np.clip(point + step / 2**k, low, high) for k in range(1, MOST_HALVINGS))
                trial = next((each for each in shorter if likelihood.value(each) > value), point)
                there = None if trial is point else likelihood.derivatives(trial, longest)
            if there is not None:
                point, here = trial, there
                continue
        elif length < 1e-2:
            point = np.clip(point + step, low, high)
        if promise > AS_GOOD or (length > STILL_MOVING and not softness):
            break
        held = [name for name, moves in zip(likelihood.names, moving, strict=False) if not moves]
        return replace(likelihood.fit_at(point), free=tuple(name for name in fit.free if name not in held))
    raise fit.model.failure("its likelihood keeps rising without a maximum")


def _ascent(gradient: Array, hessian: Array) -> Array:
    """Newton's step, with each curvature taken as downward, so that it climbs from a saddle too."""
    scale = np.sqrt(np.abs(np.diag(hessian)) + 1e-12)
    curvatures, axes = np.linalg.eigh(hessian / np.outer(scale, scale))
    return axes @ (gradient / scale @ axes / np.maximum(np.abs(curvatures), 1e-10)) / scale


def _crawl(fit: Fit, sample: Sample) -> Fit:
    """Where an end point is free the likelihood has cliffs, so derivatives are no guide."""
    for stride in (-0.1, 0.01):  # A second start frees a simplex that has flattened against a cliff.
        likelihood = Likelihood(fit, sample)

        def loss(point: Array, likelihood: Likelihood = likelihood) -> float:
            return min(-likelihood.value(point), 1e100)

        best = simplex(loss, len(likelihood.point), stride=stride, closeness=1e-5, flatness=1e-5)
        fit = likelihood.fit_at(best)
    if loss(best) >= 1e100:
        raise fit.model.failure("no parameters were found that make every row possible")
    return fit
