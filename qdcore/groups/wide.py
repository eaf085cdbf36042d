"""One column or table for each group, end to end."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.foundation.alignment import from_arrow
from qdcore.foundation.frames import as_frame, is_text, label_text, time_kind
from qdcore.foundation.sample import name_rows


def stacked(data: Any) -> tuple[pd.DataFrame, pd.Series, list[str]]:
    """The rows, each one's group, and notes. Blanks at the foot of a column only pad it, and need no note."""
    data = from_arrow(data)
    if not isinstance(data, Mapping | pd.DataFrame) or len(data.keys()) < 2:
        raise InputError(
            "There are no groups. Give a label for each row, or pass one column for each group: a DataFrame, or a "
            'mapping such as {"control": x, "treated": y}.'
        )
    names = [label_text(name) for name in data]
    if len(set(names)) < len(names):
        raise InputError(f"Two of the groups {quoted(names)} have the same name. Rename one.")
    frames, notes = [], []
    for name, (_, values) in zip(names, data.items(), strict=True):
        frame = as_frame(values)
        missing = frame.isna().to_numpy().any(axis=1)
        padding = np.logical_and.accumulate(frame.isna().to_numpy().all(axis=1)[::-1])[::-1]
        if len(lost := frame.index[missing & ~padding]):
            notes.append(f'Dropped {name_rows(lost)} of "{name}" for missing values.')
        if missing.all():
            notes.append(f'Group "{name}" has no values: left out.')
        frames.append(frame[~missing].infer_objects())
    filled = _alike({name: frame for name, frame in zip(names, frames, strict=True) if len(frame)})
    labels = np.repeat(np.array(names, object), [len(frame) for frame in frames])
    return pd.concat(filled) if filled else frames[0], pd.Series(labels, dtype=object), notes


def _alike(frames: Mapping[str, pd.DataFrame]) -> list[pd.DataFrame]:
    """Tables are matched by their columns' names, and single columns whatever their names."""
    if all(frame.shape[1] == 1 for frame in frames.values()):
        titles = {frame.columns[0] for frame in frames.values()}
        frames = {
            name: frame.set_axis([*titles] if len(titles) == 1 else ["value"], axis=1) for name, frame in frames.items()
        }
    kinds = {
        name: {title: (is_text(column), time_kind(column)) for title, column in frame.items()}
        for name, frame in frames.items()
    }
    first = next(iter(kinds), "")
    if odd := [name for name in kinds if kinds[name] != kinds[first]]:
        raise InputError(
            f'Groups "{first}" and "{odd[0]}" do not have the same columns, with the same kind of value. '
            "If one column holds the labels of the groups, give its name as `groups`."
        )
    return list(frames.values())
