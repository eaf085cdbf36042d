"""One-variable families, backed by `scipy.stats` distributions."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import special

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening
from qdcore.models.base import Fit, Model
from qdcore.models.parameters import LOCATION, SCALE

LARGEST_SCORE = 38.0  # The normal score of the smallest double.


class Univariate(Model):
    """A family of one variable. Subclasses name a SciPy distribution and say how to fit it."""

    distribution: Any
    support: str = "any value"
    """The values that can occur, in words."""
    alternative: str = "normal"
    """A model to suggest for data outside the support."""

    @abstractmethod
    def arguments(self, params: Params) -> tuple[float, ...]:
        """The SciPy distribution's positional arguments."""

    def suggestion(self, x: Array) -> str:
        """The name of a model that would take these values."""
        return self.alternative

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        x = sample.values[:, 0]
        if (outside := self.outside(x, fixed)).any():
            raise InputError(
                f'The {self.name} model takes only {self.support}, but "{sample.columns[0]}" has other values, '
                f"such as {x[outside][0]:.10g}, in {sample.name_rows(outside)}. Correct those rows, or choose a "
                f'model that takes them, such as "{self.suggestion(x)}".'
            )
        return sample

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        drawn = self.distribution.rvs(*self.arguments(fit.params), size=n, random_state=rng)
        return np.asarray(drawn, float)[:, None]

    def whitening(self, params: Params) -> Whitening:
        """The model's mean and variance; if those are infinite, the normal ones with the same quartiles."""
        mean, variance = self.distribution.stats(*self.arguments(params))
        if not 0 < variance < math.inf:
            low, mean, high = self.distribution.ppf([0.25, 0.5, 0.75], *self.arguments(params))
            variance = ((high - low) / 1.349) ** 2
        return Whitening(np.array([float(mean)]), np.array([[float(variance)]]))


class Continuous(Univariate):
    """A family with a density on the line. Here `x` and `z` are flat arrays."""

    kind = "continuous"
    needs_spread = True

    def log_density(self, values: Array, params: Params) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            return self.distribution.logpdf(values[:, 0], *self.arguments(params))

    def interval(self, params: Params) -> tuple[float, float]:
        low, high = self.distribution.support(*self.arguments(params))
        return float(low), float(high)

    def cdf(self, x: Array, params: Params) -> Array:
        return self.distribution.cdf(x, *self.arguments(params))

    def normal_scores(self, x: Array, params: Params) -> Array:
        """z = Phi^-1(G(x)), taken from the survival function where G is close to 1."""
        with np.errstate(over="ignore", divide="ignore"):
            z = special.ndtri(self.cdf(x, params))
            high = z > 3.5
            if high.any():
                z[high] = -special.ndtri(self.distribution.sf(x[high], *self.arguments(params)))
        return np.clip(z, -LARGEST_SCORE, LARGEST_SCORE)

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        x = np.empty(len(z))
        x[z <= 0] = self.distribution.ppf(special.ndtr(z[z <= 0]), *self.arguments(params))
        x[z > 0] = self.distribution.isf(special.ndtr(-z[z > 0]), *self.arguments(params))
        return x

    def rarity(self, values: Array, fit: Fit) -> Array:
        found = 2 * special.ndtr(-np.abs(fit.normal_scores(values[:, 0])))
        return np.where(np.isclose(values, fit.interval, rtol=1e-12, atol=0).any(axis=1), 1, found)


class LocationScale(Continuous):
    """A family that only shifts and stretches one shape."""

    parameters = {"location": LOCATION, "scale": SCALE}

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["location"], params["scale"]

    def standard(self, dimension: int) -> Params:
        return {"location": 0.0, "scale": 1.0}


class Positive(Continuous):
    """A family on the values above 0."""

    support = "values above 0"

    def outside(self, x: Array, fixed: Params) -> Array:
        return x <= 0

    def suggestion(self, x: Array) -> str:
        if x.min() < 0:
            return "normal"
        return "negative-binomial" if (x == np.round(x)).all() else "exponential"
