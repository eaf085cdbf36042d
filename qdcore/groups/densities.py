"""Each group's distribution, for drawing: smoothed in one or two columns (Proposition 1), or as shares of labels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from qdcore.diagnosis.curves import beyond_notes
from qdcore.diagnosis.effect import reference_dof
from qdcore.foundation.lattice import condensed
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort, gaussian_line_sums
from qdcore.foundation.types import Array
from qdcore.foundation.whitening import sample_whitening
from qdcore.groups.pooled import KERNEL, PooledKernel, on_circle
from qdcore.groups.study import GroupStudy

GRID_SIDE = {1: 320, 2: 44}
TAIL = 0.01
RANKED_ROWS = 3000
TUNING_ROWS = 300  # enough to find the bandwidth of a picture
MOST_POINTS = 600  # drawn, over all the groups
MOST_BARS = 30
FINER_NOTE = "At this DOF the test sees finer detail than the picture can show."


@dataclass(frozen=True, eq=False)
class Densities:
    columns: tuple[str, ...]
    axes: list[Array]
    """In the data's units."""
    heights: Mapping[str, Array]
    """By group: a curve, a surface with the first column running across, or each label's share."""
    notes: tuple[str, ...]
    bandwidth: float = 0.0
    """That of the picture, which may not be the test's."""
    labels: tuple[str, ...] | None = None
    """For a column of labels, the one at each place on the axis."""

    @property
    def peak(self) -> float:
        return float(max(each.max() for each in self.heights.values()))


class Smoother(ABC):
    """Draws some columns of a comparison."""

    def __init__(self, study: GroupStudy, columns: tuple[int, ...]) -> None:
        self.groups, self.seed = study.groups, study.computation.seed
        self.columns, self.names = list(columns), tuple(self.groups.pooled.columns[j] for j in columns)
        self.values = self.groups.pooled.values[:, self.columns]
        self.sizes = {self.groups.labels[g]: int(self.groups.sizes[g]) for g in self.groups.shown}

    @abstractmethod
    def densities(self, h: float) -> Densities: ...

    @cached_property
    def points(self) -> Mapping[str, Array]:
        """Each group's own rows (rows, columns), or a random few of them where `sizes` says that it has more."""
        rng, most, found = np.random.default_rng(self.seed), MOST_POINTS // len(self.sizes), {}
        for g in self.groups.shown:
            size = int(self.groups.sizes[g])
            chosen = np.sort(rng.choice(size, min(size, most), replace=False))
            found[self.groups.labels[g]] = self.values[
                np.searchsorted(self.groups.table[:, g].cumsum(), chosen, "right")
            ]
        return found


