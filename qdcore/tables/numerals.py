"""Turn a column of text into doubles.

Every spelling is reduced to plain digits and rounded once by Arrow's parser, so a number gives the same
double however it is written.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.tables.grid import Cells, as_numpy, matches, utf8_bytes
from qdcore.tables.spelling import GAP, INFINITY, MINUS, MISSING, NEAR_NUMBER, NUMBER, SYMBOL

_MISSING = pa.array(sorted(MISSING))
_NULL = pa.scalar(None, pa.string())
_TRIAL = 200


@dataclass(frozen=True)
class Survey:
    """What a column's cells could be, before the decimal mark is known."""

    cells: Cells
    missing: np.ndarray
    plain: np.ndarray | None  # The values, when every cell is missing or written like -1.5e3.
    fits: dict[str, np.ndarray]  # Otherwise, for each decimal mark, the cells that are numbers under it.
    value_count: int  # Cells that are numbers, bounds such as "<0.5", or infinities.

    @property
    def numbers(self) -> np.ndarray:
        """Mark the cells that are numbers under either decimal mark."""
        if self.plain is not None:
            return ~self.missing
        return (self.fits["point"] | self.fits["comma"] | self.cells.stored) & ~self.missing

    @property
    def is_numeric(self) -> bool:
        return 2 * self.value_count >= int(np.count_nonzero(~self.missing)) and self.value_count > 0


def survey(cells: Cells, codes: Sequence[str] | None = None) -> Survey:
    """`codes` replace the usual spellings of a missing value."""
    text = cells.text
    plain = None if codes else _plain(text)
    if plain is None:
        missing = as_numpy(pc.is_in(text, _MISSING if codes is None else pa.array(["", *codes])))
        plain = _plain(pc.if_else(missing, _NULL, text)) if missing.any() else None
        if plain is None:
            return _survey_spellings(cells, missing)
    missing = np.isnan(plain)
    return Survey(cells, missing, plain, {}, len(plain) - int(np.count_nonzero(missing)))


def _survey_spellings(cells: Cells, missing: np.ndarray) -> Survey:
    text = cells.text
    codes: np.ndarray | slice = slice(None)
    if 2 * len(text[:_TRIAL].unique()) < _TRIAL < len(text):  # Labels repeat, so match each only once.
        encoded = text.dictionary_encode()
        text, codes = encoded.dictionary, as_numpy(encoded.indices)
    fits = {mark: matches(text, pattern)[codes] & ~cells.stored for mark, pattern in NUMBER.items()}
    values = (fits["point"] | fits["comma"] | cells.stored) & ~missing
    if not (values | missing).all():
        values |= matches(text, NEAR_NUMBER)[codes]
    return Survey(cells, missing, None, fits, int(np.count_nonzero(values)))


def _plain(text: pa.StringArray) -> np.ndarray | None:
    try:
        text[:_TRIAL].cast(pa.float64())  # A cast that fails throughout is slow, so try a few cells first.
        return as_numpy(text.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def parse(column: Survey, decimal: str) -> np.ndarray:
    """Return the values, with NaN for each cell that is missing or is not a number."""
    text, stored = column.cells.text, column.cells.stored
    if column.plain is not None and (decimal == "point" or stored.all() or ord(".") not in utf8_bytes(text)):
        return column.plain
    values = np.full(len(text), np.nan)
    values[stored & ~column.missing] = as_numpy(text.filter(stored & ~column.missing).cast(pa.float64()))
    fits = column.fits[decimal] if column.fits else matches(text, NUMBER[decimal]) & ~stored
    fits = fits & ~column.missing
    values[fits] = as_numpy(_reduced(text.filter(fits), decimal).cast(pa.float64()))
    rest = np.flatnonzero(np.isnan(values) & ~column.missing)
    values[rest[matches(text.take(rest), INFINITY)]] = np.inf  # Refused when chosen, whatever the sign.
    return values


def is_decorated(text: pa.StringArray) -> bool:
    """Whether any cell holds more than digits, signs, exponents, points and commas."""
    return bool(utf8_bytes(text).tobytes().translate(None, b"0123456789+-eE.,"))


def _reduced(text: pa.StringArray, decimal: str) -> pa.StringArray:
    if is_decorated(text):
        text = pc.replace_substring_regex(text, rf"{SYMBOL}|{GAP}|\)", "")
        text = pc.replace_substring_regex(text, rf"{MINUS}|\(", "-")
    if decimal == "point":
        return pc.replace_substring(text, ",", "")
    return pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
