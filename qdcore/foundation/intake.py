"""From what the user passed to `Observations`. Every dropped row is noted."""

import math
import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.foundation.alignment import aligned
from qdcore.foundation.covariates import Covariates
from qdcore.foundation.frames import as_codes, as_frame, as_frequencies, as_numbers, frame_notes
from qdcore.foundation.intervals import Ranges, as_ranges, censored_cells, right_censored, stand_ins
from qdcore.foundation.observations import Observations
from qdcore.foundation.sample import merged, name_rows
from qdcore.foundation.types import Array, Column, Columns, Data

MOST_COLUMNS = 100  # Beyond this the normal kernel's constant leaves the range of a double.
FEWEST_LIMITS = 3  # Rows that each say only "below" or "above" need this many limits to outline a distribution.


def as_observations(
    data: Data | Observations,
    counts: Column | None = None,
    *,
    as_labels: bool = False,
    event: Column | None = None,
    given: Columns | None = None,
    truncate: Sequence[float] | None = None,
    mass_at: Sequence[float] | float | None = None,
    serial: bool = False,
    context: pd.DataFrame | None = None,
) -> Observations:
    """`context` has a row for each of the data's. The other keywords are those of `assess`."""
    if isinstance(data, Observations):
        return data
    whole = as_frame(censored_cells(data))
    event, observed = event_column(event, whole.columns)
    named = _names(given)
    frame = _data_columns(whole, [*(each for each in (counts, event) if isinstance(each, str)), *named])
    frequencies = as_frequencies(whole[counts] if isinstance(counts, str) else counts, frame.index, frame)
    status, covariates = _status(whole, event), whole[named] if named else _beside(given, frame.index)
    if as_labels or frame.shape[1] > 1:
        _refuse_options(frame, {"An event column": event, "Truncation": truncate, "A point mass": mass_at})

    notes = list(frame_notes(frame, as_labels))
    kept = _complete_rows([frame, status, covariates], frequencies, notes)
    frame, status, frequencies = frame.iloc[kept], status.iloc[kept], frequencies[kept]
    ranges = None if as_labels else _ranges(frame, notes)
    if event is not None:
        ranges = ranges or Ranges(_numbers(frame, None)[:, [0, 0]], np.ones((len(frame), 2), bool))
        ranges = right_censored(ranges, status.iloc[:, 0], observed, named=isinstance(event, str))
        if observed is None:
            notes += _status_notes(str(status.columns[0]))
    values, labels = as_codes(frame) if as_labels else (_numbers(frame, ranges), None)
    ends = values[:, [0, 0]] if ranges is None else ranges.ends
    masses, apart = _masses(mass_at, ends, frequencies, notes)

    seen = (frequencies > 0) & ~apart
    kept, weights, names = kept[seen], frequencies[seen], frame.index.to_numpy()[seen]
    limits = _truncation(truncate, ends[seen], names)
    ranges = _informative(ranges[seen], frame.columns[0]) if ranges is not None and ranges.inexact[seen].any() else None
    found = Covariates.of(covariates.iloc[kept], weights) if covariates.shape[1] else None
    bounds, design = None if ranges is None else ranges.ends, None if found is None else found.design()
    sample = merged(values[seen], weights, tuple(frame.columns), bounds, design)
    sample = replace(sample, labels=labels, rows=names, notes=tuple(notes))
    others = None if context is None else context.iloc[kept]
    return Observations(sample, weights, ranges, found, others, limits, masses, bool(serial), counts is not None)


def _names(given: object) -> list[str]:
    """The columns of the data that an option names, if it gives names rather than values."""
    if isinstance(given, str):
        return [given]
    return list(given) if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given) else []


def _status(frame: pd.DataFrame, event: Column | None) -> pd.DataFrame:
    """The event column, or no column."""
    if event is None:
        return frame[[]]
    column = frame[event] if isinstance(event, str) else aligned(event, frame.index, "event flags")
    name = column.name or "event"
    if column.hasnans and column.nunique() == 1:  # To drop the rows with the other outcome would bias the fit.
        raise InputError(
            f'The status in "{name}" has one value, and is otherwise missing, as in '
            f"{name_rows(frame.index[column.isna()])}. Fill in every row: 1 if the event was observed, 0 if not."
        )
    return column.to_frame(name)


def _status_notes(name: str) -> list[str]:
    """A warning, if the column's name suggests that 1 marks the censored rows."""
    if not re.match(r"(?i)(is.?)?(censor|suspen)", name):
        return []
    return [
        f'The rows where "{name}" is 1 or true were taken as observed, despite its name. If they are the '
        f'censored ones, name the other value as the event, as in "{name}=0".'
    ]


def _refuse_options(frame: pd.DataFrame, options: Mapping[str, object]) -> None:
    for what, value in options.items():
        if value is not None:
            raise InputError(
                f"{what} needs one column of numbers, not categories or several columns, but the data are "
                f"{quoted(frame)}. Choose one such column (--columns), or leave the option out."
            )


def _complete_rows(parts: Sequence[pd.DataFrame], frequencies: Array, notes: list[str]) -> Array:
    missing = np.any([np.isnan(frequencies), *(part.isna().to_numpy().any(axis=1) for part in parts)], axis=0)
    if missing.any():
        lost = name_rows(parts[0].index[missing])
        notes.append(f"Dropped {missing.sum():,} of {len(missing):,} rows for missing values: {lost}.")
    if not frequencies[~missing].any():
        raise InputError("No rows are left: each has a missing value or a count of 0. Choose other columns.")
    return np.flatnonzero(~missing)


