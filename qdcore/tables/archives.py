"""Unpack a compressed file, within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath

from qdcore.errors import InputError, quoted
from qdcore.tables import limits
from qdcore.tables.options import SET_SHEET

ZIP_SIGNATURE = b"PK\x03\x04"
_STREAMS = ((rb"\x1f\x8b", gzip.open), (rb"BZh\d1AY", bz2.open), (rb"\xfd7zXZ", lzma.open))
_DOCUMENT_PARTS = ("xl/", "[content_types].xml", "content.xml")
_DATA_NAME = re.compile(r"\.(?:[ct]sv|txt|dat|xls[xm]?|ods|parquet|jsonl?|dta|sas7bdat|xpt|sav)$", re.IGNORECASE)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


@dataclass(frozen=True)
class Unpacked:
    content: bytes
    name: str
    members: tuple[str, ...] = ()  # The files to choose from, if there are several.
    notes: tuple[str, ...] = ()


def unpack(content: bytes, name: str, wanted: str | None) -> Unpacked:
    """Give the data file inside, or the file itself if it is not an archive. `wanted` chooses among several."""
    try:
        for signature, opener in _STREAMS:
            if re.match(signature, content):
                with opener(io.BytesIO(content)) as stream:
                    return _checked(Unpacked(stream.read(limits.MAX_BYTES + 1), PurePosixPath(name).stem))
        if content.startswith(ZIP_SIGNATURE):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if not any(part.lower().startswith(_DOCUMENT_PARTS) for part in archive.namelist()):
                    return _checked(_member(archive, wanted))
    except InputError:
        raise
    except RuntimeError as error:  # Also what an unknown method of compression raises.
        raise InputError("The ZIP archive needs a password or a special program. Unpack it yourself.") from error
    except _DAMAGE as error:
        raise InputError("The compressed file or workbook is damaged or cut short. Save or fetch it again.") from error
    return Unpacked(content, name)


def _checked(unpacked: Unpacked) -> Unpacked:
    limits.check_unpacked(len(unpacked.content))
    if unpacked.content[257:262] == b"ustar":
        raise InputError("The file is a compressed tar archive. Unpack it, and give the data file inside.")
    return unpacked


def _member(archive: zipfile.ZipFile, wanted: str | None) -> Unpacked:
    files = [
        part for part in archive.infolist() if not (part.is_dir() or re.search(r"(^|/)(\.|__MACOSX)", part.filename))
    ]
    data = [part for part in files if _DATA_NAME.search(part.filename)] or files
    data = [part for part in data if not re.match("(?i)readme|licen[cs]e", PurePosixPath(part.filename).name)] or data
    if not data:
        raise InputError("The ZIP archive is empty. Choose a file that holds data.")
    names = tuple(part.filename for part in data) if len(data) > 1 else ()
    notes: tuple[str, ...] = ()
    chosen = max(data, key=lambda part: part.file_size)
    if names and wanted is None:
        others = quoted(name for name in names if name != chosen.filename)
        notes = (
            f'The largest file in the archive, "{chosen.filename}", was read, and not {others}. '
            f"{SET_SHEET} to read another.",
        )
    elif names and wanted is not None:
        alike = [
            p for p in data if wanted.casefold() in (p.filename.casefold(), PurePosixPath(p.filename).name.casefold())
        ]
        if not alike:
            raise InputError(f'The archive has no file "{wanted}". {SET_SHEET} from {quoted(names, most=20)}.')
        chosen = alike[0]
    with archive.open(chosen) as stream:
        return Unpacked(stream.read(limits.MAX_BYTES + 1), chosen.filename, names, notes)
