"""The sidebar of the groups page: the data, where the groups come from, and the settings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import streamlit as st

from qdcore.groups.plan import METHODS, PERMUTED_ROWS
from qdcore.report.groups import GroupAccount
from qdcore.settings.fit import Settings
from qdcore.settings.groups import GroupSettings, suggested_grouping
from qdcore.settings.view import View
from qdcore.tables import Table
from qdcore.ui import controls, link, reading, recording, sidebar, source, text
from qdcore.ui.dof import choose_dof
from qdcore.ui.source import LOOKS, Source
from qdcore.ui.state import kept
from qdcore.ui.workspace import Workspace, outline_of

VIEW = "groups view"
"""The session's key for this page's level, DOF and drawn columns."""
BY_COLUMN, WIDE, BY_FILE = "a column of labels", "one column for each", "a second file"
STEPS = {BY_COLUMN: "Choose a column to group by, or another source of groups,", BY_FILE: "Add the second file"}
UNUSED = "Groups are compared as recorded. The other pages’ censoring, covariates and time order do not apply here."
STAND_IN = "The example in the sidebar has no groups, so here are three species of iris."


def open_groups(settings: GroupSettings, view: View, sources: Sequence[Source]) -> None:
    """Set the data and every control. The other pages keep their settings if the data stay the same."""
    if st.session_state.get("source") is not sources[0]:
        source.open_with(Settings(looks=LOOKS), View(view.level), sources)
    key = source.current()[1].key
    st.session_state["groups start"], st.session_state[VIEW] = (key, settings), view
    st.session_state["second source"] = sources[1] if len(sources) > 1 else None
    two_files = len(sources) > 1 or len(st.query_params.get_all("file")) > 1
    st.session_state["groups origin"] = BY_FILE if two_files else WIDE if settings.wide else BY_COLUMN
    choose_dof(view.dof, VIEW)


def sources_shown() -> tuple[Source, ...]:
    """The files that the page last compared, unless other data have been chosen since."""
    chosen = source.current()[0]
    key, shown = st.session_state.get("groups sources", (None, ()))
    return shown if key == chosen.key else (chosen,)


def group_work() -> Workspace[GroupAccount] | None:
    """Draw the sidebar. If there is nothing to compare, say why and return None."""
    link.follow(GroupSettings, open_groups, VIEW)
    with st.sidebar:
        chosen, preset = source.choose(), source.current()[1]
        start, main = _start(preset.key), st.container()
        st.session_state[VIEW] = replace(st.session_state[VIEW], level=sidebar.level_menu(preset))
        options = st.expander("More options")
        source.paste_box()
    if chosen.awaited:
        source.ask_for(chosen)
        return None
    with main:
        about = "A column that names each row's group; columns side by side; or a file with the same columns."
        origin = controls.menu("Groups come from", (BY_COLUMN, WIDE, BY_FILE), BY_COLUMN, "groups origin", about)
        second = _second_source() if origin == BY_FILE else None
    sources = [chosen] if second is None else [chosen, second]
    tables = [table for each in sources if (table := reading.table_of(each)) is not None]
    if len(tables) < len(sources):
        return None
    with main:
        by = _grouping_menu(tables[0], start, sidebar.scope(tables[0], preset)) if origin == BY_COLUMN else None
    if origin != WIDE and by is None and second is None:
        if chosen.example is None or origin == BY_FILE:
            step = f"{STEPS[origin]} in the sidebar, to compare groups in {chosen.name}."
            text.banner("There are no groups yet", step, "plain")
            return None
        text.quiet(STAND_IN)
        sources, tables, by = [_irises()], [_irises().table()], "species"
    _tell_unused(sources[0])
    start = _filled(replace(start, by=by, wide=origin == WIDE), sources[0], tables[0])
    key = f"of groups {sidebar.scope(tables[0], preset)} {hash(repr(st.session_state['groups start']))}"
    with options:
        settings = _options(tables, start, key)
    with main:
        settings = _rows(tables[0], settings, start, key)
    st.session_state["groups sources"] = chosen.key, tuple(sources)
    link.show(tuple(sources), settings, VIEW)
    return Workspace(GroupAccount, tuple(sources), tuple(tables), settings, open_groups, VIEW)


def _start(key: str) -> GroupSettings:
    """Where the controls start. Other data reset them, with the DOF and the drawn columns."""
    if st.session_state.get("groups start", (None,))[0] != key:
        st.session_state["groups start"], st.session_state[VIEW] = (key, GroupSettings(looks=LOOKS)), View()
    return st.session_state["groups start"][1]


def _fitted(chosen: Source) -> Settings | None:
    """The settings of the other pages, if those were chosen for these data."""
    key, settings = st.session_state.get("chosen rows", (None, None))
    return settings if key == chosen.key else None


def _tell_unused(chosen: Source) -> None:
    if (fitted := _fitted(chosen)) is not None and (fitted.event or fitted.given or fitted.serial):
        st.warning(UNUSED, icon=":material/info:")


def _filled(start: GroupSettings, chosen: Source, table: Table) -> GroupSettings:
    """With the columns of the other pages, if those were chosen from these data, and otherwise the measurements."""
    for each in (start, None if start.wide else _fitted(chosen)):
        if each is not None and each.columns and {*each.columns, each.counts} - {None} <= set(table.columns):
            return replace(start, columns=each.columns, counts=each.counts, angle_unit=each.angle_unit)
    return replace(start, columns=table.default_columns if start.wide else outline_of(table).measurements, counts=None)


def _rows(table: Table, settings: GroupSettings, start: GroupSettings, key: str) -> GroupSettings:
    offered = [name for name in table.columns if name not in (settings.by, settings.counts)]
    first = [name for name in start.columns or () if name in offered] or outline_of(table).measurements
    columns = sidebar.columns_menu(offered, first, f"{key} {start.columns} {start.wide}")
    taken = [*columns, settings.by, settings.counts]
    where = {} if settings.wide else recording.row_filter(table, taken, start.where, key)
    return replace(settings, columns=columns, where=where)


@cache
def _irises() -> Source:
    return source.example_source("iris")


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
    return controls.optional("Group by", table.columns, guess, f"by {key} {start.by}", about)


def _options(tables: Sequence[Table], start: GroupSettings, key: str) -> GroupSettings:
    counts = None if start.wide else recording.counts_menu(tables[0], start, key)
    unit, looks = recording.angle_menu(start, key), sidebar.looks_menu(start, key)
    about = "Permutations shuffle the groups' labels, and are exact. Spectral uses the limit law, for large samples."
    method = controls.optional("P-value method", METHODS, start.method, f"method {key}", about, "by size")
    simulation, exact = sidebar.simulation_options(start, key), start.exact
    if sum(table.row_count for table in tables) > PERMUTED_ROWS:
        about = "Never cut a large group down. The time grows with the square of the number of rows."
        exact = controls.switch("Use every row", f"exact {key}", about, start=exact)
    return replace(start, counts=counts, angle_unit=unit, looks=looks, method=method, exact=exact, **simulation)
