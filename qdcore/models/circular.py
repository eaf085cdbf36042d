"""Families of angles. Values and the `mean` parameter stay in the data's own unit."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import special

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.univariate import Continuous

TURNS = {"radians": 2 * math.pi, "degrees": 360.0, "hours": 24.0}


class Circular(Continuous):
    """A family that is symmetric about its `mean` direction. G(x) is counted from the opposite side."""

    kind = "circular"
    bounded = True
    default_kernel = "poisson"

    def __init__(self, unit: str | None = None) -> None:
        self.unit = unit
        self.turn = TURNS[unit or "radians"]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((self.name, self.unit))

    def in_unit(self, unit: str) -> "Circular":
        return type(self)(unit)

    def scipy_form(self, params: Params) -> Any:
        return None

    def rarity(self, values: Array, fit: Fit) -> Array:
        return np.ones(len(values))

    @abstractmethod
    def offset_log_density(self, offsets: Array, params: Params) -> Array:
        """The log density, per radian, at these offsets from the mean."""

    def offset_tail(self, offsets: Array, params: Params) -> Array:
        """The probability from -pi up to each offset, for offsets of 0 or less."""
        return self.distribution.cdf(offsets, *self.arguments(params))

    def offset_quantile(self, tails: Array, params: Params) -> Array:
        """The inverse of `offset_tail`."""
        return self.distribution.ppf(tails, *self.arguments(params))

    def radians(self, x: Array) -> Array:
        return x * (2 * math.pi / self.turn)

    def direction(self, resultant: complex) -> float:
        return float(np.angle(resultant) / (2 * math.pi) % 1 * self.turn)

    def offsets(self, x: Array, params: Params) -> Array:
        """Radians from the mean, between -pi and pi."""
        return (self.radians(x - params.get("mean", self.turn / 2)) + math.pi) % (2 * math.pi) - math.pi

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        size = np.abs(sample.values[:, 0])
        beyond = size > self.turn * 1.01
        if beyond.any() and self.unit is None:
            raise InputError(
                f'"{sample.columns[0]}" goes beyond 2 pi in {sample.name_rows(beyond)}, so it does not look like '
                'radians. Set the angle unit to "degrees" or "hours", or to "radians" if that is right.'
            )
        if beyond.any():
            return sample.noting(f"Angles beyond a full turn were wrapped round: {sample.name_rows(beyond)}.")
        if self.unit in ("degrees", "hours") and size.max() <= 2 * math.pi * 1.01:
            return sample.noting(f"No angle exceeds 6.3. Check that they are {self.unit}, and not radians.")
        return sample

    def log_pdf(self, x: Array, params: Params) -> Array:
        per_radian = self.offset_log_density(self.offsets(x, params), params)
        return per_radian + math.log(2 * math.pi / self.turn)

    def normal_scores(self, x: Array, params: Params) -> Array:
        offsets = self.offsets(x, params)
        tails = np.clip(self.offset_tail(-np.abs(offsets), params), 1e-300, 0.5)
        return -np.sign(offsets) * special.ndtri(tails)

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        offsets = -np.sign(z) * self.offset_quantile(special.ndtr(-np.abs(z)), params)
        return params.get("mean", self.turn / 2) + offsets * (self.turn / (2 * math.pi))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return self.from_normal_scores(rng.standard_normal(n), fit.params)[:, None] % self.turn
