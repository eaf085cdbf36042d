"""Count a file's rows without parsing it, so that one past the limit is refused at once."""

import numpy as np

_PIECE = 2**22
_JSON_DEPTH = 3  # A table lies no deeper than this.


def _all_but(kept: bytes) -> bytes:
    return bytes(code for code in range(256) if code not in kept)


def _table(marked: bytes) -> np.ndarray:
    return np.isin(np.arange(256), list(marked))


_BEFORE_QUOTE = _table(b',;\t| \n"')


def fewest_rows(data: bytes) -> int:
    """Count the line ends of delimited text that are surely outside quoted cells, and follow something."""
    rows, quotes, regular, may_be_open = 0, 0, True, False
    for start in range(0, len(data), _PIECE):
        codes = np.frombuffer((data[start - 2 : start] if start else b"\n\n") + data[start : start + _PIECE], np.uint8)
        ends, marks = (2 + np.flatnonzero(codes[2:] == ord(character)) for character in '\n"')
        ends = ends[codes[ends - 1 - (codes[ends - 1] == ord("\r"))] != ord("\n")]
        before = np.searchsorted(marks, ends)
        could_open = _BEFORE_QUOTE[codes[marks - 1]]
        # Quotation marks open and close by turns, until one stands inside a cell, as in 5" pipe.
        regular = regular and bool(could_open[quotes % 2 :: 2].all())
        after = np.r_[may_be_open, could_open]
        rows += int(np.count_nonzero((quotes + before) % 2 == 0 if regular else ~after[before]))
        quotes, may_be_open = quotes + len(marks), bool(after[-1])
    return rows


def longest_json_list(data: bytes, enough: int) -> int:
    """Give the most entries in any list or object near the top, or the number of documents. Stop past `enough`."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    step = (_table(b"[{").astype(np.int8) - _table(b"]}").astype(np.int8)).tobytes()
    dropped = _all_but(b'[]{},"')
    commas, documents, most, depth, in_text = [0] * _JSON_DEPTH, 0, 0, 0, False
    for start in range(0, len(data), _PIECE):
        signs = b'"' * int(in_text) + data[start : start + _PIECE].translate(None, dropped)
        parts = signs.replace(b'""', b"").split(b'"')
        in_text = len(parts) % 2 == 0
        steps = np.frombuffer(b"".join(parts[::2]).translate(step), np.int8)  # Zero for a comma.
        if not len(steps):
            continue
        depths = depth + np.cumsum(steps, dtype=np.int32)
        depth, documents = int(depths[-1]), documents + int(np.count_nonzero((depths == 0) & (steps < 0)))
        for level in range(_JSON_DEPTH):
            here = steps[depths == level + 1]
            here = here[here >= 0]
            counts = np.diff(np.flatnonzero(here), prepend=-1 - commas[level], append=len(here)) - 1
            commas[level], most = int(counts[-1]), max(most, int(counts.max()) + 1)
        if max(most, documents) > enough:
            break
    return max(most, documents)
