"""The way in: recognise a file's format from its content, and read it into a table."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from qdcore.errors import InputError, listed
from qdcore.tables import limits
from qdcore.tables.archives import ZIP_SIGNATURE, unpack
from qdcore.tables.body import CHOOSE_DATA, Body, find_body
from qdcore.tables.columns import SAMPLED_COLUMNS, Columns
from qdcore.tables.counting import fewest_rows
from qdcore.tables.decoding import decode
from qdcore.tables.delimited import read_delimited
from qdcore.tables.footing import ends_in_sum
from qdcore.tables.grid import HEAD_ROWS, Cells, Grid
from qdcore.tables.options import KEEP_SUMMARIES, RULES, SET_TOTAL_ROW, ReadOptions
from qdcore.tables.packages import package_of, read_package
from qdcore.tables.parquet import PARQUET_SIGNATURE, read_parquet
from qdcore.tables.records import looks_like_json, read_json
from qdcore.tables.spelling import is_word
from qdcore.tables.summaries import find_summaries
from qdcore.tables.table import Table
from qdcore.tables.wording import row_excerpt, row_list
from qdcore.tables.workbook import XLS_SIGNATURE, read_workbook

_GUESS_ALL = ReadOptions()
_SUMMARY_COLUMNS = 40


def read_file(path: str | os.PathLike[str], options: ReadOptions = _GUESS_ALL) -> Table:
    """Read a file from disk. One that is too large is refused without being read."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f'"{path}" is a folder. Give the path of a data file.')
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(limits.MAX_BYTES + 1)  # A pipe does not state its size.
    except FileNotFoundError as error:
        raise InputError(f'There is no file "{path}". Check the name and the folder.') from error
    except OSError as error:
        raise InputError(f'"{path}" cannot be read: {error.strerror}. Check the path and its permissions.') from error
    return read_table(content, path.name, options)


def _carry_on() -> None:
    pass


def read_table(
    content: bytes, name: str, options: ReadOptions = _GUESS_ALL, *, pulse: Callable[[], object] = _carry_on
) -> Table:
    """Read the content of a file, or pasted text as UTF-8.

    A fault in one column is raised only when that column is chosen, by `Table.select`. `pulse` is called between
    steps and before each column is read, and may raise to abandon the work.
    """
    limits.check_bytes(len(content))
    grid = _read_archive(content, name, options)
    pulse()
    body = _as_one_column(find_body(grid, options))
    limits.check_rows(len(body.rows))
    settled = replace(
        body.options,
        decimal=options.decimal,
        missing=options.missing,
        times=options.times,
        rules=options.rules or RULES,
    )
    columns = Columns(body, settled, pulse)
    seeking = options.total_row is not False and not options.first_rules
    if seeking and (found := find_summaries(list(islice(columns.values(), _SUMMARY_COLUMNS)), body.rows)):
        body = _without_summaries(body, found)
        settled = replace(settled, total_row=settled.total_row or None)  # Neither setting would repeat this.
        columns = Columns(body, settled, pulse)
    settled = columns.options

    notes = [*grid.notes, *body.notes, *columns.notes, *_unused(options, settled)]
    sums = (ends_in_sum(each.values) for each in islice(columns.values(), SAMPLED_COLUMNS) if each.values is not None)
    if options.total_row is None and settled.total_row is False and any(sums):
        notes.append(
            f"Row {body.rows[-1]} holds the sum of the rows above it, but has no label and was kept as data. "
            f"{SET_TOTAL_ROW} to settle it."
        )
    digest = hashlib.sha256(content).hexdigest()
    return Table(name, digest, grid.format, settled, grid.sheets, columns, body, tuple(notes))


def overrides(content: bytes, name: str, recorded: ReadOptions) -> ReadOptions:
    """Reduce a recorded reading to the settings that its own rules would not have guessed, for use with today's."""

    def reading(options: ReadOptions) -> ReadOptions | None:
        try:
            return read_table(content, name, options).options
        except InputError:
            return None

    kept, wanted = recorded, reading(recorded)
    for setting in ("total_row", "header", "skip_rows", "decimal", "separator", "sheet", "encoding"):
        if wanted is not None and reading(guessed := replace(kept, **{setting: None})) == wanted:
            kept = guessed
    return replace(kept, rules=None)


