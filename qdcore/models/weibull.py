"""The Weibull model."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.gumbel import fit_extreme_value, stack_extreme_values
from qdcore.models.parameters import POSITIVE, SCALE
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import climb_stack
from qdcore.models.univariate import Positive


class Weibull(Positive):
    """G(x) = 1 - exp(-(x / scale)^shape). Then -log x is Gumbel, which is how it is fitted."""

    name = "weibull"
    title = "Weibull"
    eponymous = True
    summary = "Lifetimes and strengths, with a failure rate that rises or falls."
    distribution = stats.weibull_min
    parameters = {"shape": POSITIVE, "scale": SCALE}
    regressed = "scale"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["shape"], 0, params["scale"]

    def standard(self, dimension: int) -> Params:
        return {"shape": 1.0, "scale": 1.0}

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        location, spread = fit_extreme_value(
            self,
            -np.log(sample.values[:, 0]),
            sample.weights,
            -math.log(fixed["scale"]) if "scale" in fixed else None,
            1 / fixed["shape"] if "shape" in fixed else None,
        )
        return {"shape": 1 / spread, "scale": math.exp(-location)}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        if fixed:
            return climb_stack(rows, fixed, start)
        location, spread = stack_extreme_values(-np.log(rows[..., 0]))
        return Estimates({"shape": 1 / spread, "scale": np.exp(-location)})

    def log_pdf(self, x: Array, params: Params) -> Array:
        """As SciPy's, without its checks of the arguments, which slow a search."""
        shape, scale = params["shape"], params["scale"]
        y = np.log(np.maximum(x, 1e-308)) - np.log(scale)
        logs = np.log(shape / scale) + (shape - 1) * y - np.exp(np.minimum(shape * y, 700))
        return np.where(x < 0, -np.inf, logs)

    def sf(self, x: Array, params: Params) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-((np.maximum(x, 0) / params["scale"]) ** params["shape"]))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return (-np.log1p(-rng.random((n, 1)))) ** (1 / fit.params["shape"]) * fit.params["scale"]

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        y = params["shape"] * np.log(np.maximum(values[:, 0] / params["scale"], 1e-308))
        return {"shape": -y * np.expm1(y), "scale": np.expm1(y)}
