"""Read a sheet of an Excel workbook into a grid."""

import io
import json
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from qdcore.errors import InputError, quoted
from qdcore.tables import limits
from qdcore.tables.decoding import SAVE_AS
from qdcore.tables.grid import Cells, Grid, StoredNumber, transposed
from qdcore.tables.options import SET_SHEET, ReadOptions

ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_WORKER = Path(__file__).with_name("workbook_worker.py")
_DAMAGED = "The workbook is damaged and cannot be read. Open it in a spreadsheet program and save it again."


def read_workbook(content: bytes, wanted: str | None) -> Grid:
    zipped = content.startswith(ZIP_SIGNATURE)
    if zipped:
        _check_archive(content)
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
    columns = [Cells.from_list([_text(cell) for cell in column]) for column in transposed(rows)]
    return Grid("xlsx" if zipped else "xls", columns, ReadOptions(sheet=sheet), sheets=sheets, notes=notes)


def _check_archive(content: bytes) -> None:
    """Check the unpacked size, then the checksums, which also prove that the stated sizes are true."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
            is_workbook = any(part.filename.lower().startswith(("xl/", "content.xml")) for part in parts)
            size = sum(part.file_size for part in parts)
            broken = is_workbook and size <= limits.MAX_BYTES and archive.testzip() is not None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(_DAMAGED) from error
    if not is_workbook:
        raise InputError(f"The file is a ZIP archive or a document, not a workbook. {SAVE_AS}")
    limits.check_bytes(size, "Once unpacked, the workbook")
    if broken:
        raise InputError(_DAMAGED)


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


def _text(cell: str | float | bool) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    return StoredNumber(repr(cell).removesuffix(".0"))
