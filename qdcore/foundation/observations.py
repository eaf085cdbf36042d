"""The rows as the user gave them, and how they were recorded."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from qdcore.errors import InputError, quoted
from qdcore.foundation.frames import as_codes, as_frame, as_frequencies, as_numbers
from qdcore.foundation.recording import Recording, record
from qdcore.foundation.sample import Sample, collapse, name_rows
from qdcore.foundation.types import Array, Column, Data

MOST_COLUMNS = 100  # Beyond this the normal kernel's constant leaves the range of a double.


@dataclass(frozen=True, eq=False)
class Observations:
    sample: Sample
    """The rows sorted and merged. Its `positions` hold their order."""
    recordings: tuple[Recording | None, ...] = ()
    """How each column was rounded, once that has been worked out."""

    def noting(self, *notes: str) -> "Observations":
        """With these notes first, such as those from reading a file."""
        return replace(self, sample=replace(self.sample, notes=(*notes, *self.sample.notes)))

    def pattern(self, recordings: tuple[Recording | None, ...] = ()) -> "Observations":
        """All that `observe` needs and none of the rows, so that it is small enough to send to other machines."""
        blank = self.sample.like(np.zeros((1, self.sample.dimension)), np.array([float(self.sample.n)]))
        return replace(self, sample=blank, recordings=recordings)

    def observe(self, draws: Array, outside: Callable[[Array], Array]) -> Sample:
        """Simulated rows, recorded as these were. `outside` says which values the model rules out."""
        return self.sample.like(record(draws, self.recordings, outside))


def as_observations(
    data: Data | Observations, counts: Column | None = None, *, as_labels: bool = False
) -> Observations:
    """Check what the user passed and put it in canonical form. Every dropped row is noted."""
    if isinstance(data, Observations):
        return data
    frame = as_frame(data)
    if isinstance(counts, str):
        if counts not in frame.columns:
            raise InputError(f'There is no column "{counts}" to take counts from. Choose from {quoted(frame)}.')
        frame, counts = frame.drop(columns=counts), frame[counts]
    if frame.shape[1] == 0 or len(frame) == 0:
        raise InputError("The data are empty. Pass at least one column of values.")
    if frame.shape[1] > MOST_COLUMNS:
        raise InputError(
            f"The data have {frame.shape[1]:,} columns, and the limit is {MOST_COLUMNS}. "
            "Choose fewer, and check that each row is one observation."
        )
    frequencies = as_frequencies(counts, frame.index)
    missing = frame.isna().to_numpy().any(axis=1) | np.isnan(frequencies)
    notes: tuple[str, ...] = ()
    if missing.any():
        notes = (f"Dropped {missing.sum():,} of {len(frame):,} rows for missing values: "
                 f"{name_rows(frame.index[missing])}.",)  # fmt: skip
        frame, frequencies = frame[~missing], frequencies[~missing]
    if not frequencies.any():
        raise InputError("No rows are left: each has a missing value or a count of 0. Choose other columns.")

    labels = None
    if as_labels:
        values, labels = as_codes(frame)
    else:
        values = np.column_stack([as_numbers(column) for _, column in frame.items()])
    seen = frequencies > 0
    distinct, totals, positions = collapse(values[seen], frequencies[seen])
    rows = frame.index.to_numpy()[seen]
    return Observations(Sample(distinct, totals, tuple(frame.columns), labels, rows, positions, notes))
