"""The settings that override the reader's guesses, and the sentences that point to them."""

from dataclasses import dataclass

from qdcore.errors import InputError, quoted

SEPARATORS = ("comma", "semicolon", "tab", "pipe", "spaces", "none")
DECIMALS = ("point", "comma")
ENCODINGS = (
    "utf-8",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "mac-roman",
    "shift-jis",
    "gb18030",
)

SET_ENCODING = "Set the encoding (--encoding)"
SET_SEPARATOR = "Set the separator (--separator)"
SET_DECIMAL = 'Set the decimal mark to "point" or "comma" (--decimal)'
SET_HEADER = "Say whether there is a header (--header, --no-header)"
SET_SKIP_ROWS = "Set the number of rows to skip (--skip-rows)"
SET_SHEET = "Choose the sheet (--sheet)"
SET_TOTAL_ROW = "Say whether the last row is a total (--total-row, --no-total-row)"


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None leaves a setting to be guessed.

    `encoding` is any text encoding that Python knows. `decimal` also settles the thousands separator.
    `skip_rows` counts the rows above the header, or above the data when there is no header.
    `total_row` says whether the last row is a total, to be left out.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    total_row: bool | None = None

    def __post_init__(self) -> None:
        for what, value, allowed in (
            ("separator", self.separator, SEPARATORS),
            ("decimal mark", self.decimal, DECIMALS),
        ):
            if value is not None and value not in allowed:
                raise InputError(f'"{value}" is not a {what}. The choices are {quoted(allowed, most=6)}.')
        if self.skip_rows is not None and (not isinstance(self.skip_rows, int) or self.skip_rows < 0):
            raise InputError("The number of rows to skip (--skip-rows) must be a whole number, 0 or more.")
