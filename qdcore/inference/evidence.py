"""Several looks at the data, and the one p-value that they give together."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from qdcore.foundation.types import Array
from qdcore.spectra.laws import SMALLEST_P

SCAN_RULE, ALL_RULE = "scan-1", "all-1"
"""How a verdict was made, as reports record it. A rule that changes gets a new name, and the old one stays."""
LARGEST_P = 0.999  # On the Cauchy scale, one perfect fit would otherwise cancel any evidence from the other looks.
AT_THE_FLOOR = 100 * SMALLEST_P  # A combined p-value under this is only a bound, from a part that hit the floor.
ROUNDOFF = 1e-9  # Statistics this close, relatively, are ties.
THIN_TAIL, FEWEST_IN_TAIL = 0.02, 4
"""The share, and the least number, of statistics whose tail is taken as exponential."""


class Law(Protocol):
    def tail(self, statistic: float) -> float: ...


@dataclass(frozen=True, eq=False)
class SimulatedLaw:
    replicates: Array

    def tail(self, statistic: float) -> float:
        """(1 + exceedances) / (1 + replicates)."""
        exceedances = np.count_nonzero(self.replicates >= statistic - ROUNDOFF * abs(statistic))
        return float(1 + exceedances) / (1 + len(self.replicates))


class KnownLaw:
    """That of -log p, for a look whose p-value is known."""

    def tail(self, statistic: float) -> float:
        return math.exp(-statistic)


@dataclass(frozen=True, eq=False)
class Look:
    """A statistic that is large under misfit, and its null law. With a weight of 0 it is left out of the verdict."""

    statistic: float
    law: Law
    weight: float = 1.0

    @classmethod
    def known(cls, p_value: float, weight: float = 1.0) -> "Look":
        return cls(-math.log(max(p_value, SMALLEST_P)), KnownLaw(), weight)

    @classmethod
    def among(cls, pooled: Array, weight: float = 1.0) -> "Look":
        """From the data's statistic followed by its replicates."""
        return cls(float(pooled[0]), SimulatedLaw(pooled[1:]), weight)

    @classmethod
    def surprising(cls, pooled: Array, weight: float = 1.0, *, two_sided: bool = False) -> "Look":
        """The same on the scale of `surprise`, on which unlike statistics can be `merged`."""
        return cls.among(surprise(pooled, two_sided=two_sided), weight)

    @property
    def pooled(self) -> Array:
        """The inverse of `among`."""
        return np.append(self.statistic, self.law.replicates)  # type: ignore[attr-defined]

    @cached_property
    def p_value(self) -> float:
        return self.law.tail(self.statistic)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Looks by name, and the key in `RULES` that combines them. A stop's name is its bandwidth."""

    looks: Mapping[Any, Look]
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
    pooled = np.column_stack([look.pooled for look in looks])
    smallest = tail_ranks(pooled).min(axis=1)
    spread = pooled.std(axis=0)
    largest = ((pooled - pooled.mean(axis=0)) / np.where(spread > 0, spread, 1)).max(axis=1)
    return float(np.mean((smallest < smallest[0]) | ((smallest == smallest[0]) & (largest >= largest[0] - 1e-7))))


def tail_ranks(pooled: Array) -> Array:
    """The share of each column at or above each entry."""
    ordered, least = np.sort(pooled, axis=0), pooled - ROUNDOFF * np.abs(pooled)
    below = [np.searchsorted(ordered[:, k], least[:, k]) for k in range(pooled.shape[1])]
    return (len(pooled) - np.column_stack(below)) / len(pooled)


def surprise(pooled: Array, *, two_sided: bool = False) -> Array:
    """About -log p for each of the data's statistic and its replicates, which are treated alike.

    Ranks cannot tell a gross statistic from a merely large one, so the top few are placed on an exponential tail.
    That only orders the samples: the p-value of a combination is still a rank.
    """
    order = np.argsort(pooled)
    ordered, found = pooled[order], np.empty(len(pooled))
    found[order] = _sorted_surprise(ordered)
    if two_sided:
        found[order] = np.maximum(found[order], _sorted_surprise(-ordered[::-1])[::-1]) - math.log(2)
    return found


def _sorted_surprise(ordered: Array) -> Array:
    size = len(ordered)
    below = np.searchsorted(ordered, ordered - ROUNDOFF * np.abs(ordered))
    found = -np.log1p(-below / size)
    knot = ordered[-1 - max(FEWEST_IN_TAIL, int(THIN_TAIL * size))]
    if len(excess := ordered[ordered > knot + ROUNDOFF * abs(knot)] - knot):
        # The median, since one gross statistic would swamp the mean.
        median = (excess[(len(excess) - 1) // 2] + excess[len(excess) // 2]) / 2
        found[-len(excess) :] = math.log(size / (len(excess) + 1)) + math.log(2) * excess / median
    return found


def merged(looks: Iterable[Look], weight: float = 1.0) -> Look:
    """The harmonic mean of p-values, as one look. The statistics are surprises, simulated together."""
    pooled, weights = map(np.array, zip(*((look.pooled, look.weight) for look in looks), strict=True))
    return Look.among(np.logaddexp.reduce(pooled + np.log(weights / weights.sum())[:, None]), weight)


def harmonic_pair(first: Array | float, second: Array | float, share: float) -> Array:
    """The tail of share / first + (1 - share) / second, for independent p-values.

    Dependence hardly moves it: 5% becomes 4.6% if they are equal. Unlike Cauchy's rule, it lets no large p-value
    cancel a small one.
    """
    mean, rest = 1 / (share / np.asarray(first) + (1 - share) / np.asarray(second)), 1 - share
    logs = np.log((1 / mean - share) / rest) + np.log((1 / mean - rest) / share)
    return np.clip(mean + share * rest * mean**2 * logs, SMALLEST_P, 1)


def _harmonic_pair(looks: Sequence[Look]) -> float:
    if len(looks) == 1:
        return looks[0].p_value
    first, second = looks
    if min(first.p_value, second.p_value) < AT_THE_FLOOR:
        return SMALLEST_P
    return float(harmonic_pair(first.p_value, second.p_value, first.weight / (first.weight + second.weight)))


def simes(looks: Sequence[Look]) -> float:
    """Simes's rule, for looks of equal weight: exact if they are independent, or all the same."""
    ordered = np.sort([look.p_value for look in looks])
    return float((ordered * len(ordered) / np.arange(1, len(ordered) + 1)).min())


RULES: dict[str, Callable[[Sequence[Look]], float]] = {
    "cauchy": cauchy_combination,
    "smallest-p": smallest_p_value,
    "harmonic": lambda looks: merged(looks).p_value,
    "harmonic-pair": _harmonic_pair,
}
