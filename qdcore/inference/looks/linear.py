"""Looks at counts, and at rows that are intervals, correlated or unalike: means of functions of the normal scores.

Each row adds the function's mean over its own interval of scores. The null law comes from drawing outcomes as the
model and the censoring would, with the fit's effect taken to first order.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from qdcore.distances.base import UNTUNED, Distance, Nodes
from qdcore.distances.outcomes import outcome_nodes
from qdcore.foundation.normal_tails import normal_mass
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.inference.adapting import FINE_CELL, needs_spreading
from qdcore.inference.evidence import Look
from qdcore.inference.looks.base import DRAWS, LEAST_UNFITTED, SKEW, TAILS, Battery, Finding, jointly
from qdcore.kernels.normal import NormalKernel
from qdcore.kernels.spread import SpreadKernel
from qdcore.models.base import Fit
from qdcore.models.univariate import LARGEST_SCORE

if TYPE_CHECKING:
    from qdcore.inference.stack import Stack
    from qdcore.inference.study import Study

CELLS = SpreadKernel(NormalKernel(), FINE_CELL)
FEWEST_ZEROS = 1  # If fewer are expected, their mere number is the look: the fit's error then hardly matters.


class Pattern(NamedTuple):
    weight: float
    reasons: tuple[str | None, str]
    """If its mean is too small, and too large. None if a small one is no sign of misfit."""
    on_cells: Array | None = None

    def finding(self, name: str, pooled: Array) -> Finding:
        below, above = self.reasons
        if below is None:
            return Finding(name, Look.surprising(pooled, self.weight), above, comes_last=True)
        return Finding.either_way(name, pooled, self.weight, below, above)


def _beyond(function: Array, degree: int) -> Array:
    """On the cells, less the polynomial of this degree that is nearest to it."""
    z, roots = CELLS.centres[:, 0], np.sqrt(CELLS.probabilities)
    return function - np.polyval(np.polyfit(z, function, degree, w=roots), z)


_Z = CELLS.centres[:, 0]
PATTERNS = {
    "skew": Pattern(0.3, SKEW, _beyond(_Z * np.abs(_Z), 2)),
    "tail weight": Pattern(0.3, TAILS, _beyond(-np.abs(_Z), 2)),
    "dispersion": Pattern(
        0.4,
        ("the counts vary less than the model expects", "the counts vary more than the model allows"),
        _beyond(_Z**2, 1),
    ),
    # One over the tail probability, whose total is ruled by the rarest row.
    "extremes": Pattern(0.1, (None, "a few values lie further out than the model allows"), 1 / special.ndtr(-abs(_Z))),
    "zeros": Pattern(
        0.2, ("there are fewer zeros than the model expects", "there are more zeros than the model expects")
    ),
}


@dataclass(frozen=True, eq=False)
class LinearLooks(Battery):
    names: tuple[str, ...]
    zeros_are_rare: bool = False
    scan_weight = 0.4

    @classmethod
    def of(cls, study: "Study") -> "LinearLooks":
        """Those that the fit has not already matched."""
        looks = cls(("dispersion", "extremes") if study.fit.model.discrete else ("skew", "tail weight", "extremes"))
        if (
            study.fit.model.discrete
            and (chances := _usable_zero_chances(study.distance.source, study.sample)) is not None
        ):
            looks = cls((*looks.names, "zeros"), float(study.sample.counts @ chances) < FEWEST_ZEROS)
        nodes = _nodes(study)
        values = looks._at(nodes.points)
        before, after = values - nodes.weights @ values, replace(nodes, stretch=None).residuals(values)
        kept = nodes.weights @ after**2 > LEAST_UNFITTED * (nodes.weights @ before**2) + 1e-15
        return replace(looks, names=tuple(name for name, keep in zip(looks.names, kept, strict=True) if keep))

    def _at(self, ends: Array) -> Array:
        """(m, looks), for intervals of normal scores. A zero is a count whose interval has no lower end."""
        found = np.empty((len(ends), len(self.names)))
        for k, name in enumerate(self.names):
            on_cells = PATTERNS[name].on_cells
            found[:, k] = (
                ends[:, 0] < 1 - LARGEST_SCORE if on_cells is None else CELLS.means(on_cells[:, None], ends)[:, 0]
            )
        return found

    def read(self, distance: Distance, sample: Sample, tested: Sample) -> Array:
        totals = tested.counts @ self._at(distance.fit.row_scores(tested))
        if "zeros" in self.names:
            chances = 0 if self.zeros_are_rare else _zero_chances(distance.source, sample)[1]
            totals[-1] = sample.counts @ ((sample.ends[:, 1] < 1) - chances)
        return totals

    def read_stack(self, stack: "Stack") -> Array:
        """Only counts come both in stacks and to these looks."""
        (size, n, _), values = stack.rows.shape, np.unique(np.append(0.0, stack.rows))
        places = np.searchsorted(values, stack.rows[..., 0]) + len(values) * np.arange(size)[:, None]
        counts = np.bincount(places.ravel(), minlength=size * len(values)).reshape(size, -1)
        low, high = (stack.fit.normal_scores(np.tile(values + side, (size, 1))) for side in (-0.5, 0.5))
        means = self._at(np.column_stack([low[counts > 0], np.maximum(low, high)[counts > 0]]))
        firsts = np.append(0, np.cumsum(np.count_nonzero(counts, axis=1))[:-1])
        totals = np.add.reduceat(counts[counts > 0][:, None] * means, firsts)
        if "zeros" in self.names:
            totals[:, -1] = counts[:, 0] - (0 if self.zeros_are_rare else n * normal_mass(low[:, 0], high[:, 0]))
        return totals

    def findings(self, study: "Study", pooled: Array) -> list[Finding]:
        return [PATTERNS[name].finding(name, column) for name, column in zip(self.names, pooled.T, strict=True)]

    def simulated(self, study: "Study") -> tuple[list[Finding], float]:
        if not self.names:
            return jointly([])
        nodes = _nodes(study)
        residuals = nodes.residuals(values := self._at(nodes.points))
        if "extremes" in self.names:  # A fit draws in its rarest row, so ignoring the fit errs on the safe side.
            place = self.names.index("extremes")
            residuals[:, place] = values[:, place]
        if "zeros" in self.names and self.zeros_are_rare:
            residuals[:, -1] = values[:, -1]
        elif "zeros" in self.names:  # The rows' chances of a zero differ, but that is no part of the noise.
            between = np.cov(
                _zero_chances(study.distance.source, study.sample)[1], aweights=study.sample.weights, ddof=0
            )
            residuals[:, -1] *= math.sqrt(max(1 - between / (nodes.weights @ residuals[:, -1] ** 2), LEAST_UNFITTED))
        observed = self.read(study.distance, study.sample, study.tested)
        if "dispersion" in self.names and study.fit.free:  # Each fitted coefficient uses up one row's variation.
            slopes = len(study.fit.model.slopes)
            if len(study.fit.free) > 1 + slopes:  # A fitted dispersion has taken up the slopes' share.
                slopes = 0
            observed[0] += (1 + slopes) * (nodes.weights @ CELLS.means(CELLS.centres, nodes.points)[:, 0] ** 2)
        return jointly(self.findings(study, np.vstack([observed, _totals(residuals, nodes.weights, study.tested.n)])))


def _nodes(study: "Study") -> Nodes:
    if needs_spreading(study.observations):
        return study.distance.nodes(UNTUNED)
    return outcome_nodes(study.fit, study.sample, CELLS)


def _zero_chances(fit: Fit, sample: Sample) -> tuple[Array, Array]:
    """Each row's chance of a count below zero, and of zero."""
    low, high = fit.row_scores(replace(sample, values=np.zeros_like(sample.values), bounds=None)).T
    return normal_mass(np.full_like(low, -np.inf), low), normal_mass(low, high)


def _usable_zero_chances(fit: Fit, sample: Sample) -> Array | None:
    """None unless zero is the least count, and each row is known to be zero or not."""
    below, chances = _zero_chances(fit, sample)
    hidden = (sample.ends[:, 0] < 0) & (sample.ends[:, 1] > 1)
    return None if fit.outside(np.zeros(1))[0] or below.max() > 1e-100 or hidden.any() else chances


def _totals(values: Array, weights: Array, n: int) -> Array:
    """(DRAWS, looks): totals of `values` (nodes, looks) over n nodes drawn by their weights."""
    rng, shares = np.random.default_rng(n), weights / weights.sum()
    if n > len(shares):
        return rng.multinomial(n, shares, DRAWS) @ values
    # Shuffling one long sample is quicker than looking up each draw.
    drawn = rng.permutation(np.repeat(np.arange(len(shares)), rng.multinomial(n * DRAWS, shares))).reshape(DRAWS, n)
    return np.column_stack([column[drawn].sum(axis=1) for column in values.T])
