"""The way in: recognise a file's format from its content, and read it into a table."""

import hashlib
import os
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from qdcore.errors import InputError, listed
from qdcore.tables import limits
from qdcore.tables.body import CHOOSE_DATA, Body, find_body
from qdcore.tables.columns import mark_indexes, read_column, unique_names
from qdcore.tables.decimals import guess_decimal
from qdcore.tables.decoding import decode
from qdcore.tables.delimited import read_delimited
from qdcore.tables.footing import ends_in_sum
from qdcore.tables.grid import Cells, Grid
from qdcore.tables.numerals import survey
from qdcore.tables.options import SET_TOTAL_ROW, ReadOptions
from qdcore.tables.parquet import PARQUET_SIGNATURE, read_parquet
from qdcore.tables.records import looks_like_json, read_json
from qdcore.tables.spelling import is_word
from qdcore.tables.table import Table
from qdcore.tables.workbook import XLS_SIGNATURE, ZIP_SIGNATURE, read_workbook

_GUESS_ALL = ReadOptions()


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


def read_table(content: bytes, name: str, options: ReadOptions = _GUESS_ALL) -> Table:
    """Read the content of a file, or pasted text as UTF-8.

    A fault in one column is raised only when that column is chosen, by `Table.select`.
    """
    limits.check_bytes(len(content))
    grid = _read_grid(content, name, options)
    body = _as_one_column(find_body(grid, options))
    limits.check_rows(len(body.rows))
    names, name_notes = unique_names(body.names)
    surveys = [survey(cells) for cells in body.columns]
    decimal, decimal_notes = options.decimal, tuple[str, ...]()
    if decimal is None:
        decimal, decimal_notes = guess_decimal(surveys, body.options.separator, quoted=grid.quoted)
    columns = [read_column(*column, decimal) for column in zip(names, surveys, strict=True)]
    columns = mark_indexes(columns, body.names)

    settled = replace(body.options, decimal=decimal)
    notes = [*grid.notes, *body.notes, *name_notes, *decimal_notes, *_unused(options, settled)]
    sums = (ends_in_sum(column.values) for column in columns if column.values is not None)
    if options.total_row is None and not settled.total_row and any(sums):
        notes.append(
            f"Row {body.rows[-1]} holds the sum of the rows above it, but has no label and was kept as data. "
            f"{SET_TOTAL_ROW} to settle it."
        )
    return Table(
        name,
        hashlib.sha256(content).hexdigest(),
        grid.format,
        settled,
        grid.sheets,
        {column.name: column for column in columns},
        body.rows,
        body.left_out,
        tuple(notes),
    )


def _read_grid(content: bytes, name: str, options: ReadOptions) -> Grid:
    if content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        return read_workbook(content, options.sheet)
    if content.startswith(PARQUET_SIGNATURE) and b"\x00" in content:  # A column may be named PAR1.
        return read_parquet(content)
    data, encoding, notes = decode(content, options.encoding)
    if not data or data.isspace():
        raise InputError(f"The file is empty. {CHOOSE_DATA}")
    grid = read_json(data) if looks_like_json(data, name) else read_delimited(data, options)
    return replace(grid, options=replace(grid.options, encoding=encoding), notes=(*notes, *grid.notes))


def _as_one_column(body: Body) -> Body:
    """Take a lone row of numbers without names, as people paste them, for one variable."""
    if len(body.rows) > 1 or len(body.columns) < 3 or any(body.names):
        return body
    text = pa.concat_arrays([cells.text for cells in body.columns])
    if 2 * sum(map(is_word, text.to_pylist())) > len(text):
        return body
    return replace(
        body,
        names=[""],
        columns=[Cells(text, np.concatenate([cells.stored for cells in body.columns]))],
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
