"""Which rows to take, and how they were recorded. Each control appears only if the file could use it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import streamlit as st

from qdcore.foundation.intake import event_column
from qdcore.foundation.sample import Sample
from qdcore.models.circular import TURNS
from qdcore.settings.base import BaseSettings
from qdcore.settings.fit import Settings
from qdcore.tables import Table
from qdcore.ui import controls, text
from qdcore.ui.outline import piles
from qdcore.ui.workspace import outline_of

TITLE = "How the rows were recorded"
FIELDS = ("event", "bounds", "truncate", "mass_at", "serial")


def row_filter(table: Table, taken: Sequence[str | None], start: Mapping[str, str], key: str) -> dict[str, str]:
    """One label for each of any columns that are not `taken`."""
    pairs = [(name, label) for name, labels in outline_of(table).labels.items() for label in labels]
    start = {name: label for name, label in start.items() if name in table.columns}
    named = {f"{name} is {label}": (name, label) for name, label in (*pairs, *start.items()) if name not in taken}
    if not named:
        return {}
    key = f"where {key}"

    def one_label_each() -> None:
        st.session_state[key] = list({named[each][0]: each for each in st.session_state[key]}.values())

    first = [f"{name} is {label}" for name, label in start.items()]
    about = "Look at one group. A report records the choice."
    chosen = controls.several(
        "Only rows where", list(named), first, key, about, placeholder="all rows", on_change=one_label_each
    )
    return dict(named[each] for each in chosen)


def counts_menu(table: Table, start: BaseSettings, key: str) -> str | None:
    if len(table.columns) == 1:
        return None
    about = "For a frequency table: the column that says how often each row was seen."
    return controls.optional("Counts", table.columns, start.counts, f"counts {key}", about, "(one each)")


def angle_menu(start: BaseSettings, key: str) -> str | None:
    about = "For directions or times of day, which lie on a circle."
    return controls.optional("Angles", list(TURNS), start.angle_unit, f"unit {key}", about, "not angles")


def bounds_menu(table: Table, start: Settings, key: str) -> list[str] | None:
    numbers = [name for name, kind in table.kinds.items() if kind != "text"]
    if len(numbers) < 2:
        return None
    about = "If each value is known only to lie in a range: the column of low bounds, and then that of high ones."
    chosen = controls.several("Bounds, low then high", numbers, start.bounds, f"bounds {key}", about, max_selections=2)
    return chosen if len(chosen) == 2 else None


def _free(table: Table, chosen: Settings) -> list[str]:
    """The columns that could stand beside the data. Labels take none."""
    data = chosen.bounds or chosen.columns or ()
    if any(table.kinds[name] == "text" for name in data):
        return []
    status = chosen.event and status_of(table, chosen.event)[0]
    return [name for name in table.columns if name not in (*data, chosen.counts, status, *chosen.where)]


def event_menu(table: Table, chosen: Settings, start: Settings, key: str) -> str | None:
    free, offered = _free(table, chosen), dict.fromkeys(filter(None, [start.event, *outline_of(table).statuses]))
    statuses = [each for each in offered if status_of(table, each)[0] in free]
    if not statuses or len(chosen.columns or ()) != 1:
        return None
    about = "For lifetimes. The other rows were still going when last seen, so their times are lower bounds."

    def name(event: str | None) -> str:
        return " is ".join(status_of(table, event)) if event else "(in every row)"

    return controls.menu("The end was seen where", [None, *statuses], start.event, f"event {key}", about, name)


def given_menu(table: Table, chosen: Settings, start: Settings, key: str) -> list[str] | None:
    if chosen.angle_unit is not None or not (free := _free(table, chosen)):
        return None
    about = "Let the model's location depend on these columns: a number as a slope, and text as groups."
    return controls.several("Allow for", free, start.given, f"given {key}", about, placeholder="nothing")


def status_of(table: Table, event: str) -> tuple[str, str]:
    """The column that an `event` setting names, and the label of the rows that were seen to end."""
    name, label = event_column(event, table.columns)
    return name, "1 or yes" if label is None else label


def of_one_column(sample: Sample, chosen: Settings, start: Settings, key: str) -> Settings:
    """`chosen`, with what else may be said of one column of numbers."""
    if sample.dimension > 1 or sample.labels is not None or chosen.angle_unit is not None:
        return chosen
    about = "For truncated data: values beyond this could not have been recorded at all. Either end may be left open."
    text.label("Values could only be recorded")
    truncate = controls.span(("From", "Up to"), start.truncate, f"truncate {key}", about)
    masses, serial = [], False
    if (usual := piles(sample)) or start.mass_at:
        about = "Such as dry days at 0. These values get shares of their own, and the model is for the rest."
        masses = controls.numbers("Values with their own share", usual, start.mass_at or (), f"masses {key}", about)
    if chosen.counts is None and sample.bounds is None:
        about = "Allow for each row's being like its neighbours, which otherwise makes p-values too small."
        serial = controls.switch("The rows are in time order", f"serial {key}", about, start=start.serial)
    mass_at = controls.as_numbers(masses, "values with their own share")
    return replace(chosen, truncate=truncate, mass_at=mass_at, serial=serial)
