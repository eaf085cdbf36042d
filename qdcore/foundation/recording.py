"""Find how coarsely each column was recorded, and record other values the same way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import interpolate, ndimage

from qdcore.foundation.types import Array

if TYPE_CHECKING:
    from qdcore.foundation.sample import Sample

DIRECTIONS = {0.5: "", 0.0: " rounded down", 1.0: " rounded up"}
JUDGED_VALUES = 5000  # Of more distinct values than this, an even selection is enough.
FLOAT_NOISE = 2e-15  # Values this close, like 0.3 and 0.1 + 0.2, are one value.
MOST_STEPS_IN_SHORTEST_GAP = 20
LONGEST_JUDGED_GAP = 200  # times the shortest, whose error a longer one would magnify
OFF_GRID = 0.01  # in steps, where the step is exact
ROUGHLY_OFF_GRID = 0.15  # in steps, where the values were rounded again, like minutes to three decimals
SAME_GAP = 0.26  # Gaps within this share of each other span the same number of steps: 4 and 5 do not.
LEAST_TIED = {"several values": 0.25, "a few values": 0.8, "uneven grid": 0.6}
"""The share of rows that must hold a repeated value, before ties are put down to rounding."""
NOTICEABLE_TIES = 0.1  # the share of rows that repeat an earlier value
FEWEST_COARSE_VALUES = 8  # Fewer large, round values than this could be chance.


@dataclass(frozen=True, eq=False)
class Recording:
    """Values lie on origin + k step; or keep only so many significant `digits`; or lie on an uneven `grid`."""

    step: float
    origin: float
    digits: int | None = None
    grid: Array | None = None
    below: float = 0.5
    """The share of a recorded value's cell that lies below it: a key of DIRECTIONS."""
    wrap: tuple[float, float] | None = None
    """For angles: where the data's turn starts, and its length."""

    @property
    def even(self) -> bool:
        return self.digits is None and self.grid is None

    def step_at(self, values: Array) -> Array:
        if self.grid is not None:
            return np.interp(values, self.grid, np.gradient(self.grid))
        if self.digits is not None:
            return np.maximum(self.step, _last_place(values, self.digits))
        return np.full(np.shape(values), self.step)

    def cells(self, values: Array) -> tuple[Array, Array]:
        """The ends of the stretch that each recorded value stands for."""
        step = self.step_at(values)
        return values - self.below * step, values + (1 - self.below) * step

    def round(self, values: Array) -> Array:
        if self.wrap is not None:
            values = (values - self.wrap[0]) % self.wrap[1] + self.wrap[0]
        if self.grid is not None:
            places = np.arange(len(self.grid))
            index = np.floor(interpolate.make_interp_spline(self.grid, places, k=1)(values) + self.below)
            return interpolate.make_interp_spline(places, self.grid, k=1)(index)
        step, origin = self.step_at(values), self.origin if self.digits is None else 0.0
        rounded = origin + step * np.floor((values - origin) / step + self.below)
        return np.where(np.abs(rounded) < 1e-6 * step, 0.0, rounded)

    def __str__(self) -> str:
        if self.grid is not None:
            return f"uneven steps of about {self.step:.2g}"
        size = f"steps of {self.step:.3g}" if self.digits is None else f"{self.digits} significant digits"
        return size + DIRECTIONS[self.below]


def record(values: Array, columns: Sequence[Recording | None], outside: Callable[[Array], Array]) -> Array:
    """Round rows as the data were. A value that this pushes `outside` the support moves one step back in."""
    values = values.copy()
    for column, recording in enumerate(columns):
        if recording is not None:
            exact = values[:, column]
            rounded = recording.round(exact)
            values[:, column] = rounded + outside(rounded) * np.sign(exact - rounded) * recording.step_at(exact)
    return values


def recordings(sample: "Sample") -> list[Recording | None]:
    """Each column's recording, or None where the values show no rounding."""
    if sample.dimension == 1:
        return [_recording(sample.values[:, 0], sample.counts)]
    found = []
    for column in sample.values.T:
        values, places = np.unique(column, return_inverse=True)
        found.append(_recording(values, np.bincount(places, sample.counts)))
    return found


