"""Overlays that cannot disagree with the verdict, with the rows, or with themselves.

`diagnose` keeps the plain `Overlays`, whose regions are released numbers.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage, optimize

from qdcore.diagnosis.effect import normal_dof
from qdcore.diagnosis.marginals import Marginal
from qdcore.diagnosis.overlay import Overlay
from qdcore.diagnosis.overlays import Overlays
from qdcore.diagnosis.shown import shown_sample
from qdcore.foundation.memo import remembered
from qdcore.foundation.types import Array
from qdcore.inference.wording import sentence

MOST_PLACES = 3
MARGIN = 0.6  # How far beyond the data the axes of several columns reach, in the model's standard deviations.


class AgreeingOverlays(Overlays):
    def at(self, bandwidth: float, columns: tuple[int, ...]) -> Overlay:
        return self._agreeing(bandwidth, columns)

    @remembered
    def _agreeing(self, bandwidth: float, columns: tuple[int, ...]) -> Overlay:
        drawn = super().at(bandwidth, columns)
        return replace(drawn, p_value=self.study.verdict().p_value, occupied=self._occupied(drawn, columns))

    def places(self, bandwidth: float, columns: tuple[int, ...], level: float) -> list[str]:
        """The sentences under the picture."""
        drawn = self.at(bandwidth, columns)
        found = [sentence(str(region)) for region in drawn.regions(level)]
        if len(found) > MOST_PLACES:
            found[MOST_PLACES:] = [f"And {len(found) - MOST_PLACES} fainter."]
        if found or drawn.sees_rounding:
            return found or [note for note in drawn.notes if "rounding" in note]
        if drawn.p_value <= level:
            return ["No one place stands out in this picture. The misfit is spread out, or shows in another."]
        if drawn.beyond(level).any():
            return ["No gap is marked: among so many looks, chance alone can give gaps like these."]
        return ["No place stands out from chance at this DOF."]

    def _narrowed(self, bandwidth: float, columns: tuple[int, ...]) -> float:
        """The width that gives the columns drawn the DOF that this one gives them all, under a normal model."""
        wanted, drawn = normal_dof(bandwidth, self.study.sample.dimension), len(columns)
        spreads = np.sqrt(np.diag(self._marginal(columns).whitening.covariance))
        steps = [
            each.step if (each := self.study.rounding.recordings[column]) and each.even else 0 for column in columns
        ]
        narrowest = max(0.01 * bandwidth, 1.5 * (steps / spreads).max())  # Any narrower would show the rounding.
        if drawn == self.study.sample.dimension or narrowest >= bandwidth or normal_dof(bandwidth, drawn) >= wanted:
            return bandwidth
        if normal_dof(narrowest, drawn) <= wanted:
            return narrowest
        return optimize.brentq(lambda h: normal_dof(h, drawn) - wanted, narrowest, bandwidth)

    @remembered
    def _marginal(self, columns: tuple[int, ...]) -> Marginal:
        return Marginal(self.study, columns, MARGIN, pooled=True)

    def _occupied(self, drawn: Overlay, columns: tuple[int, ...]) -> Array | None:
        """Mark the points of the grid that have a row beside them."""
        shown = shown_sample(self.study)
        if drawn.style in ("bars", "polar", "cumulative") or shown.bounds is not None:
            return None
        axes = (drawn.values, drawn.axis) if drawn.style == "surface" else (drawn.values,)
        rows = shown.values[:, list(columns[::-1]) if shown.dimension > 1 else [0]].T
        occupied = np.zeros(drawn.data.shape, bool)
        nearest = (np.searchsorted((axis[1:] + axis[:-1]) / 2, x) for axis, x in zip(axes, rows, strict=True))
        occupied[tuple(nearest)] = True
        return ndimage.binary_dilation(occupied) if occupied.ndim == 1 else occupied
