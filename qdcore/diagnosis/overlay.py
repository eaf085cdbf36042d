"""Smoothed data against smoothed model (Proposition 1), and the places where they part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy import ndimage

from qdcore.errors import listed
from qdcore.foundation.types import Array
from qdcore.inference.results import Result
from qdcore.inference.wording import apart

Style = Literal["density", "scores", "relative", "cumulative", "polar", "bars", "surface"]
Place = tuple[tuple[float, ...], tuple[float, ...], str]
"""A region's low and high ends in each column, and the same in words."""


def half_width(extremes: Array, level: float) -> float:
    """The multiple of the scale that only `level` of the sorted simulated extremes exceed."""
    rank = math.ceil((1 - level) * (len(extremes) + 1) - 1e-9)
    return extremes[min(rank, len(extremes)) - 1] * (1 + 1e-5)


@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """A stretch, in the data's units, where the smoothed data lie outside the band."""

    direction: Literal["more", "fewer"]
    low: tuple[float, ...]
    high: tuple[float, ...]
    """One entry for each column drawn; none for categories."""
    description: str

    def __str__(self) -> str:
        return self.description


@dataclass(frozen=True, eq=False)
class Overlay:
    """Curves along `axis`; for a surface, arrays (len(values), len(axis)) over x = axis and y = values."""

    style: Style
    columns: tuple[str, ...]
    axis: Array
    values: Array
    """The data's own value at each point of the axis."""
    data: Array
    model: Array
    scale: Array
    extremes: Array
    """Simulated values of the largest |data - model| / scale under the model, sorted."""
    density: Array | None = None
    """The fitted density at `values`, where the axis is not the data's own."""
    labels: tuple[str, ...] = ()
    last_values: Array = field(default_factory=lambda: np.empty(0))
    observed: Array = field(default_factory=lambda: np.empty(0))
    """For bars: each one's name, its last value, and its count before smoothing."""
    ranges: tuple[tuple[float, float], ...] = ()
    """The smallest and largest value of each column, for curves and surfaces."""
    turn: float = 0.0
    unit: str = ""
    """What the values are, if not the data's own."""
    sees_rounding: bool = False
    notes: tuple[str, ...] = ()
    p_value: float = 0.0
    """The verdict's, if nothing is to be marked unless it rejects the model."""
    occupied: Array | None = None
    """If given, the points that have a row beside them. An excess must hold one, and a surface names only cores."""

    @property
    def _categories(self) -> bool:
        return self.style == "bars" and not len(self.last_values)

    def margin(self, level: float) -> Array:
        """The band's half-width."""
        return half_width(self.extremes, level) * self.scale

    def beyond(self, level: float) -> Array:
        """Where the data leave the band, whether or not that is to be marked."""
        return np.abs(self.data - self.model) > self.margin(level)

    def outside(self, level: float) -> Array:
        """+1 where the data are above the band, -1 below. Nothing is marked where rounding could be the cause."""
        marking = not self.sees_rounding and self.p_value <= level
        marks = np.sign(self.data - self.model) * self.beyond(level) * marking
        if self.occupied is not None:
            patches = ndimage.label(marks > 0, np.ones((3,) * marks.ndim))[0]
            marks[(patches > 0) & ~np.isin(patches, patches[self.occupied])] = 0
        return marks

    def in_own_units(self) -> tuple[Array, Array]:
        """The fitted density g(x), and the data's g(x) f*(z) / g*(z)."""
        if self.density is None:
            return self.model, self.data
        return self.density, self.density * self.data / np.maximum(self.model, 1e-12 * self.model.max())

    def regions(self, level: float) -> tuple[Region, ...]:
        """The marked regions, the most marked first."""
        outside, excess = self.outside(level), np.abs(self.data - self.model) / self.scale
        found = []
        for sign in (1, -1):
            patches, count = ndimage.label(outside == sign, np.ones((3,) * outside.ndim))
            if self.style == "polar" and count > 1 and patches[0] and patches[-1]:
                patches[patches == count], count = 1, count - 1
            if self._categories:  # Categories have no neighbours.
                patches, count = np.minimum(patches, 1), min(count, 1)
            found += [(excess[patches == k].max(), sign, patches == k) for k in range(1, count + 1)]
        found.sort(key=lambda each: -round(each[0], 6))
        regions = tuple(self._region(sign, inside) for _, sign, inside in found)
        if self.occupied is None or self.style == "surface":
            return regions
        ends = [end for each in regions for end in (*each.low, *each.high)]
        return tuple(self._region(sign, inside, ends) for _, sign, inside in found)

    def _ends(self, sign: int, ends: Any, column: int) -> Array:
        """Smoothing spreads an excess beyond the data, so it is named within their range."""
        return np.clip(ends, *self.ranges[column]) if sign > 0 and self.ranges else np.asarray(ends)

    def _region(self, sign: int, inside: Array, others: Sequence[float] = ()) -> Region:
        """Its ends get digits enough to stand apart from the `others`, lest two regions seem to overlap."""
        direction: Literal["more", "fewer"] = "more" if sign > 0 else "fewer"
        low, high, where = self._box(sign, inside) if self.style == "surface" else self._stretch(sign, inside, others)
        return Region(direction, low, high, f"{direction} values than the model expects {where}")

    def _box(self, sign: int, inside: Array) -> Place:
        if self.occupied is not None:
            weight = np.abs(self.data - self.model) * inside
            inside = _core(inside, weight * self.occupied if sign > 0 else weight)
        ranges = [self.axis[inside.any(axis=0)][[0, -1]], self.values[inside.any(axis=1)][[0, -1]]]
        ranges = [self._ends(sign, ends, column) for column, ends in enumerate(ranges)]
        spans = [_span(*ends) for ends in ranges]
        if self.occupied is not None:
            spans = [span if " to " in span else f"about {span}" for span in spans]
        both = " and ".join(f"{name} is {span}" for name, span in zip(self.columns, spans, strict=True))
        low, high = np.transpose(ranges).tolist()
        return tuple(low), tuple(high), f"where {both}"

    def _stretch(self, sign: int, inside: Array, others: Sequence[float]) -> Place:
        if self._categories:
            return (), (), f"in {listed(np.array(self.labels)[inside])}"
        places = np.flatnonzero(inside)
        if inside[0] and inside[-1] and not inside.all():  # It passes through 0 on the circle.
            places = np.roll(places, -int(np.argmax(np.diff(places))) - 1)
        ends = self.values[places[0]], (self.last_values if self.style == "bars" else self.values)[places[-1]]
        first, last = self._ends(sign, ends, 0).tolist()
        if self.style == "cumulative":
            peak = self.values[places[np.argmax(np.abs(self.data - self.model)[places])]]
            where = f"below {apart(first, float(peak), last)[1]}"
        elif math.isinf(first) or math.isinf(last):
            where = f"up to {apart(last)[0]}" if math.isinf(first) else f"from {apart(first)[0]} upwards"
        else:
            span = _span(first, last, others)
            where = f"from {span}" if " to " in span else f"at {span}"
        return (first,), (last,), f"{where}, in {self.unit}" if self.unit else where


def _core(inside: Array, weight: Array) -> Array:
    """Grow a box from a patch's heaviest point, wholly within it. The boxes around curved patches would overlap."""
    down, across = np.unravel_index(weight.argmax(), weight.shape)
    box, grown = np.array([down, down + 1, across, across + 1]), True
    while grown:
        grown = False
        for step in np.diag([-1, 1, -1, 1]):
            top, bottom, left, right = wider = box + step
            if min(top, left) >= 0 and inside[top:bottom, left:right].sum() == (bottom - top) * (right - left):
                box, grown = wider, True
    core = np.zeros_like(inside)
    core[box[0] : box[1], box[2] : box[3]] = True
    return core


def _span(low: float, high: float, others: Sequence[float] = ()) -> str:
    every = sorted({low, high, *others}) if others else [low, high]
    words = dict(zip(every, apart(*every), strict=True))
    return " to ".join(dict.fromkeys([words[low], words[high]]))
