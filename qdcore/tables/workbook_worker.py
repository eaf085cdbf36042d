"""A script that reads one sheet: the workbook on standard input, JSON on standard output.

Calamine aborts its process on some damaged files, and on a sheet whose cells lie very far apart.
In a process of its own, that ends the reading and nothing else. Only calamine is imported, so it starts fast.
"""

import contextlib
import datetime
import io
import json
import sys
from typing import Any

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

MEMORY_BYTES = 4 * 2**30


def _choose(book: CalamineWorkbook, names: list[str]) -> CalamineSheet:
    """Take the first sheet that looks like data, visible ones first. A few lines of text are a cover."""
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    fallback = None
    for name in [name for name in names if name not in hidden] or names:
        sheet = book.get_sheet_by_name(name)
        numbers = sum(type(cell) in (int, float) for row in sheet.to_python(nrows=10) for cell in row)
        if sheet.height >= 10 or numbers >= 2:
            return sheet
        if fallback is None or not fallback.height:
            fallback = sheet
    return fallback or book.get_sheet_by_index(0)


def read(content: bytes, wanted: str | None) -> dict[str, Any]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        return {"locked": True}
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        sheet = _choose(book, names)
    else:
        alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        if not alike:
            return {"sheets": names}
        sheet = book.get_sheet_by_name(wanted if wanted in names else alike[0])
    top, left = sheet.start or (0, 0)
    found = {"sheets": names, "sheet": sheet.name, "top": top, "left": left, "rows": sheet.to_python()}
    return {**found, "merged": sheet.merged_cell_ranges or []}


def _written(cell: object) -> str | list[str]:
    """Write a date or a time as text. A duration goes in a list, since "13:05:00" could be either."""
    return [str(cell)] if isinstance(cell, datetime.timedelta) else str(cell)


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # A lower limit is already in force.
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A core dump would put the data on disk.
    sys.stdout.write(json.dumps(read(sys.stdin.buffer.read(), json.loads(sys.argv[1])), default=_written))
