"""What the groups are compared on: numbers, one column of angles, or one column of labels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.foundation.frames import is_text, time_kind
from qdcore.foundation.intake import as_observations
from qdcore.foundation.sample import Sample, collapse
from qdcore.inference.options import one_of
from qdcore.models.circular import TURNS
from qdcore.models.circular_uniform import CircularUniform

MOST_LABELS = 5000


def as_sample(frame: pd.DataFrame, counts: pd.Series, angle_unit: str | None) -> tuple[Sample, float]:
    """The pooled rows, and the length of the circle if they are angles. Times of day are angles."""
    words = [name for name, column in frame.items() if is_text(column) and column.notna().any()]
    if words and (frame.shape[1] > 1 or angle_unit is not None):
        raise InputError(
            f"There is text in {quoted(words)}, where numbers are needed. Compare number columns only, or one column "
            "of labels on its own."
        )
    if angle_unit is not None and frame.shape[1] > 1:
        raise InputError(f"Angles are compared as one column of numbers. Choose one of {quoted(frame)}.")
    sample = as_observations(frame, counts.to_numpy(), as_labels=bool(words)).sample
    if sample.bounds is not None:
        raise InputError(
            f'"{sample.columns[0]}" has bounds or classes in {sample.name_rows(~sample.exact)}, and groups are '
            "compared on exact values. Put every row into one set of classes, and compare those as labels."
        )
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


def _wrapped(sample: Sample, unit: str) -> tuple[Sample, float]:
    sample, turn = CircularUniform(unit).admit(sample, {}), TURNS[unit]
    angles = np.round(sample.values % turn, 12) % turn  # -0.1 and 359.9 must be one direction.
    values, counts, places = collapse(angles, sample.counts)
    if len(values) == 1:
        raise InputError(f'Every angle in "{sample.columns[0]}" is the same direction. Choose a column that varies.')
    return replace(sample, values=values, counts=counts, positions=places[sample.positions]), turn
