"""The von Mises model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import interpolate, special, stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.circular import Circular
from qdcore.models.parameters import LOCATION, POSITIVE
from qdcore.models.solvers import positive_root

FLATTEST = 1e-8  # At 0 the mean has no meaning, and its score vanishes.


class VonMises(Circular):
    """g(x) is proportional to exp(concentration cos(x - mean))."""

    name = "von-mises"
    title = "Von Mises"
    summary = "Directions with one preferred side: the bell curve of the circle."
    parameters = {"mean": LOCATION, "concentration": POSITIVE}

    def scipy_form(self, params: Params) -> Any:
        return stats.vonmises(params["concentration"], params["mean"]) if self.turn == 2 * math.pi else None

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x = sample.values[:, 0]
        mean = fixed.get("mean", self.direction(complex(sample.weights @ np.exp(1j * self.radians(x)))))
        spread = float(sample.weights @ (2 * np.sin(self.offsets(x, {"mean": mean}) / 2) ** 2))  # 1 - cos
        if spread >= 1 - FLATTEST:
            return {"mean": mean, "concentration": FLATTEST}
        if spread < 1e-28:
            raise self.failure("every angle is the same direction", "Choose a column that varies")
        return {
            "mean": mean,
            "concentration": positive_root(self, lambda k: _spread(k) - spread, 0.5 / spread),
        }

    def review(self, fit: Fit) -> Fit:
        if fit.params["concentration"] > FLATTEST or "concentration" not in fit.free:
            return fit
        return replace(fit, irregularity="the fitted concentration is 0, on the edge of its range")

    def offset_log_density(self, offsets: Array, params: Params) -> Array:
        concentration = params["concentration"]
        return -2 * concentration * np.sin(offsets / 2) ** 2 - np.log(2 * math.pi * special.i0e(concentration))

    def offset_tail(self, offsets: Array, params: Params) -> Array:
        tail = _tail(params["concentration"])
        return tail(np.maximum(offsets, tail.x[0]))

    def offset_quantile(self, tails: Array, params: Params) -> Array:
        tail = _tail(params["concentration"])
        offsets = np.interp(tails, tail(tail.x), tail.x)
        for _ in range(3):  # Newton's method
            offsets = np.clip(offsets - (tail(offsets) - tails) / tail(offsets, 1), tail.x[0], 0)
        return offsets

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        offsets = self.offsets(values[:, 0], params)
        return {"mean": np.sin(offsets), "concentration": np.sin(offsets / 2) ** 2}


def _spread(concentration: float) -> float:
    """E[1 - cos(x - mean)]."""
    if concentration > 1e5:
        return 1 / (2 * concentration) + 1 / (8 * concentration**2)
    return float(1 - special.i1e(concentration) / special.i0e(concentration))


def _tail(concentration: float) -> interpolate.PPoly:
    """The distribution function up to the mean. SciPy's own is an approximation above a concentration of 50."""
    offsets = np.linspace(-2 * math.asin(min(1, math.sqrt(22 / concentration))), 0, 400)
    density = np.exp(-2 * concentration * np.sin(offsets / 2) ** 2)
    tail = interpolate.CubicHermiteSpline(offsets, density, -concentration * np.sin(offsets) * density)
    tail = tail.antiderivative()
    tail.c /= 2 * tail(0.0)
    return tail
