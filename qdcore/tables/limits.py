"""The sizes past which a file is refused."""

from qdcore.errors import InputError

MEGABYTE = 2**20
MAX_BYTES = 200 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_CHOSEN = 50
MAX_COLUMNS = 20_000
MAX_CELLS = MAX_BYTES // 2  # As many as the largest text file holds, at a digit and a separator each.
SPARE_ROWS = 1_000  # Titles, a header and footnotes, which do not count as data.


def check_bytes(size: int, what: str = "The file") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is larger than the limit of {MAX_BYTES // MEGABYTE} MB. "
            "Keep only the columns you need, or a random sample of the rows."
        )


def check_unpacked(size: int, what: str = "file") -> None:
    check_bytes(size, f"Once unpacked, the {what}")


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"The file has more rows than the limit of {MAX_ROWS:,}. "
            "Use a random sample of them, or a table of values and counts."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a grid, with its titles and header, before memory is set aside for it."""
    check_rows(rows - SPARE_ROWS)
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The file has {columns:,} columns, and the limits are {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells. Keep only the columns you need, with one observation to a row."
        )
