"""From what the user passed to `Groups`. Every row, column and group that is left out gets a note."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError, listed, quoted
from qdcore.foundation.alignment import UNLABELLED, aligned
from qdcore.foundation.frames import as_frame, label_text
from qdcore.foundation.types import Array
from qdcore.groups.cautions import LabelledRows
from qdcore.groups.data import Groups
from qdcore.groups.values import as_sample
from qdcore.groups.wide import stacked

MOST_GROUPS = 50
MOST_ROWS = 10**9 - 1  # NumPy's hypergeometric draws stop here.


def as_groups(
    data: Any,
    groups: Any = None,
    counts: Any = None,
    *,
    angle_unit: str | None = None,
    context: pd.DataFrame | None = None,
) -> Groups:
    """`context` has further columns for the same rows, which only the cautions read."""
    notes: list[str] = []
    if groups is None:
        if counts is not None:
            raise InputError("With one column for each group there are no counts. Give a label for each row instead.")
        data, labels, notes = stacked(data)
        groups = labels.to_numpy()
    frame = as_frame(data)
    frame, labels = _beside(frame, groups, "group labels")
    frame, frequencies = _beside(frame, np.ones(len(frame)) if counts is None else counts, "counts")
    codes, names = _encode(labels)
    context = frame[[]] if context is None else context
    named = codes >= 0
    if len(frame) and not named.any():
        raise InputError("Every group label is missing. Give each row the name of its group.")
    if not named.all():
        lost = frame.index[~named]
        notes.append(
            f"Dropped {len(lost):,} of {len(frame):,} rows for a missing group label: "
            f"{'row' if len(lost) == 1 else 'rows'} {listed(lost, len(lost))}."
        )
    frame, frequencies, codes = frame[named], frequencies[named], codes[named]
    frame = _varying(frame, (frequencies.notna() & frequencies.ne(0)).to_numpy(bool), notes)
    sample, turn = as_sample(frame, frequencies, angle_unit)
    if sample.counts.sum() > MOST_ROWS:
        raise InputError("The counts add up to a billion or more, which is too many to compare. Use part of the data.")
    if len(names) > MOST_GROUPS:
        raise InputError(
            f"There are {len(names):,} groups, and the limit is {MOST_GROUPS}. "
            "Group by labels that many rows share, not by a measurement or a row's name."
        )
    weights = frequencies.to_numpy(dtype=float, na_value=0)
    used = frame.notna().all(axis=1).to_numpy() & (weights > 0)
    table = np.zeros((len(sample.values), len(names)), np.int32)
    np.add.at(table, (sample.positions, codes[used]), weights[used].astype(np.int32))
    found = _large_enough(Groups.of(replace(sample, notes=(*notes, *sample.notes)), table, names, turn))
    grouping = "group" if labels.name is None else str(labels.name)
    return replace(
        found, cautions=LabelledRows(sample, turn, codes[used], names, grouping, context[named][used]).cautions()
    )


def _varying(frame: pd.DataFrame, counted: Array, notes: list[str]) -> pd.DataFrame:
    """Without the columns that hold one value throughout, which cannot tell the groups apart."""
    filled = [column[counted].dropna() for _, column in frame.items()]
    constant = np.array([len(column) > 0 and column.eq(column.iloc[0]).all() for column in filled], bool)
    if len(constant) and constant.all() and len(frame) > 1:
        raise InputError(
            f"{quoted(frame)} {'is' if len(constant) == 1 else 'are'} constant, with the same value in every group. "
            "Choose a column whose values vary."
        )
    if constant.any() and not constant.all():
        notes.append(f"Left out {quoted(frame.columns[constant])}: constant, with the same value in every group.")
        return frame.loc[:, ~constant]
    return frame


def _beside(frame: pd.DataFrame, given: Any, what: str) -> tuple[pd.DataFrame, pd.Series]:
    """The data, and a column that goes with them: taken out of them by name, or given row by row."""
    if isinstance(given, str):
        if list(frame.columns).count(given) != 1:
            raise InputError(f'There is no single column "{given}" to take {what} from. Choose from {quoted(frame)}.')
        return frame.drop(columns=given), frame[given]
    one_sided = isinstance(given, pd.Series) and frame.index.name == UNLABELLED and len(given) == len(frame)
    if one_sided and not given.index.equals(frame.index) and frame.index.isin(given.index).all():
        raise InputError(
            f"The {what} number the rows in another order, and the data have no index to match them by. "
            "Pass the data with their index, or a plain array to match them by position."
        )
    return frame, aligned(given, frame.index, what)


def _encode(labels: pd.Series) -> tuple[Array, list[str]]:
    """Each row's place among the names, or -1 for a missing or blank label."""
    try:
        codes, seen = pd.factorize(labels)
    except TypeError as error:
        raise InputError("Group labels must be single values, such as names or numbers. Give one a row.") from error
    texts = [label_text(value) for value in seen]
    places, names = pd.factorize(pd.Series([text if text.strip() else None for text in texts], dtype=object))
    return np.append(places, -1)[codes], list(names)


def _large_enough(groups: Groups) -> Groups:
    """Leave out the groups that have no spread to compare, and refuse if too little is left."""
    faults = []
    for size, fault in ((0, "no rows left (each has a missing value or a count of 0)"), (1, "only one row")):
        if names := [groups.labels[g] for g in groups.shown if groups.sizes[g] == size]:
            faults.append(f"Group {quoted(names)} has {fault}" if len(names) == 1 else
                          f"Groups {quoted(names)} have {fault}")  # fmt: skip
    kept = np.flatnonzero(groups.sizes > 1).tolist()
    if len(kept) < 2 and faults:
        raise InputError(
            f"{'. '.join(faults)}. A comparison needs two groups of two or more rows, with the same columns. "
            "Add data, or group by something else."
        )
    if len(kept) < 2:
        raise InputError(
            f"There is only one group, {quoted(groups.labels)}. Give labels that tell two or more groups apart."
        )
    if faults:
        groups = groups.only(kept)
        groups = replace(groups, pooled=groups.pooled.noting(*(f"{each}: left out." for each in faults)))
    sample = groups.pooled
    if sample.n < (fewest := max(5, sample.dimension + 3)):
        raise InputError(
            f"The groups have {sample.n} rows in all, and {quoted(sample.columns)} would take at least {fewest}. "
            f"Add more data{', or choose fewer columns' if sample.dimension > 2 else ''}."
        )
    return groups
