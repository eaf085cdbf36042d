"""Where today's reader and the one that made a report disagree about its data."""

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.settings.base import BaseSettings
from qdcore.settings.wording import without_flags
from qdcore.tables import Selection, Table, overrides, read_table
from qdcore.tables.options import RULES
from qdcore.tables.wording import row_list


def reading_note(recorded: Table, content: bytes, settings: BaseSettings) -> str | None:
    """Say how the recorded reading went wrong, if it did so in the columns that were used."""
    if recorded.options.rules == RULES:
        return None
    try:
        today = read_table(content, recorded.name, overrides(content, recorded.name, recorded.options))
        used = settings.select(recorded)
        faults = _column_faults(recorded, today, used) or _row_faults(used, settings.select(today))
    except InputError as error:
        faults = [f"Today's reader does not accept it: {without_flags(str(error))}"]
    if not faults:
        return None
    return (
        f'The recorded reading was wrong for "{recorded.name}". {" ".join(faults)} The report shows faithfully what '
        "that release computed, but its verdict may not hold. Run the analysis again."
    )


def _column_faults(recorded: Table, today: Table, selection: Selection) -> list[str]:
    if lost := [name for name in selection.used if name not in today.columns]:
        return [f"It saw {quoted(lost)}, but the file's columns are {quoted(today.columns)}."]
    names = [name for name in selection.data if name in today.columns]
    if amounts := [name for name in names if (recorded.kinds[name], today.kinds[name]) == ("text", "number")]:
        exact = pd.api.types.is_float_dtype(today.select(amounts).data.iloc[:, 0])  # Classes are good labels too.
        return [f"It took {quoted(amounts)} as labels, but the cells are amounts."] if exact else []
    # A report spells out its columns, but those that match the old default were very likely left to it.
    by_default = names == [name for name in recorded.default_columns if name in names or name not in selection.used]
    if (selection.is_text or by_default) and (passed := [name for name in names if name in today.passed_over]):
        return [f"It took {quoted(passed)} as data.", *(without_flags(today.passed_over[name]) for name in passed[:3])]
    return []


def _row_faults(old: Selection, new: Selection) -> list[str]:
    before, after = _cells(old), _cells(new)
    if before.shape == after.shape and (before.to_numpy() == after.to_numpy()).all():
        return []
    faults = []
    if len(extra := before.index.difference(after.index)):
        faults.append(f"It took {row_list(extra)} as data.")
    if len(lost := after.index.difference(before.index)):
        faults.append(f"It left out {row_list(lost)}.")
    shared = before.index.intersection(after.index)
    if len(changed := shared[(before.loc[shared].to_numpy() != after.loc[shared].to_numpy()).any(axis=1)]):
        faults.append(f"It misread {row_list(changed)}.")
    # A note's later sentences are about settings, which a signed report cannot change.
    reason = next(
        (note.partition(". Say ")[0].rstrip(".") for note in reversed(new.notes) if _explains(note, old)), None
    )
    return [*faults, f"Today's reader says: {without_flags(reason)}."] if reason else faults


def _explains(note: str, old: Selection) -> bool:
    return note not in old.notes and "by default" not in note


def _cells(selection: Selection) -> pd.DataFrame:
    parts = [
        np.asarray(each, object) for each in (selection.data, selection.counts, selection.groups) if each is not None
    ]
    return pd.DataFrame(np.column_stack(parts), selection.data.index, dtype=object)
