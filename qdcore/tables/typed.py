"""Write out as a grid the typed columns that Parquet, Stata and SAS files hold."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from qdcore.errors import quoted
from qdcore.tables import limits
from qdcore.tables.grid import Cells, Grid

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def typed_grid(format: str, table: pa.Table, *, with_types: bool = True) -> Grid:
    """Write out a table. `with_types` keeps what it says of durations, times of day and the index of pandas."""
    names, columns, unusable, notes = [], [], [], []
    index = _index_columns(table) if with_types else []
    for name, column in zip(table.column_names, table.columns, strict=True):
        if with_types and pa.types.is_duration(column.type):
            ticks = column.cast(pa.int64()).cast(pa.float64(), safe=False)
            column = pc.divide(ticks, _PER_SECOND[column.type.unit])
            notes.append(f'Column "{name}" holds durations, which were read as seconds.')
        if (cells := _cells(column)) is None:
            unusable.append(name)
            continue
        names.append(name)
        columns.append(
            replace(cells, declared="index" if name in index else "clock" if pa.types.is_time(column.type) else None)
        )
    if unusable:
        notes.append(f"Columns of lists, records or bytes cannot be used, and were left out: {quoted(unusable)}.")
    return Grid(format, columns, names=names, notes=tuple(notes))


def _index_columns(table: pa.Table) -> list[object]:
    try:
        return list(table.schema.pandas_metadata["index_columns"])
    except (TypeError, KeyError, ValueError):  # Not written by pandas.
        return []


def _cells(column: pa.ChunkedArray) -> Cells | None:
    """Write a column out. Arrow gives a float the shortest digits that read back as the same value."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
        limits.check_unpacked(sum(map(_expanded_size, column.chunks)))
    numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    try:
        return Cells.from_arrow(column.cast(pa.string()), stored=numeric)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return None


def _expanded_size(chunk: pa.DictionaryArray) -> int:
    if not (pa.types.is_string(chunk.dictionary.type) or pa.types.is_binary(chunk.dictionary.type)):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
