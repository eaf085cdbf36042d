"""The sidebar of the groups page: the data, where the groups come from, and the settings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import streamlit as st

from qdcore.errors import InputError
from qdcore.groups.plan import METHODS, PERMUTED_ROWS
from qdcore.report.groups import GroupAccount
from qdcore.settings.fit import Settings
from qdcore.settings.groups import GroupSettings, suggested_grouping
from qdcore.settings.view import View
from qdcore.tables import Table
from qdcore.ui import link, sidebar, source, text
from qdcore.ui.dof import choose_dof
from qdcore.ui.source import Source
from qdcore.ui.state import kept
from qdcore.ui.workspace import Workspace, reading_trouble

VIEW = "groups view"
"""The session's key for this page's level, DOF and drawn columns."""
BY_COLUMN, BY_FILE = "a column", "a second file"


def open_groups(settings: GroupSettings, view: View, sources: Sequence[Source]) -> None:
    """Set the data and every control."""
    source.open_with(Settings(), View(view.level), sources[0])
    key = source.current()[1].key
    st.session_state["groups start"], st.session_state[VIEW] = (key, settings), view
    st.session_state["second source"] = sources[1] if len(sources) > 1 else None
    st.session_state["groups origin"] = BY_FILE if settings.by is None else BY_COLUMN
    choose_dof(view.dof, VIEW)


def sources_shown() -> tuple[Source, ...]:
    """The files that the page last compared, unless other data have been chosen since."""
    chosen = source.current()[0]
    key, shown = st.session_state.get("groups sources", (None, ()))
    return shown if key == chosen.key else (chosen,)


def _open_link(settings: GroupSettings, view: View, first: Source) -> None:
    open_groups(settings, view, [first])
    if len(st.query_params.get_all("file")) < 2:
        st.session_state["groups origin"] = BY_COLUMN


def group_work() -> tuple[Workspace[GroupAccount], str | None] | None:
    """Draw the sidebar, and give the reason if the irises stand in. None, with a message, for unusable data."""
    link.follow(GroupSettings, _open_link, VIEW)
    with st.sidebar:
        chosen, preset = source.choose(), source.current()[1]
        start = _start(preset.key)
        main = st.container()
        st.session_state[VIEW] = replace(st.session_state[VIEW], level=sidebar.level_menu(preset))
        options = st.expander("More options")
        source.paste_box()
    if chosen.awaited:
        source.ask_for(chosen)
        return None
    with main:
        origin = st.radio(
            "Groups come from",
            (BY_COLUMN, BY_FILE),
            key="groups origin",
            horizontal=True,
            help="A column that names each row's group, or a file with the same columns, such as last month's.",
            persist_state="session",
        )
        second = _second_source() if origin == BY_FILE else None
    sources = [chosen] if second is None else [chosen, second]
    tables = [table for each in sources if (table := _read(each)) is not None]
    if len(tables) < len(sources):
        return None
    by = stand_in = None
    if origin == BY_COLUMN:
        with main:
            by = _grouping_menu(tables[0], start, sidebar.scope(tables[0], preset))
    if by is None and second is None:
        step = "Choose a column to group by, or a second file," if origin == BY_COLUMN else "Add the second file"
        if chosen.example is None or origin == BY_FILE:
            text.banner(
                "There are no groups yet", f"{step} in the sidebar, to compare groups in {chosen.name}.", "plain"
            )
            return None
        stand_in = "The example in the sidebar has no groups, so here are three species of iris."
        sources, tables, by, start = [_irises()], [_irises().table()], "species", GroupSettings()
    key = sidebar.scope(tables[0], preset)
    if start.columns is None or not {*start.columns, start.counts} - {None} <= set(tables[0].columns):
        start = replace(start, **_columns_so_far(sources[0], tables[0], preset))
    with options:
        settings = _options(tables, start, key)
    with main:
        offered = [name for name in tables[0].columns if name not in (by, settings.counts)]
        first = [name for name in start.columns or () if name in offered]
        first = first or [name for name in tables[0].default_columns if name in offered]
        columns = sidebar.columns_menu(offered, first, f"of groups {key} {start.columns}")
    st.session_state["groups sources"] = chosen.key, tuple(sources)
    settings = replace(settings, columns=columns, by=by)
    link.show(tuple(sources), settings, VIEW)
    return Workspace(GroupAccount, tuple(sources), tuple(tables), settings, VIEW), stand_in


def _columns_so_far(chosen: Source, table: Table, preset: source.Preset) -> dict[str, Any]:
    """Those chosen on the other pages, if any were for these data."""
    key, columns, counts = st.session_state.get("chosen columns", (None, (), None))
    if key == chosen.key and {*columns, counts} - {None} <= set(table.columns):
        return {"columns": columns, "counts": counts}
    return {
        "columns": table.default_columns,
        "counts": preset.settings.counts if preset.settings.counts in table.columns else None,
    }


def _start(key: str) -> GroupSettings:
    """Where the controls start. Other data reset them, with the DOF and the drawn columns."""
    if st.session_state.get("groups start", (None,))[0] != key:
        st.session_state["groups start"], st.session_state[VIEW] = (key, GroupSettings()), View()
    return st.session_state["groups start"][1]


@cache
def _irises() -> Source:
    return source.example_source("iris")


def _read(chosen: Source) -> Table | None:
    try:
        with st.spinner("Reading the file"):
            return chosen.table()
    except InputError as error:
        reading_trouble(error, chosen, None)
    return None


def _second_source() -> Source | None:
    key = "second upload"

    def take() -> None:
        file = st.session_state[key]
        st.session_state["second source"] = None if file is None else Source(file.name, file.getvalue())

    file = st.file_uploader("Second file", key=key, help="It needs the same column names as the first.", on_change=take)
    second: Source | None = st.session_state.get("second source")
    if second is not None and file is None:
        text.quiet(f"Using {second.name}")
    return second


def _grouping_menu(table: Table, start: GroupSettings, key: str) -> str | None:
    guess = start.by or kept("groupings", (table.sha256, table.options), lambda: suggested_grouping(table), 2)
    about = "The column that says which group each row is in."
    return sidebar.menu("Group by", [None, *table.columns], guess, f"by {key}", about, lambda name: name or "(none)")


def _options(tables: Sequence[Table], start: GroupSettings, key: str) -> GroupSettings:
    key, names = f"of groups {key}", [None, *tables[0].columns]
    about = "For a frequency table: the column that says how often each row was seen."
    counts = sidebar.menu("Counts", names, start.counts, f"counts {key}", about, lambda name: name or "(one each)")
    about = "Permutations shuffle the groups' labels, and are exact. Spectral uses the limit law, for large samples."
    method = sidebar.menu(
        "P-value method", [None, *METHODS], start.method, f"method {key}", about, lambda name: name or "by size"
    )
    simulation, exact = sidebar.simulation_options(start, key), start.exact
    if sum(table.row_count for table in tables) > PERMUTED_ROWS:
        about = "Never cut a large group down. The time grows with the square of the number of rows."
        exact = st.toggle("Use every row", exact, key=f"exact {key}", help=about, persist_state="session")
    return GroupSettings(counts=counts, method=method, exact=exact, **simulation)
