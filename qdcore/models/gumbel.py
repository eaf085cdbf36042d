"""The Gumbel model."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.solvers import positive_root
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
