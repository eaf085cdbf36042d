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
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import climb_stack
from qdcore.models.univariate import Continuous

PERCENT_SHARE = 0.25  # With fewer values above 1 than this, those are mistakes rather than percentages.


class Beta(Continuous):
    """g(x) is proportional to x^(a - 1) (1 - x)^(b - 1)."""

    name = "beta"
    title = "Beta"
    summary = "Proportions, between 0 and 1, or percentages."
    distribution = stats.beta
    parameters = {"a": POSITIVE, "b": POSITIVE}
    bounded = True
    alternative = "uniform"

    def __init__(self, whole: float = 1.0) -> None:
        self.whole, self.support = whole, f"values strictly between 0 and {whole:g}"
        self.reading = () if whole == 1 else ("The values are taken as percentages, from 0 to 100.",)

    def for_values(self, sample: Sample) -> "Beta":
        x = sample.values[:, 0]
        return Beta(100.0) if x[0] >= 0 and x[-1] <= 100 and sample.weights @ (x > 1) >= PERCENT_SHARE else self

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["a"], params["b"], 0, self.whole

    def outside(self, x: Array, fixed: Params) -> Array:
        return (x <= 0) | (x >= self.whole)

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x, weights = sample.values[:, 0] / self.whole, sample.weights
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

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        return climb_stack(rows, fixed, start)

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        x = np.clip(values[:, 0] / self.whole, 1e-308, 1 - 2**-53)
        return {"a": np.log(x), "b": np.log1p(-x)}

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return self.whole * np.clip(rng.beta(fit.params["a"], fit.params["b"], (n, 1)), 1e-308, 1 - 2**-53)


def _digamma_rise(start: float, step: float) -> float:
    """digamma(start + step) - digamma(start), without cancellation when `start` is huge."""
    end = start + step
    if start < 1000:
        return float(special.digamma(end) - special.digamma(start))
    return math.log1p(step / start) + step / (2 * start * end) * (1 + (start + end) / (6 * start * end))
