"""The zero-inflated Poisson model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special, stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening
from qdcore.models.base import Fit
from qdcore.models.discrete import QuickCounts
from qdcore.models.parameters import FRACTION, POSITIVE, Limit
from qdcore.models.poisson import poisson_span
from qdcore.models.solvers import positive_root


class ZeroInflatedPoisson(QuickCounts):
    """0 with probability `inflation`, and otherwise a Poisson count with mean `rate`."""

    name = "zero-inflated-poisson"
    title = "Zero-inflated Poisson"
    summary = "Poisson counts mixed with extra zeros."
    distribution = stats.poisson
    parameters = {"rate": POSITIVE, "inflation": FRACTION}
    limit = Limit("inflation", 0.0, (1e-3, 0.03, 0.3))

    def arguments(self, params: Params) -> tuple[float, ...]:
        return (params["rate"],)

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        mean = self.positive_mean(sample)
        zeros = float(sample.weights @ (sample.values[:, 0] == 0))
        if "rate" in fixed:
            return {"inflation": max(0.0, 1 - (1 - zeros) / -math.expm1(-fixed["rate"]))}
        if fixed.get("inflation"):
            log_odds = special.logit(fixed["inflation"])

            def slope(rate: float) -> float:
                return float(mean / rate - 1 + zeros * special.expit(log_odds + rate))

            return {"rate": positive_root(self, slope, mean / (1 - zeros))}
        if "inflation" in fixed or zeros <= math.exp(-mean):
            return {"rate": mean, "inflation": 0.0}
        rate = positive_root(self, lambda rate: mean / (1 - zeros) + rate / math.expm1(-rate), mean)
        return {"rate": rate, "inflation": max(0.0, 1 - mean / rate)}

    def review(self, fit: Fit) -> Fit:
        if fit.params["inflation"] > 0 or "inflation" not in fit.free:
            return fit
        note = "There are no extra zeros, so the best fit is a plain Poisson, and is tested as that."
        return replace(fit, free=tuple(name for name in fit.free if name != "inflation"), notes=(note,))

    def log_pdf(self, x: Array, params: Params) -> Array:
        logs = super().log_pdf(x, params) + np.log1p(-params["inflation"])
        with np.errstate(divide="ignore"):
            return np.where(x == 0, np.logaddexp(logs, np.log(params["inflation"])), logs)

    def scipy_form(self, params: Params) -> Any:
        return None if params["inflation"] else super().scipy_form(params)

    def cdf(self, x: Array, params: Params) -> Array:
        return (1 - params["inflation"]) * super().cdf(x, params) + params["inflation"] * (x >= 0)

    def sf(self, x: Array, params: Params) -> Array:
        return (1 - params["inflation"]) * super().sf(x, params) + params["inflation"] * (x < 0)

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        x, rate = values[:, 0], params["rate"]
        from_poisson = special.expit(-special.logit(params["inflation"]) - rate)
        return {"rate": np.where(x == 0, -from_poisson, x / rate - 1), "inflation": 1.0 * (x == 0)}

    def span(self, params: Params) -> tuple[float, float]:
        return 0, poisson_span(params["rate"])[1]

    def whitening(self, params: Params) -> Whitening:
        mean = params["rate"] * (1 - params["inflation"])
        return Whitening(np.array([mean]), np.array([[mean * (1 + params["rate"] - mean)]]))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return super().draw(n, fit, rng) * (rng.random((n, 1)) >= fit.params["inflation"])
