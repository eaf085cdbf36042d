"""SciPy's families of angles: on the circle, or on one turn of it laid out as an interval."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample, collapse
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.circular import Circular
from qdcore.models.parameters import Domain
from qdcore.models.scipy_family import ScipyFamily
from qdcore.models.scipy_search import unfrozen
from qdcore.models.von_mises import VonMises
from qdcore.models.wrapped_cauchy import WrappedCauchy

CIRCULAR: dict[str, type[Circular]] = {"vonmises": VonMises, "vonmises_line": VonMises, "wrapcauchy": WrappedCauchy}


class ScipyCircular(Circular):
    """A built-in model under SciPy's names. `loc` is the mean direction in the data's unit, and there is no `scale`."""

    def __init__(self, given: Any, unit: str | None = None) -> None:
        super().__init__(unit)
        family, (shape,), self.frozen = unfrozen(given, ["loc", "scale"])
        self.given, self.own = given, CIRCULAR[family.name](unit)
        self.name = self.title = self.summary = f"scipy.stats.{family.name}"
        self.own_names = {shape: "concentration", "loc": "mean"}

    def in_unit(self, unit: str) -> "ScipyCircular":
        return ScipyCircular(self.given, unit)

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        return self._renamed(self.own.parameters)

    def check(self, params: Params, dimension: int) -> Params:
        fixed = {**self.frozen, **params}
        if fixed.pop("scale", 1) != 1:
            raise InputError(f'On the circle, {self.name} has a "scale" of 1. Leave it out, and give the angle unit.')
        return super().check(fixed, dimension)

    def _own(self, params: Params) -> Params:
        return {self.own_names[name]: value for name, value in params.items()}

    def _renamed(self, found: Mapping[str, Any]) -> dict[str, Any]:
        return {name: found[own] for name, own in self.own_names.items() if own in found}

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        return self._renamed(self.own.estimate(sample, self._own(fixed)))

    def review(self, fit: Fit) -> Fit:
        own = Fit(self.own, self._own(fit.params), tuple(self.own_names[name] for name in fit.free))
        return replace(fit, irregularity=self.own.review(own).irregularity)

    def offset_log_density(self, offsets: Array, params: Params) -> Array:
        return self.own.offset_log_density(offsets, self._own(params))

    def offsets(self, x: Array, params: Params) -> Array:
        return self.own.offsets(x, self._own(params))

    def normal_scores(self, x: Array, params: Params) -> Array:
        return self.own.normal_scores(x, self._own(params))

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        return self.own.from_normal_scores(z, self._own(params))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return self._renamed(self.own.scores(values, self._own(params)))


class OneTurn(ScipyFamily):
    """The interval that `loc` and `scale` give the family. SciPy's own `vonmises` has no ends, and no sum of 1."""

    def __init__(self, given: Any) -> None:
        super().__init__(given)
        if self.distribution.name == "vonmises":
            self.distribution = stats.vonmises_line

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        """Radians counted from another origin are carried into the interval."""
        radians = self.frozen and fixed["scale"] == 1 and np.abs(sample.values).max() <= 2 * math.pi
        if not radians or self.name.endswith("_line"):
            return super().admit(sample, fixed)
        low, high = self.ends(fixed)
        beyond = (sample.values < low) | (sample.values > high)
        if not beyond.any():
            return super().admit(sample, fixed)
        turned = np.where(beyond, low + (sample.values - low) % (2 * math.pi), sample.values)
        values, counts, places = collapse(turned, sample.counts)
        note = f"Angles were wrapped round into the model's turn, from {low:.4g} to {high:.4g} radians."
        return replace(sample, values=values, counts=counts, positions=places[sample.positions]).noting(note)

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        """SciPy wraps its draws after it has shifted them, out of the interval."""
        shape, loc, scale = self.arguments(fit.params)
        return loc + scale * self.distribution.rvs(shape, size=(n, 1), random_state=rng)
