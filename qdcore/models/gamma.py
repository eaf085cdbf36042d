"""The gamma model."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special, stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import POSITIVE, SCALE
from qdcore.models.solvers import positive_root
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import climb_stack
from qdcore.models.univariate import Positive


class Gamma(Positive):
    """g(x) is proportional to x^(shape - 1) exp(-x / scale)."""

    name = "gamma"
    title = "Gamma"
    summary = "Positive, right-skewed values: waiting times, rainfall, claim sizes."
    distribution = stats.gamma
    parameters = {"shape": POSITIVE, "scale": SCALE}
    regressed = "scale"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["shape"], 0, params["scale"]

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x, weights = sample.values[:, 0], sample.weights
        mean = float(weights @ x)
        if "shape" in fixed:
            return {"scale": mean / fixed["shape"]}
        if "scale" in fixed:
            target = weights @ np.log(x) - math.log(fixed["scale"])
            return {"shape": positive_root(self, lambda shape: target - special.digamma(shape), 1.0)}
        # log(mean) - mean(log x), written so that it survives data with a tiny relative spread.
        ratio = x / mean
        gap = float(weights @ (ratio - 1 - np.log(ratio)))
        if gap < 1e-14:
            raise self.failure("the values vary too little for their size", 'Choose "normal", its limit')
        shape = positive_root(self, lambda shape: _log_less_digamma(shape) - gap, _shape_guess(gap))
        return {"shape": shape, "scale": mean / shape}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        if fixed:
            return climb_stack(rows, fixed, start)
        mean = rows.mean(axis=1)
        ratio = rows[..., 0] / mean
        gap = (ratio - 1 - np.log(ratio)).mean(axis=1, keepdims=True)
        shape = _shape_guess(gap)
        for _ in range(4):  # Newton's method in 1 / shape (Minka), from within 1.5%.
            slope = shape * (1 - shape * special.zeta(2, shape))
            shape = 1 / (1 / shape + (np.log(shape) - special.digamma(shape) - gap) / slope)
        return Estimates({"shape": shape, "scale": mean / shape}, gap[:, 0] > 1e-6)

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        ratio = values[:, 0] / (params["shape"] * params["scale"])
        return {"shape": np.log(np.maximum(ratio, 1e-308)), "scale": ratio - 1}

    def log_pdf(self, x: Array, params: Params) -> Array:
        y = np.maximum(x, 0) / params["scale"]
        logs = special.xlogy(params["shape"] - 1, y) - y - special.gammaln(params["shape"]) - np.log(params["scale"])
        return np.where(x < 0, -np.inf, logs)

    def cdf(self, x: Array, params: Params) -> Array:
        """As SciPy's, without its checks of the arguments, which slow the bootstrap."""
        return special.gammainc(params["shape"], np.maximum(x, 0) / params["scale"])

    def located(self, line: Array, params: Params) -> Params:
        """The line is for the logarithm of the mean, as in a generalised linear model."""
        return {**params, "scale": np.exp(line) / params["shape"]}

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return np.maximum(rng.gamma(fit.params["shape"], fit.params["scale"], (n, 1)), 1e-308)


def _shape_guess(gap: Any) -> Any:
    return (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)


def _log_less_digamma(shape: float) -> float:
    if shape < 1000:
        return math.log(shape) - float(special.digamma(shape))
    return 1 / (2 * shape) + 1 / (12 * shape**2) - 1 / (120 * shape**4)
