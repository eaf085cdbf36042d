"""The choices that turn a file into an analysis: shared by the command line, the dashboard and reports."""

import json
import re
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from qdcore.analyses.comparison import Contest
from qdcore.analyses.fit import Options
from qdcore.analyses.groups.compare import GroupInquiry, checked_recipe
from qdcore.analyses.groups.data import MOST_GROUPS
from qdcore.analyses.options import DEFAULT_REPLICATES, DEFAULT_SEED, positive, significance
from qdcore.analyses.study import Study
from qdcore.errors import InputError, quoted
from qdcore.foundation.types import Progress
from qdcore.models import find_model
from qdcore.tables import ReadOptions, Selection, Table, read_file


@dataclass(frozen=True)
class Settings:
    """Everything that decides a scan. Each field is plain JSON; None leaves a choice to the data."""

    columns: Sequence[str] | None = None
    counts: str | None = None
    model: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    angle_unit: str | None = None
    kernel: str | None = None
    scale: str | None = None
    method: str = "spectral"
    replicates: int = DEFAULT_REPLICATES
    seed: int = DEFAULT_SEED
    exact: bool = False

    def select(self, table: Table) -> Selection:
        labels = self.model is not None and find_model(self.model).kind == "labels"
        return table.select(self.columns, counts=self.counts, labels=labels)

    def study(self, table: Table, executor: Executor | None = None) -> Study:
        selection = self.select(table)
        model = self.model or self._plainest_model(selection)
        return Study(selection.data, model, self.kernel, notes=selection.notes, **self._options(selection, executor))

    def contest(
        self, table: Table, models: Sequence[str] | None, executor: Executor | None, progress: Progress | None
    ) -> Contest:
        selection = self.select(table)
        options = self._options(selection, executor)
        return Contest(selection.data, models, self.kernel, progress, selection.notes, **options)

    def settled(self, table: Table, study: Study) -> "Settings":
        """These settings with every default spelled out, so that a later change of default cannot move them."""
        return replace(
            self,
            columns=list(study.sample.columns),
            counts=self.counts and table.resolve(self.counts),
            model=study.fit.model.name,
            angle_unit=self.angle_unit or ("radians" if study.fit.model.kind == "circular" else None),
            kernel=study.procedure.kernel.name,
            scale=study.procedure.scale,
        )

    def _plainest_model(self, selection: Selection) -> str:
        if not pd.api.types.is_numeric_dtype(selection.data.iloc[:, 0]):
            return "categorical"
        return "normal" if self.angle_unit is None else "circular-uniform"

    def _options(self, selection: Selection, executor: Executor | None) -> Options:
        return Options(
            params=self.params,
            counts=selection.counts,
            angle_unit=self.angle_unit,
            scale=self.scale,
            method=self.method,
            replicates=self.replicates,
            seed=self.seed,
            exact=self.exact,
            executor=executor,
        )

    def changed(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        return _changed(self)


@dataclass(frozen=True)
class GroupSettings:
    """Everything that decides a comparison of groups. Without `by`, each of two files is a group."""

    columns: Sequence[str] | None = None
    counts: str | None = None
    by: str | None = None
    method: str | None = None
    replicates: int = DEFAULT_REPLICATES
    seed: int = DEFAULT_SEED
    exact: bool = False

    def select(self, table: Table) -> Selection:
        return table.select(self.columns, counts=self.counts, by=self.by)

    def inquiry(
        self,
        tables: Sequence[Table],
        executor: Executor | None = None,
        progress: Progress | None = None,
        dof: float | None = None,
    ) -> GroupInquiry:
        recipe = checked_recipe(self.method, dof, self.replicates, self.seed, exact=self.exact, executor=executor)
        if self.by is not None:
            found = self.select(tables[0])
            return GroupInquiry(found.data, found.groups, found.counts, recipe, progress, found.notes)
        labels, (first, second) = file_labels(tables), self._select_both(tables)
        names = first.data.columns
        notes = [f"{label}: {note}" for label, each in zip(labels, (first, second), strict=True) for note in each.notes]
        extra = [name for name in tables[1].default_columns if name not in (*tables[0].columns, *second.data)]
        if extra:
            notes.append(f"Left out {quoted(extra)}, which only {labels[1]} has.")
        data = pd.concat([first.data, second.data.set_axis(names, axis=1)])
        counts = None if first.counts is None or second.counts is None else np.append(first.counts, second.counts)
        groups = np.repeat(np.array(labels, object), [len(first.data), len(second.data)])
        return GroupInquiry(data, groups, counts, recipe, progress, notes)

    def _select_both(self, tables: Sequence[Table]) -> list[Selection]:
        """The first file's columns, from each file."""
        if len(tables) != 2:
            raise InputError("There are no groups. Give a column of labels (--by), or a second file (--against).")
        found: list[Selection] = []
        for label, table in zip(file_labels(tables), tables, strict=True):
            try:
                found.append(table.select(list(found[0].data) if found else self.columns, counts=self.counts))
            except InputError as error:
                cure = " Both files need each column that is compared (--columns)." * bool(found)
                raise InputError(f"In {label}: {error}{cure}") from error
        return found

    def settled(self, table: Table, inquiry: GroupInquiry) -> "GroupSettings":
        """These settings with the columns spelled out. A method left to the size stays so: a note records it."""
        counts, by = (name and table.resolve(name) for name in (self.counts, self.by))
        return replace(self, columns=list(inquiry.comparison.columns), counts=counts, by=by)

    def changed(self) -> dict[str, Any]:
        return _changed(self)


def _changed(settings: Settings | GroupSettings) -> dict[str, Any]:
    defaults = asdict(type(settings)())
    return {name: value for name, value in asdict(settings).items() if value != defaults[name]}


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


@dataclass(frozen=True)
class View:
    """How a scan is judged and shown."""

    level: float = 0.05
    tolerance: float | None = None
    dof: float | None = None
    drawn: Sequence[str] | None = None
    """The column or pair that the overlay shows."""

    def __post_init__(self) -> None:
        significance(self.level)
        if self.tolerance is not None:
            positive("tolerance", self.tolerance)


def parse_parameter(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(
            f'Cannot read "{text}" as the parameter "{name}". Write a number such as 0.5, a list such as [0, 1], '
            'or a mapping such as {"red": 3, "blue": 1}.'
        ) from error


def suggested_settings(table: Table) -> Settings:
    """A first guess from the columns' names, for menus that show it and let it be changed."""
    named = [name for name in table.columns if name.casefold() in ("count", "counts", "freq", "frequency")]
    if len(table.columns) == 2 and len(named) == 1:
        return Settings(columns=[name for name in table.columns if name != named[0]], counts=named[0])
    columns = table.default_columns or table.columns[:1]
    words = set(re.split(r"[\W_]+", columns[0].casefold())) if len(columns) == 1 else set()
    return Settings(columns=columns, angle_unit="radians" if words & {"rad", "radians"} else None)


def read_columns(
    path: str | PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    counts: str | None = None,
    by: str | None = None,
    labels: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """Read columns from a file just as the dashboard and the command line do. The index is the row number.

    Args:
        columns: By default, every number column.
        counts, by: A column of frequencies, and one of group labels, to check and include.
        labels: Keep the column as text, for the categorical model.
        reading: Overrides of the guesses: encoding, separator, decimal, header, skip_rows, sheet, total_row.

    Each guess worth knowing of, and each dropped row, raises a warning.
    """
    table = read_file(path, ReadOptions(**reading))
    selection = table.select(columns, counts=counts, by=by, labels=labels)
    for note in selection.notes:
        warnings.warn(note, stacklevel=2)
    frame = selection.data.copy()
    for name, values in ((counts, selection.counts), (by, selection.groups)):
        if name is not None:
            frame[table.resolve(name)] = values
    return frame
