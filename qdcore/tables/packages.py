"""Read the files of Stata and SAS into a grid."""

import io
import re
import struct
import warnings
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from qdcore.errors import InputError
from qdcore.tables import limits
from qdcore.tables.decoding import decode
from qdcore.tables.grid import Grid
from qdcore.tables.options import ReadOptions
from qdcore.tables.typed import typed_grid

_SIGNATURES = {
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_DAMAGE = (ValueError, LookupError, TypeError, ArithmeticError, AssertionError, struct.error, OSError, StopIteration)
_CHUNK_ROWS = 10_000
_XPORT_ZERO = 16.0**-65  # What pandas makes of a zero in a transport file.


def package_of(content: bytes) -> str | None:
    return next((name for name, signature in _SIGNATURES.items() if re.match(signature, content)), None)


def read_package(content: bytes, package: str, encoding: str | None) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # pandas warns of each type that it widens.
            frame = _stata(content) if package == "stata" else _sas(content, package, encoding)
    except InputError:
        raise
    except _DAMAGE as error:
        maker = "Stata" if package == "stata" else "SAS"
        raise InputError(
            f"The {maker} file is damaged, or of a version that cannot be read. Export it as CSV."
        ) from error
    table = pa.Table.from_pandas(frame, preserve_index=False)
    if package == "stata":  # Its files state their own encoding.
        return typed_grid("stata", table)
    return replace(typed_grid("sas", table), options=ReadOptions(encoding=encoding))


def _stata(content: bytes) -> pd.DataFrame:
    """Give a column its value labels if every value has one. Otherwise it is a measurement with a few codes."""
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, chunksize=_CHUNK_ROWS) as reader:
        frame = _joined(reader)
        labels = reader.value_labels()
        for name, label_set in zip(frame, reader._lbllist, strict=True):  # pandas has no public form of this list.
            if label_set in labels and frame[name].dropna().isin(list(labels[label_set])).all():
                frame[name] = frame[name].map(labels[label_set])
    return frame


def _sas(content: bytes, package: str, encoding: str | None) -> pd.DataFrame:
    with pd.read_sas(io.BytesIO(content), format=package, chunksize=_CHUNK_ROWS) as reader:
        frame = _joined(reader)
    for name in frame:
        if frame[name].dtype == object:
            cells = [cell if isinstance(cell, bytes) else b"" for cell in frame[name]]
            found = encoding or decode(b" ".join(dict.fromkeys(cells)).replace(b"\x00", b""), None)[1]
            frame[name] = [cell.decode(found, "replace") for cell in cells]
        elif package == "xport":
            frame[name] = frame[name].mask(frame[name] == _XPORT_ZERO, 0.0)
    return frame


def _joined(chunks: Iterable[pd.DataFrame]) -> pd.DataFrame:
    frames, rows, size = [], 0, 0
    for frame in chunks:
        rows, size = rows + len(frame), size + int(frame.memory_usage(deep=True).sum())
        limits.check_shape(rows, frame.shape[1])
        limits.check_unpacked(size)
        frames.append(frame)
    if not frames:
        raise InputError("The file holds no data. Choose one that does.")
    return pd.concat(frames, ignore_index=True)
