"""File intake: bytes in, checked columns out, with every guess and omission stated.

    table = read_file("survey.csv")
    selection = table.select(["height", "weight"])

A reader for each format yields a `Grid` of text cells. `heading` and `body` find the table in it,
`decimals` and `columns` read the numbers, and `selection` drops or refuses rows of the chosen columns.
"""

from qdcore.tables.export import to_csv
from qdcore.tables.options import DECIMALS, ENCODINGS, SEPARATORS, ReadOptions
from qdcore.tables.reading import read_file, read_table
from qdcore.tables.selection import Selection
from qdcore.tables.table import Table

__all__ = [
    "DECIMALS",
    "ENCODINGS",
    "SEPARATORS",
    "ReadOptions",
    "Selection",
    "Table",
    "read_file",
    "read_table",
    "to_csv",
]
