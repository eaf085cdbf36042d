"""How a file was read: a preview with the left-out rows marked, and a control for each guess."""

from typing import Any

import pandas as pd
import streamlit as st

from qdcore.errors import InputError
from qdcore.tables import DECIMALS, ENCODINGS, SEPARATORS, TIMES, ReadOptions, Selection, Table
from qdcore.ui import text
from qdcore.ui.source import Source

NAMES = {None: "guess", True: "yes", False: "no", "clock": "time of day"}
YES_NO = (True, False)
MARKED = "background-color: #e0820030"
WIDTH = 150


def table_of(chosen: Source) -> Table | None:
    """None, after saying why, if the file cannot be read."""
    try:
        with st.spinner("Reading the file"):
            return chosen.table()
    except InputError as error:
        trouble(error, chosen, None)
    return None


def trouble(error: InputError, chosen: Source, table: Table | None) -> None:
    """The message, and the controls that may cure it."""
    text.error(error)
    with st.expander("How the file was read", expanded=True):
        panel(chosen, table, None)


def panel(source: Source, table: Table | None, selection: Selection | None) -> None:
    """Without a table, the controls alone."""
    with st.container(horizontal=True):
        _controls(source, table)
    if table is None:
        return
    used = "" if selection is None else f", of which {len(selection.data):,} are used"
    summary = f"{table.name} has {table.row_count:,} rows of data{used}."
    text.bullets([summary, *_guesses(source, table), *table.notes, *(selection.notes if selection else ())])
    _preview(table.as_read(selection))


def _preview(rows: pd.DataFrame) -> None:
    left_out = rows.iloc[:, 0] != ""
    if not left_out.any():
        text.heading("The first rows, as written")
        st.dataframe(rows.iloc[:, 1:], height=min(320, 38 + 35 * len(rows)))
        return
    text.heading("The rows left out, and then the first rows", "As written, with their row numbers in the file.")
    rows = pd.concat([rows[left_out], rows[~left_out]])
    st.dataframe(rows.style.apply(lambda row: [MARKED if row.iloc[0] else ""] * len(row), axis=1), height=320)


def _menus(table: Table | None) -> dict[str, tuple[str, str, tuple[Any, ...]]]:
    """The label, help and choices for each option that this file has a use for."""
    found: dict[str, tuple[str, str, tuple[Any, ...]]] = {}
    if table is not None and table.sheets:
        found["sheet"] = "Sheet", "Which sheet, or which file of an archive, holds the data.", table.sheets
    if table is None or table.format == "text":
        found["encoding"] = "Encoding", "Change this if accented letters look wrong.", ENCODINGS
        found["separator"] = "Separator", "What stands between the columns.", SEPARATORS
    found["decimal"] = "Decimal mark", "With a point, 1,234 is over a thousand. With a comma it is about 1.2.", DECIMALS
    found["header"] = "Header", "Whether a row names the columns.", YES_NO
    found["total_row"] = (
        "Total row",
        "Yes leaves out the last row. No keeps every row that looks like a summary.",
        YES_NO,
    )
    if (
        table is None
        or table.options.times
        or table.as_read(rows=20).iloc[:, 1:].stack().str.contains(r"\d:\d\d").any()
    ):
        found["times"] = "7:50 means", "A time of day, or a duration in hours or in minutes.", TIMES
    return found


def _controls(source: Source, table: Table | None) -> None:
    def keep(name: str) -> dict[str, Any]:
        return {"key": f"{name} {source.key}", "persist_state": "session"}

    for name, (label, about, choices) in _menus(table).items():
        start = getattr(source.reading, name)
        offered = list(dict.fromkeys([None, *choices, start]))
        st.selectbox(label, offered, offered.index(start), _name, help=about, width=WIDTH, **keep(name))
    about = "Titles or comments above the table."
    skipped = source.reading.skip_rows
    st.number_input("Rows to skip", 0, None, skipped, placeholder="guess", help=about, width=WIDTH, **keep("skip_rows"))
    about = "Type each code, such as -999. They replace the usual ones, such as NA. An empty cell is always missing."
    codes = list(source.reading.missing or ())
    st.multiselect(
        "Missing-value codes",
        list(dict.fromkeys([*codes, "NA", "-999", "9999"])),
        codes,
        placeholder="the usual ones",
        accept_new_options=True,
        select_all=False,
        help=about,
        width=2 * WIDTH,
        **keep("missing"),
    )


def _name(value: Any) -> str:
    return NAMES.get(value, value)


def _guesses(source: Source, table: Table) -> list[str]:
    labels = {name: label.lower() for name, (label, _, _) in _menus(table).items()} | {"skip_rows": "rows to skip"}
    chosen: ReadOptions = source.options()
    found = {name: getattr(table.options, name) for name in labels if getattr(chosen, name) is None}
    shown = {name: value if name == "skip_rows" else _name(value) for name, value in found.items() if value is not None}
    return [f"Guessed {'; '.join(f'{labels[name]}: {value}' for name, value in shown.items())}."] if shown else []
