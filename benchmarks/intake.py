"""Time the reading of a clean CSV file beside `pandas.read_csv`, of a very wide one, and the refusal of long ones.

The clean file is timed by the clock, and the others in processor seconds.
"""

import io
import time
import timeit
from collections.abc import Callable

import numpy as np
import pandas as pd

from qdcore.errors import InputError
from qdcore.tables import limits, read_table

ROWS = 1_000_000
WIDE = (100, limits.MAX_COLUMNS)


def _best(read: Callable[[], object], runs: int, timer: Callable[[], float]) -> float:
    return min(timeit.repeat(read, timer=timer, number=1, repeat=runs))


def _refuse(content: bytes) -> None:
    try:
        read_table(content, "long")
    except InputError as error:
        if "more rows than the limit" in str(error):
            return
        raise
    raise AssertionError("A file past the row limit was read.")


def measure(timer: Callable[[], float] = timeit.default_timer) -> dict[str, float]:
    """Give the seconds that each reader takes on the same bytes, as the best of five runs."""
    values = np.random.default_rng(0).normal(50, 10, size=(ROWS, 3)).round(4)
    content = pd.DataFrame(values, columns=["x", "y", "z"]).to_csv(index=False).encode()
    return {
        "read_table + select": _best(lambda: read_table(content, "clean.csv").select(), 5, timer),
        "pandas.read_csv": _best(lambda: pd.read_csv(io.BytesIO(content)), 5, timer),
    }


def measure_limits(timer: Callable[[], float] = timeit.default_timer) -> dict[str, float]:
    """Give the seconds to refuse a file with one row too many, and to read one column of the most allowed."""
    rows = limits.MAX_ROWS + 1
    found = {}
    for name, opening, row, count, closing in (
        ("JSON", b"[", b'{"x": 50.9, "g": "a, b"},', rows - 1, b'{"x": 1}]'),
        ("JSON Lines", b"", b'{"x": 50.9, "g": "a"}\n', rows, b""),
        ("a messy CSV", b"A title\nx,g\n", b'50.9, "a, b"\r\n47.4\r\n', rows // 2, b"1,c\r\n"),
    ):
        content = opening + row * count + closing
        found[f"refuse {name}"] = _best(lambda content=content: _refuse(content), 2, timer)
    wide = (
        pd.DataFrame(np.random.default_rng(0).normal(50, 10, WIDE).round(2))
        .add_prefix("c")
        .to_csv(index=False)
        .encode()
    )
    found["one column of 20,000"] = _best(lambda: read_table(wide, "wide.csv").select(["c5"]), 2, timer)
    return found


if __name__ == "__main__":
    for name, seconds in (measure() | measure_limits(time.process_time)).items():
        print(f"{name}: {seconds:.3f} s")
