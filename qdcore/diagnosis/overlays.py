"""Choose the overlay that suits a study, and remember each one drawn."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from qdcore.diagnosis.band import Band
from qdcore.diagnosis.bars import bars
from qdcore.diagnosis.curves import Curves
from qdcore.diagnosis.marginals import Marginal
from qdcore.diagnosis.overlay import Overlay
from qdcore.diagnosis.quantiles import ExactQuantiles, RangeQuantiles, quantile_plotter
from qdcore.diagnosis.shown import shown_sample
from qdcore.distances.cells import CellDistance
from qdcore.distances.identity import IdentityDistance
from qdcore.foundation.memo import remembered
from qdcore.foundation.types import Array
from qdcore.inference.study import Study
from qdcore.inference.wording import number

MOST_DOF = 150
MOST_CELLS = 60


class Overlays:
    def __init__(self, study: Study) -> None:
        self.study, self.band = study, Band(study.tested.n, study.computation.seed)

    @remembered
    def at(self, bandwidth: float, columns: tuple[int, ...]) -> Overlay:
        """`columns` picks one or two by position, and matters only when there are several."""
        study, distance = self.study, self.study.distance
        long_support = isinstance(distance, IdentityDistance) and len(distance.support[0]) > 300
        if distance.kernel.picture is None or (long_support and study.sample.labels is None):
            dof = study.dof(bandwidth)
            drawn = Overlays.at(self._natural, study.natural.nearest(dof), columns)
            return _noting(
                drawn, f"The {distance.kernel.name} kernel has no picture here, so this uses the normal one."
            )
        if study.sample.dimension > 1 and not study.fit.model.blended:
            drawn = self.angles(columns).at(bandwidth, (0,))
            return _noting(drawn, "This shows the direction within the plane of the two columns.")
        if study.sample.dimension > 1:
            finest = self._marginal(columns).finest()
            drawable = max(bandwidth, finest)
            drawn = self._draw(drawable, columns, max(self._narrowed(bandwidth, columns), finest))
        else:
            drawable = study.capped(bandwidth, MOST_CELLS if distance.kernel.picture == "bars" else MOST_DOF)
            drawn = self._draw(drawable, (), drawable)
        if drawable == bandwidth:
            return drawn
        return _noting(drawn, f"Drawn at {number(study.dof(drawable))} DOF, the finest that a chart can show.")

    def _narrowed(self, bandwidth: float, columns: tuple[int, ...]) -> float:
        """The width with which to smooth some of several columns."""
        return bandwidth

    def unsmoothed(self) -> Overlay:
        """For counts or categories: an overlay whose `observed` and `model` are the plain bars."""
        natural = self if self.study.natural is self.study else self._natural
        return natural._draw(natural.study.stops[0], (), natural.study.stops[0])

    @cached_property
    def quantiles(self) -> ExactQuantiles | RangeQuantiles | None:
        return quantile_plotter(self.study)

    @property
    def silent(self) -> tuple[float, float]:
        """Below the first and above the second, censored rows give only a total share."""
        plotter = self.quantiles
        return plotter.steps.silent if isinstance(plotter, RangeQuantiles) else (-np.inf, np.inf)

    @remembered
    def _draw(self, bandwidth: float, columns: tuple[int, ...], width: float) -> Overlay:
        if columns:
            drawn = self._marginal(columns).overlay(self.band, width)
        elif isinstance(self.study.distance, CellDistance):
            drawn = bars(self.study, self.study.distance, self.band, bandwidth)
        else:
            drawn = self._curves.overlay(bandwidth)
        if drawn.style not in ("bars", "polar"):
            drawn = replace(drawn, ranges=tuple(self._ranges[column] for column in columns or (0,)))
        if self.study.sample.design is not None and columns:
            drawn = replace(drawn, columns=tuple(f"the residual of {name}" for name in drawn.columns))
        if self.study.sample.design is not None and drawn.style != "surface":
            drawn = replace(drawn, unit="residuals" if columns else "normal scores")
        if not self.study.too_fine(bandwidth):
            return drawn
        return _noting(replace(drawn, sees_rounding=True), "Nothing is marked, since rounding shows at this DOF.")

    @cached_property
    def _ranges(self) -> list[tuple[float, float]]:
        shown = shown_sample(self.study)
        columns = shown.values.T if shown.bounds is None else [shown.bounds]
        return [(float(column.min()), float(column.max())) for column in columns]

    @cached_property
    def _curves(self) -> Curves:
        return Curves(self.study, self.band)

    @cached_property
    def _natural(self) -> "Overlays":
        return type(self)(self.study.natural)

    @remembered
    def _marginal(self, columns: tuple[int, ...]) -> Marginal:
        return Marginal(self.study, columns)

    @remembered
    def angles(self, columns: tuple[int, ...]) -> "Overlays":
        """On a uniform sphere, the angle within any plane is uniform on the circle."""
        sample, (first, second) = self.study.sample, columns
        degrees = np.degrees(np.arctan2(sample.values[:, second], sample.values[:, first])) % 360
        angles = pd.Series(degrees, name=f"degrees from {sample.columns[first]} towards {sample.columns[second]}")
        return Overlays(Study.of(angles, "circular-uniform", counts=sample.counts, angle_unit="degrees"))

    @remembered
    def histogram(self, low: float, high: float) -> tuple[Array, Array]:
        """Bin edges and densities for one column, in its own units. Bins hold whole recording steps."""
        sample, recording = self.study.sample, self.study.rounding.recordings[0]
        width = (high - low) / np.clip(2 * sample.n ** (1 / 3) + 8, 12, 80)
        if recording is not None and recording.even:
            width = recording.step * max(1, round(width / recording.step))
            low = float(recording.round(np.array(low))) - recording.step / 2
        heights, edges = np.histogram(sample.values[:, 0], np.arange(low, high + width, width), weights=sample.weights)
        return edges, heights / width


def _noting(overlay: Overlay, note: str) -> Overlay:
    return replace(overlay, notes=(*overlay.notes, note))
