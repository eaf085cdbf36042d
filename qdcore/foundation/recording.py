"""Find how coarsely each column was recorded, and record other values the same way."""

from dataclasses import dataclass

import numpy as np

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array


@dataclass(frozen=True)
class Recording:
    """Values lie on origin + k step, and perhaps keep only so many significant `digits`."""

    step: float
    origin: float
    digits: int | None = None

    def step_at(self, values: Array) -> Array:
        if self.digits is None:
            return np.full(np.shape(values), self.step)
        return np.maximum(self.step, _last_place(values, self.digits))

    def round(self, values: Array) -> Array:
        step = self.step_at(values)
        origin = self.origin if self.digits is None else 0.0
        index = np.round((values - origin) / step)
        rounded = origin + step * index
        return np.where(np.abs(rounded) < 1e-6 * step, 0.0, rounded)

    def __str__(self) -> str:
        return f"steps of {self.step:.3g}" if self.digits is None else f"{self.digits} significant digits"


def recordings(sample: Sample) -> list[Recording | None]:
    """Each column's recording, or None where the values show no rounding."""
    if sample.dimension == 1:
        return [_recording(sample.values[:, 0], sample.counts)]
    found = []
    for column in sample.values.T:
        values, places = np.unique(column, return_inverse=True)
        found.append(_recording(values, np.bincount(places, sample.counts)))
    return found


def _recording(values: Array, counts: Array) -> Recording | None:
    # Values that differ only by floating-point noise, like 0.3 and 0.1 + 0.2, are one value.
    distinct = np.diff(values, prepend=-np.inf) > 2e-15 * np.abs(values)
    values, counts = values[distinct], np.add.reduceat(counts, np.flatnonzero(distinct))
    if len(values) < 2:
        return None
    origin = float(values[np.argmax(counts)])
    exact = _exact_step(np.diff(values))
    digits = _significant_digits(values, exact)
    if digits is not None:
        return Recording(exact, origin, digits)
    step = max(exact, _step_between_ties(values, counts))
    return Recording(step, origin) if step else None


def _exact_step(gaps: Array) -> float:
    """The largest step of which every gap is a multiple, or 0."""
    gaps = np.sort(gaps[:: max(1, len(gaps) // 5000)])
    # Long gaps would magnify the error in the shortest, so only the shorter ones are judged.
    gaps = gaps[: max(12, np.searchsorted(gaps, 200 * gaps[0]))]
    for divisor in range(1, 21):
        multiples = gaps * (divisor / gaps[0])
        if np.abs(multiples - np.round(multiples)).max() < 0.01:
            return float(gaps.sum() / np.round(multiples).sum())
    return 0.0


def _step_between_ties(values: Array, counts: Array) -> float:
    """The step that nearly all repeated values follow, or 0.

    This finds seconds written as minutes to three decimals, and survives a few finer values.
    """
    tied = counts > 1
    gaps = np.diff(values[tied])
    if len(gaps) < 4 or counts[tied].sum() < 0.25 * counts.sum():
        return 0.0
    short = np.quantile(gaps, 0.3, method="lower")
    step = gaps[np.abs(gaps / short - 1) < 0.26].mean()
    multiples = np.maximum(1, np.round(gaps / step))
    return float(step) if np.mean(np.abs(gaps / step - multiples) < 0.15) >= 0.8 else 0.0


def _significant_digits(values: Array, step: float) -> int | None:
    """The number of significant digits kept, if that makes large values coarser than `step`."""
    values = values[values != 0][:: max(1, len(values) // 5000)]
    for digits in range(1, 7):
        places = _last_place(values, digits)
        apart = np.diff(values).min(initial=np.inf) > places.min() / 2
        if apart and np.abs(values / places - np.round(values / places)).max() < 1e-6:
            return digits if np.count_nonzero(places > 5 * max(step, places.min())) >= 8 else None
    return None


def _last_place(values: Array, digits: int) -> Array:
    return 10.0 ** (np.floor(np.log10(np.maximum(np.abs(values), 1e-290)) + 1e-12) - digits + 1)
