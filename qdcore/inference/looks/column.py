"""Looks at one continuous column: the skew, tail weight and extremes of its normal scores, and their Q-Q line."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from qdcore.distances.base import Distance
from qdcore.distances.scores import GRID, GRID_WEIGHTS, ScoreTable
from qdcore.foundation.recording import Recording
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.inference.evidence import Look, merged
from qdcore.inference.looks.base import DRAWS, LEAST_UNFITTED, SKEW, TAILS, Battery, Finding, jointly, strongest
from qdcore.inference.looks.ranks import Ranks, Refit, null_scores, ranks_for
from qdcore.models.base import Fit, Model

if TYPE_CHECKING:
    from qdcore.inference.stack import Stack
    from qdcore.inference.study import Study

WEIGHTS = {"skew": 0.15, "tail weight": 0.2, "extremes": 0.2, "Q-Q line": 0.15}
THINNING = 4  # The null table keeps one in so many of the samples drawn for it.
MINOR_SHARE = 0.15  # A tail that adds less than this share of what the other does is not named.
ONE_TAIL = "the {} tail is {} than the model’s"


@dataclass(frozen=True, eq=False)
class ColumnLooks(Battery):
    recording: Recording | None
    scan_weight = 1 - sum(WEIGHTS.values())

    def read(self, distance: Distance, sample: Sample, tested: Sample) -> Array:
        return column_statistics(ranks_for(tested.n), self._scores(distance.fit, tested))

    def read_stack(self, stack: "Stack") -> Array:
        ranks = ranks_for(stack.tested.shape[1])
        z = ranks.stack_scores(stack.fit, stack.tested[..., 0], self.recording)
        for k in np.flatnonzero(np.isnan(z).any(axis=1)).tolist():
            distance, _, tested = stack.member(k)
            z[k] = self._scores(distance.fit, tested)
        return column_statistics(ranks, z)

    def findings(self, study: "Study", pooled: Array) -> list[Finding]:
        return column_findings(ranks_for(study.tested.n), self._scores(study.distance.fit, study.tested), pooled)

    def simulated(self, study: "Study") -> tuple[list[Finding], float]:
        """With covariates the tested rows are normal scores already, and their law is much as with none."""
        design = study.sample.design
        seen = study.rounding.source[0] if design is None else study.distance.fit
        typical = study.fit if design is None else study.fit.at(study.sample.weights @ design)
        return jointly(null_for(typical, study.tested.n).findings(self._scores(seen, study.tested)))

    def _scores(self, fit: Fit, tested: Sample) -> Array:
        return ranks_for(tested.n).scores(fit, tested.values[:, 0], tested.counts, self.recording)


def column_statistics(ranks: Ranks, z: Array) -> Array:
    """For normal scores (..., m): their skewness, their kurtosis, Zhang and Wu's Z_A, and -log r^2 of the Q-Q plot."""
    deviations = z - (z @ ranks.weights)[..., None]
    squares = deviations * deviations
    variance = np.maximum(squares @ ranks.weights, 1e-20)
    moments = squares * deviations @ ranks.weights / variance**1.5, squares * squares @ ranks.weights / variance**2
    line = special.ndtri(ranks.shares)
    straightness = (deviations @ (line * ranks.weights)) ** 2 / (variance * (line**2 @ ranks.weights))
    return np.stack([*moments, _divergences(ranks, z).sum(axis=-1), -np.log(np.maximum(straightness, 1e-20))], axis=-1)


def _divergences(ranks: Ranks, z: Array) -> Array:
    """Each block's part in Z_A: the divergence of the model's cdf from the data's, over p (1 - p)."""
    tail, p = special.ndtr(-np.abs(z)), ranks.shares
    share = np.where(z < 0, p, 1 - p)
    divergence = -special.entr(p) - special.entr(1 - p) - share * np.log(tail) - (1 - share) * np.log1p(-tail)
    return divergence * (ranks.weights / (p * (1 - p)))


