"""The logistic model."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.solvers import maximise, weighted_quantile
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import climb_stack
from qdcore.models.univariate import LocationScale


class Logistic(LocationScale):
    """G(x) = 1 / (1 + exp(-(x - location) / scale))."""

    name = "logistic"
    title = "Logistic"
    summary = "Bell-shaped, with slightly heavier tails than the normal."
    distribution = stats.logistic
    regressed = "location"

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x, weights = sample.values[:, 0], sample.weights
        centre = fixed.get("location", weighted_quantile(x, sample.counts, 0.5))
        unit = fixed.get("scale", float(weights @ np.abs(x - centre)) / math.log(4))
        standardised = (x - centre) / unit

        def objective(point: Array) -> tuple[float, Array]:
            scale = math.exp(point[1])
            y = (standardised - point[0]) / scale
            pull = weights * np.tanh(y / 2)
            value = weights @ standard_log_pdf(y) - point[1]
            return value, np.array([pull.sum() / scale, pull @ y - 1])

        free = np.array([name not in fixed for name in self.parameters])
        shift, log_scale = maximise(self, objective, np.zeros(2), free, [(None, None), (-30, 30)])
        return {"location": float(centre + unit * shift), "scale": unit * math.exp(log_scale)}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        return climb_stack(rows, fixed, start)

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return rng.logistic(size=(n, 1)) * fit.params["scale"] + fit.params["location"]

    def log_pdf(self, x: Array, params: Params) -> Array:
        return standard_log_pdf((x - params["location"]) / params["scale"]) - np.log(params["scale"])

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        y = (values[:, 0] - params["location"]) / params["scale"]
        return {"location": np.tanh(y / 2), "scale": y * np.tanh(y / 2)}


def standard_log_pdf(y: Array) -> Array:
    return -np.abs(y) - 2 * np.log1p(np.exp(-np.abs(y)))
