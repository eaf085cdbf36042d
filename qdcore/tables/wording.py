"""Pieces of the notes and messages."""

from collections.abc import Sequence

import numpy as np

from qdcore.errors import listed, quoted


def counted(count: int, noun: str) -> str:
    """Give "1 row" or "2,500 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def row_list(rows: Sequence[int] | np.ndarray) -> str:
    """Give "row 3" or "rows 3, 8 and 9"."""
    return f"{'row' if len(rows) == 1 else 'rows'} {listed(rows, total=len(rows))}"


def excerpt(text: str, most: int = 40) -> str:
    """Quote a cell on one line, cut short if it is long."""
    line = " ".join(text[: 4 * most].split())
    return f'"{line}"' if len(line) <= most else f'"{line[:most]}…"'


def row_excerpt(row: Sequence[str]) -> str:
    """Quote the start of a row, without its empty cells."""
    return excerpt(", ".join(filter(None, row)))


def mixed_units(column: str, units: Sequence[str]) -> str:
    return f'Column "{column}" mixes units: {quoted(units)}. Convert them to one.'
