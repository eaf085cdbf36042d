"""A family restricted to the values that could have been recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from qdcore.foundation.normal_tails import tail_scores
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening
from qdcore.models.base import Fit
from qdcore.models.discrete import Counts
from qdcore.models.parameters import Domain
from qdcore.models.search import search
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import can_climb, climb_stack
from qdcore.models.univariate import Continuous, Univariate

GRID = np.linspace(-6, 6, 241)  # normal scores, on which the moments are taken


class Truncated(Univariate):
    """g(x) / P(low <= X <= high), less any `holes`: counts that have a share of their own."""

    def __init__(self, family: Univariate, low: float, high: float, holes: Sequence[float] = ()) -> None:
        self.family, self.low, self.high = family, low, high
        self.holes = sorted(hole for hole in holes if low <= hole <= high)
        self.name, self.title, self.summary = family.name, family.title, family.summary
        self.eponymous, self.support, self.alternative = family.eponymous, family.support, family.alternative
        self.kinked, self.limit, self.regressed = family.kinked, family.limit, family.regressed
        self.ridged, self.stackable, self.reading = family.ridged, family.stackable, family.reading
        self._start = np.ceil(low) - 0.5 if self.discrete else low

    def scipy_form(self, params: Params) -> None:
        return None

    def _mass(self, start: Array | float, end: Array | float, params: Params) -> Array:
        """The family's probability above `start` and up to `end`."""
        start, end = np.broadcast_arrays(np.atleast_1d(start), end)
        mass = self.family.between(start, end, params)
        for hole in self.holes:
            mass = mass - ((start < hole) & (hole <= end)) * self._hole_mass(hole, params)
        return np.maximum(mass, 0)

    def _hole_mass(self, hole: float, params: Params) -> Array:
        return np.exp(self.family.log_pdf(np.array([hole]), params))

    def _total(self, params: Params) -> Array:
        return self._mass(self._start, self.high, params)

    def log_pdf(self, x: Array, params: Params) -> Array:
        return np.where(self._cut(x), -np.inf, self.family.log_pdf(x, params) - np.log(self._total(params)))

    def cdf(self, x: Array, params: Params) -> Array:
        return self._mass(self._start, np.clip(x, self._start, self.high), params) / self._total(params)

    def sf(self, x: Array, params: Params) -> Array:
        return self._mass(np.clip(x, self._start, self.high), self.high, params) / self._total(params)

    def row_quantiles(self, z: Array, params: Params) -> Array:
        """The family's own quantiles, once each tail has been given back what was cut from it."""
        total = self._total(params)
        below = self.family.cdf(np.array([self._start]), params) + total * special.ndtr(z)
        above = self.family.sf(np.array([self.high]), params) + total * special.ndtr(-z)
        for hole in self.holes:
            below += (below > self.family.cdf(np.array([hole - 1]), params)) * self._hole_mass(hole, params)
        for hole in reversed(self.holes):
            above += (above > self.family.sf(np.array([hole]), params)) * self._hole_mass(hole, params)
        least = np.ceil(self.low) if self.discrete else self.low
        return np.clip(self.family.row_quantiles(tail_scores(below, above), params), least, self.high)

    def _cut(self, x: Array) -> Array:
        return (x < self.low) | (x > self.high) | np.isin(x, self.holes)

    def outside(self, x: Array, fixed: Params) -> Array:
        return self.family.outside(x, fixed) | self._cut(x)

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        return search(self, sample, fixed, start)

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        return climb_stack(rows, fixed, start) if can_climb(start) else None

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return fit.from_normal_scores(rng.standard_normal(n))[:, None]

    def whitening(self, params: Params) -> Whitening:
        x, weights = self.from_normal_scores(GRID, params), special.softmax(-(GRID**2) / 2)
        return Whitening(np.array([weights @ x]), np.array([[weights @ (x - weights @ x) ** 2]]))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return self.family.scores(values, params)  # Truncation adds only a constant.

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        return self.family.domains(dimension)

    def check(self, params: Params, dimension: int) -> Params:
        return self.family.check(params, dimension)

    def guesses(self, sample: Sample, fixed: Params) -> list[Params]:
        return self.family.guesses(sample, fixed)

    def plain_guess(self, sample: Sample, fixed: Params) -> Params:
        return self.family.plain_guess(sample, fixed)

    def unfitted(self, params: Params, fixed: Params) -> Fit:
        return replace(self.family.unfitted(params, fixed), model=self)

    def review(self, fit: Fit) -> Fit:
        return self.family.review(fit)

    def vet(self, fit: Fit, sample: Sample, *, refit: bool) -> Fit:
        return self.family.vet(fit, sample, refit=refit)

    def parameter_count(self, fit: Fit) -> int:
        return self.family.parameter_count(fit)

    def end_powers(self, params: Params) -> tuple[Any, Any]:
        """An end that has been cut off does not count."""
        below, above = self.family.end_powers(params)
        if np.isinf(np.minimum(below, above)).all():
            return below, above
        cut = self.family.cdf(np.array([self._start]), params), self.family.sf(np.array([self.high]), params)
        low, high = np.where(cut[0] > 0, np.inf, below), np.where(cut[1] > 0, np.inf, above)
        return (low, high) if low.ndim > 1 else (low.item(), high.item())  # for a stack, or for one fit

    def located(self, line: Array, params: Params) -> Params:
        return self.family.located(line, params)


class TruncatedContinuous(Truncated, Continuous):
    def interval(self, params: Params) -> tuple[float, float]:
        low, high = self.family.interval(params)
        return max(low, self.low), min(high, self.high)


class TruncatedCounts(Truncated, Counts):
    family: Counts

    def span(self, params: Params) -> tuple[float, float]:
        start, end = self.family.span(params)
        # Where the range lies far out in a tail, the family's negligible values are not negligible here.
        width = end - start
        start, end = min(start, self.high - width), max(end, self.low + width)
        return max(np.ceil(self.low), start // 1), min(self.high, end) // 1


def truncated(family: Univariate, low: float, high: float, holes: Sequence[float] = ()) -> Truncated:
    return TruncatedCounts(family, low, high, holes) if family.discrete else TruncatedContinuous(family, low, high)
