"""File intake for Python users."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd

from qdcore.tables import ReadOptions, read_file


def read_columns(
    path: str | PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    counts: str | None = None,
    by: str | None = None,
    labels: bool = False,
    event: str | None = None,
    given: Sequence[str] = (),
    bounds: Sequence[str] | None = None,
    where: Mapping[str, str] | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Read columns from a file just as the dashboard and the command line do. The index is the row number.

    Args:
        columns: By default, every number column.
        counts, by: A column of frequencies, and one of group labels, to check and include.
        labels: Keep the column as text, for the categorical model.
        event, given: An event column, and covariates, to include. They are not among the default columns.
        bounds: Two columns of low and high bounds, to be read as one column of values and intervals.
        where: For each column named, the label that a row must have to be kept.
        reading: Overrides of the guesses: encoding, separator, decimal, header, skip_rows, sheet, total_row,
            missing, times.

    Cells such as "<0.5" and "150-160" become pandas intervals, durations seconds, and times of day hours.
    Each guess worth knowing of, and each dropped row, raises a warning.

    Example:
        >>> import qdcore
        >>> qdcore.read_columns("old_faithful.csv", ["waiting_min"]).shape
        (272, 1)
    """
    table = read_file(path, ReadOptions(**reading))
    selection = table.select(
        columns, counts=counts, by=by, labels=labels, event=event, beside=given, bounds=bounds, where=where
    )
    for note in selection.notes:
        warnings.warn(note, stacklevel=2)
    frame = pd.concat([selection.data, selection.beside], axis=1)
    for name, values in ((counts, selection.counts), (by, selection.groups)):
        if name is not None:
            frame[table.resolve(name)] = values
    return frame
