"""The data and settings that the fitting pages share, and the studies made from them."""

from dataclasses import dataclass, replace

import streamlit as st

from qdcore.analyses.diagnose import FitAnalysis
from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.menu import possible_models, read_any
from qdcore.settings.fit import Settings, parse_parameter
from qdcore.settings.view import View
from qdcore.tables import Selection, Table
from qdcore.ui import sidebar, source
from qdcore.ui.source import Source
from qdcore.ui.state import executor, kept, working
from qdcore.ui.text import markdown

MOST_TRIED = 60


@dataclass(frozen=True)
class Workspace:
    source: Source
    table: Table
    selection: Selection
    settings: Settings
    view: View

    def key(self, settings: Settings) -> str:
        return repr((self.source.key, self.table.options, settings))

    def analysis(self) -> FitAnalysis:
        """The current model, fitted and scanned."""
        with st.spinner("Fitting the model"):
            analysis = kept(
                "studies", self.key(self.settings), lambda: FitAnalysis(self.settings.study(self.table, executor())), 3
            )
        with working("Testing across the range of DOF") as progress:
            analysis.study.scan(progress)
        self.log(self.settings, analysis.study)
        return analysis

    def log(self, settings: Settings, study: Study) -> None:
        """Note an analysis of these data, for the sign-off to disclose."""
        settled = settings.settled(self.table, study)
        self._tried()[repr(settled)] = settled, study.scan().p_value

    def tried(self) -> list[tuple[Settings, float]]:
        return list(self._tried().values())

    def _tried(self) -> dict[str, tuple[Settings, float]]:
        return kept("tried", (self.table.sha256, self.table.options), dict, MOST_TRIED)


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


def workspace() -> Workspace | None:
    """Draw the sidebar. If the data cannot be used, say why and return None."""
    with st.sidebar:
        chosen, preset = source.choose(), source.current()[1]
        main, judging = st.container(), st.container()
        with judging:
            view = sidebar.judging(preset)
        fixing, options = st.expander("Fix parameters"), st.expander("More options")
        source.paste_box()
    table, unread = read_or_last(chosen)
    if unread is not None:
        reading_trouble(unread, chosen, None)
    if table is None:
        return None
    start, key = sidebar.starting_settings(table, preset), sidebar.scope(table, preset)
    with options:
        counts, unit = sidebar.data_options(table, start, key)
    with main:
        columns = [name for name in sidebar.columns_menu(table, start.columns or (), key) if name != counts]
    try:
        with st.spinner("Checking the columns"):
            choice = (id(table), *columns, None, counts, unit)
            _, selection, sample, models = kept("samples", choice, lambda: _read(table, columns, counts, unit), 2)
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
    settings = Settings(
        columns, counts, model, angle_unit=unit if MODELS[model].kind == "circular" else None, kernel=kernel, **method
    )
    params = {name: parse_parameter(name, each) for name, each in typed.items()}
    return Workspace(chosen, table, selection, replace(settings, params=params), view)


def _read(
    table: Table, columns: list[str], counts: str | None, unit: str | None
) -> tuple[Table, Selection, Sample, list[str]]:
    """The table is returned too, so that its id cannot be reused while it keys the cache."""
    selection = table.select(columns, counts=counts)
    sample = read_any(selection.data, selection.counts).sample
    return table, selection, sample, possible_models(sample, unit)
