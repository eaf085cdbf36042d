"""The two limit laws of extreme values. Their shape is positive for a heavy tail, and negative for an upper end."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.gumbel import Gumbel
from qdcore.models.parameters import LOCATION, REAL, SCALE
from qdcore.models.searched import Searched

SHAPE = replace(REAL, span=(-5.0, 5.0))
SMALLEST_SHAPE = 1e-4  # Nearer to 0 than this, the shape's score would cancel.


class GeneralisedExtremeValue(Searched):
    """G(x) = exp(-(1 + shape y)^(-1 / shape)), where y = (x - location) / scale. A shape of 0 is the Gumbel."""

    name = "gev"
    title = "Generalised extreme value"
    summary = "Yearly maxima, with a tail of any weight: floods, sea levels, winds."
    distribution = stats.genextreme
    parameters = {"location": LOCATION, "scale": SCALE, "shape": SHAPE}
    support = "values inside its support"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return -params["shape"], params["location"], params["scale"]

    def log_pdf(self, x: Array, params: Params) -> Array:
        reduced = _reduced((x - params["location"]) / params["scale"], params["shape"])
        with np.errstate(all="ignore"):
            logs = -(1 + params["shape"]) * reduced - np.exp(-reduced) - np.log(params["scale"])
        return np.where(np.isfinite(reduced), logs, -np.inf)

    def outside(self, x: Array, fixed: Params) -> Array:
        return np.isinf(self.log_pdf(x, fixed)) if len(fixed) == len(self.parameters) else super().outside(x, fixed)

    def plain_guess(self, sample: Sample, fixed: Params) -> Params:
        """The Gumbel fit, widened if a fixed shape would leave some rows out."""
        guess = {"shape": 0.0, **Gumbel().estimate(sample, fixed), **fixed}
        reach = float(np.max(-guess["shape"] * (sample.values[[0, -1], 0] - guess["location"])))
        return {**guess, "scale": max(guess["scale"], 1.2 * reach), **fixed}

    def end_powers(self, params: Params) -> tuple[float, float]:
        with np.errstate(divide="ignore"):
            return math.inf, 1 / np.abs(np.minimum(params["shape"], 0.0))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return _scores((values[:, 0] - params["location"]) / params["scale"], params["shape"], of_maxima=True)


class GeneralisedPareto(Searched):
    """1 - G(x) = (1 + shape y)^(-1 / shape), where y = (x - threshold) / scale. `threshold` is 0 unless it is given."""

    name = "gpd"
    title = "Generalised Pareto"
    summary = "Values over a high threshold: large claims, storms. Fix the threshold unless it is 0."
    distribution = stats.genpareto
    parameters = {"scale": SCALE, "shape": SHAPE, "threshold": LOCATION}
    support = "values from its threshold upwards"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["shape"], params["threshold"], params["scale"]

    def check(self, params: Params, dimension: int) -> Params:
        return {"threshold": 0.0, **super().check(params, dimension)}

    def log_pdf(self, x: Array, params: Params) -> Array:
        reduced = _reduced((x - params["threshold"]) / params["scale"], params["shape"])
        with np.errstate(invalid="ignore"):
            logs = -(1 + params["shape"]) * reduced - np.log(params["scale"])
        return np.where(np.isfinite(reduced) & (reduced >= 0), logs, -np.inf)

    def outside(self, x: Array, fixed: Params) -> Array:
        return np.isinf(self.log_pdf(x, fixed)) if len(fixed) == len(self.parameters) else x < fixed["threshold"]

    def plain_guess(self, sample: Sample, fixed: Params) -> Params:
        excess, shape = sample.values[:, 0] - fixed["threshold"], fixed.get("shape", 0.0)
        return {"scale": max(float(sample.weights @ excess), -1.2 * shape * excess[-1]), "shape": shape, **fixed}

    end_powers = GeneralisedExtremeValue.end_powers

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return _scores((values[:, 0] - params["threshold"]) / params["scale"], params["shape"], of_maxima=False)


def _reduced(y: Array, shape: Array) -> Array:
    """log(1 + shape y) / shape, which is y at a shape of 0, and not finite outside the support."""
    shape = np.where(shape == 0, 1e-200, shape)
    with np.errstate(all="ignore"):
        return np.log1p(shape * y) / shape


def _scores(y: Array, shape: float, *, of_maxima: bool) -> Mapping[str, Array]:
    shape = shape if abs(shape) > SMALLEST_SHAPE else SMALLEST_SHAPE
    base = np.maximum(1 + shape * y, 1e-15)
    rest = 1 - base ** (-1 / shape) if of_maxima else 1.0
    pull = (shape + rest) / base
    return {"location": pull, "scale": y * pull, "shape": rest * (np.log(base) / shape - y / base) / shape - y / base}