def event_column(event: Any, columns: Container[Any]) -> tuple[Any, str | None]:
    """The column, and the status that means an observed event if that is named too, as in "status=2"."""
    if isinstance(event, str) and event not in columns and event.rpartition("=")[0] in columns:
        name, _, observed = event.rpartition("=")
        return name, observed
    return event, None


def _data_columns(frame: pd.DataFrame, roles: Sequence[str]) -> pd.DataFrame:
    for name in roles:
        if name not in frame.columns:
            raise InputError(
                f'There is no column "{name}" to take counts, events or covariates from. Choose from {quoted(frame)}.'
            )
        if roles.count(name) > 1:
            raise InputError(f'Column "{name}" is named twice. Use it once: as counts, events or a covariate.')
    frame = frame.drop(columns=list(roles)) if roles else frame
    if frame.shape[1] == 0 or len(frame) == 0:
        raise InputError("The data are empty. Pass at least one column of values.")
    if frame.shape[1] > MOST_COLUMNS:
        raise InputError(
            f"The data have {frame.shape[1]:,} columns, and the limit is {MOST_COLUMNS}. "
            "Choose fewer, and check that each row is one observation."
        )
    return frame


def _beside(given: object, index: pd.Index) -> pd.DataFrame:
    if given is None or (isinstance(given, list | tuple) and not given):
        return pd.DataFrame(index=index)
    labelled = isinstance(given, pd.Series | pd.DataFrame)
    columns = as_frame(given).rename(columns={"value": "covariate"} if not labelled else {}).items()
    found = {name: aligned(column if labelled else column.array, index, "covariates").array for name, column in columns}
    return pd.DataFrame(found, index=index)


def _ranges(frame: pd.DataFrame, notes: list[str]) -> Ranges | None:
    ranges = next(filter(None, (as_ranges(column) for _, column in frame.items())), None)
    if ranges is not None and frame.shape[1] > 1:
        raise InputError(
            f"Bounds and classes can be tested in one column only, but {quoted(frame)} were given. Choose one."
        )
    if ranges is not None and not (ranges.ends[:, 0] == ranges.ends[:, 1]).any() and (step := ranges.class_step()):
        notes.append(
            f"The classes are {step:g} apart, so they are taken as holding rounded values, and as meeting halfway."
        )
        ranges = ranges.on_steps(step)
    return ranges


def _numbers(frame: pd.DataFrame, ranges: Ranges | None) -> Array:
    if ranges is not None:
        return stand_ins(ranges.ends)[:, None]
    return np.column_stack([as_numbers(each) for _, each in frame.items()])


def _floats(values: object, wanted: str) -> Array:
    try:
        found = np.atleast_1d(np.asarray(values, float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}, not {values!r}.") from error
    if found.ndim != 1 or np.isnan(found).any():
        raise InputError(f"{wanted}, not {values!r}.")
    return found


def _truncation(truncate: Sequence[float] | None, ends: Array, rows: Array) -> tuple[float, float] | None:
    if truncate is None:
        return None
    wanted = "Give the truncation as a low end and a higher one, such as (1, inf)"
    if len(limits := _floats(truncate, wanted)) != 2 or limits[0] >= limits[1]:
        raise InputError(f"{wanted}, not {truncate!r}.")
    (low, high), (start, end) = limits.tolist(), ends.T
    if (beyond := np.where(start < end, (end <= low) | (start >= high), (start < low) | (start > high))).any():
        raise InputError(
            f"The truncation says that only values from {low:g} to {high:g} could be recorded, but some lie outside, "
            f"such as {stand_ins(ends[beyond])[0]:.10g}, in {name_rows(rows[beyond])}. Widen the range, or correct "
            "those rows."
        )
    return None if (low, high) == (-math.inf, math.inf) else (low, high)


def _masses(mass_at: object, ends: Array, counts: Array, notes: list[str]) -> tuple[dict[float, int], Array]:
    """The rows at each value that has a share of its own, and which rows those are."""
    wanted, masses, apart = "Give the point masses as finite numbers, such as [0]", {}, np.zeros(len(ends), bool)
    for value in [] if mass_at is None else np.unique(_floats(mass_at, wanted)).tolist():
        if not math.isfinite(value):
            raise InputError(f"{wanted}, not {value}.")
        if ((ends[:, 0] < value) & (value < ends[:, 1])).any():
            raise InputError(
                f"Some rows are ranges that could hold {value:g}, so its share cannot be counted. Give them ends that "
                "leave it out, or give it no share of its own."
            )
        rows = (ends == value).all(axis=1)
        masses[value], apart = round(counts[rows].sum()), apart | rows
        notes.append(
            f"{masses[value]:,} of the {counts.sum():,.0f} rows are exactly {value:g}. They have a share of their own, "
            "and the model is for the rest."
        )
    if not counts[~apart].any():
        raise InputError("Every row is at one of the point masses, so none is left for the model. Name fewer of them.")
    return masses, apart


def _informative(ranges: Ranges, name: str) -> Ranges:
    open_ended = np.isinf(ranges.ends)
    one_way = open_ended.all(axis=0).any() or len(np.unique(ranges.ends[~open_ended])) < FEWEST_LIMITS
    if one_way and open_ended.any(axis=1).all():
        raise InputError(
            f'Every row of "{name}" is censored, all {len(open_ended):,} of them, so no model can be fitted. Add '
            "rows whose values are known, or, if there is an event column, check that it has 1 for those observed."
        )
    return ranges
