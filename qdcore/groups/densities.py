"""Each group's smoothed density, in one or two columns (Proposition 1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qdcore.diagnosis.curves import beyond_notes
from qdcore.foundation.lattice import condensed
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import gaussian_line_sums
from qdcore.foundation.types import Array
from qdcore.groups.pooled import KERNEL
from qdcore.groups.study import GroupStudy

GRID_SIDE = {1: 320, 2: 44}
TAIL = 0.01
RANKED_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Densities:
    columns: tuple[str, ...]
    axes: list[Array]
    """In the data's units."""
    heights: Mapping[str, Array]
    """By group: a curve, or a surface with the first column running across."""
    notes: tuple[str, ...]

    @property
    def peak(self) -> float:
        return float(max(each.max() for each in self.heights.values()))


class Smoother:
    """The kernel has covariance h^2 times the pooled data's, so its marginal is that of the columns' own whitening."""

    def __init__(self, study: GroupStudy, columns: tuple[int, ...]) -> None:
        self.groups, self.whitening = study.groups, study.kernel.whitening.marginal(list(columns))
        self.names = tuple(self.groups.pooled.columns[j] for j in columns)
        values, self.spread = self.groups.pooled.values[:, list(columns)], np.sqrt(np.diag(self.whitening.covariance))
        middle = study.stops[len(study.stops) // 2]
        ends = np.array(
            [self._window(column, middle * unit) for column, unit in zip(values.T, self.spread, strict=True)]
        )
        self.axes = [np.linspace(low, high, GRID_SIDE[len(columns)]) for low, high in ends]
        self.grid = self.whitening.whiten(np.column_stack([each.ravel() for each in np.meshgrid(*self.axes)]))
        self.hidden = float(self.groups.pooled.counts @ ((values < ends[:, 0]) | (values > ends[:, 1])).any(axis=1))
        # Far outliers add nothing to the picture, and would coarsen the lattice that stands for many rows.
        margin = np.maximum(np.ptp(ends, axis=1) / 2, 3 * study.stops[0] * self.spread)
        near = ((values > ends[:, 0] - margin) & (values < ends[:, 1] + margin)).all(axis=1)
        points = self.whitening.whiten(values)
        self.masses = {}
        for g in self.groups.shown:
            rows = near & (self.groups.table[:, g] > 0)
            weights = self.groups.table[rows, g] / self.groups.sizes[g]
            self.masses[self.groups.labels[g]] = condensed(points[rows], weights, 4096)

    def _window(self, column: Array, width: float) -> tuple[float, float]:
        """A stretch that holds every group, short of far outliers, with room for a kernel of this width."""
        bulk = [
            np.quantile(column, [TAIL, 1 - TAIL], weights=counts, method="inverted_cdf")
            for counts in self.groups.table.T
        ]
        low, high = np.min(bulk), np.max(bulk)
        slack = (high - low) / (2 if len(self.names) == 1 else 10)  # Contours show nothing of the tails.
        return max(column.min(), low - slack) - 1.5 * width, min(column.max(), high + slack) + 1.5 * width

    @remembered
    def densities(self, h: float) -> Densities:
        steps = np.array([axis[1] - axis[0] for axis in self.axes]) / self.spread
        drawn, notes = max(h, 1.2 * steps.max()), beyond_notes(self.hidden)
        if drawn > h:
            notes += ("At this DOF the test sees finer detail than the picture can show.",)
        half, shape = drawn / math.sqrt(2), [len(axis) for axis in self.axes]
        unit = KERNEL.constant(half, len(shape)) / math.exp(self.whitening.log_volume)
        heights = {
            label: unit * np.maximum(KERNEL.apply(self.grid, points, weights, half), 0).reshape(shape)
            for label, (points, weights) in self.masses.items()
        }
        return Densities(self.names, self.axes, heights, notes)


def most_telling_column(study: GroupStudy) -> int:
    """The column in which the groups differ most, taken one at a time."""
    part, whitening = study.groups.thinned(RANKED_ROWS, study.computation.seed), study.kernel.whitening

    def statistic(column: Array) -> float:
        sums = [gaussian_line_sums(column[counts > 0], counts[counts > 0].astype(float)) for counts in part.table.T]
        return sum(each(0.5) for each in sums) - gaussian_line_sums(column, part.pooled.counts)(0.5)

    standardised = (part.pooled.values - whitening.centre) / np.sqrt(np.diag(whitening.covariance))
    return int(np.argmax([round(statistic(column), 6) for column in standardised.T]))