def _read_archive(content: bytes, name: str, options: ReadOptions) -> Grid:
    inner = unpack(content, name, options.sheet)
    if not inner.members:
        return _read_grid(inner.content, inner.name, options)
    grid = _read_grid(inner.content, inner.name, replace(options, sheet=None))
    settled = replace(grid.options, sheet=inner.name)
    return replace(grid, options=settled, sheets=inner.members, notes=(*inner.notes, *grid.notes))


def _read_grid(content: bytes, name: str, options: ReadOptions) -> Grid:
    if content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        return read_workbook(content, options)
    if content.startswith(PARQUET_SIGNATURE) and b"\x00" in content:  # A column may be named PAR1.
        return read_parquet(content, options)
    if package := package_of(content):
        return read_package(content, package, options.encoding)
    data, encoding, notes = decode(content, options.encoding, guess=not options.first_rules)
    if not data or data.isspace():
        raise InputError(f"The file is empty. {CHOOSE_DATA}")
    if looks_like_json(data, name):
        grid = read_json(data, options)
    else:
        _check_length(data, options)
        grid = read_delimited(data, options)
    return replace(grid, options=replace(grid.options, encoding=encoding), notes=(*notes, *grid.notes))


def _check_length(data: bytes, options: ReadOptions) -> None:
    """Refuse text with too many rows before it is split. Near the limit, its two ends show how many are not data."""
    if len(data) <= limits.MAX_ROWS or data.count(b"\n") <= limits.MAX_ROWS or options.first_rules:
        return
    rows = fewest_rows(data) + (not data.endswith(b"\n"))
    limits.check_rows(rows - limits.SPARE_ROWS)
    if rows <= limits.MAX_ROWS or b"\n#" in data:
        return
    reach = 100 * HEAD_ROWS
    ends = data[: data.find(b"\n", reach) + 1] + data[data.rfind(b"\n", 0, -reach) + 1 :]
    try:
        kept = len(find_body(read_delimited(ends, options), options).rows)
    except InputError:  # The cut fell inside a quoted cell, or the file has a fault that the full reading will name.
        return
    limits.check_rows(rows - (fewest_rows(ends) + (not data.endswith(b"\n")) - kept))


def _without_summaries(body: Body, found: Mapping[int, str | None]) -> Body:
    positions = np.array(list(found))
    rows = body.rows[positions]
    first = row_excerpt(body.typed(rows[:1], _SUMMARY_COLUMNS)[0])
    statistics = listed(dict.fromkeys(filter(None, found.values())), most=8)
    note = (
        f"Left out {row_list(rows)}, starting {first}: the {statistics} of other rows. {KEEP_SUMMARIES} to keep them."
    )
    return body.without(positions, "summary of other rows", note)


def _as_one_column(body: Body) -> Body:
    """Take a lone row of numbers without names, as people paste them, for one variable."""
    if len(body.rows) > 1 or len(body.columns) < 3 or any(body.names):
        return body
    text = pa.concat_arrays([cells.text for cells in body.columns])
    if 2 * sum(map(is_word, text.to_pylist())) > len(text):
        return body
    columns = [Cells(text, np.concatenate([cells.stored for cells in body.columns]))]
    return replace(
        body,
        names=[""],
        columns=columns,
        source=Grid(body.source.format, columns, quoted=body.source.quoted),
        rows=np.arange(1, len(text) + 1),
        left_out=(),
        notes=(
            *body.notes,
            f"The single row of {len(text):,} values was read as a column, one value to a row.",
        ),
    )


def _unused(given: ReadOptions, settled: ReadOptions) -> list[str]:
    flags = [
        f"--{name.replace('_', '-')}"
        for name, value in asdict(given).items()
        if value is not None and getattr(settled, name) is None
    ]
    return [f"Settings that do not apply to this kind of file were ignored: {listed(flags)}."] if flags else []
