"""Families on the whole numbers."""

import contextlib

import numpy as np
from scipy import special

from qdcore.errors import FitError, InputError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.stack import Estimates
from qdcore.models.univariate import Univariate

NEGLIGIBLE = 1e-13
MOST_VALUES = 5_000_000


class Counts(Univariate):
    kind = "counts"
    discrete = True
    support = "whole numbers, 0 or more"

    def outside(self, x: Array, fixed: Params) -> Array:
        return (x < 0) | (x != np.floor(x))

    def suggestion(self, x: Array) -> str:
        return "gamma" if x.min() > 0 else "normal"

    def mass_function(self, params: Params) -> tuple[Array, Array]:
        low, high = self.span(params)
        if not high - low < MOST_VALUES:
            raise InputError(
                f"The fitted {self.name} model spreads over more than {MOST_VALUES:,} values. Counts this "
                'large are as good as continuous: choose a model such as "gamma" or "normal".'
            )
        values = np.arange(low, high + 1)
        probabilities = np.exp(self.log_density(values[:, None], params))
        return values, probabilities / probabilities.sum()

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        values, probabilities = self.mass_function(params)
        return values[np.searchsorted(np.cumsum(probabilities)[:-1], special.ndtr(z))]

    def rarity(self, values: Array, fit: Fit) -> Array:
        support, probabilities = fit.mass_function()
        below, above = np.cumsum(probabilities), np.cumsum(probabilities[::-1])[::-1]
        return np.interp(values[:, 0], support, 2 * np.minimum(below, above), left=0, right=0)

    def span(self, params: Params) -> tuple[float, float]:
        arguments = self.arguments(params)
        return self.distribution.ppf(NEGLIGIBLE, *arguments), self.distribution.isf(NEGLIGIBLE, *arguments)

    def positive_mean(self, sample: Sample, least: float = 0) -> float:
        """The mean excess over the least possible count."""
        mean = float(sample.weights @ (sample.values[:, 0] - least))
        if mean <= 0:
            raise self.failure(f'"{sample.columns[0]}" is constant at {least:g}', "Choose a column that varies")
        return mean


class QuickCounts(Counts):
    """A family from 0 upwards whose `estimate` takes so little time that a stack can use it on each sample."""

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates:
        found = {}
        for k, own in enumerate(rows):
            values, counts = np.unique(own, return_counts=True)
            with contextlib.suppress(FitError):
                found[k] = self.estimate(Sample(values[:, None], counts, ("",)), fixed)
        settled, filler = np.isin(np.arange(len(rows)), list(found)), next(iter(found.values()), {})
        params = {name: np.array([[found.get(k, filler)[name]] for k in range(len(rows))]) for name in filler}
        return Estimates(params, settled, ~settled)
