"""What a fit says of the next value: with any point masses, and at given covariates or over the data's own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from qdcore.foundation.censoring import turnbull
from qdcore.foundation.observations import Observations
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.models.base import Fit


@dataclass(frozen=True, eq=False)
class Population:
    fit: Fit
    masses: Mapping[float, float]
    """The share at each value that has its own."""
    mix: Sample | None = None
    """Rows whose covariates the fit is averaged over, if it has any."""

    def _scores(self, x: float) -> tuple[Array, Array]:
        """The normal score of x under each member of the mix, and their weights."""
        if self.mix is None:
            return self.fit.normal_scores(np.array([x])), np.ones(1)
        at = np.full((len(self.mix.values), 1), math.floor(x) if self.fit.model.discrete else x, float)
        rows = Sample(at, self.mix.counts, self.mix.columns, design=self.mix.design)
        return self.fit.row_scores(rows)[:, 1], self.mix.weights

    def _rest(self, x: float, sign: int) -> float:
        """The model's own share up to x, or with a sign of -1 above it."""
        if math.isinf(x):
            return float(sign * x > 0)
        scores, weights = self._scores(x)
        return (1 - sum(self.masses.values())) * float(weights @ special.ndtr(sign * scores))

    def below(self, x: float) -> float:
        rest = self._rest(np.ceil(x) - 1 if self.fit.model.discrete else x, 1)
        return min(rest + sum(share for value, share in self.masses.items() if value < x), 1.0)

    def above(self, x: float) -> float:
        return min(self._rest(x, -1) + sum(share for value, share in self.masses.items() if value > x), 1.0)

    def quantile(self, share: float, near: float, stride: float) -> float:
        """Sought from `near`. For counts it rises smoothly through each step, and its ceiling is the count."""
        if self.mix is None and not self.masses and not self.fit.model.discrete:
            return float(self.fit.quantile(np.array([share]))[0])

        def excess(x: float) -> float:
            if not self.fit.model.discrete:
                return self.below(x) - share if share < 0.5 else 1 - share - self.above(x)
            start, end = self.above(math.floor(x)), self.above(math.floor(x) + 1)
            return 1 - share - (start + (x - math.floor(x)) * (end - start))

        direction = 1 if excess(near) < 0 else -1
        while direction * (beyond := excess(far := near + direction * stride)) < 0:
            if abs(far) > 1e150:
                return direction * math.inf
            near, stride = far, 4 * stride
        if math.isnan(beyond):  # A fit tried for an interval may leave a row no possible value.
            return math.nan
        found = float(optimize.brentq(excess, near, far, xtol=1e-11 * stride))
        return next((value for value in self.masses if abs(found - value) < 1e-9 * stride), found)


class Observed:
    """The same questions, put to the data alone: by the Kaplan-Meier or Turnbull estimate where rows are ranges."""

    def __init__(self, observations: Observations) -> None:
        sample, apart = observations.sample, np.array(list(observations.masses), float)
        own = sample.values[:, [0, 0]] if sample.bounds is None else sample.bounds
        self.ends = np.vstack([own, np.column_stack([apart, apart])])
        self.counts = np.append(sample.counts, list(observations.masses.values()))
        self.n = round(self.counts.sum())
        self.ends, self.counts = self.ends[self.counts > 0], self.counts[self.counts > 0]
        if sample.bounds is None and not observations.masses:
            self.places, self.shares = self.ends, sample.weights
        else:
            found = turnbull(self.ends, self.counts)
            self.places, self.shares = found.ends[found.masses > 1e-9], found.masses[found.masses > 1e-9]
        finite = self.ends[np.isfinite(self.ends)]
        self.range = float(finite.min()), float(finite.max())

    @staticmethod
    def _outside(ends: Array, low: float, high: float) -> tuple[Array, Array]:
        """Which ranges lie surely outside the limits, and which might."""
        start, end = ends.T
        surely = np.where(start == end, (start < low) | (start > high), (end <= low) | (start >= high))
        return surely, (start < low) | (end > high)

    def count(self, low: float, high: float) -> tuple[int, int]:
        """The fewest and the most rows that can lie outside the limits."""
        fewest, most = (round(self.counts[rows].sum()) for rows in self._outside(self.ends, low, high))
        return fewest, most

    def share(self, low: float, high: float) -> float | None:
        surely, perhaps = self._outside(self.places, low, high)
        return float(self.shares[surely].sum()) if (surely == perhaps).all() else None

    def quantile(self, share: float) -> float | None:
        """None if it lies beyond the rows' ranks, or somewhere within a range."""
        start, end = self.places[np.searchsorted(np.cumsum(self.shares)[:-1], share - 1e-12)]
        return float(start) if start == end and min(share, 1 - share) * self.n >= 1 - 1e-9 else None
