"""A kernel's eigenvalues, and the summaries of section 5."""

import math
from dataclasses import dataclass

import numpy as np

from qdcore.foundation.types import ORDERS, Array


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Eigenvalues with multiplicities.

    The first `listed` entries are the leading eigenvalues, descending. The others stand in for the
    rest, of which there may be millions: they have the same first few power sums.
    """

    values: Array
    multiplicities: Array
    listed: int

    @classmethod
    def of(
        cls,
        values: Array,
        multiplicities: Array | None = None,
        power_sums: Array | None = None,
        noise: Array | float = 0.0,
    ) -> "Spectrum":
        """From leading eigenvalues and, if some are left out, trace(K^r) for r = 1, 2, ...

        `noise` is the absolute error of each power sum. A remainder below it is ignored.
        """
        if multiplicities is None:
            multiplicities = np.ones(len(values))
        order = np.argsort(-values, kind="stable")
        order = order[(values[order] > 0) & (multiplicities[order] > 0)]
        values, multiplicities = values[order], multiplicities[order]
        if power_sums is None:
            return cls(values, multiplicities, len(values))
        rest = power_sums - values ** ORDERS[: len(power_sums), None] @ multiplicities
        known = int(np.argmin(np.append(rest > noise, False)))
        nodes, masses = _stand_ins(rest[:known], values[0], values[-1])
        return cls(np.append(values, nodes), np.append(multiplicities, masses / nodes), len(values))

    @property
    def trace(self) -> float:
        return float(self.values @ self.multiplicities)

    def normed_sum(self, order: int) -> float:
        """sum gamma^r, where gamma = lambda / sqrt(sum lambda^2) (Lemma 6)."""
        relative = self.values / self.values[0]
        return float(relative**order @ self.multiplicities / (relative**2 @ self.multiplicities) ** (order / 2))

    @property
    def dof(self) -> float:
        """trace(K)^2 / trace(K^2) (5.3)."""
        return self.normed_sum(1) ** 2

    @property
    def pearson_scale(self) -> float:
        """trace(K) / trace(K^2) (5.1)."""
        return self.dof / self.trace

    def cumulant(self, order: int) -> float:
        """The cumulant of the standardised law (Lemma 5)."""
        return 2 ** (order / 2 - 1) * math.factorial(order - 1) * self.normed_sum(order)

    def cumulant_ratio(self, order: int) -> float:
        """That cumulant over the matching chi-square's: at least 1 (Lemma 7). Order 3 is the skewness ratio."""
        return self.normed_sum(order) * self.dof ** (order / 2 - 1)

    def leading(self, most: int) -> Array:
        """The largest eigenvalues, repeated by multiplicity."""
        reached = np.minimum(np.cumsum(self.multiplicities[: self.listed]), most)
        return np.repeat(self.values[: self.listed], np.diff(np.round(reached), prepend=0).astype(int))

    def joined(self, other: "Spectrum", copies: int) -> "Spectrum":
        """The spectrum of this law plus `copies` independent copies of another."""
        values = np.append(self.values, other.values)
        multiplicities = np.append(self.multiplicities, copies * other.multiplicities)
        stands_in = np.concatenate([np.arange(len(s.values)) >= s.listed for s in (self, other)])
        order = np.lexsort((-values, stands_in))
        return Spectrum(values[order], multiplicities[order], self.listed + other.listed)


def _stand_ins(power_sums: Array, largest: float, smallest: float) -> tuple[Array, Array]:
    """Values x and masses m with sum m x^(r-1) equal to each power sum: a Gauss rule (Golub and Welsch)."""
    if len(power_sums) == 0:
        return np.empty(0), np.empty(0)
    if len(power_sums) == 1:  # Too small to add variance, the rest only shifts the law.
        return np.array([min(smallest, power_sums[0]) / 1000]), power_sums
    unit = power_sums[1] / power_sums[0]
    moments = power_sums / power_sums[0] / unit ** np.arange(len(power_sums))
    for size in range(len(moments) // 2, 1, -1):
        hankel = np.add.outer(np.arange(size), np.arange(size))
        spread, axes = np.linalg.eigh(moments[hankel])
        if spread[0] > 1e-9 * spread[-1]:
            whiten = axes / np.sqrt(spread)
            nodes, vectors = np.linalg.eigh(whiten.T @ moments[hankel + 1] @ whiten)
            if nodes[0] > 0 and nodes[-1] * unit <= largest:
                return nodes * unit, power_sums[0] * (moments[:size] @ whiten @ vectors) ** 2
    return np.array([min(unit, largest)]), power_sums[:1]
