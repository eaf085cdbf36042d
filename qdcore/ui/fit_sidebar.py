"""The sidebar of the pages that fit a model: from a file to settings."""

from dataclasses import replace
from typing import Any

import streamlit as st

from qdcore.errors import InputError
from qdcore.foundation.observations import Observations
from qdcore.models import MODELS
from qdcore.report.fit import FitAccount
from qdcore.settings.fit import Settings, parse_parameter, suggested_settings
from qdcore.tables import Table
from qdcore.ui import link, opening, reading, recording, sidebar, source, text, uses
from qdcore.ui.outline import opening_models
from qdcore.ui.source import Preset, Source
from qdcore.ui.state import kept
from qdcore.ui.workspace import Workspace, outline_of

MOST_JOINT = 2
"""A file with more number columns than this opens on one of them."""


def workspace(aside: str = "", *, charts_first: bool = False) -> Workspace[FitAccount] | None:
    """Draw the sidebar, with `aside` under its model and kernel. If the data cannot be used, say why and give None.

    With `charts_first`, a visit that opens on an example gets the controls only once its charts are drawn.
    """
    opening.hold_controls(wanted=charts_first and link.opens_on_example())
    link.follow(Settings, source.open_with)
    with st.sidebar, opening.controls("sidebar"):
        chosen, preset = source.choose(), source.current()[1]
        places = {"main": st.container()}
        sidebar.judging(preset)
        places |= {name: st.container() for name in ("uses", "recorded")}
        places |= {"fixing": st.expander("Fix parameters"), "options": st.expander("More options")}
        source.paste_box()
    if chosen.awaited:
        source.ask_for(chosen)
        return None
    read = reading.table_of(chosen)
    # If the file cannot be read, the last good one keeps the controls on the page.
    table = st.session_state["last table"] = read or st.session_state.get("last table")
    if table is None:
        return None
    start, key = _start(chosen, table, preset), sidebar.scope(table, preset)
    try:
        settings, observations = _rows(table, start, key, places)
    except InputError as error:
        if read is not None:
            reading.trouble(error, chosen, table)
        return None
    settings = _model(table, observations, settings, start, key, places)
    if aside:
        with places["main"]:
            text.quiet(aside)
    with places["uses"]:
        uses.ask(observations, MODELS[str(settings.model)], preset, key)
    if read is None:
        return None
    st.session_state["chosen rows"] = chosen.key, settings
    link.show((chosen,), settings)
    return Workspace(FitAccount, (chosen,), (table,), settings, source.open_with)


def _start(chosen: Source, table: Table, preset: Preset) -> Settings:
    given = preset.settings
    named = given.bounds or given.columns
    if named is not None and {*named, given.counts} - {None} <= set(table.columns):
        return given
    if named is not None and chosen.example is None:  # What was said of another file's columns is not true of these.
        given = Settings(looks=given.looks)
    guess, outline = suggested_settings(table), outline_of(table)
    columns = guess.columns or ()
    unlike = len(columns) > 1 and not set(columns) <= set(outline.measurements)  # Such as a status beside times.
    if chosen.example is None and (len(columns) > MOST_JOINT or unlike):
        columns = [outline.first or outline.measurements[0]]
    return replace(given, columns=columns, counts=guess.counts, angle_unit=given.angle_unit or guess.angle_unit)


def _rows(table: Table, start: Settings, key: str, places: dict[str, Any]) -> tuple[Settings, Observations]:
    """The settings that say what the data are, and those data."""
    in_use = any(getattr(start, name) for name in recording.FIELDS)
    recorded = places["recorded"].expander(recording.TITLE, expanded=in_use)
    with recorded:
        first, last = st.container(), st.container()
    with last:
        counts, unit = recording.counts_menu(table, start, key), recording.angle_menu(start, key)
        bounds = recording.bounds_menu(table, start, key)
    with places["main"]:
        columns = sidebar.columns_menu(
            [each for each in table.columns if each != counts], start.columns, key, disabled=bool(bounds)
        )
        where = recording.row_filter(table, [*(bounds or columns), counts], start.where, key)
    settings = Settings(None if bounds else columns, counts, where, unit, bounds=bounds)
    with first:
        settings = replace(settings, event=recording.event_menu(table, settings, start, key))
    with places["main"]:
        settings = replace(settings, given=recording.given_menu(table, settings, start, key))
    with first:
        settings = recording.of_one_column(_observations(table, settings).sample, settings, start, key)
    return settings, _observations(table, settings)


def _observations(table: Table, settings: Settings) -> Observations:
    with st.spinner("Checking the columns"):
        return kept(
            "observations",
            (table.sha256, table.options, repr(settings)),
            lambda: settings.observations(table, settings.select(table)),
            3,
        )


def _model(
    table: Table, observations: Observations, settings: Settings, start: Settings, key: str, places: dict[str, Any]
) -> Settings:
    sample, unit = observations.sample, settings.angle_unit or _own_unit(table, settings)
    models = kept("menus", (table.sha256, table.options, repr(settings)), lambda: opening_models(sample, unit), 2)
    with places["main"]:
        model, kernel = sidebar.model_menus(models, observations, start, key)
    with places["fixing"]:
        typed = sidebar.parameter_boxes(sample, model, start, key)
    with places["options"]:
        method = sidebar.method_options(observations, model, kernel, start, key)
    params = {name: parse_parameter(name, each) for name, each in typed.items()}
    unit = unit if MODELS[model].turn else None
    return replace(settings, model=model, params=params, angle_unit=unit, kernel=kernel, **method)


def _own_unit(table: Table, settings: Settings) -> str | None:
    return table.angle_unit(settings.columns[0]) if settings.columns and len(settings.columns) == 1 else None
