"""The settings that override the reader's guesses, and the sentences that point to them."""

from collections.abc import Sequence
from dataclasses import dataclass

from qdcore.errors import InputError, quoted

SEPARATORS = ("comma", "semicolon", "tab", "pipe", "spaces", "none")
DECIMALS = ("point", "comma")
TIMES = ("clock", "h:mm", "m:ss")
RULES = 2
"""Today's edition of the reader's rules. Raise it when a released file could give other rows or numbers."""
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
KEEP_SUMMARIES = "Say that the file has no totals (--no-total-row)"
SET_MISSING = "Name the codes for a missing value (--missing)"
SET_TIMES = 'Set the times to "clock", "h:mm" or "m:ss" (--times)'


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None leaves a setting to be guessed.

    `encoding` is any text encoding that Python knows. `decimal` also settles the thousands separator.
    `skip_rows` counts the rows above the header, or above the data when there is no header.
    `total_row` true leaves the last row out as a total; false keeps every row that looks like a summary.
    `missing` replaces the usual codes for a missing value. An empty cell is always missing.
    `times` says whether "7:50" is a time of day, or a duration in hours or in minutes.
    `rules` is the edition of the reader's rules. A report records it, to read its file in the same way for ever.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    total_row: bool | None = None
    missing: Sequence[str] | None = None
    times: str | None = None
    rules: int | None = None

    def __post_init__(self) -> None:
        for what, value, allowed in (
            ("separator", self.separator, SEPARATORS),
            ("decimal mark", self.decimal, DECIMALS),
            ("way to read times", self.times, TIMES),
        ):
            if value is not None and value not in allowed:
                raise InputError(f'"{value}" is not a {what}. The choices are {quoted(allowed, most=6)}.')
        if self.skip_rows is not None and (not isinstance(self.skip_rows, int) or self.skip_rows < 0):
            raise InputError("The number of rows to skip (--skip-rows) must be a whole number, 0 or more.")
        if self.rules not in (None, *range(1, RULES + 1)):
            raise InputError(f"This release does not have edition {self.rules} of the reading rules. Upgrade qdcore.")
        if self.missing is not None:
            codes = [self.missing] if isinstance(self.missing, str | int | float) else self.missing
            object.__setattr__(self, "missing", tuple(str(code).strip() for code in codes))

    @property
    def first_rules(self) -> bool:
        """Whether to read as the first release did, faults included. Each later rule is a step that this skips."""
        return self.rules == 1
