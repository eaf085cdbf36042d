"""The values that a parameter may take, and the check on those that a user fixes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from qdcore.errors import InputError
from qdcore.foundation.types import Array

Role = Literal["location", "scale", "shape", "end"]
"""What a parameter does: shifts the model, stretches it, bends it, or is where its support stops."""


class Limit(NamedTuple):
    """A parameter whose best value may be the limit of its range, and some values to try instead, the nearest first."""

    name: str
    value: float
    trials: tuple[float, ...]


@dataclass(frozen=True)
class Domain:
    description: str
    allows: Callable[[Array], Any]
    shape: tuple[int, ...] = ()
    """-1 stands for any length."""
    size: int = 1
    """How many free numbers a value holds."""
    whole: bool = False
    role: Role = "shape"
    link: Literal["identity", "data", "log", "logit", "shares"] = "identity"
    """The scale on which it is searched for. "data" is in units of the data's spread."""
    span: tuple[float, float] | None = None
    """Where that search stops, if the likelihood could lead it on for ever."""

    def free(self, value: Any, unit: float) -> Any:
        """The value on a scale without bounds."""
        if self.link == "shares":
            return np.log(value[1:] / value[0])
        linked = {"log": np.log, "logit": special.logit}.get(self.link, np.asarray)(value)
        return linked / (unit if self.link == "data" else 1)

    def bound(self, free: Array, unit: float) -> Array:
        """The inverse of `free`."""
        if self.link == "shares":
            return special.softmax(np.append(0, free))
        unlinked = {"log": np.exp, "logit": special.expit}.get(self.link, np.asarray)(free)
        return unlinked * (unit if self.link == "data" else 1)

    def around(self, value: Any, margin: Any) -> tuple[Any, Any]:
        """The interval with this margin near the value, taken on a scale that keeps it among the allowed values."""
        if self.link == "log":
            stretch = np.exp(np.minimum(margin / value, 600))
            return value / stretch, value * stretch
        if self.link in ("logit", "shares"):
            odds, margin = special.logit(value), margin / (value * (1 - value))
            return special.expit(odds - margin), special.expit(odds + margin)
        return value - margin, value + margin

    def read(self, name: str, value: Any) -> Any:
        array = np.array(value, dtype=object)
        numeric = all(isinstance(v, int | float | np.number) and not isinstance(v, bool) for v in array.flat)
        shaped = array.ndim == len(self.shape) and all(
            wanted in (-1, found) for wanted, found in zip(self.shape, array.shape, strict=True)
        )
        if not (numeric and shaped and array.size and self.holds(array.astype(float))):
            shown = np.asarray(value).tolist() if isinstance(value, np.ndarray | np.number) else value
            raise InputError(f'The parameter "{name}" must be {self.description}, not {shown!r}.')
        if self.shape:
            return array.astype(float)
        return int(value) if self.whole else float(value)

    def holds(self, value: Array) -> bool:
        finite = np.isfinite(value).all() and not (self.whole and np.any(value != np.floor(value)))
        return bool(finite and np.all(self.allows(value)))

    def each(self, description: str) -> "Domain":
        """A list of any number of such values."""
        return replace(self, description=description, shape=(-1, *self.shape))


REAL = Domain("a number", np.isfinite)
POSITIVE = Domain("a number above 0", lambda value: value > 0, link="log")
PROBABILITY = Domain("a number strictly between 0 and 1", lambda value: (value > 0) & (value < 1), link="logit")
FRACTION = Domain("a number from 0 up to, but not including, 1", lambda value: (value >= 0) & (value < 1), link="logit")
LOCATION = replace(REAL, role="location", link="data")
END = replace(LOCATION, role="end")
SCALE = replace(POSITIVE, role="scale")
COUNT = Domain("a whole number, 1 or more", lambda value: value >= 1, whole=True)


def vector(dimension: int) -> Domain:
    description = f"a list of {dimension} numbers, one for each column"
    return replace(LOCATION, description=description, shape=(dimension,), size=dimension)


def covariance(dimension: int) -> Domain:
    return Domain(
        f"a symmetric, positive definite {dimension} x {dimension} matrix, as a list of rows",
        _positive_definite,
        (dimension, dimension),
        dimension * (dimension + 1) // 2,
        role="scale",
    )


def _positive_definite(matrices: Array) -> bool:
    variances = np.diagonal(matrices, axis1=-2, axis2=-1)
    if (variances <= 0).any():
        return False
    spread = np.sqrt(variances)
    correlation = matrices / spread[..., :, None] / spread[..., None, :]
    symmetric = np.abs(correlation - np.swapaxes(correlation, -1, -2)).max() < 1e-8
    return bool(symmetric and np.linalg.eigvalsh(correlation).min() > 1e-12)
