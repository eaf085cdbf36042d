"""Rows that are intervals, have models of their own, or are correlated: the distance on their normal scores.

Each row is spread over its interval as its own model would spread it. An exact row is the special case.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from scipy import signal

from qdcore.distances.base import UNTUNED, Distance, Measure, Nodes
from qdcore.distances.outcomes import outcome_nodes
from qdcore.foundation.censoring import even_selection
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.kernels.spread import SpreadKernel
from qdcore.models.base import Fit
from qdcore.spectra.spectrum import Spectrum

DIAGONAL_ROWS = 2000  # An even selection of this many gives the mean of K(x, x), which only U needs.
FEWEST_UNCENSORED = 5  # The limit law holds its level with about 8.
LADDER = 16  # bandwidths, on which the highest DOF is sought


class SpreadDistance(Distance):
    """`source` gives each row of `sample` its normal scores."""

    kernel: SpreadKernel
    sample: Sample
    pivotal = False

    def of(self, reported: Fit, source: Fit, sample: Sample) -> Distance:
        self.sample = sample
        censored = round(max(sample.counts @ np.isinf(sample.ends)))
        if censored and sample.n - censored < FEWEST_UNCENSORED:
            self.irregularity = f"{censored:,} of the {sample.n:,} rows are censored on one side"
        return super().of(reported, source, sample)

    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        return self.fit.normal_scores(values[:, 0])[:, None]

    def points(self, sample: Sample, bandwidth: float = UNTUNED) -> Array:
        return self.fit.row_scores(sample)

    def restore(self, points: Array) -> Array:
        return self.fit.from_normal_scores(points[:, 0])[:, None]

    def outcome_means(self, function: Callable[[Array], Array], points: Array) -> Array:
        found = function(self.kernel.centres[:, 0])
        return self.kernel.means(found.reshape(len(found), -1), points).reshape(len(points), *found.shape[1:])

    def nodes(self, bandwidth: float) -> Nodes:
        return self._nodes

    @cached_property
    def _nodes(self) -> Nodes:
        return outcome_nodes(self.source, self.sample, self.kernel)

    @remembered
    def _covariance(self, scored: bool) -> Array:
        """Of one row's shares in the cells."""
        nodes, spread = self._nodes.leaning(self.sample.n), self.kernel.spread(self._nodes.points)
        centred = nodes.residuals(spread) if scored else spread - nodes.weights @ spread
        return (centred.T * nodes.weights) @ centred

    @remembered
    def _root(self, scored: bool) -> Array:
        sizes, axes = np.linalg.eigh(self._covariance(scored))
        kept = sizes > 1e-10 * np.trace(self._covariance(False))
        return axes[:, kept] * np.sqrt(sizes[kept])

    def traces(self, bandwidth: float) -> tuple[float, float]:
        if (by_lag := self.kernel.by_lag(bandwidth)) is not None:
            first, second = self._by_lag
            return float(first @ by_lag), float(by_lag @ second @ by_lag)
        product = self._covariance(False) @ self.kernel.on_cells(bandwidth)
        return float(np.trace(product)), float(np.vdot(product, product.T))

    @cached_property
    def _by_lag(self) -> tuple[Array, Array]:
        """Where K_ij = k(i - j), trace(KS) is linear in k, and trace(KSKS) quadratic: these are the coefficients."""
        covariance = self._covariance(False)
        places = np.arange(size := len(covariance))
        sums = np.bincount(np.subtract.outer(places, places).ravel() + size - 1, covariance.ravel())
        return sums, signal.fftconvolve(covariance, covariance[::-1, ::-1])

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        eigenvalues = np.linalg.eigvalsh(self._root(scored).T @ self.kernel.on_cells(bandwidth) @ self._root(scored))
        return Spectrum.of(eigenvalues[eigenvalues > max(1e-15, 1e-9 * eigenvalues.max(initial=0))])

    @remembered
    def limits(self) -> tuple[float, float]:
        """Among a few classes the DOF can peak before the kernel is at its narrowest."""
        smooth, rough = self.kernel.limits(1)
        if self.tuning is None or self._root(False).shape[1] > 4 * LADDER:
            return smooth, rough
        rungs = np.linspace(self.tuning.to_roughness(smooth), self.tuning.to_roughness(rough), LADDER)
        return smooth, max((float(self.tuning.from_roughness(each)) for each in rungs), key=self.dof)

    def bandwidth_for(self, dof: float) -> float:
        low, high = self.reach()
        if math.isclose(dof, high, rel_tol=1e-9):
            return self.limits()[1]
        return self.limits()[0] if math.isclose(dof, low, rel_tol=1e-9) else super().bandwidth_for(dof)

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return self.kernel.means(self.kernel.on_cells(bandwidth) @ self.kernel.probabilities[:, None], points)[:, 0]

    def energy(self, bandwidth: float) -> float:
        return float(self.kernel.probabilities @ self.kernel.on_cells(bandwidth) @ self.kernel.probabilities)

    def smoothed_model(self, grid: Array, bandwidth: float) -> Array:
        return self.kernel.base.root(grid, self.kernel.centres, bandwidth) @ self.kernel.probabilities

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        kernel, points = self.kernel, self.points(sample)
        gaps = kernel.shares(points, sample.weights) - kernel.probabilities

        @cache
        def moments() -> Array:
            few, weights = even_selection(points, sample.weights, DIAGONAL_ROWS)
            centred = kernel.spread(few) - kernel.probabilities
            return (centred.T * weights) @ centred

        return Measure(
            lambda bandwidth: float(sample.counts.sum() * gaps @ kernel.on_cells(bandwidth) @ gaps),
            lambda bandwidth: float(np.vdot(moments(), kernel.on_cells(bandwidth))),
        )
