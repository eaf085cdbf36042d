"""One or two columns of a model for several, smoothed by the normal kernel."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from qdcore.diagnosis.band import Band
from qdcore.diagnosis.curves import beyond_notes, window
from qdcore.diagnosis.overlay import Overlay, Style
from qdcore.diagnosis.shown import shown_sample
from qdcore.distances.base import Nodes
from qdcore.distances.blend_integrals import BlendIntegrals
from qdcore.foundation.lattice import condensed
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort, pair_distances
from qdcore.foundation.types import Array
from qdcore.inference.results import Result
from qdcore.inference.study import Study
from qdcore.kernels.normal import NormalKernel

SURFACE_SIDE = 38
CURVE_POINTS = 240
CELL = 0.4  # in bandwidths. Pooling nodes this close takes under 3% off the smoothing's variance.
RANKED_ROWS = 3000
KERNEL = NormalKernel()


@dataclass(frozen=True, eq=False, repr=False)
class ColumnGap(Result):
    """||f* - g*|| / ||g*|| for one column or a pair, as a percentage. It includes sampling noise."""

    columns: tuple[str, ...]
    percent: float

    def __str__(self) -> str:
        return f"{' and '.join(self.columns)}: {self.percent:.3g}%"


class Marginal:
    """The kernel has covariance h^2 times the model's, so its marginal is that of the columns' own whitening."""

    def __init__(self, study: Study, columns: tuple[int, ...], margin: float = math.inf, pooled: bool = False) -> None:
        """The axes reach at most `margin` standard deviations beyond the data. `pooled` makes a quicker band."""
        fit, self.margin, self.pooled = study.distance.fit, margin, pooled
        self.study, self.columns = study, list(columns)
        self.names = tuple(study.sample.columns[j] for j in columns)
        self.whitening = fit.whitening.marginal(self.columns)
        self.integrals = BlendIntegrals(fit.blend.marginal(self.columns).whitened(self.whitening))

    def smoothed_model(self, points: Array, h: float) -> Array:
        half = h / math.sqrt(2)
        return KERNEL.constant(half, len(self.columns)) * self.integrals.embedder(points)(half)

    def gap(self, values: Array, counts: Array, h: float) -> ColumnGap:
        points, n = self.whitening.whiten(values[:, self.columns]), counts.sum()
        own = pair_distances(points, counts, Effort()).gaussian(h) / n
        energy = self.integrals.energy(h)
        distance = own - 2 * counts @ self.integrals.embedder(points)(h) / n + energy
        return ColumnGap(self.names, 100 * math.sqrt(max(distance, 0) / energy))

    @remembered
    def _layout(self) -> tuple[list[Array], Array, tuple[Array, Array], float]:
        """The grid's axes in the data's units, its whitened points, the data condensed, and the rows outside."""
        sample, distance = shown_sample(self.study), self.study.distance
        nodes, spread = distance.nodes(self.study.stops[0]), np.sqrt(np.diag(self.whitening.covariance))
        data, model = (
            (rows[:, self.columns] - self.whitening.centre) / spread
            for rows in (sample.values, distance.restore(nodes.points))
        )
        ends = np.array([window(pair[0], pair[1], nodes.weights, 0.02) for pair in zip(data.T, model.T, strict=True)])
        near = np.clip(ends, data.min(axis=0)[:, None] - self.margin, data.max(axis=0)[:, None] + self.margin)
        ends = np.where(near[:, :1] < near[:, 1:], near, ends)
        size = SURFACE_SIDE if len(self.columns) == 2 else CURVE_POINTS
        axes = [
            centre + unit * np.linspace(end[0], end[1], size)
            for centre, unit, end in zip(self.whitening.centre, spread, ends, strict=True)
        ]
        grid = self.whitening.whiten(np.column_stack([each.ravel() for each in np.meshgrid(*axes)]))
        hidden = sample.counts @ ((data < ends[:, 0]) | (data > ends[:, 1])).any(axis=1)
        points = np.clip(self.whitening.whiten(sample.values[:, self.columns]), -12, 12)
        return axes, grid, condensed(points, sample.weights, 6400), float(hidden)

    def finest(self) -> float:
        """The narrowest kernel that the grid, and the scattered nodes behind the band, can show."""
        axes, spread = self._layout()[0], np.sqrt(np.diag(self.whitening.covariance))
        return max(0.08, *(1.2 * float(axis[1] - axis[0]) / unit for axis, unit in zip(axes, spread, strict=True)))

    def overlay(self, band: Band, h: float) -> Overlay:
        axes, grid, (points, weights), hidden = self._layout()
        nodes = self.study.distance.nodes(h)
        node_points = self.whitening.whiten(self.study.distance.restore(nodes.points)[:, self.columns])
        data = KERNEL.apply(grid, points, weights, h / math.sqrt(2)) * KERNEL.constant(h / math.sqrt(2), len(axes))
        graininess, nodes = 0.25 / len(node_points), replace(nodes, points=node_points)
        nodes = _pooled(nodes, CELL * h) if self.pooled else nodes
        scale, extremes = band.simulate(KERNEL.root(grid, nodes.points, h), nodes, graininess)
        shape, volume = [len(axis) for axis in axes], math.exp(self.whitening.log_volume)
        data, model, scale = (each.reshape(shape) / volume for each in (data, self.smoothed_model(grid, h), scale))
        style: Style = "surface" if len(axes) == 2 else "density"
        return Overlay(style, self.names, axes[0], axes[-1], data, model, scale, extremes, notes=beyond_notes(hidden))


def _pooled(nodes: Nodes, side: float) -> Nodes:
    """One node for each square of this side, at the mean of those within it."""
    places = np.floor(nodes.points / side)
    cells = np.unique(places[:, 0] + 1j * places[:, -1], return_inverse=True)[1]
    summing = sparse.csr_array((nodes.weights, (cells, np.arange(len(cells)))))
    weights = np.maximum(summing.sum(axis=1), 1e-300)
    return Nodes(summing @ nodes.points / weights[:, None], weights, summing @ nodes.scores / weights[:, None])


def column_gaps(study: Study, h: float) -> tuple[ColumnGap, ...]:
    """Every column and pair, the largest gap first."""
    every = range(study.sample.dimension)
    part = shown_sample(study).thinned(RANKED_ROWS if len(every) <= 12 else RANKED_ROWS // 4)
    subsets = [*itertools.combinations(every, 1), *itertools.combinations(every, 2)]
    gaps = [Marginal(study, subset).gap(part.values, part.counts, h) for subset in subsets]
    return tuple(sorted(gaps, key=lambda gap: -gap.percent))
