"""The negative binomial model."""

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
from qdcore.models.parameters import POSITIVE, Limit
from qdcore.models.poisson import Poisson
from qdcore.models.solvers import positive_root

LARGEST_RATIO = 1e4  # With a size this many times the mean, the variance is the Poisson's to 0.01%.


class NegativeBinomial(QuickCounts):
    """Counts with this `mean`, and variance mean + mean^2 / size. An infinite size is the Poisson."""

    name = "negative-binomial"
    title = "Negative binomial"
    summary = "Counts that vary more than a Poisson's: events that come in clumps."
    distribution = stats.nbinom
    parameters = {"mean": POSITIVE, "size": POSITIVE}
    regressed, limit = "mean", Limit("size", math.inf, (1e6, 1e4, 300, 10, 1))

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["size"], params["size"] / (params["size"] + params["mean"])

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x, weights = sample.values[:, 0], sample.weights
        observed = self.positive_mean(sample)
        mean = fixed.get("mean", observed)
        excess = float(weights @ (x - mean) ** 2) - observed
        if "size" in fixed or excess * LARGEST_RATIO <= mean:
            return {"mean": mean, "size": math.inf}
        size = positive_root(self, lambda size: float(weights @ _size_score(x, mean, size)), mean**2 / excess)
        return {"mean": mean, "size": size}

    def review(self, fit: Fit) -> Fit:
        if fit.params["size"] < math.inf:
            return fit
        note = "The counts vary no more than a Poisson's, so the best fit is that limit, and is tested as a Poisson."
        return replace(fit, free=tuple(name for name in fit.free if name != "size"), notes=(note,))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        scores = dict(Poisson().scores(values, params))
        if params["size"] < math.inf:
            scores["size"] = _size_score(values[:, 0], params["mean"], params["size"])
        return scores

    def call(self, method: str, x: Array, params: Params) -> Array:
        if (limit := np.isinf(params["size"])).all():
            return Poisson().call(method, x, params)
        found = super().call(method, x, {**params, "size": np.where(limit, 1, params["size"])})
        return np.where(limit, Poisson().call(method, x, params), found) if limit.any() else found

    def scipy_form(self, params: Params) -> Any:
        return Poisson().scipy_form(params) if params["size"] == math.inf else super().scipy_form(params)

    def span(self, params: Params) -> tuple[float, float]:
        return Poisson().span(params) if params["size"] == math.inf else super().span(params)

    def whitening(self, params: Params) -> Whitening:
        mean = params["mean"]
        return Whitening(np.array([mean]), np.array([[mean + mean**2 / params["size"]]]))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return Poisson().draw(n, fit, rng) if fit.params["size"] == math.inf else super().draw(n, fit, rng)


def _size_score(x: Array, mean: float, size: float) -> Array:
    if size < 1000:
        rise = special.digamma(x + size) - special.digamma(size) - math.log1p(mean / size)
    else:  # The same, by Stirling's series, which does not cancel.
        end = x + size
        rise = np.log1p((x - mean) / (size + mean)) + x / (2 * size * end) * (1 + (size + end) / (6 * size * end))
    return rise + (mean - x) / (size + mean)
