"""The uniform model."""

import math
from dataclasses import replace

import numpy as np
from scipy import stats

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import END
from qdcore.models.stack import Estimates
from qdcore.models.univariate import Continuous


class Uniform(Continuous):
    """Flat from `low` to `high`.

    A fitted end point is the smallest or largest value, where Theorem 4 fails. Given those values the
    others are exactly uniform between them, so they are tested as a fully specified model.
    """

    name = "uniform"
    title = "Uniform"
    summary = "Every value in an interval equally likely: p-values, random numbers."
    distribution = stats.uniform
    parameters = {"low": END, "high": END}
    bounded = True
    support = "values from its low to its high end"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["low"], params["high"] - params["low"]

    def standard(self, dimension: int) -> Params:
        return {"low": 0.0, "high": 1.0}

    def check(self, params: Params, dimension: int) -> Params:
        fixed = super().check(params, dimension)
        if fixed.get("low", -math.inf) >= fixed.get("high", math.inf):
            raise InputError('The parameter "low" must be below "high". Swap or change them.')
        return fixed

    def outside(self, x: Array, fixed: Params) -> Array:
        return (x < fixed.get("low", -math.inf)) | (x > fixed.get("high", math.inf))

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        return {"low": float(sample.values[0, 0]), "high": float(sample.values[-1, 0])}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        used = int("low" not in fixed), int("high" not in fixed)
        return Estimates({"low": rows[:, 0], "high": rows[:, -1]}, used_up=used)

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return rng.random((n, 1)) * (fit.params["high"] - fit.params["low"]) + fit.params["low"]

    def review(self, fit: Fit) -> Fit:
        note = "Each fitted end point uses up one extreme value, so the distance is taken over the other rows."
        return replace(fit, free=(), notes=(note,)) if fit.free else fit

    def tested(self, sample: Sample, fit: Fit) -> Sample:
        if not sample.plain:
            return sample
        counts = sample.counts.copy()
        counts[0] -= "low" not in fit.fixed
        counts[-1] -= "high" not in fit.fixed
        return sample.like(sample.values, np.maximum(counts, 0))
