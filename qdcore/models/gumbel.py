"""The Gumbel model."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.solvers import positive_root
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import climb_stack
from qdcore.models.univariate import Continuous, LocationScale


class Gumbel(LocationScale):
    """G(x) = exp(-exp(-(x - location) / scale))."""

    name = "gumbel"
    title = "Gumbel"
    eponymous = True
    summary = "Maxima: the highest flood or wind speed of each year."
    distribution = stats.gumbel_r

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        location, scale = fit_extreme_value(
            self, sample.values[:, 0], sample.weights, fixed.get("location"), fixed.get("scale")
        )
        return {"location": location, "scale": scale}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        if fixed:
            return climb_stack(rows, fixed, start)
        location, scale = stack_extreme_values(rows[..., 0])
        return Estimates({"location": location, "scale": scale})

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return -np.log(-np.log(rng.random((n, 1)))) * fit.params["scale"] + fit.params["location"]

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        y = (values[:, 0] - params["location"]) / params["scale"]
        return {"location": -np.expm1(-y), "scale": -y * np.expm1(-y)}


def fit_extreme_value(
    model: Continuous, x: Array, weights: Array, location: float | None, scale: float | None
) -> tuple[float, float]:
    """The Gumbel location and scale, for whichever of them is None."""
    origin = float(x.min()) if location is None else location
    unit = float(weights @ np.abs(x - origin))
    y = (x - origin) / unit

    def profile_slope(spread: float) -> float:
        tilted = weights * np.exp(-y / spread)
        return float(weights @ y - tilted @ y / tilted.sum() - spread)

    def slope(spread: float) -> float:
        return float(weights @ (-y * np.expm1(np.minimum(-y / spread, 600))) - spread)

    if scale is None:
        scale = unit * positive_root(model, profile_slope if location is None else slope, 0.5)
    if location is None:
        location = origin - scale * math.log(weights @ np.exp(-y * (unit / scale)))
    return location, scale


def stack_extreme_values(x: Array) -> tuple[Array, Array]:
    """The same for samples (B, n), by Newton's method on the profile's slope; NaN where that does not settle."""
    origin = x.min(axis=1, keepdims=True)
    unit = (x - origin).mean(axis=1, keepdims=True)
    y = (x - origin) / unit
    spread = np.minimum(0.78 * y.std(axis=1, keepdims=True), 0.9)
    for _ in range(30):
        tilted = np.exp(-y / spread)
        total, first, second = (each.mean(axis=1, keepdims=True) for each in (tilted, tilted * y, tilted * y * y))
        step = (1 - first / total - spread) / (1 + (second / total - (first / total) ** 2) / spread**2)
        unsettled = np.abs(step) > 1e-11 * spread
        if not unsettled.any():
            break
        spread = np.maximum(spread + step, spread / 2)
    scale = np.where(unsettled, np.nan, unit * spread)
    return origin - scale * np.log(total), scale
