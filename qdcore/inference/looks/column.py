"""Looks at one continuous column: the skew, the tail weight and the extremes of its normal scores."""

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
from qdcore.inference.evidence import Look, surprise
from qdcore.inference.looks.base import LEAST_UNFITTED, SKEW, TAILS, Battery, Finding, jointly
from qdcore.inference.looks.ranks import Ranks, Refit, null_scores, ranks_for
from qdcore.models.base import Fit, Model

if TYPE_CHECKING:
    from qdcore.inference.study import Study

WEIGHTS = {"skew": 0.1, "tail weight": 0.2, "extremes": 0.35}
ONE_TAIL = "the {} tail is {} than the model’s"


@dataclass(frozen=True, eq=False)
class ColumnLooks(Battery):
    recording: Recording | None
    scan_weight = 1 - sum(WEIGHTS.values())

    def read(self, distance: Distance, sample: Sample, tested: Sample) -> Array:
        return column_statistics(ranks_for(tested.n), self._scores(distance.fit, tested))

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
    """For normal scores (..., m): their skewness, their kurtosis, and Zhang and Wu's Z_A."""
    deviations = z - (z @ ranks.weights)[..., None]
    squares = deviations * deviations
    variance = np.maximum(squares @ ranks.weights, 1e-20)
    moments = squares * deviations @ ranks.weights / variance**1.5, squares * squares @ ranks.weights / variance**2
    return np.stack([*moments, _divergences(ranks, z).sum(axis=-1)], axis=-1)


def _divergences(ranks: Ranks, z: Array) -> Array:
    """Each block's part in Z_A: the divergence of the model's cdf from the data's, over p (1 - p)."""
    tail, p = special.ndtr(-np.abs(z)), ranks.shares
    share = np.where(z < 0, p, 1 - p)
    divergence = -special.entr(p) - special.entr(1 - p) - share * np.log(tail) - (1 - share) * np.log1p(-tail)
    return divergence * (ranks.weights / (p * (1 - p)))


def column_findings(ranks: Ranks, z: Array, pooled: Array) -> list[Finding]:
    # The tail that adds most to Z_A is named, by which way its outer scores stray.
    parts, outward = _divergences(ranks, z), (z - ranks.expected) * np.sign(ranks.expected)
    side, outer = max(
        ("lower", ranks.expected < -1), ("upper", ranks.expected > 1), key=lambda end: parts[end[1]].sum()
    )
    extreme = ONE_TAIL.format(side, "heavier" if parts[outer] @ np.sign(outward[outer]) > 0 else "lighter")
    return [
        Finding.either_way("skew", pooled[:, 0], WEIGHTS["skew"], *SKEW),
        Finding.either_way("tail weight", pooled[:, 1], WEIGHTS["tail weight"], *TAILS),
        Finding("extremes", Look.among(surprise(pooled[:, 2]), WEIGHTS["extremes"]), extreme),
    ]


class ColumnNull:
    """The looks' joint law for n rows of a fitted model. The data are refitted just as the simulated samples are."""

    def __init__(self, fit: Fit, n: int) -> None:
        self.ranks, scores = ranks_for(n), ScoreTable(fit).scores
        self.refit = Refit(self.ranks, scores)
        self.statistics = column_statistics(self.ranks, self.refit(null_scores(n)))
        # To first order, skewness and kurtosis are the means of the third and fourth Hermite polynomials.
        shapes = np.polynomial.hermite_e.hermevander(GRID, 4)[:, 3:] / np.sqrt([6, 24])
        self.kept = [*(1 - ((scores.T * GRID_WEIGHTS @ shapes) ** 2).sum(axis=0) >= LEAST_UNFITTED), True]

    def findings(self, z: Array) -> list[Finding]:
        (z,) = self.refit(z[None])
        found = column_findings(self.ranks, z, np.vstack([column_statistics(self.ranks, z), self.statistics]))
        return [each for each, kept in zip(found, self.kept, strict=True) if kept]


def null_for(fit: Fit, n: int) -> ColumnNull:
    """A location-scale family's is computed once for each n, and holds no user's data."""
    return ColumnNull(fit, n) if fit.model.standard(1) is None else standard_null(fit.model, fit.free, n)


@lru_cache(maxsize=64)
def standard_null(model: Model, free: tuple[str, ...], n: int) -> ColumnNull:
    return ColumnNull(Fit(model, model.standard(1) or {}, free), n)
