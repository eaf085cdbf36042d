"""The binomial model."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special, stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.discrete import QuickCounts
from qdcore.models.parameters import COUNT, PROBABILITY


class Binomial(QuickCounts):
    """Successes in `trials` independent tries, each with the same `probability`."""

    name = "binomial"
    title = "Binomial"
    summary = "Successes out of a fixed number of trials. Fix the trials if you know them."
    distribution = stats.binom
    parameters = {"trials": COUNT, "probability": PROBABILITY}
    support = "whole numbers from 0 to its number of trials"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["trials"], params["probability"]

    def outside(self, x: Array, fixed: Params) -> Array:
        return super().outside(x, fixed) | (x > fixed.get("trials", math.inf))

    def suggestion(self, x: Array) -> str:
        return super().suggestion(x) if super().outside(x, {}).any() else "poisson"

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        mean = self.positive_mean(sample)
        trials = fixed["trials"] if "trials" in fixed else self._trials(sample, mean, fixed.get("probability"))
        if "probability" not in fixed and mean >= trials:
            raise self.failure(f'"{sample.columns[0]}" is constant at {trials}', "Choose a column that varies")
        return {"trials": trials, "probability": mean / trials}

    def _trials(self, sample: Sample, mean: float, probability: float | None) -> int:
        """The likelihood has one peak in the number of trials, so bisect on whether one more helps."""
        x, weights = sample.values[:, 0], sample.weights
        if probability is None and weights @ (x - mean) ** 2 >= mean * (1 - 1e-4):
            raise self.failure(
                "the counts vary too much for any number of trials",
                'Fix "trials", or choose "poisson" or "negative-binomial"',
            )

        def more_helps(trials: int) -> bool:
            gain = -float(weights @ np.log1p(-x / (trials + 1)))
            if probability is not None:
                return gain + math.log1p(-probability) > 0
            after = special.xlog1py(trials + 1 - mean, -mean / (trials + 1))
            before = special.xlog1py(trials - mean, -mean / trials)
            return bool(gain - mean * math.log1p(1 / trials) + after - before > 0)

        low = high = int(x.max())
        while more_helps(high):
            low, high = high + 1, 2 * high
        return low + bisect_left(range(low, high), True, key=lambda trials: not more_helps(trials))

    def guesses(self, sample: Sample, fixed: Params) -> list[Params]:
        if "trials" not in fixed:
            raise self.failure("censored or truncated counts cannot settle the number of trials", 'Fix "trials"')
        return super().guesses(sample, fixed)

    def review(self, fit: Fit) -> Fit:
        if "trials" not in fit.free:
            return fit
        free = tuple(name for name in fit.free if name != "trials")
        return replace(fit, free=free, irregularity="the number of trials, a whole number, was fitted")

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return {"probability": values[:, 0] - params["trials"] * params["probability"]}
