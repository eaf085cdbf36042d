"""Columns that were given the wrong part: counts taken as a measurement, or one that follows from the others."""

import itertools
import re

import numpy as np
import pandas as pd
from scipy import stats

from qdcore.cautions.base import Caution, Offer
from qdcore.errors import quoted
from qdcore.foundation.recording import Recording, recordings
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array

MOST_ROWS = 5000  # So many distinct rows show a linear relation and the rounding well enough.
THIN = 0.02  # An eigenvalue of the correlations. Above it the columns have room, however coarse they are.
FLAT = 1e-8  # Below this there is nothing left but the error of arithmetic.
ROUNDING_TIMES = 3  # A spread of so many times the rounding's variance is still mostly shaped by it.

MOST_CLASSES, MOST_FLAT_CLASSES, MOST_RATINGS = 500, 40, 11
FILLED = 0.6  # The share of their evenly spaced places that a table's values must fill.
LOW_END, LEAST_PEAK = 0.25, 8  # A table of counts tails off to this share of its peak, which is at least so high.
YEARS = range(1800, 2101)


def near_collinear(sample: Sample) -> list[Caution]:
    """Columns that satisfy a linear equation but for their rounding, as shares that sum to 100 do."""
    some = slice(None, None, len(sample.values) // MOST_ROWS + 1)
    values, spare = sample.values[some], len(sample.values[some]) - sample.dimension
    if sample.dimension == 1 or spare < 3 or not (spread := values.std(axis=0)).all():
        return []
    sizes, axes = np.linalg.eigh(np.corrcoef(values.T))
    if sizes[0] > THIN:
        return []
    steps = [_squared_step(*each) for each in zip(recordings(sample.like(values)), values.T, strict=True)]
    weights = axes[:, 0] / spread
    largest = len(values) * sizes[0] / stats.chi2.ppf(0.05, spare)  # The most that the true variance could well be.
    if largest > max(ROUNDING_TIMES * weights**2 @ steps / 12, FLAT):
        return []
    involved = np.abs(axes[:, 0]) > 0.05 * np.abs(axes[:, 0]).max()
    names = [name for name, kept in zip(sample.columns, involved, strict=True) if kept]
    if np.ptp(weights[involved]) < 0.1 * np.abs(weights).max():
        cause = f"{quoted(names, 10)} add up to {values[:, involved].sum(axis=1).mean():.3g} in every row"
    else:
        cause = f"One of {quoted(names, 10)} follows from the rest"
    text = f"{cause}, but for rounding, so in one direction the test sees only the rounding. Leave one of them out."
    offer = Offer(f'Leave out "{names[-1]}"', {"columns": [name for name in sample.columns if name != names[-1]]})
    return [Caution("near-collinear", text, offers=(offer,))]


def _squared_step(recording: Recording | None, x: Array) -> float:
    if recording is None:
        return 0.0
    if not recording.even:
        return float(np.mean(recording.step_at(x) ** 2))
    # Among few rows, chance ties can suggest a coarser step than the gaps allow.
    return float(min(recording.step, np.diff(np.unique(x)).min()) ** 2)


def frequency_table(sample: Sample, context: pd.DataFrame | None) -> list[Caution]:
    """Values and their counts, taken as two measurements, or one of them taken alone."""
    if not len(sample.positions) == sample.n <= MOST_CLASSES or sample.dimension > 2:
        return []
    chosen = dict(zip(sample.columns, sample.values[sample.positions].T, strict=True))
    others = {} if context is None or sample.dimension == 2 else context
    numbers = chosen | {str(name): each.to_numpy(float) for name, each in others.items() if each.dtype.kind in "iuf"}
    pairs = itertools.permutations(chosen) if len(chosen) == 2 else ((*chosen, name) for name in list(numbers)[1:])
    distinct_labels = sample.labels is not None and len(sample.values) == sample.n
    for values, counts in pairs:
        if _are_counts(numbers[counts]) and (
            distinct_labels or _tabulates(numbers[values], numbers[counts], values_chosen=True)
        ):
            return [_table(values, counts)]
    # The one column that was chosen may be the counts themselves.
    counts, *rest = numbers
    if len(chosen) == 2 or sample.labels is not None or not _are_counts(numbers[counts]):
        return []
    if classes := [str(name) for name, cells in others.items() if _are_classes(cells)]:
        return [_table(classes[0], counts)]
    if len(rest) == 1 and _tabulates(numbers[rest[0]], numbers[counts], values_chosen=False):
        return [_table(rest[0], counts)]
    return []


def _are_counts(x: Array) -> bool:
    return bool(np.all((x >= 0) & (x == np.floor(x))) and x.max() > 1)


def _are_classes(cells: pd.Series) -> bool:
    """Whether labels such as "150-160" follow on from each other, in any notation."""
    if cells.dtype.kind in "iufb" or not cells.is_unique:
        return False
    ends = [[float(each.replace(",", ".")) for each in re.findall(r"\d+(?:[.,]\d+)?", str(cell))] for cell in cells]
    ranges = np.array(sorted(each for each in ends if len(each) == 2)).reshape(-1, 2)
    gaps, widths = ranges[1:, 0] - ranges[:-1, 1], np.diff(ranges).ravel()
    return len(ranges) >= max(2, len(cells) / 2) and bool((widths > 0).all() and ((gaps >= 0) & (gaps <= 1)).all())


def _tabulates(values: Array, counts: Array, *, values_chosen: bool) -> bool:
    """Whether distinct, evenly spaced values have counts that rise and fall as a histogram's do.

    Counts beside a row number may do so by chance, so they must be plainer about it if the values were not chosen.
    """
    order = np.argsort(values)
    gaps, counts, n = np.diff(values[order]), counts[order], len(values)
    if n < 3 or not gaps.min() > 0 or (values.min() in YEARS and values.max() in YEARS):
        return False
    even = np.isclose(gaps, gaps.min(), rtol=0.02)
    if even.mean() < FILLED:
        return False
    roots, peak = np.sqrt(counts), counts.max()
    rise_and_fall = 2 * roots.max() - roots[0] - roots[-1]
    # The root of a count has a noise of 1/2, whatever its size, and that zigzags by about as much a step.
    zigzag = np.abs(np.diff(roots)).sum() - rise_and_fall
    tails_off = counts[-1] <= LOW_END * peak or (n <= MOST_RATINGS and counts.min() <= LOW_END * peak)
    if not values_chosen:
        return bool(tails_off and zigzag <= 0.1 * rise_and_fall and peak >= (LEAST_PEAK if n > 8 else 100))
    flat = even.all() and 5 < n <= MOST_FLAT_CLASSES and 5 <= counts.mean() >= counts.var() / 3  # as for a die
    return bool(flat or (tails_off and peak >= LEAST_PEAK and zigzag <= max(0.5 * n, 1.5 * rise_and_fall * (n > 8))))


def _table(values: str, counts: str) -> Caution:
    text = (
        f'"{values}" and "{counts}" look like a frequency table, but each row is taken as one observation. If '
        f'"{counts}" says how often each value was seen, name it as the counts (counts=, --counts).'
    )
    offer = Offer(f'Take "{counts}" as counts', {"counts": counts, "columns": [values]})
    return Caution("frequency-table", text, offers=(offer,))
