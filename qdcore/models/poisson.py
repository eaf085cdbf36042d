"""The Poisson model."""

import math
from collections.abc import Mapping

from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.discrete import QuickCounts
from qdcore.models.parameters import POSITIVE


class Poisson(QuickCounts):
    """g(k) = exp(-mean) mean^k / k!."""

    name = "poisson"
    title = "Poisson"
    eponymous = True
    summary = "Counts of events that happen independently at a steady rate."
    distribution = stats.poisson
    parameters = {"mean": POSITIVE}
    regressed = "mean"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return (params["mean"],)

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        return {"mean": self.positive_mean(sample)}

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return {"mean": values[:, 0] - params["mean"]}

    def span(self, params: Params) -> tuple[float, float]:
        return poisson_span(params["mean"])


def poisson_span(mean: float) -> tuple[float, float]:
    reach = 7.5 * math.sqrt(mean)
    return max(0, math.floor(mean - reach)), math.ceil(mean + reach + 12)
