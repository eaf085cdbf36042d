"""The tabs that every analysis has: its figures, and how its files were read."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from qdcore.errors import InputError
from qdcore.report.findings import STOPS_TABLE
from qdcore.report.groups import PAIRS_TABLE
from qdcore.report.page_2 import LABELS
from qdcore.ui import charts, reading, text
from qdcore.ui.board import Board
from qdcore.ui.workspace import Workspace


def _numbers(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """One row for each number in a vector, matrix or mapping."""
    if isinstance(value, dict):
        yield from ((f"{name}: {key}", each) for key, each in value.items())
    elif np.ndim(value):
        yield from (
            (f"{name} [{', '.join(str(k + 1) for k in at)}]", float(each)) for at, each in np.ndenumerate(value)
        )
    else:
        yield name, value


def figures(board: Board) -> None:
    tables = board.account.summaries(board.level)
    stops = [{LABELS.get(name, name): value for name, value in row.items()} for row in tables.pop(STOPS_TABLE)]
    if pairs := tables.pop(PAIRS_TABLE, None):
        text.heading(PAIRS_TABLE, "Each pair on its own rows, adjusted for the number of pairs (Holm).")
        charts.download("Download the pairs", pd.DataFrame(pairs), "pairs.csv")
        charts.table(pairs)
    named = [pair for item in board.account.figures(board.assessment, board.level).items() for pair in _numbers(*item)]
    left, right = st.columns(2, gap="medium")
    with left:
        charts.download("Download the figures", pd.DataFrame(named, columns=["figure", "value"]), "figures.csv")
        for rows in ([{"Figure": name, "Value": charts.shown(name, value)} for name, value in named], *tables.values()):
            charts.table(rows)
    with right:
        charts.download("Download the scan", pd.DataFrame(stops), "scan.csv")
        charts.table(stops)


def files(work: Workspace[Any]) -> None:
    """Each file's preview and reading controls, which are also the cure when its columns cannot be used."""
    for each in zip(work.sources, work.tables, work.selections(), strict=True):
        reading.panel(*each)


@contextmanager
def files_on_error(work: Workspace[Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text.error(error)
        with st.expander("How the data were read"):
            files(work)
