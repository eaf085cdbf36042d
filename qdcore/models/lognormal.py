"""The lognormal model."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import POSITIVE, REAL
from qdcore.models.stack import Estimates
from qdcore.models.univariate import Positive


class Lognormal(Positive):
    """log x is N(meanlog, sdlog^2)."""

    name = "lognormal"
    title = "Lognormal"
    summary = "Positive values whose logarithms are normal: sizes, incomes, concentrations."
    distribution = stats.lognorm
    parameters = {"meanlog": replace(REAL, role="scale"), "sdlog": POSITIVE}
    regressed = "meanlog"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["sdlog"], 0, np.exp(params["meanlog"])

    def standard(self, dimension: int) -> Params:
        return {"meanlog": 0.0, "sdlog": 1.0}

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        logs = np.log(sample.values[:, 0])
        mean = fixed.get("meanlog", float(sample.weights @ logs))
        return {"meanlog": mean, "sdlog": math.sqrt(sample.weights @ (logs - mean) ** 2)}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        logs = np.log(rows[..., 0])
        mean = fixed.get("meanlog", logs.mean(axis=1, keepdims=True))
        return Estimates({"meanlog": mean, "sdlog": np.sqrt(((logs - mean) ** 2).mean(axis=1, keepdims=True))})

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return np.exp(fit.params["sdlog"] * rng.standard_normal((n, 1))) * np.exp(fit.params["meanlog"])

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        z = self.normal_scores(values[:, 0], params)
        return {"meanlog": z, "sdlog": z**2}

    def log_pdf(self, x: Array, params: Params) -> Array:
        logs = -(self.normal_scores(x, params) ** 2) / 2 - np.log(np.maximum(x, 1e-308)) - np.log(params["sdlog"])
        return np.where(x > 0, logs - math.log(2 * math.pi) / 2, -np.inf)

    def normal_scores(self, x: Array, params: Params) -> Array:
        return (np.log(np.maximum(x, 1e-308)) - params["meanlog"]) / params["sdlog"]
