"""The Laplace model."""

from collections.abc import Mapping

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.solvers import weighted_quantile
from qdcore.models.stack import Estimates
from qdcore.models.univariate import LocationScale


class Laplace(LocationScale):
    """g(x) = exp(-|x - location| / scale) / (2 scale)."""

    name = "laplace"
    title = "Laplace"
    eponymous = True
    summary = "A sharp peak with exponential tails: differences, errors, returns."
    distribution = stats.laplace
    regressed, kinked = "location", True

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x = sample.values[:, 0]
        location = fixed.get("location", weighted_quantile(x, sample.counts, 0.5))
        return {"location": location, "scale": float(sample.weights @ np.abs(x - location))}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        location = fixed["location"] if "location" in fixed else np.median(rows, axis=1)
        return Estimates({"location": location, "scale": np.abs(rows[..., 0] - location).mean(axis=1, keepdims=True)})

    def log_pdf(self, x: Array, params: Params) -> Array:
        # SciPy takes the log of the density, which underflows for outliers.
        y = (x - params["location"]) / params["scale"]
        return -np.hypot(y, params.get("softness", 0)) - np.log(2 * params["scale"])

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return rng.laplace(0, 1, (n, 1)) * fit.params["scale"] + fit.params["location"]

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        y = (values[:, 0] - params["location"]) / params["scale"]
        return {"location": np.sign(y), "scale": np.abs(y)}
