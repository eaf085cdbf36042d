"""The log-logistic model."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special, stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.logistic import Logistic, standard_log_pdf
from qdcore.models.parameters import POSITIVE, SCALE
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import climb_stack
from qdcore.models.univariate import Positive


class LogLogistic(Positive):
    """G(x) = 1 / (1 + (scale / x)^shape). Then log x is logistic, which is how it is fitted."""

    name = "log-logistic"
    title = "Log-logistic"
    summary = "Positive values with a heavier tail than the lognormal: survival times, incomes."
    distribution = stats.fisk
    parameters = {"shape": POSITIVE, "scale": SCALE}

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["shape"], 0, params["scale"]

    def standard(self, dimension: int) -> Params:
        return {"shape": 1.0, "scale": 1.0}

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        held = {"location": math.log(fixed["scale"])} if "scale" in fixed else {}
        held |= {"scale": 1 / fixed["shape"]} if "shape" in fixed else {}
        found = Logistic().estimate(Sample(np.log(sample.values), sample.counts, sample.columns), held)
        return {"shape": 1 / found["scale"], "scale": math.exp(found["location"])}

    def log_pdf(self, x: Array, params: Params) -> Array:
        logs = standard_log_pdf(_log_odds(x, params)) + np.log(params["shape"]) - np.log(np.maximum(x, 1e-308))
        return np.where(x < 0, -np.inf, logs)

    def cdf(self, x: Array, params: Params) -> Array:
        return special.expit(_log_odds(x, params))

    def sf(self, x: Array, params: Params) -> Array:
        """SciPy's loses the far tail."""
        return special.expit(-_log_odds(x, params))

    def row_quantiles(self, z: Array, params: Params) -> Array:
        return params["scale"] * np.exp((special.log_ndtr(z) - special.log_ndtr(-z)) / params["shape"])

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        return climb_stack(rows, fixed, start)

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return fit.params["scale"] * (1 / rng.random((n, 1)) - 1) ** (-1 / fit.params["shape"])

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        y = _log_odds(values[:, 0], params)
        return {"shape": y * np.tanh(y / 2), "scale": np.tanh(y / 2)}


def _log_odds(x: Array, params: Params) -> Array:
    return params["shape"] * (np.log(np.maximum(x, 1e-308)) - np.log(params["scale"]))
