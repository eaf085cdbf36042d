"""Write CSV in which no text can run as a spreadsheet formula."""

import re

import pandas as pd

# A spreadsheet set to another locale also starts a new cell after a semicolon, a tab or a line break.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[ "]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])""")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def to_csv(frame: pd.DataFrame) -> bytes:
    """Write the columns, without the index, as UTF-8 with the byte-order mark that Excel needs.

    Text that would start a formula gets a leading apostrophe. Numbers are written in full, as numbers.
    """
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_inert, na_action="ignore"))
    safe.columns = [_inert(name) for name in frame.columns]
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _inert(cell: object) -> str:
    text = str(cell)
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub(lambda start: f"{start[0]}'", text)
