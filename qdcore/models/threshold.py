"""The Weibull, lognormal and gamma models, starting at a fitted threshold instead of at 0."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
from scipy import optimize

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import require_spread
from qdcore.models.base import Fit
from qdcore.models.gamma import Gamma
from qdcore.models.lognormal import Lognormal
from qdcore.models.parameters import LOCATION, POSITIVE
from qdcore.models.search import by_spacings
from qdcore.models.univariate import Continuous, Positive
from qdcore.models.weibull import Weibull

FARTHEST = 20.0  # in standard deviations below the data. From there the family is all but its limit, with no threshold.
GAPS = 8  # tried between the threshold and the smallest value, before the best is refined


class Threshold(Continuous):
    """x - threshold follows the `base` family, whose own fit gives the profile likelihood of the threshold."""

    base: ClassVar[Positive]
    support = "values above its threshold"
    ridged, stackable = True, False

    @abstractmethod
    def slope(self, excess: Array, params: Params) -> Array:
        """d log g / dx, up to a factor and a constant."""

    def arguments(self, params: Params) -> tuple[float, ...]:
        shape, _, scale = self.base.arguments(params)
        return shape, params["threshold"], scale

    def log_pdf(self, x: Array, params: Params) -> Array:
        return np.where(x > params["threshold"], self.base.log_pdf(x - params["threshold"], params), -np.inf)

    def cdf(self, x: Array, params: Params) -> Array:
        return self.base.cdf(x - params["threshold"], params)

    def outside(self, x: Array, fixed: Params) -> Array:
        return x <= fixed.get("threshold", -math.inf)

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        excess = np.maximum(values - params["threshold"], 1e-150)
        return {**self.base.scores(excess, params), "threshold": self.slope(excess[:, 0], params)}

    def _given(self, sample: Sample, threshold: float, fixed: Params) -> Params:
        excess = Sample(sample.values - threshold, sample.counts, sample.columns)
        return {**self.base.plain_guess(excess, fixed), "threshold": threshold}

    def _profile(self, sample: Sample, fixed: Params) -> tuple[Params, str]:
        """The best threshold short of the smallest value, and whether it is "inside" the range or at an end."""
        x, spread = sample.values[:, 0], sample.sd

        def loss(log_gap: float) -> float:
            return -float(sample.counts @ self.log_pdf(x, self._given(sample, x[0] - math.exp(log_gap), fixed)))

        nearest = max(min(x[1] - x[0], spread) / 100, 1e-12 * abs(x[0]))
        grid = np.linspace(math.log(nearest), math.log(FARTHEST * spread), GAPS)
        losses = np.array([*map(loss, grid), np.inf])
        dips = [k for k in range(1, GAPS) if losses[k] <= min(losses[k - 1], losses[k + 1])]
        if not dips:
            return self._given(sample, x[0] - 100 * nearest, fixed), "near"
        best = min(dips, key=lambda k: losses[k])
        ends = grid[best - 1], grid[min(best + 1, GAPS - 1)]
        if best == GAPS - 1 and loss(grid[-1] - 0.01) >= losses[best]:
            return self._given(sample, x[0] - FARTHEST * spread, fixed), "far"
        found = optimize.minimize_scalar(loss, bounds=ends, method="bounded", options={"xatol": 1e-4})
        return self._given(sample, x[0] - math.exp(found.x), fixed), "inside"

    def plain_guess(self, sample: Sample, fixed: Params) -> Params:
        require_spread(sample)
        return (
            self._given(sample, fixed["threshold"], fixed) if "threshold" in fixed else self._profile(sample, fixed)[0]
        )

    estimate = plain_guess

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        if "threshold" in fixed:
            return super().fit(sample, fixed)
        require_spread(sample)
        params, place = self._profile(sample, fixed)
        fit = self.unfitted(params, fixed)
        if place == "far":
            return self.review(replace(fit, free=tuple(name for name in fit.free if name != "threshold")))
        if place == "inside":
            return fit
        # Such a threshold converges faster than the other parameters, so they are fitted as if it were known.
        fit = by_spacings(fit, sample)
        params = self._given(sample, fit.params["threshold"], fixed)
        return replace(fit, params={name: params[name] for name in fit.params})

    def review(self, fit: Fit) -> Fit:
        if len(fit.free) + len(fit.fixed) == len(self.parameters):
            return fit
        note = "The data show no sign of a threshold: the best is far below them, and is tested as fixed there."
        return replace(fit, notes=(*fit.notes, note))


class Weibull3(Threshold):
    name = "weibull-3"
    title = "Weibull with a threshold"
    eponymous = True
    summary = "Lifetimes and strengths that cannot fall below some unknown value."
    base, distribution = Weibull(), Weibull.distribution
    parameters = {**Weibull.parameters, "shape": replace(POSITIVE, span=(0.01, 40.0)), "threshold": LOCATION}

    def slope(self, excess: Array, params: Params) -> Array:
        return (params["shape"] * (1 - (excess / params["scale"]) ** params["shape"]) - 1) / excess

    def end_powers(self, params: Params) -> tuple[float, float]:
        return params["shape"], math.inf


class Gamma3(Threshold):
    name = "gamma-3"
    title = "Gamma with a threshold"
    summary = "Right-skewed values above some unknown least one: Pearson's type III."
    base, distribution = Gamma(), Gamma.distribution
    parameters = {**Gamma.parameters, "shape": replace(POSITIVE, span=(0.01, 600.0)), "threshold": LOCATION}

    def slope(self, excess: Array, params: Params) -> Array:
        return 1 / excess

    def end_powers(self, params: Params) -> tuple[float, float]:
        return params["shape"], math.inf


class Lognormal3(Threshold):
    name = "lognormal-3"
    title = "Lognormal with a threshold"
    summary = "Right-skewed values whose excess over some unknown least one is lognormal."
    base, distribution = Lognormal(), Lognormal.distribution
    parameters = {**Lognormal.parameters, "sdlog": replace(POSITIVE, span=(0.04, 20.0)), "threshold": LOCATION}

    def slope(self, excess: Array, params: Params) -> Array:
        return (1 + self.base.normal_scores(excess, params) / params["sdlog"]) / excess

    def end_powers(self, params: Params) -> tuple[float, float]:
        """G falls faster than any power in the end, but like this one among a sample's lowest values, near z = -3."""
        return 3 / params["sdlog"], math.inf
