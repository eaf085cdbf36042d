"""The geometric model."""

from collections.abc import Mapping

from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.discrete import QuickCounts
from qdcore.models.parameters import PROBABILITY, Domain


class Geometric(QuickCounts):
    """g(k) = probability (1 - probability)^(k - start).

    `start` is never fitted: it is 0, for failures before the first success, unless fixed at 1, for trials.
    """

    name = "geometric"
    title = "Geometric"
    summary = "Failures before the first success. Fix the start at 1 to count the trials."
    distribution = stats.geom
    parameters = {
        "probability": PROBABILITY,
        "start": Domain("0 or 1", lambda value: (value == 0) | (value == 1), whole=True),
    }
    support = "whole numbers from its start upwards"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["probability"], params["start"] - 1

    def check(self, params: Params, dimension: int) -> Params:
        return {"start": 0, **super().check(params, dimension)}

    def outside(self, x: Array, fixed: Params) -> Array:
        return super().outside(x - fixed["start"], fixed)

    def suggestion(self, x: Array) -> str:
        return super().suggestion(x) if super().outside(x, {}).any() else "negative-binomial"

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        sample = super().admit(sample, fixed)
        if fixed["start"] == 0 and sample.values[0, 0] == 1:
            return sample.noting('There are no zeros. If these counts include the success, fix "start" at 1.')
        return sample

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        return {"probability": 1 / (1 + self.positive_mean(sample, fixed["start"]))}

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return {"probability": values[:, 0]}
