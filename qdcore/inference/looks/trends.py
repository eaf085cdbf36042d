"""With covariates: looks for a trend in the normal scores' mean or spread.

Both take their noise from the rows themselves, so a wrong family seldom trips them. That is what lets the verdict
tell a wrong line, or unequal variances, from a wrong family.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from qdcore.distances.base import Distance
from qdcore.foundation.covariates import Covariates
from qdcore.foundation.normal_tails import normal_mass
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.inference.evidence import Evidence, Look, simes
from qdcore.inference.looks.base import Battery, Finding
from qdcore.models.base import Fit
from qdcore.models.likelihood import Likelihood

if TYPE_CHECKING:
    from qdcore.inference.study import Study

WEIGHT = 0.15  # of each
REASONS = {
    "line": "{subject} curves with {cause}, so the straight line may be at fault, not the family",
    "spread": "the spread of {subject} changes with {cause}, so unequal variances may be at fault, not the family",
}
NUDGE, NARROW = 1e-5, 1e-3  # The intercept's step in a derivative; and the width of an interval taken as its middle.


@dataclass(frozen=True, eq=False)
class WithTrends(Battery):
    """The looks at shape, and those for trends. The spread of counts is their family's affair, and has no look."""

    shape: Battery
    terms: Mapping[str, slice]
    """Each covariate's columns of the design."""
    names: tuple[str, ...]

    @classmethod
    def of(cls, shape: Battery, covariates: Covariates, *, counts: bool) -> "WithTrends":
        widths = [len(covariates.levels[name]) - 1 if name in covariates.levels else 1 for name in covariates.frame]
        ends = np.cumsum([0, *widths]).tolist()
        terms = {f'"{name}"': slice(*ends[k : k + 2]) for k, name in enumerate(covariates.frame)}
        return cls(shape, terms, ("line",) if counts else ("line", "spread"))

    @property
    def scan_weight(self) -> float:  # type: ignore[override]
        return self.shape.scan_weight

    def read(self, distance: Distance, sample: Sample, tested: Sample) -> Array:
        found = self._known(distance.source, sample)
        trends = [found[name].look.statistic if name in found else 0.0 for name in self.names]
        return np.append(trends, self.shape.read(distance, sample, tested))

    def findings(self, study: "Study", pooled: Array) -> list[Finding]:
        trends = [
            replace(each, look=Look.surprising(pooled[:, self.names.index(name)], WEIGHT))
            for name, each in self._known(study.distance.source, study.sample).items()
        ]
        return [*self.shape.findings(study, pooled[:, len(self.names) :]), *trends]

    def simulated(self, study: "Study") -> tuple[list[Finding], float]:
        findings, p_value = self.shape.simulated(study)
        if not (trends := list(self._known(study.distance.source, study.sample).values())):
            return findings, p_value
        either = Look.known(simes([each.look for each in trends]), WEIGHT * len(trends))
        shape = Look.known(p_value, sum(each.look.weight for each in findings))
        return [*findings, *trends], Evidence({"shape": shape, "trends": either}, "harmonic-pair").p_value

    def _known(self, fit: Fit, sample: Sample) -> dict[str, Finding]:
        """Each kind of trend that these covariates could show, with its own p-value."""
        design, found = _Design(sample), {}
        rows = dict(zip(sample.columns, _rows(fit, sample), strict=True))
        for name in self.names:
            tests = [
                (Look.known(p_value), REASONS[name].format(subject=f'"{column}"', cause=cause))
                for column, own in rows.items()
                for cause, p_value in (design.curves if name == "line" else design.spreads)(own, self.terms)
            ]
            if tests:
                look = Look.known(simes([look for look, _ in tests]), WEIGHT)
                _, reason = min(tests, key=lambda test: test[0].p_value)
                found[name] = Finding(name, look, reason, comes_first=True)
        return found


@dataclass(frozen=True, eq=False)
class _Rows:
    """One column, row by row."""

    line: Array
    mean: Array
    """Of its normal score, over its interval."""
    square: Array
    drift: Array
    """How fast `mean` moves with the intercept."""
    pull: Array
    """How fast its log-likelihood does."""


