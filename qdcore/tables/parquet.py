"""Read a Parquet file into a grid."""

import pyarrow as pa
import pyarrow.parquet as pq

from qdcore.errors import InputError
from qdcore.tables import limits
from qdcore.tables.grid import Grid
from qdcore.tables.options import ReadOptions
from qdcore.tables.typed import typed_grid

PARQUET_SIGNATURE = b"PAR1"


def read_parquet(content: bytes, options: ReadOptions) -> Grid:
    try:
        return typed_grid("parquet", _unpack(content), with_types=not options.first_rules)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError("The Parquet file is damaged and cannot be read. Export it again.") from error


def _unpack(content: bytes) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content))
    limits.check_rows(file.metadata.num_rows)
    limits.check_shape(file.metadata.num_rows, file.metadata.num_columns)
    batches, size = [], 0
    for batch in file.iter_batches(batch_size=8192):  # The stated sizes miss what dictionaries expand to.
        size += batch.nbytes
        limits.check_unpacked(size)
        batches.append(batch)
    table = pa.Table.from_batches(batches, file.schema_arrow)
    table.validate(full=True)
    return table
