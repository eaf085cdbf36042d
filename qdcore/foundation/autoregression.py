"""A stationary Gaussian autoregression with unit variance, for normal scores in time order."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal, special, stats

from qdcore.foundation.types import Array

MOST_ORDER, ROWS_PER_ORDER = 24, 10
MOST_LAGS = 20_000
STRONGEST = 0.9995  # A partial autocorrelation of 1 would be a random walk.


@dataclass(frozen=True, eq=False)
class Autoregression:
    partials: Array
    """The partial autocorrelations, which set the process. Their number is its order."""
    n: int

    @classmethod
    def of(cls, series: Array) -> "Autoregression":
        """Burg's estimate, of the order that BIC prefers. It uses ranks, so a wrong marginal model cannot sway it."""
        n = len(series)
        z = special.ndtri(stats.rankdata(series) / (n + 1))
        ahead, behind, partials = z - z.mean(), z - z.mean(), []
        for _ in range(max(1, min(MOST_ORDER, n // ROWS_PER_ORDER))):
            ahead, behind = ahead[1:], behind[:-1]
            partials.append(partial := 2 * (ahead @ behind) / (ahead @ ahead + behind @ behind + 1e-300))
            ahead, behind = ahead - partial * behind, behind - partial * ahead
        found = np.clip(partials, -STRONGEST, STRONGEST)
        # The user has said that the rows may be correlated, so the order is at least 1.
        found = found[: 1 + int(np.argmin(np.cumsum(n * np.log1p(-(found**2)) + math.log(n))))]
        found[0] += (1 + 3 * found[0]) / n  # Fitting the mean biases it this much (Kendall).
        return cls(np.clip(found, -STRONGEST, STRONGEST), n)

    @cached_property
    def _recursion(self) -> tuple[Array, Array]:
        """The coefficients and the first autocorrelations, by Levinson and Durbin's recursion."""
        coefficients, rho, variance = np.empty(0), np.ones(1), 1.0
        for partial in self.partials:
            rho = np.append(rho, coefficients @ rho[:0:-1] + partial * variance)
            coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
            variance *= 1 - partial**2
        return coefficients, rho

    def autocorrelations(self, lags: int) -> Array:
        """At lags 1 to `lags`."""
        rho = self._recursion[1]
        return np.append(rho[1:], self._continued(rho[1:], np.zeros(lags)))[:lags]

    def _continued(self, start: Array, shocks: Array) -> Array:
        denominator = np.append(1, -self._recursion[0])
        return signal.lfilter([1.0], denominator, shocks, zi=signal.lfiltic([1.0], denominator, start[::-1]))[0]

    def inflations(self, terms: int) -> Array:
        """n Var(mean of h_j) for the Hermite functions j = 1 to `terms`: 1 + 2 sum (1 - k / n) rho_k^j."""
        rho = self.autocorrelations(min(self.n - 1, MOST_LAGS))
        lags = np.flatnonzero(np.abs(rho) > 1e-8)
        return 1 + 2 * rho[lags] ** np.arange(1, terms + 1)[:, None] @ (1 - (lags + 1) / self.n)

    @property
    def effective_rows(self) -> float:
        """How many independent rows would give the mean as precisely."""
        return float(self.n / self.inflations(1)[0])

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        rho, order = self._recursion[1], len(self.partials)
        lags = np.abs(np.subtract.outer(np.arange(order), np.arange(order)))
        start = np.linalg.cholesky(rho[lags]) @ rng.standard_normal(order)
        return self._continued(start, math.sqrt(np.prod(1 - self.partials**2)) * rng.standard_normal(n))