def _rows(fit: Fit, sample: Sample) -> list[_Rows]:
    line = fit.model.line(sample, fit.params)
    if fit.dimension > 1:
        residuals = sample.values - line
        pairs = zip(line.T, (residuals / np.sqrt(sample.weights @ residuals**2)).T, strict=True)
        return [_Rows(own, z, z**2, np.ones(len(z)), z) for own, z in pairs]
    likelihood = Likelihood(fit, sample)
    nudged = likelihood.fit_at(NUDGE * (np.arange(len(likelihood.point)) == len(fit.model.slopes)))
    (mean, square), (moved, _) = (_interval_moments(each.row_scores(sample)) for each in (fit, nudged))
    before, after = (fit.model.log_likelihoods(sample, each.params) for each in (fit, nudged))
    return [_Rows(line, mean, square, np.maximum(mean - moved, 0) / NUDGE, (after - before) / NUDGE)]


def _interval_moments(ends: Array) -> tuple[Array, Array]:
    """The means of z and z^2 over each interval of the standard normal."""
    mass, heights = normal_mass(*ends.T), np.exp(-(ends**2) / 2) / math.sqrt(2 * math.pi)
    wide, middle = (np.diff(ends)[:, 0] > NARROW) & (mass > 1e-290), ends.mean(axis=1)
    first, second = (-np.diff(each)[:, 0] / np.where(wide, mass, 1) for each in (heights, ends * heights))
    return np.where(wide, first, middle), np.where(wide, 1 + second, middle**2)


class _Design:
    def __init__(self, sample: Sample) -> None:
        self.counts, self.weights, self.n = sample.counts, sample.weights, sample.n
        self.columns = self._standardised(np.asarray(sample.design))
        self.whole = np.column_stack([np.ones(len(self.counts)), self.columns])

    def _standardised(self, columns: Array) -> Array:
        centred = columns - self.weights @ columns
        return centred / np.maximum(np.sqrt(self.weights @ centred**2), 1e-150)

    def _causes(self, rows: _Rows, terms: Mapping[str, slice]) -> dict[str, Array]:
        own = {name: self.columns[:, place] for name, place in terms.items()}
        return own if len(own) == 1 else {**own, "the fitted value": self._standardised(rows.line[:, None])}

    def curves(self, rows: _Rows, terms: Mapping[str, slice]) -> Iterator[tuple[str, float]]:
        """Score tests for a square of each number, made blind to the error in the fitted line."""
        moving = self.whole.T * (self.counts * rows.drift)
        inverse, spare = np.linalg.pinv(moving @ self.whole), self.n - self.whole.shape[1]
        for cause, columns in self._causes(rows, terms).items():
            bend = columns[:, 0] ** 2 - self.whole @ (inverse @ (moving @ columns[:, 0] ** 2))
            if self.weights @ bend**2 > 1e-9:  # A factor's levels have no curve.
                # The rows' own squares allow for unequal variances, but alone would let a curve hide itself.
                squares = (rows.mean**2 + self.weights @ rows.mean**2) / 2
                noise = max(self.counts @ (bend**2 * squares) * self.n / spare, 1e-300)
                yield cause, float(special.chdtrc(1, (self.counts @ (bend * rows.mean)) ** 2 / noise))

    def spreads(self, rows: _Rows, terms: Mapping[str, slice]) -> Iterator[tuple[str, float]]:
        """Koenker's test, with each row's leverage allowed for, and the part that the line's error explains."""
        leverage = (self.whole @ np.linalg.pinv(self.whole.T * self.counts @ self.whole) * self.whole).sum(axis=1)
        left = np.maximum(1 - leverage, 1e-6)
        excess = rows.square - left * (self.weights @ rows.square) / (self.weights @ left)
        excess -= rows.pull * (self.weights @ (excess * rows.pull)) / max(self.weights @ rows.pull**2, 1e-300)
        excess = self._standardised(excess / np.sqrt(left))
        for cause, columns in self._causes(rows, terms).items():
            along = self.weights * excess @ columns
            explained = along @ np.linalg.pinv(columns.T * self.weights @ columns) @ along
            yield cause, float(special.chdtrc(columns.shape[1], self.n * explained))
