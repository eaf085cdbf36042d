"""A file as the table that an overview takes."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from qdcore.errors import InputError
from qdcore.models.column_kinds import column_kind
from qdcore.tables import Table


class Survey(NamedTuple):
    frame: pd.DataFrame
    """Every row of the file, with its gaps."""
    kinds: dict[str, str]
    """For the columns whose kind only the file can tell."""
    notes: tuple[str, ...]


def survey(table: Table, columns: Sequence[str] | None = None, by: str | None = None) -> Survey:
    """Each column is read alone. One that cannot be read is left out with a note, and does not stop the rest."""
    names = list(dict.fromkeys(map(table.resolve, [*(columns or table.columns), *filter(None, [by])])))
    own_kinds, passed_over, groups = table.kinds, {} if columns else table.passed_over, by and table.resolve(by)
    wanted_notes = set(table.notes) - set(passed_over.values())
    cells, kinds, notes = {}, {}, []
    for name in names:
        if name != groups and name in passed_over and own_kinds[name] != "number":
            cells[name], kinds[name] = _passed_over(table, name)
            notes.append(passed_over[name])
            continue
        try:
            found = table.select([name], labels=name == groups or own_kinds[name] == "text")
        except InputError as error:
            if name == groups:
                raise
            cells[name], kinds[name] = _labels(table, name), "skip"
            notes.append(str(error))
            continue
        cells[name] = found.data[name]
        kinds |= {} if found.angle_unit is None else {name: found.angle_unit}
        notes += [note for note in found.notes if note in wanted_notes]
    return Survey(pd.DataFrame(cells, index=table.row_numbers), kinds, tuple(dict.fromkeys(notes)))


def _passed_over(table: Table, name: str) -> tuple[pd.Series, str]:
    """Years keep their numbers, so that they have a histogram and the user can give them another kind."""
    labels = _labels(table, name)
    numbers = pd.to_numeric(labels.astype(str), errors="coerce").rename(name)
    if len(numbers) and numbers.notna().all() and column_kind(numbers) == "calendar":
        return numbers, "calendar"
    return labels, "skip"


def _labels(table: Table, name: str) -> pd.Series:
    return table.select([name], labels=True).data[name] if table.labels(name) else pd.Series(dtype=float)
