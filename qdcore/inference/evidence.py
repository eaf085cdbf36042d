"""Several looks at the data, and the one p-value that they give together."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from qdcore.foundation.types import Array
from qdcore.spectra.laws import SMALLEST_P

SCAN_RULE = "scan-1"
"""How a verdict was made, as reports record it. A rule that changes gets a new name, and the old one stays."""
LARGEST_P = 0.999  # On the Cauchy scale, one perfect fit would otherwise cancel any evidence from the other looks.
ROUNDOFF = 1e-9  # Statistics this close, relatively, are ties.


class Law(Protocol):
    def tail(self, statistic: float) -> float: ...


@dataclass(frozen=True, eq=False)
class SimulatedLaw:
    replicates: Array

    def tail(self, statistic: float) -> float:
        """(1 + exceedances) / (1 + replicates)."""
        exceedances = np.count_nonzero(self.replicates >= statistic - ROUNDOFF * abs(statistic))
        return float(1 + exceedances) / (1 + len(self.replicates))


@dataclass(frozen=True, eq=False)
class Look:
    """A statistic that is large under misfit, and its null law. With a weight of 0 it is left out of the verdict."""

    statistic: float
    law: Law
    weight: float = 1.0

    @cached_property
    def p_value(self) -> float:
        return self.law.tail(self.statistic)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Looks by name, and the key in `RULES` that combines them. A stop's name is its bandwidth."""

    looks: Mapping[Hashable, Look]
    rule: str = "cauchy"

    @classmethod
    def simulated(
        cls, names: Iterable[Hashable], observed: Array, replicates: Array, weights: Array | None = None
    ) -> "Evidence":
        """From statistics (looks,) and their joint replicates (replicates, looks)."""
        columns = zip(observed, replicates.T, np.ones(len(observed)) if weights is None else weights, strict=True)
        looks = (Look(float(statistic), SimulatedLaw(null), float(weight)) for statistic, null, weight in columns)
        return cls(dict(zip(names, looks, strict=True)), "smallest-p")

    @cached_property
    def p_value(self) -> float:
        return RULES[self.rule]([look for look in self.looks.values() if look.weight])


def cauchy_combination(looks: Sequence[Look]) -> float:
    """Average the p-values on the Cauchy scale, which holds its level under strong dependence."""
    if len(looks) == 1:
        return looks[0].p_value
    mean = np.average(cauchy_scale(np.array([look.p_value for look in looks])), weights=[look.weight for look in looks])
    return max(math.atan2(1, float(mean)) / math.pi, SMALLEST_P)


def cauchy_scale(p_values: Array | float) -> Array:
    return np.asarray(1 / np.tan(math.pi * np.minimum(p_values, LARGEST_P)))


def smallest_p_value(looks: Sequence[Look]) -> float:
    """The smallest p-value, referred to the smallest that each replicate attains. The laws must be simulated together.

    Ranks tie often, most of all at the extreme, so the largest standardised statistic breaks ties.
    """
    pooled = np.column_stack([np.append(look.statistic, look.law.replicates) for look in looks])  # type: ignore[attr-defined]
    smallest = tail_ranks(pooled).min(axis=1)
    spread = pooled.std(axis=0)
    largest = ((pooled - pooled.mean(axis=0)) / np.where(spread > 0, spread, 1)).max(axis=1)
    return float(np.mean((smallest < smallest[0]) | ((smallest == smallest[0]) & (largest >= largest[0] - 1e-7))))


def tail_ranks(pooled: Array) -> Array:
    """The share of each column at or above each entry."""
    ordered, least = np.sort(pooled, axis=0), pooled - ROUNDOFF * np.abs(pooled)
    below = [np.searchsorted(ordered[:, k], least[:, k]) for k in range(pooled.shape[1])]
    return (len(pooled) - np.column_stack(below)) / len(pooled)


RULES: dict[str, Callable[[Sequence[Look]], float]] = {"cauchy": cauchy_combination, "smallest-p": smallest_p_value}