def column_findings(ranks: Ranks, z: Array, pooled: Array) -> list[Finding]:
    """`z` are the data's normal scores, which only choose the words."""
    found = [
        Finding.either_way("skew", pooled[:, 0], WEIGHTS["skew"], *SKEW),
        Finding.either_way("tail weight", pooled[:, 1], WEIGHTS["tail weight"], TAILS[0], _heavy_tails(ranks, z)),
        Finding("extremes", Look.surprising(pooled[:, 2], WEIGHTS["extremes"]), _straying_tails(ranks, z)),
    ]
    # A bent line has no direction of its own, so it borrows the words of the look that best explains it.
    line = Look.surprising(pooled[:, 3], WEIGHTS["Q-Q line"])
    return [*found, Finding("Q-Q line", line, strongest(found).reason)]


def _heavy_tails(ranks: Ranks, z: Array) -> str:
    """Both tails, unless nearly all of the excess in the fourth moment is on one side."""
    excess = (z**4 - ranks.expected**4) * ranks.weights
    lower, upper = excess[ranks.expected < 0].sum(), excess[ranks.expected > 0].sum()
    if min(lower, upper) > MINOR_SHARE * max(lower, upper):
        return TAILS[1]
    return ONE_TAIL.format("lower" if lower > upper else "upper", "heavier")


def _straying_tails(ranks: Ranks, z: Array) -> str:
    """Which way the outer scores stray, in each tail that adds much to Z_A."""
    parts, gaps = _divergences(ranks, z), z - ranks.expected
    tails = ranks.expected < -1, ranks.expected > 1
    sizes = [parts[tail].sum() for tail in tails]
    lower, upper = (bool(parts[tail] @ np.sign(gaps * ranks.expected)[tail] > 0) for tail in tails)
    if lower != upper and abs(gaps @ ranks.weights) > 0.9 * (np.abs(gaps) @ ranks.weights):
        return f"the data lie {'higher' if upper else 'lower'} than the model"
    if min(sizes) > MINOR_SHARE * max(sizes):
        return TAILS[upper] if lower == upper else SKEW[upper]
    side, heavier = ("lower", lower) if sizes[0] > sizes[1] else ("upper", upper)
    return ONE_TAIL.format(side, "heavier" if heavier else "lighter")


@lru_cache(maxsize=8)
def null_table(n: int, draws: int) -> Array:
    """(draws, m): normal order statistics, evenly spaced by how odd the looks find them.

    One table serves every data set of n rows, so its luck would never average out: a plain one makes 5% anything
    from 4.3 to 5.7%. Spacing halves that, at no cost to each use.
    """
    ranks, z = ranks_for(n), null_scores(n, THINNING * draws)
    centred = z - (z @ ranks.weights)[:, None]
    standard = centred / np.sqrt(centred**2 @ ranks.weights)[:, None]
    oddness = merged(each.look for each in column_findings(ranks, z[0], column_statistics(ranks, standard))).pooled
    return z[np.argsort(oddness)[THINNING // 2 :: THINNING]]


class ColumnNull:
    """The looks' joint law for n rows of a fitted model. The data are refitted just as the simulated samples are."""

    def __init__(self, fit: Fit, n: int, draws: int = DRAWS) -> None:
        self.ranks, scores = ranks_for(n), ScoreTable(fit).scores
        self.refit = Refit(self.ranks, scores)
        self.statistics = column_statistics(self.ranks, self.refit(null_table(n, draws)))
        # To first order, skewness and kurtosis are the means of the third and fourth Hermite polynomials.
        shapes = np.polynomial.hermite_e.hermevander(GRID, 4)[:, 3:] / np.sqrt([6, 24])
        self.kept = [*(1 - ((scores.T * GRID_WEIGHTS @ shapes) ** 2).sum(axis=0) >= LEAST_UNFITTED), True, True]

    def findings(self, z: Array) -> list[Finding]:
        (z,) = self.refit(z[None])
        found = column_findings(self.ranks, z, np.vstack([column_statistics(self.ranks, z), self.statistics]))
        return [each for each, kept in zip(found, self.kept, strict=True) if kept]


def null_for(fit: Fit, n: int) -> ColumnNull:
    """A location-scale family's is computed once for each n, and holds no user's data."""
    return ColumnNull(fit, n) if fit.model.standard(1) is None else standard_null(fit.model, fit.free, n)


@lru_cache(maxsize=64)
def standard_null(model: Model, free: tuple[str, ...], n: int, draws: int = DRAWS) -> ColumnNull:
    return ColumnNull(Fit(model, model.standard(1) or {}, free), n, draws)
