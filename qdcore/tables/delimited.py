"""Read CSV, TSV and plain text into a grid.

The first rows, where titles make the widths uneven, go through the `csv` module. The rest go through
Arrow when they are regular, and through `csv` in batches when they are not.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from qdcore.errors import InputError
from qdcore.tables import limits
from qdcore.tables.grid import HEAD_ROWS, Cells, Grid, transposed
from qdcore.tables.options import SET_SEPARATOR, ReadOptions
from qdcore.tables.separators import CHARACTERS, guess_separator, is_aligned, split

_DECLARATION = re.compile(rb'"?sep=([,;|\t ])"?[,;|\t ]*(?=\r?\n|$)', re.IGNORECASE)
_QUOTED = re.compile(rb'(?<![^,;\t| \n])"(?:[^"]++|"")*+"(?![^,;\t| \r\n])')
_BATCH_ROWS = 20_000
_WIDE, _FEWEST_HEAD_ROWS = 1_000, 20  # With so many columns, Arrow takes over sooner.
_HEAD_BYTES = 2**19

Block = tuple[Sequence[pa.Array | pa.ChunkedArray], np.ndarray]  # Columns, and the width of each row.


def read_delimited(data: bytes, options: ReadOptions) -> Grid:
    """Split UTF-8 text whose lines end in a line feed."""
    line_count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
    line_count += not data.endswith(b"\n")
    if b'"' not in data:  # Otherwise a row may span several lines, and rows are counted as they are read.
        limits.check_shape(line_count, 1)
    separator, notes = options.separator, tuple[str, ...]()
    if declared := _DECLARATION.match(data):
        data = data[declared.end() :]  # The line end stays, so that rows keep their numbers.
        separator = separator or next(name for name, c in CHARACTERS.items() if c.encode() == declared[1])
    skip = min(options.skip_rows or 0, line_count)
    head = data if options.first_rules else _on_one_line(data)
    sample = list(islice(_lines(io.BytesIO(head)), skip, skip + HEAD_ROWS))
    try:
        if separator is None:
            separator, notes = guess_separator(sample, options.decimal, notations=not options.first_rules)
        blocks = _blocks(data, separator, aligned=separator == "spaces" and is_aligned(sample))
    except csv.Error as error:
        _check_quotes(data, separator or "comma")
        raise InputError(
            f"The file has a cell of more than {csv.field_size_limit():,} characters. "
            f"{SET_SEPARATOR}, or put each observation on its own line."
        ) from error
    widths = np.concatenate([block_widths for _, block_widths in blocks])
    if len(widths) < line_count and b'"' in data:
        _check_quotes(data, separator)
    return Grid(
        "text",
        [_column(blocks, position) for position in range(widths.max(initial=0))],
        ReadOptions(separator=separator),
        widths=widths,
        quoted=any('"' in line for line in sample[1:]),
        notes=notes,
    )


def _on_one_line(data: bytes) -> bytes:
    """Take the line breaks out of the first quoted cells, so that each line of the sample is a row."""
    if data.find(b'"', 0, _HEAD_BYTES) < 0:
        return data
    return _QUOTED.sub(lambda cell: b" ".join(cell[0].splitlines()), data[:_HEAD_BYTES]) + data[_HEAD_BYTES:]


def _lines(stream: io.BytesIO) -> Iterator[str]:
    return map(bytes.decode, stream)


def _blocks(data: bytes, separator: str, *, aligned: bool) -> list[Block]:
    stream = io.BytesIO(data)
    rows = split(_lines(stream), separator, aligned=aligned)
    head = list(islice(rows, _FEWEST_HEAD_ROWS))
    wanted = HEAD_ROWS if max(map(len, head), default=0) < _WIDE else _FEWEST_HEAD_ROWS
    head += islice(rows, wanted - len(head))
    blocks = [_block(head)]
    height, width = len(head), len(blocks[0][0])
    if len(head) == wanted and (regular := _regular_block(data, stream.tell(), separator, head)):
        limits.check_shape(height + len(regular[1]), width)
        return [*blocks, regular]
    while batch := list(islice(rows, _BATCH_ROWS)):
        blocks.append(_block(batch))
        height, width = height + len(batch), max(width, len(blocks[-1][0]))
        limits.check_shape(height, width)
    return blocks


def _block(rows: Sequence[Sequence[str]]) -> Block:
    columns = [pa.array(column, pa.string()) for column in transposed(rows)]
    return columns, np.fromiter(map(len, rows), np.int32, len(rows))


def _regular_block(data: bytes, start: int, separator: str, head: Sequence[Sequence[str]]) -> Block | None:
    """Read the rest with Arrow, or return None if its rows differ in width or pad their quoted cells."""
    has_quotes = data.find(b'"', start) >= 0
    character = "\x1f" if separator == "none" else CHARACTERS[separator]
    if separator == "spaces" or (has_quotes and data.find(b' "', start) >= 0):
        return None
    names = [str(position) for position in range(max(map(len, head[-10:])))]
    block_size = max(2**20, 2**12 * len(names))  # Each block makes an array for every column.
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            pyarrow.csv.ReadOptions(column_names=names or ["0"], block_size=block_size),
            pyarrow.csv.ParseOptions(delimiter=character, newlines_in_values=has_quotes, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(["0", *names], pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns, np.full(table.num_rows, table.num_columns, np.int32)


def _column(blocks: Sequence[Block], position: int) -> Cells:
    chunks: list[pa.Array] = []
    for columns, widths in blocks:
        part = columns[position] if position < len(columns) else pa.repeat("", len(widths))
        chunks.extend(part.chunks if isinstance(part, pa.ChunkedArray) else [part])
    return Cells.from_arrow(pa.chunked_array(chunks, pa.string()))


def _check_quotes(data: bytes, separator: str) -> None:
    """Refuse a quotation mark that is never closed: it would swallow the rows below into one cell."""
    reader = csv.reader(_lines(io.BytesIO(data)), delimiter=CHARACTERS[separator], skipinitialspace=True, strict=True)
    row = 1
    while True:
        first_line = reader.line_num + 1
        try:
            if next(reader, None) is None:
                return
        except csv.Error as error:
            if reader.line_num > first_line:
                raise InputError(
                    f"A quotation mark in row {row} is never closed, so the rows below it run together. "
                    "Close or remove it."
                ) from error
        row += 1