class LineSmoother(Smoother):
    """The kernel has covariance h^2 times the pooled data's, so its marginal is that of the columns' own whitening."""

    def __init__(self, study: GroupStudy, columns: tuple[int, ...]) -> None:
        super().__init__(study, columns)
        self.whitening = sample_whitening(self.groups.pooled).marginal(self.columns)
        values, self.spread = self.values, np.sqrt(np.diag(self.whitening.covariance))
        self._tested = np.log([min(study.stops), max(study.stops)])
        self._own = None if len(columns) == self.groups.pooled.dimension else np.log(self._own_range())
        middle = self.bandwidth(study.stops[len(study.stops) // 2])
        ends = np.array(
            [self._window(column, middle * unit) for column, unit in zip(values.T, self.spread, strict=True)]
        )
        self.axes = [np.linspace(low, high, GRID_SIDE[len(columns)]) for low, high in ends]
        self.grid = self.whitening.whiten(np.column_stack([each.ravel() for each in np.meshgrid(*self.axes)]))
        self.hidden = float(self.groups.pooled.counts @ ((values < ends[:, 0]) | (values > ends[:, 1])).any(axis=1))
        # Far outliers add nothing to the picture, and would coarsen the lattice that stands for many rows.
        margin = np.maximum(np.ptp(ends, axis=1) / 2, 3 * self.bandwidth(study.stops[0]) * self.spread)
        near = ((values > ends[:, 0] - margin) & (values < ends[:, 1] + margin)).all(axis=1)
        points = self.whitening.whiten(values)
        self.masses = {}
        for g in self.groups.shown:
            rows = near & (self.groups.table[:, g] > 0)
            weights = self.groups.table[rows, g] / self.groups.sizes[g]
            self.masses[self.groups.labels[g]] = condensed(points[rows], weights, 4096)

    def _own_range(self) -> Array:
        """The finest and the smoothest bandwidth for these columns alone: from n / 5 DOF to that of the effect size.

        But a kernel wider than the groups themselves would merge those that lie apart.
        """
        pooled, least = self.groups.pooled, reference_dof(len(self.names))
        part = self.groups.thinned(RANKED_ROWS, self.seed).pooled
        kernel = PooledKernel(
            part.like(part.values[:, self.columns], part.counts), self.whitening.whiten, TUNING_ROWS, Effort()
        )
        # A kernel narrower than the gaps between recorded values would draw the rounding.
        steps = np.array([np.median(np.diff(np.unique(column))) for column in self.values.T]) / self.spread
        finest, smoothest = kernel.nearest(max(pooled.n / 5, 2 * least)), kernel.nearest(least)
        means = self.whitening.whiten(self.groups.table.T @ self.values / self.groups.sizes[:, None])
        between = np.linalg.eigvalsh((means.T * self.groups.sizes) @ means / pooled.n)[-1]  # a share of the variance
        within = math.sqrt(2 * max(1 - between, 0))  # Each row is drawn with variance h^2 / 2.
        return np.maximum([finest, min(smoothest, max(within, finest))], min(steps.max(), 0.25))

    def bandwidth(self, h: float) -> float:
        """A bandwidth for many columns blurs one or two. These are drawn as far along their own range as h is."""
        if self._own is None:
            return h
        return min(h, math.exp(np.interp(math.log(h), self._tested + np.array([-1e-9, 1e-9]), self._own)))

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
        drawn, notes = max(self.bandwidth(h), 1.2 * steps.max()), beyond_notes(self.hidden)
        if drawn > h:
            notes += (FINER_NOTE,)
        if self._own is not None:
            notes += ("The picture is smoothed to suit the columns drawn. The test takes all the columns at once.",)
        half, shape = drawn / math.sqrt(2), [len(axis) for axis in self.axes]
        unit = KERNEL.constant(half, len(shape)) / math.exp(self.whitening.log_volume)
        heights = {
            label: unit * np.maximum(KERNEL.apply(self.grid, points, weights, half), 0).reshape(shape)
            for label, (points, weights) in self.masses.items()
        }
        return Densities(self.names, self.axes, heights, notes, drawn)


class CircleSmoother(Smoother):
    """The normal kernel of a chord is a von Mises density in the angle."""

    @remembered
    def densities(self, h: float) -> Densities:
        turn, axis = self.groups.turn, np.linspace(0, self.groups.turn, GRID_SIDE[1])
        drawn, heights = max(h, 1.2 * 2 * math.pi / len(axis)), {}
        half = drawn / math.sqrt(2)
        for label, (angles, weights) in self._masses.items():
            sums = KERNEL.matrix(on_circle(turn, axis[:, None]), on_circle(turn, angles), half) @ weights
            heights[label] = np.maximum(sums, 0) / (turn * special.i0e(half**-2))
        return Densities(self.names, [axis], heights, (FINER_NOTE,) if drawn > h else (), drawn)

    @cached_property
    def _masses(self) -> Mapping[str, tuple[Array, Array]]:
        shares = self.groups.table / self.groups.sizes
        return {self.groups.labels[g]: condensed(self.values, shares[:, g], 2048) for g in self.groups.shown}


class LabelShares(Smoother):
    def densities(self, h: float) -> Densities:
        """Of many labels, those that add most to the statistic."""
        groups, names = self.groups, self.groups.pooled.labels or ()
        shares, pooled = groups.table / groups.sizes, groups.pooled.weights
        parts = (shares - pooled[:, None]) ** 2 @ groups.sizes / pooled
        shown = np.sort(np.argsort(-parts, kind="stable")[:MOST_BARS])
        notes = () if len(shown) == len(parts) else (f"The picture has the {len(shown)} labels that differ most.",)
        heights = {groups.labels[g]: shares[shown, g] for g in groups.shown}
        labels = tuple(names[int(code)] for code in self.values[shown, 0])
        return Densities(self.names, [np.arange(len(shown), dtype=float)], heights, notes, labels=labels)


def smoother_for(study: GroupStudy, columns: tuple[int, ...]) -> Smoother:
    if study.groups.pooled.labels is not None:
        return LabelShares(study, columns)
    return (CircleSmoother if study.groups.turn else LineSmoother)(study, columns)


def most_telling_column(study: GroupStudy) -> int:
    """The column in which the groups differ most, taken one at a time."""
    if study.groups.pooled.dimension == 1:
        return 0
    part, whitening = study.groups.thinned(RANKED_ROWS, study.computation.seed), sample_whitening(study.groups.pooled)

    def statistic(column: Array) -> float:
        sums = [gaussian_line_sums(column[counts > 0], counts[counts > 0].astype(float)) for counts in part.table.T]
        return sum(each(0.5) for each in sums) - gaussian_line_sums(column, part.pooled.counts)(0.5)

    standardised = (part.pooled.values - whitening.centre) / np.sqrt(np.diag(whitening.covariance))
    return int(np.argmax([round(statistic(column), 6) for column in standardised.T]))
