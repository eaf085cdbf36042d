"""Data and helpers that the tests of awkward files share."""

import numpy as np

from qdcore.tables import ReadOptions, read_table

WEIGHTS = [50.9, 47.4, 47.9, 37.8, 59.0, 55.7, 48.4, 53.9, 51.4, 47.2, 54.9, 48.4]
WEIGHTS += [48.4, 46.0, 52.3, 49.5, 52.7, 47.0, 50.6, 45.5, 54.2, 50.9, 51.7, 52.1]
HEIGHTS = np.random.default_rng(1).normal(170, 9, 24).round().astype(int).tolist()
NAMES = [f"{first}{last}" for first in ("Al", "Bo", "Cy", "Di") for last in ("na", "ra", "mo", "ke", "lu", "vi")]
IDS = [f"S{number}" for number in range(1, 25)]


def csv(*rows):
    return "".join((row if isinstance(row, str) else ",".join(map(str, row))) + "\n" for row in rows)


def columns(header, *cells):
    return csv(header, *zip(*cells, strict=True))


def read(content, name="data.csv", **options):
    """Read a file, and check that its recorded reading gives the same table."""
    content = content.encode() if isinstance(content, str) else content
    table = read_table(content, name, ReadOptions(**options))
    again = read_table(content, name, table.options)
    assert again.options == table.options
    assert again.preview(1000).equals(table.preview(1000))
    return table


def values(content, name="data.csv", **options):
    """The default data, by column."""
    return read(content, name, **options).select().data.to_dict("list")
