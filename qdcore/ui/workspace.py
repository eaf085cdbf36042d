"""The data and settings that the fitting pages share, and the studies made from them."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.models import MODELS
from qdcore.models.menu import possible_models, read_any
from qdcore.report.findings import Account, Tried
from qdcore.report.fit import FitAccount
from qdcore.settings.base import BaseSettings
from qdcore.settings.fit import Settings, parse_parameter
from qdcore.settings.view import View
from qdcore.tables import Table
from qdcore.ui import link, sidebar, source
from qdcore.ui.source import Source
from qdcore.ui.state import executor, kept, working
from qdcore.ui.text import markdown

MOST_TRIED = 60
Kind = TypeVar("Kind", bound=Account)


@dataclass(frozen=True)
class Workspace(Generic[Kind]):
    kind: type[Kind]
    sources: tuple[Source, ...]
    tables: tuple[Table, ...]
    settings: Any
    view_key: str = "view"
    """The session's key for the level, DOF and drawn columns."""

    @property
    def view(self) -> View:
        return st.session_state[self.view_key]

    @property
    def key(self) -> str:
        return repr(([each.key for each in self.sources], [each.options for each in self.tables], self.settings))

    def account(self) -> Kind:
        """The finished analysis, which is also logged."""
        with st.spinner("Working"), working("Testing across the range of DOF") as progress:
            found = kept(
                self.kind.name, self.key, lambda: self.kind(self.settings, self.tables, executor(), progress), 3
            )
        self.log(found.settings, found.result.p_value)
        return found

    def log(self, settled: BaseSettings, p_value: float) -> None:
        """Note an analysis of these data, for the sign-off to disclose."""
        self._tried()[repr(settled)] = settled, p_value

    def tried(self) -> Tried:
        return list(self._tried().values())

    def _tried(self) -> dict[str, tuple[BaseSettings, float]]:
        names = tuple(each.name for each in self.tables) if len(self.tables) > 1 else ()  # They name the groups.
        data = tuple((each.sha256, each.options) for each in self.tables)
        return kept("tried", (self.kind, data, names), dict, MOST_TRIED)


def reading_trouble(error: InputError, chosen: Source, table: Table | None) -> None:
    st.error(markdown(str(error)), icon=":material/error:")
    with st.expander("How the file was read", expanded=True):
        source.reading_panel(chosen, table, None)


def read_or_last(chosen: Source) -> tuple[Table | None, InputError | None]:
    """The table; or, if the file cannot be read, the last good one so that its controls stay, and the error."""
    try:
        with st.spinner("Reading the file"):
            st.session_state["last table"] = table = chosen.table()
    except InputError as error:
        return st.session_state.get("last table"), error
    return table, None


def workspace() -> Workspace[FitAccount] | None:
    """Draw the sidebar. If the data cannot be used, say why and return None."""
    link.follow(Settings, source.open_with)
    with st.sidebar:
        chosen, preset = source.choose(), source.current()[1]
        main, judging = st.container(), st.container()
        with judging:
            sidebar.judging(preset)
        fixing, options = st.expander("Fix parameters"), st.expander("More options")
        source.paste_box()
    if chosen.awaited:
        source.ask_for(chosen)
        return None
    table, unread = read_or_last(chosen)
    if unread is not None:
        reading_trouble(unread, chosen, None)
    if table is None:
        return None
    start, key = sidebar.starting_settings(table, preset), sidebar.scope(table, preset)
    with options:
        counts, unit = sidebar.data_options(table, start, key)
    with main:
        columns = [name for name in sidebar.columns_menu(table.columns, start.columns or (), key) if name != counts]
    try:
        with st.spinner("Checking the columns"):
            choice = (id(table), *columns, None, counts, unit)
            _, sample, models = kept("samples", choice, lambda: _read(table, columns, counts, unit), 2)
    except InputError as error:
        if unread is None:
            reading_trouble(error, chosen, table)
        return None
    with main:
        model, kernel = sidebar.model_menus(models, sample.dimension, start, key)
    with fixing:
        typed = sidebar.parameter_boxes(sample, model, start, key)
    with options:
        method = sidebar.method_options(sample, model, kernel, start, key)
    if unread is not None:
        return None
    params = {name: parse_parameter(name, each) for name, each in typed.items()}
    unit = unit if MODELS[model].turn else None
    settings = Settings(columns, counts, model=model, params=params, angle_unit=unit, kernel=kernel, **method)
    st.session_state["chosen columns"] = chosen.key, columns, counts
    link.show((chosen,), settings)
    return Workspace(FitAccount, (chosen,), (table,), settings)


def _read(table: Table, columns: list[str], counts: str | None, unit: str | None) -> tuple[Table, Sample, list[str]]:
    """The table is returned too, so that its id cannot be reused while it keys the cache."""
    selection = table.select(columns, counts=counts)
    sample = read_any(selection.data, selection.counts).sample
    return table, sample, possible_models(sample, unit)
