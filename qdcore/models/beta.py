"""The beta model."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special, stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import POSITIVE
from qdcore.models.solvers import positive_root
from qdcore.models.univariate import Continuous


class Beta(Continuous):
    """g(x) is proportional to x^(a - 1) (1 - x)^(b - 1)."""

    name = "beta"
    title = "Beta"
    summary = "Proportions, strictly between 0 and 1."
    distribution = stats.beta
    parameters = {"a": POSITIVE, "b": POSITIVE}
    bounded = True
    support = "values strictly between 0 and 1"
    alternative = "uniform"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["a"], params["b"]

    def outside(self, x: Array, fixed: Params) -> Array:
        return (x <= 0) | (x >= 1)

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x, weights = sample.values[:, 0], sample.weights
        logs, mean = (float(weights @ np.log(x)), float(weights @ np.log1p(-x))), float(weights @ x)
        total = max(mean * (1 - mean) / float(weights @ (x - mean) ** 2) - 1, 0.01)

        def best(side: int, other: float) -> float:
            """One shape, given the other."""
            odds = (mean / (1 - mean)) ** (1 - 2 * side)
            return positive_root(self, lambda own: logs[side] + _digamma_rise(own, other), other * odds)

        if "a" in fixed:
            return {"b": best(1, fixed["a"])}
        if "b" in fixed:
            return {"a": best(0, fixed["b"])}
        a = positive_root(self, lambda a: logs[0] + _digamma_rise(a, best(1, a)), mean * total)
        return {"a": a, "b": best(1, a)}

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        x = np.clip(values[:, 0], 1e-308, 1 - 2**-53)
        return {"a": np.log(x), "b": np.log1p(-x)}

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return np.clip(rng.beta(fit.params["a"], fit.params["b"], (n, 1)), 1e-308, 1 - 2**-53)


def _digamma_rise(start: float, step: float) -> float:
    """digamma(start + step) - digamma(start), without cancellation when `start` is huge."""
    end = start + step
    if start < 1000:
        return float(special.digamma(end) - special.digamma(start))
    return math.log1p(step / start) + step / (2 * start * end) * (1 + (start + end) / (6 * start * end))
