"""Maximum likelihood where there is no closed form: for intervals, truncation and covariates, and some families."""

import math
from dataclasses import replace

import numpy as np

from qdcore.errors import FitError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.work import pulse
from qdcore.models.base import Fit, Model
from qdcore.models.likelihood import LONGEST_STEP, Likelihood
from qdcore.models.solvers import simplex

MOST_STEPS, MOST_HALVINGS = 120, 25
SETTLED = 1e-7  # The gain in log-likelihood that a further step promises, for up to 10,000 rows.
AS_GOOD = 1e-3  # Where no step helps any more, a promise this small is the differences' own error.
LONGEST_MOVE = 2.0
STILL_MOVING = 0.25  # A step this long that gains nothing is on its way to infinity.
SOFTNESS = (0.1, 3e-3, 1e-4)  # A kink is rounded off over this share of the scale, ever less.
ROUGH_SOFTNESS = SOFTNESS[:2]  # These are enough for a replicate.
INFINITE = "its likelihood is infinite with an end point on a data value"
IMPOSSIBLE = "no parameters were found that make every row possible"


class _UnboundedError(FitError):
    """The search is heading for an infinite density on a data value."""


def fit_model(model: Model, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
    """Any model to any sample: by the family's own method where the rows are plain, or in several columns."""
    if sample.plain or sample.dimension > 1:
        return model.fit(sample, fixed, start)
    return search(model, sample, fixed, start)


def search(model: Model, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
    """From `start`, or else the best by BIC from the model's own guesses."""
    with np.errstate(all="ignore"):
        guesses = (
            [start.params] if start and math.isfinite(start.log_likelihood(sample)) else model.guesses(sample, fixed)
        )
    fits, failure = [], model.failure(IMPOSSIBLE)
    for guess in guesses:
        try:
            found = _best_near(model.unfitted(guess, fixed), sample, rough=start is not None)
            fits.append(model.vet(found, sample, refit=start is not None))
        except FitError as error:
            failure = error
    if not fits:
        raise failure
    return fits[0] if len(fits) == 1 else min(fits, key=lambda fit: bic(fit, sample))


def bic(fit: Fit, sample: Sample) -> float:
    return fit.parameter_count * math.log(sample.n) - 2 * fit.log_likelihood(sample)


def _best_near(fit: Fit, sample: Sample, *, rough: bool) -> Fit:
    model = fit.model
    if fit.is_free("end"):
        smooth = tuple(name for name in fit.free if name not in fit.named("end"))
        return replace(
            _crawl(fit, sample, rough=rough), free=smooth, irregularity="an end point of the model was fitted"
        )
    if model.kinked:
        for softness in ROUGH_SOFTNESS if rough else SOFTNESS:
            fit = climb(replace(fit, params={**fit.params, "softness": softness}), sample, softness)
        sharp = {name: value for name, value in fit.params.items() if name != "softness"}
        return model.review(replace(fit, params=sharp))
    if model.limit is None or model.limit.name not in fit.free:
        return model.review(_climb_or_space(fit, sample))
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


def _climb_or_space(fit: Fit, sample: Sample) -> Fit:
    try:
        return climb(fit, sample)
    except _UnboundedError:
        return by_spacings(fit, sample)


def by_spacings(fit: Fit, sample: Sample) -> Fit:
    """The fit where the density can be infinite at a fitted end, so that the likelihood is unbounded."""
    note = "The likelihood is unbounded at the model's end, so the value nearest to it counts by its spacings instead."
    return replace(climb(fit, spaced(fit, sample), bounded=True), notes=(note,), spaced=True)


def spaced(fit: Fit, sample: Sample) -> Sample:
    """As in the maximum product of spacings, the exact value nearest the end gives way to the gaps on either side."""
    exact, low = np.flatnonzero(sample.exact), end_powers(fit)[0] < math.inf
    if len(exact) < 2:
        raise fit.model.failure(INFINITE)
    last, inner = exact[:2] if low else exact[:-3:-1]
    x, counts = sample.values[:, 0], sample.counts.copy()
    gaps = np.sort([[x[last], x[inner]], [x[last], -math.inf if low else math.inf]])
    counts[last] = 0
    values, counts = np.append(x, [x[last]] * 2), np.append(counts, [sample.counts[last], 1])
    return replace(sample, recording=None).like(values, counts, np.vstack([sample.ends, gaps]))


def end_powers(fit: Fit) -> tuple[float, float]:
    """A low end moves only with a free location."""
    low, high = fit.model.end_powers(fit.params)
    return low if fit.is_free("location") else math.inf, high


def climb(fit: Fit, sample: Sample, softness: float = 0.0, *, bounded: bool = False) -> Fit:
    """Newton's method from this fit. A parameter that reaches the end of its `span` stays there, and is not free."""
    if not fit.free:
        return fit
    likelihood, longest = Likelihood(fit, sample), softness / 4 or LONGEST_STEP
    point, here = likelihood.point, likelihood.derivatives(likelihood.point, longest)
    watched = not bounded and sample.recording is None and sample.exact.any()
    for _ in range(MOST_STEPS):
        pulse()
        if here is None or (watched and min(end_powers(likelihood.fit_at(point))) < 1):
            break
        value, gradient, hessian = here[0], likelihood.gradient(here[1]), here[2]
        step, moving = _step(gradient, hessian, point <= likelihood.bounds[0], point >= likelihood.bounds[1])
        promise, length = float(gradient @ step), float(np.abs(step).max())
        if promise >= SETTLED * max(1, sample.n / 10_000):
            step *= min(1, LONGEST_MOVE / length)
            trials = (np.clip(point + step / 2**k, *likelihood.bounds) for k in range(MOST_HALVINGS))
            if (better := next((each for each in trials if likelihood.value(each) > value), None)) is not None:
                point, here = better, likelihood.derivatives(better, longest)
                continue
        elif (
            length < LONGEST_STEP
            and likelihood.value(last := np.clip(point + step, *likelihood.bounds)) > value - AS_GOOD
        ):
            point = last
        if promise > AS_GOOD or (length > STILL_MOVING and not softness):
            break
        held = [name for name, moves in zip(likelihood.names, moving, strict=False) if not moves]
        return replace(likelihood.fit_at(point), free=tuple(name for name in fit.free if name not in held))
    if watched and min(end_powers(likelihood.fit_at(point))) < 2:
        raise _UnboundedError(str(fit.model.failure(INFINITE)))
    raise fit.model.failure("its likelihood has no maximum that could be found")


def _step(gradient: Array, hessian: Array, at_low: Array, at_high: Array) -> tuple[Array, Array]:
    """The step, and which coordinates take part: not those at a bound that it, or the slope, would cross."""
    step, moving = gradient, np.ones(len(gradient), bool)
    for _ in range(2 if (at_low | at_high).any() else 1):
        moving &= ~((at_low & (step < 0)) | (at_high & (step > 0)))
        step = np.zeros(len(gradient))
        step[moving] = _ascent(gradient[moving], hessian[np.ix_(moving, moving)])
    return step, moving


def _ascent(gradient: Array, hessian: Array) -> Array:
    """Newton's step, with each curvature taken as downward, so that it climbs from a saddle too."""
    scale = np.sqrt(np.abs(np.diag(hessian)) + 1e-12)
    curvatures, axes = np.linalg.eigh(hessian / np.outer(scale, scale))
    return axes @ (gradient / scale @ axes / np.maximum(np.abs(curvatures), 1e-10)) / scale


def _crawl(fit: Fit, sample: Sample, *, rough: bool) -> Fit:
    """Where an end point is free the likelihood has cliffs, so derivatives are no guide."""
    tolerance = 1e-3 if rough else 1e-5
    for stride in (-0.1, 0.01):  # A second start frees a simplex that has flattened against a cliff.
        likelihood = Likelihood(fit, sample)

        def loss(point: Array, likelihood: Likelihood = likelihood) -> float:
            return min(-likelihood.value(point), 1e100)

        best = simplex(loss, len(likelihood.point), stride=stride, closeness=tolerance, flatness=tolerance)
        fit = likelihood.fit_at(best)
    if loss(best) >= 1e100:
        raise fit.model.failure(IMPOSSIBLE)
    return fit
