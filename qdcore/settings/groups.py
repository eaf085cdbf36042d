"""The choices behind a comparison of groups."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qdcore.analyses.groups import GroupAnalysis, analyse_groups
from qdcore.errors import InputError, quoted
from qdcore.foundation.types import Progress
from qdcore.groups.intake import MOST_GROUPS
from qdcore.inference.options import Computation
from qdcore.settings.base import BaseSettings
from qdcore.tables import Selection, Table


@dataclass(frozen=True)
class GroupSettings(BaseSettings):
    """Everything that decides a comparison of groups. Without `by` or `wide`, each of two files is a group."""

    by: str | None = None
    wide: bool = False
    """Each column is a group."""

    def select(self, table: Table) -> Selection:
        angles = self.angle_unit is not None
        if not self.wide:
            return table.select(self.columns, counts=self.counts, by=self.by, where=self.where, angles=angles)
        if self.counts is not None or self.by is not None or self.where:
            raise InputError(
                "With one column for each group (--wide), a row is not one observation. "
                "Leave out the counts and the choice of rows (--counts, --where)."
            )
        return table.stacked(self.columns, angles=angles)

    def analysis(
        self,
        tables: Sequence[Table],
        executor: Executor | None = None,
        progress: Progress | None = None,
        dof: float | None = None,
    ) -> GroupAnalysis:
        computation = Computation(**self.among(Computation.__annotations__), executor=executor)
        one_file = self.wide or self.by is not None
        found = self.select(tables[0]) if one_file else self._joined(tables)
        labels = pd.Series(np.asarray(found.groups, object), found.data.index, name=self.by)
        unit, context = self.unit(found), tables[0].others(found) if one_file else None
        return analyse_groups(
            found.data, labels, found.counts, computation, dof, progress, found.notes, angle_unit=unit, context=context
        )

    def settled(self, table: Table) -> "GroupSettings":
        """These settings with the columns spelled out. A method left to the size stays so: a note records it."""
        selection = self.select(table)
        columns = selection.used if self.wide else selection.data.columns
        return replace(self.resolved(table, "counts", "by"), columns=list(columns), angle_unit=self.unit(selection))

    def _joined(self, tables: Sequence[Table]) -> Selection:
        """The first file's columns from each of two files, end to end."""
        if len(tables) != 2:
            raise InputError("There are no groups. Give a column of labels (--by), or a second file (--against).")
        labels, found = file_labels(tables), list[Selection]()
        for label, table in zip(labels, tables, strict=True):
            try:
                found.append((replace(self, columns=list(found[0].data)) if found else self).select(table))
            except InputError as error:
                cure = " Both files need each column that is compared (--columns)." if found else ""
                raise InputError(f"In {label}: {error}{cure}") from error
        first, second = found
        if (first.is_text, first.angle_unit) != (second.is_text, second.angle_unit):
            raise InputError(
                f"{quoted(first.data)} does not hold the same kind of value in {labels[0]} as in {labels[1]}. "
                "Check how each file was read, or choose other columns (--columns)."
            )
        notes = [f"{label}: {note}" for label, each in zip(labels, found, strict=True) for note in each.notes]
        if extra := [name for name in tables[1].default_columns if name not in (*tables[0].columns, *second.data)]:
            notes.append(f"Left out {quoted(extra)}, which only {labels[1]} has.")
        return replace(
            first,
            data=pd.concat([first.data, second.data.set_axis(first.data.columns, axis=1)]),
            counts=None if first.counts is None or second.counts is None else np.append(first.counts, second.counts),
            groups=pd.Series(np.repeat(np.array(labels, object), [len(first.data), len(second.data)])),
            notes=tuple(notes),
        )


def file_labels(tables: Sequence[Table]) -> tuple[str, str]:
    """The names of two files, as groups."""
    first, second = (table.name for table in tables)
    return (first, second) if first != second else (f"{first} (first)", f"{second} (second)")


def suggested_grouping(table: Table) -> str | None:
    """The first column that reads as a few labels, each on several rows: text, or failing that a few codes."""
    for kind, most in (("text", MOST_GROUPS), ("number", 5)):
        for name in [name for name, own in table.kinds.items() if own == kind][:20]:
            if not set(table.default_columns) - {name}:
                continue
            try:
                sizes = table.select([name], labels=True).data[name].value_counts()
            except InputError:  # The column is empty.
                continue
            if 2 <= len(sizes) <= most and sizes.median() >= 3:
                return name
    return None
