"""File intake: bytes in, checked columns out, with every guess and omission stated.

    table = read_file("survey.csv")
    selection = table.select(["height", "weight"])

A reader for each format yields a `Grid` of text cells. `body` finds the table in it, `columns` reads each
column's notation and role, `summaries` takes out rows that are not data, `choosing` settles the columns, and
`selection` drops or refuses their rows. Under `ReadOptions.first_rules`, the steps that the first release lacked
are skipped.
"""

from qdcore.tables.export import to_csv
from qdcore.tables.options import DECIMALS, ENCODINGS, SEPARATORS, TIMES, ReadOptions
from qdcore.tables.reading import overrides, read_file, read_table
from qdcore.tables.selection import Selection
from qdcore.tables.table import Table

__all__ = [
    "DECIMALS",
    "ENCODINGS",
    "SEPARATORS",
    "TIMES",
    "ReadOptions",
    "Selection",
    "Table",
    "overrides",
    "read_file",
    "read_table",
    "to_csv",
]
