"""The exponential model."""

from collections.abc import Mapping

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import SCALE
from qdcore.models.stack import Estimates
from qdcore.models.univariate import Continuous


class Exponential(Continuous):
    """g(x) = exp(-x / scale) / scale."""

    name = "exponential"
    title = "Exponential"
    summary = "Times between events that happen at a steady rate."
    distribution = stats.expon
    parameters = {"scale": SCALE}
    regressed = "scale"
    support = "values of 0 or more"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return 0, params["scale"]

    def standard(self, dimension: int) -> Params:
        return {"scale": 1.0}

    def outside(self, x: Array, fixed: Params) -> Array:
        return x < 0

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        return {"scale": float(sample.weights @ sample.values[:, 0])}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        return Estimates({"scale": rows.mean(axis=1)})

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return rng.standard_exponential((n, 1)) * fit.params["scale"]

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return {"scale": values[:, 0] / params["scale"] - 1}
