"""What is in this table, and which columns need a closer look?"""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import pandas as pd

from qdcore.cautions.base import sentences
from qdcore.cautions.labels import similar_labels
from qdcore.cautions.order import MOST_CONTEXT
from qdcore.diagnosis.thumbnail import Thumbnail, thumbnail
from qdcore.errors import InputError, quoted
from qdcore.foundation.frames import as_frame, label_text
from qdcore.foundation.intake import as_observations
from qdcore.foundation.observations import Observations
from qdcore.foundation.types import Data, Progress
from qdcore.foundation.work import report
from qdcore.inference.options import METHODS, Computation, Options, one_of, significance
from qdcore.inference.ranking import plainest_fit
from qdcore.inference.results import Result, caution_lines, note_lines, table_lines
from qdcore.inference.study import Study
from qdcore.inference.wording import number, p_number
from qdcore.models.base import Kind
from qdcore.models.circular import TURNS
from qdcore.models.column_kinds import KINDS, ColumnKind, column_kind, holds_single_values

MOST_GROUPS = 50
UNTESTED = {
    "label": "Labels have no distribution to fit.",
    "status": "It has only two values.",
    "calendar": "It looks like a date, or part of one.",
    "identifier": "It looks like an identifier.",
    "skip": "It was left out, or its cells are not single values.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Row(Result):
    """One column, or one group's part of it."""

    column: str
    group: str | None
    kind: ColumnKind
    n: int
    """The rows that have a value."""
    missing: int
    histogram: Thumbnail | None = None
    normal_p_value: float | None = None
    """None for angles, and where nothing was tested."""
    best_model: str | None = None
    """Of the plain models, without mixtures. It is the normal wherever that is as good as any."""
    best_p_value: float | None = None
    best_fixed: Mapping[str, Any] = field(default_factory=dict)
    """The parameters that were held in fitting it, as a geometric's start."""
    reason: str | None = None
    """Why nothing was tested."""
    cautions: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.column if self.group is None else f"{self.column} ({self.group})"

    @property
    def angle_unit(self) -> str | None:
        return self.kind if self.kind in TURNS else None

    def __str__(self) -> str:
        return f"{self.name}: {self.reason or f'{self.best_model}, p {p_number(self.best_p_value or 0)}'}"


@dataclass(frozen=True, eq=False, repr=False)
class Overview(Result):
    rows: tuple[Row, ...]
    level: float
    tested: int
    """The rows with a test of the normal model."""
    rejected: int
    expected_by_chance: float
    """How many of them would be rejected if all were normal."""
    notes: tuple[str, ...]
    cautions: Mapping[str, str]
    """Each row's, under their codes."""

    def headline(self) -> str:
        if not self.tested:
            return "No column could be tested against the normal model"
        tests, expected = "test" if self.tested == 1 else "tests", number(self.expected_by_chance, 2)
        rejections = f"The normal model is rejected in {self.rejected:,} of {self.tested:,} {tests}"
        return f"{rejections}; chance alone would give about {expected}"

    def to_frame(self) -> pd.DataFrame:
        """A row for each of `rows`, without the histograms. Cautions are given by their codes."""
        names = ["column", "group", "kind", "n", "missing", "normal_p_value", "best_model", "best_p_value"]
        cells = [[*(getattr(row, name) for name in names), ", ".join(row.cautions), row.reason] for row in self.rows]
        frame = pd.DataFrame(cells, columns=pd.Index([*names, "cautions", "reason"]))
        frame = frame.astype({"normal_p_value": float, "best_p_value": float})
        return frame if any(row.group is not None for row in self.rows) else frame.drop(columns="group")

    def __str__(self) -> str:
        def judged(p_value: float | None) -> str:
            return "" if p_value is None else f"{p_number(p_value)}{', misfit' if p_value <= self.level else ''}"

        cells = [["column", "kind", "rows", "missing", "shape", "normal: p", "best model", "p", "cautions"]]
        for row in self.rows:
            sizes, best = (f"{row.n:,}", f"{row.missing:,}"), (row.best_model or "", judged(row.best_p_value))
            shape = "" if row.histogram is None else str(row.histogram)
            cells.append(
                [row.name, row.kind, *sizes, shape, judged(row.normal_p_value), *best, ", ".join(row.cautions)]
            )
        failures = [f"{row.name}: {row.reason}" for row in self.rows if row.reason and row.kind not in UNTESTED]
        lines = *caution_lines(self.cautions), *table_lines(cells), *note_lines([*failures, *self.notes])
        return "\n".join([f"{self.headline()} (level {number(100 * self.level)}%).", *lines])


def summarise(rows: Iterable[Row], level: float, notes: Iterable[str] = ()) -> Overview:
    """The overview of these rows, which may be only those done so far."""
    rows = tuple(rows)
    p_values, cautions = [row.normal_p_value for row in rows if row.normal_p_value is not None], {}
    for code in dict.fromkeys(code for row in rows for code in row.cautions):
        first, *others = (row for row in rows if code in row.cautions)
        where = "" if first.group is None else f'In the group "{first.group}": '
        also = f" The same caution holds for {quoted(row.name for row in others)}." if others else ""
        cautions[code] = f"{where}{first.cautions[code]}{also}"
    if any(row.best_model not in (None, "normal") for row in rows):
        notes = *notes, "Each best model was picked from many, so its p-value flatters it."
    rejected = sum(each <= level for each in p_values)
    return Overview(rows, level, len(p_values), rejected, round(level * len(p_values), 12), tuple(notes), cautions)


def overview_rows(
    table: Data,
    *,
    by: str | None = None,
    kinds: Mapping[str, str] | None = None,
    level: float = 0.05,
    looks: str = "all",
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Iterator[Row]:
    """Each row of `overview` as soon as it is done."""
    frame, level = as_frame(table), significance(level)
    options: Options = {"looks": Computation(looks=looks).checked(METHODS).looks, "executor": executor}
    chosen = {str(name): one_of("kind of column", kind, KINDS) for name, kind in (kinds or {}).items()}
    if unknown := [name for name in (*chosen, *([] if by is None else [str(by)])) if name not in frame.columns]:
        raise InputError(f"There is no column {quoted(unknown)}. Choose from {quoted(frame, 20)}.")
    parts = _parts(frame, None if by is None else str(by))
    places = [place for place, name in enumerate(frame.columns) if by is None or name != str(by)]
    if not places or frame.empty:
        raise InputError(
            "The table has nothing to look at. Give it at least one row, and one column besides any groups."
        )
    simple = dict.fromkeys(place for place in places if holds_single_values(frame.iloc[:, place]))
    for done, place in enumerate(places):
        column = frame.iloc[:, place]
        kind = (chosen.get(str(column.name)) or column_kind(column)) if place in simple else "skip"
        others = [each for each in islice(simple, MOST_CONTEXT) if each != place]
        for index, (group, rows) in enumerate(parts):
            yield _row(rows.iloc[:, place], rows.iloc[:, others], group, kind, level, options)
            report(progress, (done + (index + 1) / len(parts)) / len(places))


def _parts(frame: pd.DataFrame, by: str | None) -> list[tuple[str | None, pd.DataFrame]]:
    if by is None:
        return [(None, frame)]
    if list(frame.columns).count(by) > 1:
        raise InputError(f'Several columns are called "{by}". Rename all but the one that holds the groups.')
    codes, labels = pd.factorize(frame[by], use_na_sentinel=False)
    if len(labels) > MOST_GROUPS:
        raise InputError(
            f'"{by}" has {len(labels):,} different values, and the limit is {MOST_GROUPS} groups. Split by a column of '
            "labels that many rows share."
        )
    return [("(missing)" if pd.isna(label) else label_text(label), frame[codes == k]) for k, label in enumerate(labels)]


def _row(column: pd.Series, context: pd.DataFrame, group: str | None, kind: Any, level: float, options: Options) -> Row:
    present = int(column.notna().sum())
    row = Row(str(column.name), group, kind, present, len(column) - present, reason=UNTESTED.get(kind))
    if kind in ("skip", "identifier") or (kind == "calendar" and column.dtype.kind not in "iuf"):
        return row
    try:
        observations = as_observations(column, as_labels=kind in ("label", "status"), context=context)
        row = replace(row, histogram=thumbnail(observations.sample))
        if kind in UNTESTED:
            return replace(row, cautions=sentences(similar_labels(observations.sample.labels or (), row.column)))
        return _tested(row, observations, level, options | {"angle_unit": row.angle_unit})
    except InputError as error:
        return replace(row, reason=str(error))


def _tested(row: Row, observations: Observations, level: float, options: Options) -> Row:
    kinds: dict[str, Kind] = {"measurement": "continuous", "count": "counts"}
    normal = None if row.angle_unit else Study.of(observations, **options)
    best = plainest_fit(observations, kinds.get(row.kind, "circular"), normal, level, options)
    return replace(
        row,
        normal_p_value=None if normal is None else normal.verdict().p_value,
        best_model=best.fit.model.name,
        best_p_value=best.verdict().p_value,
        best_fixed=best.procedure.fixed,
        cautions=sentences(best.cautions),
    )


def overview(
    table: Data,
    *,
    by: str | None = None,
    kinds: Mapping[str, str] | None = None,
    level: float = 0.05,
    looks: str = "all",
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Overview:
    """Look at each column of a table alone: its kind, its cautions, whether it is normal, and what fits best.

    A column that cannot be tested gets a row that says why.

    Args:
        table: A DataFrame, or anything like one.
        by: A column of groups. Each other column then gets a row for each group.
        kinds: For columns whose kind was guessed wrongly: "measurement", "count", "degrees", "radians", "hours",
            "label" or "skip".
        level: The significance level of each test.
        looks: As in `fit`.

    Example:
        >>> import qdcore
        >>> found = qdcore.overview(qdcore.load_example("iris"))
        >>> found.rows[2].normal_p_value < 0.001, found.rows[4].kind
        (True, 'label')
    """
    rows = overview_rows(table, by=by, kinds=kinds, level=level, looks=looks, progress=progress, executor=executor)
    return summarise(rows, level)
