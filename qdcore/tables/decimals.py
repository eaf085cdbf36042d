"""Guess a file's decimal mark. One mark serves all its columns."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.tables.grid import as_numpy, first_of, matches
from qdcore.tables.numerals import Survey
from qdcore.tables.options import SET_DECIMAL
from qdcore.tables.spelling import NUMBER
from qdcore.tables.wording import excerpt

# A number under both marks, with a different value under each: "1,234" or "$12.500".
TWO_WAY = r"[^0-9]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9]*"
_SAMPLE = 1_000


def guess_decimal(
    columns: Sequence[Survey], separator: str | None, *, quoted: bool
) -> tuple[str | None, tuple[str, ...]]:
    """Return the mark and notes. The mark is None when nothing in the file favours one reading of "1,234"."""
    votes = {"point": 0, "comma": 0}
    doubtful = []
    for column in columns:
        if not column.is_numeric:
            continue
        text, point, comma = _evidence(column)
        weight = len(column.missing) / max(len(text), 1) if column.plain is not None else 1
        votes["point"] += round(weight * np.count_nonzero(point & ~comma))
        votes["comma"] += round(weight * np.count_nonzero(comma & ~point))
        doubtful.append(text.filter(point & comma))
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark]), ()

    with_comma, with_point = (_examples(doubtful, character) for character in ",.")
    if with_comma and with_point:
        return None, ()
    if with_comma:
        if any(thousands for _, thousands in with_comma) or separator == "comma" or (separator == "none" and quoted):
            return _stated("point", with_comma[0][0], "thousands separator")
        return _stated("comma", with_comma[0][0], "decimal mark") if separator == "semicolon" else (None, ())
    if with_point and separator != "comma":
        if all(thousands for _, thousands in with_point):
            return _stated("comma", with_point[0][0], "thousands separator")
        if separator == "semicolon":
            return _stated("point", with_point[0][0], "decimal mark")
    return "point", ()


def _evidence(column: Survey) -> tuple[pa.StringArray, np.ndarray, np.ndarray]:
    """Return cells, and which of them are numbers under a point and under a comma."""
    text = column.cells.text
    if column.plain is None:
        return text, column.fits["point"], column.fits["comma"]
    # A sample will do: if it misleads, the cells that contradict it are refused when the column is chosen.
    spread = np.arange(0, len(text), 1 + len(text) // _SAMPLE)
    sample = np.union1d(spread, np.flatnonzero(column.plain != np.floor(column.plain))[:_SAMPLE])
    text = text.take(sample[~column.cells.stored[sample]])
    return text, matches(text, NUMBER["point"]), matches(text, NUMBER["comma"])


def _examples(columns: Sequence[pa.StringArray], character: str) -> list[tuple[str, bool]]:
    """For each column with the character, give a cell and whether the sizes suggest thousands.

    Beside 735 and 320, "1,459" is more likely 1459 than 1.459.
    """
    found = []
    for text in columns:
        marked = as_numpy(pc.match_substring(text, character)) & matches(text, TWO_WAY)
        if marked.any():
            digits = pc.replace_substring_regex(text, "[^0-9]", "")
            sizes = as_numpy(digits.cast(pa.float64()))
            bare = sizes[~marked]
            thousands = len(bare) > 0 and np.median(sizes[marked]) / 100 < bare.max() < 1000
            found.append((first_of(text, marked), bool(thousands)))
    return found


def _stated(decimal: str, example: str, role: str) -> tuple[str, tuple[str, ...]]:
    character = "comma" if "," in example else "point"
    return decimal, (
        f"A number such as {excerpt(example)} is ambiguous: its {character} was taken as a {role}. "
        f"{SET_DECIMAL} to settle it.",
    )
