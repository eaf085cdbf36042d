"""The overlay for one continuous or circular variable."""

import math
from functools import cached_property

import numpy as np

from qdcore.diagnosis.band import Band
from qdcore.diagnosis.overlay import Overlay, Style
from qdcore.diagnosis.shown import middles, shown_sample, spreading
from qdcore.foundation.lattice import condensed
from qdcore.foundation.types import Array
from qdcore.inference.study import Study

WINDOW = 8.0  # in standardised units, either side


def window(points: Array, nodes: Array, weights: Array, tail: float = 0.002) -> tuple[float, float]:
    """A stretch that holds the data and the bulk of the model, short of far outliers."""
    order = np.argsort(nodes)
    low, high = np.interp([tail, 1 - tail], np.cumsum(weights[order]), nodes[order])
    return max(min(points.min(), low) - 0.4, -WINDOW), min(max(points.max(), high) + 0.4, WINDOW)


def beyond_notes(hidden: float) -> tuple[str, ...]:
    note = f"Rows that count in the test, but are too far out to draw or on the model's very end: {hidden:,.0f}."
    return (note,) if hidden else ()


class Curves:
    def __init__(self, study: Study, band: Band) -> None:
        self.study, self.band, self.distance = study, band, study.distance
        self.fit, self.turn = self.distance.fit, self.distance.fit.model.turn
        self.points = self.distance.points(study.tested)
        self.periodic = self.distance.kernel.picture == "relative"
        self.linear = self.distance.scale == "data" or (self.fit.model.gaussian and not self.periodic)

    @cached_property
    def _middles(self) -> Array:
        return middles(self.study, self.points)

    @cached_property
    def _window(self) -> tuple[float, float]:
        if self.periodic:
            return 0.0, 2 * math.pi
        nodes = self.distance.nodes(self.study.stops[0])
        return window(self._middles, middles(self.study, nodes.points), nodes.weights)

    @cached_property
    def _condensed(self) -> tuple[Array, Array]:
        if (kernel := spreading(self.study)) is not None:
            return kernel.centres, kernel.shares(self.points, self.study.tested.weights)
        low, high = self._window
        points = self.points % high if self.periodic else np.clip(self.points, low - 12, high + 12)
        return condensed(points, self.study.tested.weights, 4096)

    def _grid(self, bandwidth: float) -> tuple[Array, Array]:
        """Points in the kernel's coordinates, and in the data's units."""
        low, high = self._window
        size = int(np.clip(1.8 * (high - low) / (self.distance.kernel.width(bandwidth) or 1), 240, 700))
        grid = low + (np.arange(size)[:, None] + 0.5) * ((high - low) / size)
        values = self.distance.restore(grid)
        if not self.turn:
            return grid, values[:, 0]
        # A concentrated model leaves most of the circle to a few points of the grid, so add some.
        values = np.unique(np.append(values % self.turn, np.linspace(0, self.turn, 90, endpoint=False)))
        return self.distance.coordinates(values[:, None]), values

    def overlay(self, bandwidth: float) -> Overlay:
        kernel, nodes = self.distance.kernel, self.distance.nodes(bandwidth)
        grid, values = self._grid(bandwidth)
        if kernel.picture == "cumulative":
            reached = np.append(0, np.cumsum(self.study.tested.weights))
            data = reached[np.searchsorted(self.points[:, 0], grid[:, 0], side="right")]
        else:
            data = kernel.root(grid, self._condensed[0], bandwidth) @ self._condensed[1]
        model = self.distance.smoothed_model(grid, bandwidth)
        scale, extremes = self.band.simulate(kernel.root(grid, nodes.points, bandwidth), nodes)
        has_density = self.study.tested.bounds is None and not (self.linear or self.fit.model.discrete)
        density = np.exp(self.fit.log_density(values[:, None])) if has_density else None
        style: Style
        turn, axis, factor = 0.0, values, np.ones(1)
        if self.turn:
            style, turn = "polar", self.turn
            factor, density = np.full(1, 1 / turn) if density is None else density, None
        elif kernel.picture == "cumulative":
            style, density = "cumulative", None
        elif self.linear:
            style = "density"
            factor = (grid[1] - grid[0]) / (values[1] - values[0]) / (2 * math.pi if self.periodic else 1)
        else:
            style, axis = "relative" if self.periodic else "scores", grid[:, 0]
        low, high = self._window
        hidden = 0 if self.periodic else self.study.tested.counts @ ((self._middles < low) | (self._middles > high))
        data, model, scale = (factor * curve for curve in (data, model, scale))
        return Overlay(
            style,
            shown_sample(self.study).columns,
            axis,
            values,
            data,
            model,
            np.maximum(scale, 1e-300),
            extremes,
            density,
            turn=turn,
            notes=beyond_notes(float(hidden)),
        )
