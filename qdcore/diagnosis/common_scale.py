"""One kernel, in one set of coordinates, against which every candidate model is measured.

Each model's own test standardises by that model, so their effect sizes are not on one scale. Here the
data alone set the coordinates and the bandwidth.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from qdcore.diagnosis.effect import reference_dof
from qdcore.distances.blend_integrals import BlendIntegrals
from qdcore.distances.scores import normal_grid
from qdcore.foundation.observations import Observations
from qdcore.foundation.pairs import Effort, gaussian_line_sums, pair_distances
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.foundation.whitening import Whitening, sample_whitening
from qdcore.inference.study import Study
from qdcore.kernels import KERNELS
from qdcore.models.base import Fit
from qdcore.models.solvers import robust_spread

CURVE_POINTS = 200


class CommonScale:
    """For numbers on a line or in space, or for angles when `turn` is given.

    If `whole`, every model's values are rounded to whole numbers, so that continuous ones compare with counts.
    """

    def __init__(self, sample: Sample, turn: float | None, whole: bool = False) -> None:
        self.sample, self.turn, self.whole = sample, turn, whole
        dof = reference_dof(sample.dimension)
        if turn is not None:
            self.kernel, self.bandwidth = KERNELS["poisson"], (dof - 2) / (dof + 2)  # Proposition 4
            self.whitening = Whitening(np.zeros(1), np.array([[(turn / (2 * math.pi)) ** 2]]))
        else:
            self.kernel, self.bandwidth = KERNELS["normal"], Study.of(Observations(sample)).nearest(dof)
            self.whitening = sample_whitening(sample)
            if sample.dimension == 1:  # A long tail inflates the sd, and would smooth the bulk away.
                spread = robust_spread(sample.values[:, 0], sample.counts) / 0.6745
                self.whitening = Whitening(self.whitening.centre, np.minimum(self.whitening.covariance, spread**2))
        self.points = self.whitening.whiten(sample.values)

    @cached_property
    def _data_energy(self) -> float:
        """The mean of K over pairs of distinct observations."""
        points, counts, n, blocks = self.points, self.sample.counts, self.sample.n, 1
        if self.turn is not None:
            total = float(counts @ self.kernel.apply(points, points, self.sample.weights, self.bandwidth))
        elif self.sample.dimension == 1:
            total = gaussian_line_sums(points[:, 0], counts)(self.bandwidth)
        else:
            pairs = pair_distances(points, counts, Effort())
            total, blocks = pairs.gaussian(self.bandwidth), pairs.blocks
        return (total - blocks * float(self.kernel.diagonal(points[:1], self.bandwidth)[0])) / (n - blocks)

    def _atoms(self, fit: Fit) -> tuple[Array, Array]:
        if fit.model.discrete:
            values, weights = fit.mass_function()
        else:
            z, weights = normal_grid(4096, 6.0)
            values = np.round(fit.from_normal_scores(z)) if self.whole else fit.from_normal_scores(z)
        return self.whitening.whiten(values[:, None]), weights

    def effect(self, fit: Fit) -> float:
        """sqrt(U_n / K(G, G)), as a percentage; 0 where the data are closer than sampling noise would leave them."""
        if self.sample.dimension > 1:
            integrals = BlendIntegrals(fit.blend.whitened(self.whitening))
            embedding, energy = integrals.embedder(self.points)(self.bandwidth), integrals.energy(self.bandwidth)
        else:
            atoms, weights = self._atoms(fit)
            embedding = self.kernel.apply(self.points, atoms, weights, self.bandwidth)
            energy = float(weights @ self.kernel.apply(atoms, atoms, weights, self.bandwidth))
        return 100 * math.sqrt(max(self._data_energy - 2 * self.sample.weights @ embedding + energy, 0) / energy)

    def curves(self, fits: list[Fit], column: int) -> tuple[Array, Array, list[Array]]:
        """Along one column, in its own units: a grid, the smoothed data, and each smoothed model."""
        whitening, several = self.whitening.marginal([column]), self.sample.dimension > 1
        points = whitening.whiten(self.sample.values[:, [column]])
        half = self.bandwidth**0.5 if self.turn else self.bandwidth / math.sqrt(2) / (2 if several else 1)
        low, high = (0, 2 * math.pi) if self.turn else (max(points.min() - 0.7, -10), min(points.max() + 0.7, 10))
        grid = np.linspace(low, high, CURVE_POINTS)[:, None]
        unit = 1 / self.turn if self.turn else self.kernel.constant(half, 1) / float(whitening.root[0, 0])

        def smoothed(fit: Fit) -> Array:
            if not several:
                return self.kernel.apply(grid, *self._atoms(fit), half)
            marginal = fit.blend.marginal([column])
            return BlendIntegrals(marginal.whitened(whitening)).embedder(grid)(half)

        data = self.kernel.apply(grid, points, self.sample.weights, half)
        return whitening.restore(grid)[:, 0], unit * data, [unit * smoothed(fit) for fit in fits]


def common_scale_for(study: Study, whole: bool = False) -> CommonScale | None:
    """None for categories and spheres, which have one model each, and for rows with ranges or covariates."""
    model, sample = study.fit.model, study.sample
    if (
        model.labelled
        or (sample.dimension > 1 and not model.blended)
        or sample.bounds is not None
        or sample.design is not None
    ):
        return None
    return CommonScale(replace(sample, recording=None), model.turn or None, whole)
