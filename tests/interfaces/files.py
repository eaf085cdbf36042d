"""Simulated files of the kinds that people bring."""

import re

import numpy as np
import pandas as pd


def as_file(frame):
    return frame.to_csv(index=False).encode()


def first_p_value(text):
    return re.search(r"p [=<] [\d.e-]*\d", text)[0]


def birds():
    """Wide, ordered by group, with a year, labels and two gaps."""
    rng, size = np.random.default_rng(1), np.repeat([0, 1, 2], 50)
    frame = pd.DataFrame(
        {
            "year": rng.integers(2007, 2010, 150),
            "species": np.array(["gull", "tern", "skua"])[size],
            "island": rng.choice(["north", "south"], 150),
            "bill": np.round(rng.normal(38 + 7 * size, 2), 1),
            "wing": np.round(rng.normal(190 + 9 * size, 6), 1),
            "mass": np.round(rng.normal(3700 + 500 * size, 400)),
        }
    )
    frame.loc[[3, 120], "bill"] = np.nan
    return frame


def series():
    """A normal autoregression with a correlation of 0.8 between neighbours."""
    values = np.random.default_rng(1).normal(size=300)
    for k in range(1, len(values)):
        values[k] = 0.8 * values[k - 1] + 0.6 * values[k]
    return pd.DataFrame({"level": np.round(values, 3)})
