"""What the groups are compared on: numbers, one column of angles, or one column of labels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.foundation.frames import is_text, time_kind
from qdcore.foundation.intake import as_observations
from qdcore.foundation.sample import Sample, collapse
from qdcore.foundation.types import Array
from qdcore.inference.options import one_of
from qdcore.models.circular import TURNS
from qdcore.models.circular_uniform import CircularUniform

MOST_LABELS = 5000


def as_sample(frame: pd.DataFrame, counts: pd.Series, angle_unit: str | None) -> tuple[Sample, float]:
    """The pooled rows, and the length of the circle if they are angles. Times of day are angles."""
    words = [name for name, column in frame.items() if _are_words(column)]
    if words and (frame.shape[1] > 1 or angle_unit is not None):
        raise InputError(
            f"There is text in {quoted(words)}, where numbers are needed. Compare number columns only, or one column "
            "of labels on its own."
        )
    if angle_unit is not None and frame.shape[1] > 1:
        raise InputError(f"Angles are compared as one column of numbers. Choose one of {quoted(frame)}.")
    sample = as_observations(frame, counts.to_numpy(), as_labels=bool(words)).sample
    if sample.bounds is not None:
        sample = _in_order(sample)
    if sample.labels is not None:
        if len(sample.values) > min(MOST_LABELS, 0.9 * sample.n):
            raise InputError(
                f'"{sample.columns[0]}" has {len(sample.values):,} different labels in {sample.n:,} rows, which is too '
                "many to compare. Choose labels that many rows share, or merge the rare ones."
            )
        return sample, 0.0
    if angle_unit is None and frame.shape[1] == 1 and time_kind(frame.iloc[:, 0]) == "time":
        angle_unit = "hours"
    return (sample, 0.0) if angle_unit is None else _wrapped(sample, one_of("angle unit", angle_unit, list(TURNS)))


def _are_words(column: pd.Series) -> bool:
    """Whether a column is text, other than numbers written beside a limit such as "<0.5"."""
    if not is_text(column):
        return False
    cells = column.dropna().astype(str)
    others = cells[pd.to_numeric(cells, errors="coerce").isna()]
    return len(cells) > 0 and not (0 < len(others) < len(cells) and others.str.match(r"\s*[<>≤≥]").all())


def _in_order(sample: Sample) -> Sample:
    """Shared classes, or one limit of detection, are ties like any others. Ranges that overlap have no order."""
    name, rows, ends = sample.columns[0], sample.name_rows(~sample.exact), sample.ends
    low, high = ends[np.lexsort(ends.T[::-1])].T
    if (high[:-1] > low[1:]).any() or (sample.exact.any() and np.isfinite(ends[~sample.exact]).all(axis=1).any()):
        raise InputError(
            f'"{name}" has bounds or classes in {rows}, which overlap or are mixed with exact values, so the groups '
            "could differ in the recording alone. Use one limit, or one set of classes, for every row."
        )
    note = f'"{name}" has bounds or classes in {rows}. A class is placed at its middle, and a bound at its limit.'
    return _merged(replace(sample, bounds=None), sample.values).noting(note)


def _merged(sample: Sample, values: Array) -> Sample:
    """With new values for its distinct rows, some of which may now be the same."""
    values, counts, places = collapse(values, sample.counts)
    if len(values) == 1:
        raise InputError(f'Every value of "{sample.columns[0]}" comes to the same place. Choose a column that varies.')
    return replace(sample, values=values, counts=counts, positions=places[sample.positions])


def _wrapped(sample: Sample, unit: str) -> tuple[Sample, float]:
    sample, turn = CircularUniform(unit).admit(sample, {}), TURNS[unit]
    return _merged(sample, np.round(sample.values % turn, 12) % turn), turn  # -0.1 and 359.9 must be one direction.
