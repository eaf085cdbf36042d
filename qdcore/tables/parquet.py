"""Read a Parquet file into a grid."""

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from qdcore.errors import InputError, quoted
from qdcore.tables import limits
from qdcore.tables.grid import Cells, Grid

PARQUET_SIGNATURE = b"PAR1"
_UNPACKED = "Once unpacked, the file"


def read_parquet(content: bytes) -> Grid:
    try:
        table = _unpack(content)
        names, columns, unusable = [], [], []
        for name, column in zip(table.column_names, table.columns, strict=True):
            if (cells := _cells(column)) is None:
                unusable.append(name)
            else:
                names.append(name)
                columns.append(cells)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError("The Parquet file is damaged and cannot be read. Export it again.") from error
    note = f"Columns of lists, records or bytes cannot be used, and were left out: {quoted(unusable)}."
    return Grid("parquet", columns, names=names, notes=(note,) if unusable else ())


def _unpack(content: bytes) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content))
    limits.check_rows(file.metadata.num_rows)
    limits.check_shape(file.metadata.num_rows, file.metadata.num_columns)
    batches, size = [], 0
    for batch in file.iter_batches(batch_size=8192):  # The stated sizes miss what dictionaries expand to.
        size += batch.nbytes
        limits.check_bytes(size, _UNPACKED)
        batches.append(batch)
    table = pa.Table.from_batches(batches, file.schema_arrow)
    table.validate(full=True)
    return table


def _cells(column: pa.ChunkedArray) -> Cells | None:
    """Write a column out. Arrow gives a float the shortest digits that read back as the same value."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
        limits.check_bytes(sum(map(_expanded_size, column.chunks)), _UNPACKED)
    numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    try:
        return Cells.from_arrow(column.cast(pa.string()), stored=numeric)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return None


def _expanded_size(chunk: pa.DictionaryArray) -> int:
    if not (pa.types.is_string(chunk.dictionary.type) or pa.types.is_binary(chunk.dictionary.type)):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
