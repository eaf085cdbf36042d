"""Time the reading of a clean million-row CSV file, beside `pandas.read_csv`."""

import io
import timeit

import numpy as np
import pandas as pd

from qdcore.tables import read_table

ROWS = 1_000_000


def measure() -> dict[str, float]:
    """Give the seconds that each reader takes on the same bytes, as the best of five runs."""
    values = np.random.default_rng(0).normal(50, 10, size=(ROWS, 3)).round(4)
    content = pd.DataFrame(values, columns=["x", "y", "z"]).to_csv(index=False).encode()
    readers = {
        "read_table + select": lambda: read_table(content, "clean.csv").select(),
        "pandas.read_csv": lambda: pd.read_csv(io.BytesIO(content)),
    }
    return {name: min(timeit.repeat(read, number=1, repeat=5)) for name, read in readers.items()}


if __name__ == "__main__":
    for name, seconds in measure().items():
        print(f"{name}: {seconds:.3f} s")