def tied_recording(sample: "Sample") -> Recording | None:
    """How one column's exact rows were rounded, if enough of them tie for that to matter."""
    values, places = np.unique(sample.values[sample.exact, 0], return_inverse=True)
    counts = np.bincount(places, sample.counts[sample.exact])
    return _recording(values, counts) if len(values) < (1 - NOTICEABLE_TIES) * counts.sum() - 1 else None


def _recording(values: Array, counts: Array) -> Recording | None:
    distinct = np.diff(values, prepend=-np.inf) > FLOAT_NOISE * np.abs(values)
    values, counts = values[distinct], np.add.reduceat(counts, np.flatnonzero(distinct))
    if len(values) < 2:
        return None
    origin = float(values[np.argmax(counts)])
    exact, between_ties = _exact_step(np.diff(values)), _step_between_ties(values, counts)
    digits = _significant_digits(values, exact)
    # Ties on a coarser grid than the last significant digit show that the digits are not the cause.
    if digits is not None and between_ties < 1.5 * _last_place(values, digits).max():
        return Recording(exact, origin, digits)
    if step := max(exact, between_ties):
        return Recording(step, origin)
    grid = _uneven_grid(values, counts)
    return None if grid is None else Recording(float(np.median(np.diff(grid))), origin, grid=grid)


def _exact_step(gaps: Array) -> float:
    """The largest step of which every gap is a multiple, or 0."""
    gaps = np.sort(gaps[:: max(1, len(gaps) // JUDGED_VALUES)])
    gaps = gaps[: max(12, np.searchsorted(gaps, LONGEST_JUDGED_GAP * gaps[0]))]  # A dozen gaps rule out chance.
    multiples = np.outer(np.arange(1, MOST_STEPS_IN_SHORTEST_GAP + 1) / gaps[0], gaps)
    whole = np.flatnonzero(np.abs(multiples - np.round(multiples)).max(axis=1) < OFF_GRID)
    return float(gaps.sum() / np.round(multiples[whole[0]]).sum()) if len(whole) else 0.0


def _step_between_ties(values: Array, counts: Array) -> float:
    """The step that four in five repeated values follow, or 0.

    This finds seconds written as minutes to three decimals, and survives a few finer values.
    """
    tied = counts > 1
    gaps, share = np.diff(values[tied]), counts[tied].sum() / counts.sum()
    if share < LEAST_TIED["several values" if len(gaps) >= 4 else "a few values"] or not len(gaps):
        return 0.0
    short = np.quantile(gaps, 0.3, method="lower")  # Most likely one step, and not a stray finer value.
    step = gaps[np.abs(gaps / short - 1) < SAME_GAP].mean()
    multiples = np.maximum(1, np.round(gaps / step))
    regular = np.abs(gaps / step - multiples) < ROUGHLY_OFF_GRID
    return float(gaps[regular].sum() / multiples[regular].sum()) if regular.mean() >= 0.8 else 0.0


def _uneven_grid(values: Array, counts: Array) -> Array | None:
    """The repeated values, if most rows hold one: whole numbers seen through a logarithm, say.

    One spike is no sign of rounding, so the commonest value does not count. A gap much wider than its
    neighbours is filled in, so that a real hole in the data stays a hole.
    """
    tied = counts > 1
    if tied.sum() < 5 or counts[tied].sum() - counts.max() < LEAST_TIED["uneven grid"] * (counts.sum() - counts.max()):
        return None
    gaps = np.diff(values[tied])
    # Each gap in local steps, rounding up only from 0.7.
    strides = np.clip(np.round(gaps / ndimage.median_filter(gaps, 5, mode="mirror") - 0.2), 1, 1000)
    places = np.append(0, np.cumsum(strides))
    return np.interp(np.arange(places[-1] + 1), places, values[tied])


def _significant_digits(values: Array, step: float) -> int | None:
    """The number of significant digits kept, if that makes large values coarser than `step`."""
    values = values[values != 0][:: max(1, len(values) // JUDGED_VALUES)]
    for digits in range(1, 7):
        places = _last_place(values, digits)
        apart = np.diff(values).min(initial=np.inf) > places.min() / 2
        if apart and np.abs(values / places - np.round(values / places)).max() < 1e-6:
            return digits if np.count_nonzero(places > 5 * max(step, places.min())) >= FEWEST_COARSE_VALUES else None
    return None


def _last_place(values: Array, digits: int) -> Array:
    return 10.0 ** (np.floor(np.log10(np.maximum(np.abs(values), 1e-290)) + 1e-12) - digits + 1)
