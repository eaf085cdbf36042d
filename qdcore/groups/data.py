"""Groups in canonical form: the pooled distinct rows, and how often each group saw each.

The groups are ordered by what they hold, so nothing downstream can depend on their names.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from qdcore.cautions.base import Caution
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array


@dataclass(frozen=True, eq=False)
class Groups:
    """Group g saw `pooled.values[i]` `table[i, g]` times."""

    pooled: Sample
    table: Array  # (m, k), whole numbers
    labels: tuple[str, ...]
    turn: float = 0.0
    """For angles, the length of the circle."""
    cautions: tuple[Caution, ...] = ()

    @classmethod
    def of(cls, sample: Sample, table: Array, labels: Sequence[str], turn: float = 0.0) -> "Groups":
        """From counts on the rows of `sample`. Rows that no group saw are left out."""
        totals = table.sum(axis=1)
        seen = totals > 0
        table = table[seen].astype(np.int32, copy=False)
        order = sorted(range(len(labels)), key=lambda g: table[:, g].tobytes())
        pooled = Sample(
            sample.values[seen], totals[seen].astype(float), sample.columns, sample.labels, notes=sample.notes
        )
        return cls(pooled, table[:, order], tuple(labels[g] for g in order), turn)

    @cached_property
    def sizes(self) -> Array:
        return self.table.sum(axis=0, dtype=float)

    @property
    def shown(self) -> list[int]:
        """The groups in the order of their names, with "9" before "10"."""

        def key(g: int) -> list[str]:
            return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), self.labels[g].casefold()), self.labels[g]]

        return sorted(range(len(self.labels)), key=key)

    def only(self, chosen: Sequence[int]) -> "Groups":
        return Groups.of(self.pooled, self.table[:, list(chosen)], [self.labels[g] for g in chosen], self.turn)

    def thinned(self, most: int, seed: int) -> "Groups":
        """These groups, with the largest cut at random to leave about `most` distinct rows in all."""
        if len(self.table) <= most:
            return self
        kept = keep_probabilities(self.pooled.counts, np.ones(len(self.table)), most)[0] * self.pooled.n
        cap = optimize.brentq(lambda cap: np.minimum(self.sizes, cap).sum() - kept, 0, self.sizes.max())
        table = np.random.default_rng(seed).binomial(self.table, np.minimum(cap / self.sizes, 1))
        return Groups.of(self.pooled, table, self.labels, self.turn)


def size_imbalance(sizes: Array) -> float:
    """How far groups of these sizes also differ, by chance, in the outlying rows that they get. 0 if they are equal."""
    return float(((1 / sizes).sum() - len(sizes) ** 2 / sizes.sum()) / (len(sizes) - 1))


def keep_probabilities(counts: Array, scores: Array, most: int) -> Array:
    """Each observation's chance of being kept, in proportion to its score, to leave about `most` distinct rows."""

    def scaled(log_factor: float) -> Array:
        return np.minimum(scores * np.exp(log_factor), 1)

    return scaled(optimize.brentq(lambda x: (1 - (1 - scaled(x)) ** counts).sum() - most, -50, 150, xtol=1e-9))
