"""Read a sheet of an Excel or OpenDocument workbook into a grid."""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from qdcore.errors import InputError, quoted
from qdcore.tables import limits
from qdcore.tables.archives import ZIP_SIGNATURE
from qdcore.tables.decoding import SAVE_AS
from qdcore.tables.grid import Cells, Grid, StoredDuration, StoredNumber, transposed
from qdcore.tables.options import SET_SHEET, ReadOptions
from qdcore.tables.spelling import is_word
from qdcore.tables.wording import excerpt

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_WORKER = Path(__file__).with_name("workbook_worker.py")
_DAMAGED = "The workbook is damaged and cannot be read. Open it in a spreadsheet program and save it again."


def read_workbook(content: bytes, options: ReadOptions) -> Grid:
    kind = _check_archive(content) if content.startswith(ZIP_SIGNATURE) else "xls"
    wanted = options.sheet
    found = _run_worker(content, wanted)
    if "locked" in found:
        raise InputError("The workbook is protected by a password. Save a copy without one.")
    sheets = tuple(found["sheets"])
    if "sheet" not in found:
        raise InputError(f'There is no sheet "{wanted}". {SET_SHEET} from {quoted(sheets, most=20)}.')
    sheet = found["sheet"]
    if not found["rows"]:
        cure = f"{SET_SHEET} from {quoted(sheets, most=20)}" if wanted else "Choose a file that holds data"
        raise InputError(f'The sheet "{sheet}" is empty. {cure}.')
    notes: tuple[str, ...] = ()
    if wanted is None and len(sheets) > 1:
        others = quoted(name for name in sheets if name != sheet)
        notes = (f'The sheet "{sheet}" was read, and not {others}. {SET_SHEET} to read another.',)
    rows = [[]] * found["top"] + found["rows"]
    if not options.first_rules and (merged := _spread_labels(rows, found["merged"], found["left"])):
        notes += (f"A label in merged cells was taken for each row that they span, as {excerpt(merged[0])} was.",)
    columns = [Cells.from_list([_text(cell) for cell in column]) for column in transposed(rows)]
    return Grid(
        "xlsx" if kind == "ods" and options.first_rules else kind,
        columns,
        ReadOptions(sheet=sheet),
        sheets=sheets,
        notes=notes,
    )


def _spread_labels(rows: list[list[Any]], merged: list[list[list[int]]], margin: int) -> list[str]:
    """Repeat a word down the rows of numbers that its merged cell spans. A merged number stays one observation."""
    spread = []
    for (top, first), (bottom, last) in merged:
        left = first - margin
        label = rows[top][left] if first == last and top < len(rows) and 0 <= left < len(rows[top]) else None
        if isinstance(label, str) and is_word(label.strip()):
            spanned = [row for row in rows[top + 1 : bottom + 1] if any(not isinstance(cell, str) for cell in row)]
            for row in spanned:
                row[left] = label
            spread += [label] if spanned else []
    return spread


def _check_archive(content: bytes) -> str:
    """Check the unpacked size, then the checksums, which also prove that the stated sizes are true. Give the format."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
            is_excel = any(part.filename.lower().startswith("xl/") for part in parts)
            is_other = re.search(rb"opendocument\.(?:text|presentation|graphics)", content[:200])
            is_workbook = is_excel or ("content.xml" in archive.namelist() and not is_other)
            size = sum(part.file_size for part in parts)
            broken = is_workbook and size <= limits.MAX_BYTES and archive.testzip() is not None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(_DAMAGED) from error
    if not is_workbook:
        raise InputError(f"The file is a ZIP archive or a document, not a workbook. {SAVE_AS}")
    limits.check_unpacked(size, "workbook")
    if broken:
        raise InputError(_DAMAGED)
    return "xlsx" if is_excel else "ods"


def _run_worker(content: bytes, wanted: str | None) -> dict[str, Any]:
    # -P keeps this folder off the worker's import path.
    command = [sys.executable, "-P", str(_WORKER), json.dumps(wanted)]
    done = subprocess.run(command, input=content, capture_output=True, check=False)
    if any(sign in done.stderr for sign in (b"Cell limit", b"memory allocation", b"MemoryError")):
        raise InputError(
            "The workbook is damaged, or a sheet's cells lie too far apart to fit in memory. "
            "Copy the table to a new workbook, or save it as CSV."
        )
    if b"ModuleNotFoundError" in done.stderr:
        raise ModuleNotFoundError("Reading a workbook needs the package python-calamine.")
    if done.returncode:
        raise InputError(_DAMAGED)
    return json.loads(done.stdout)


def _text(cell: str | float | bool | list[str]) -> str:
    if isinstance(cell, list):
        return StoredDuration(cell[0])
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    return StoredNumber(repr(cell).removesuffix(".0"))
