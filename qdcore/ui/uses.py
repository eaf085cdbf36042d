"""What the model will be used for: percentiles, and the share beyond limits."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from qdcore.errors import InputError
from qdcore.foundation.observations import Observations
from qdcore.models.base import Model
from qdcore.settings.view import View
from qdcore.ui import controls, text
from qdcore.ui.source import Preset

PERCENTILES = (0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9)


def ask(observations: Observations, model: Model, preset: Preset, key: str) -> None:
    """Put what is asked into the shared view. Only one column on a line has percentiles."""
    start, asked = preset.view, View()
    if observations.sample.dimension == 1 and not (model.labelled or model.turn):
        with st.expander("Percentiles and limits", expanded=bool(start.quantiles or start.limits)):
            asked = _asked(observations, start, key)
    st.session_state["view"] = replace(
        st.session_state["view"], quantiles=asked.quantiles, limits=asked.limits, at=asked.at
    )


def _asked(observations: Observations, start: View, key: str) -> View:
    about = "The values below which these shares of the model lie, each with an interval. 10 is the B10 life."
    first = [100 * each for each in start.quantiles or ()]
    typed = controls.numbers("Percentiles, %", PERCENTILES, first, f"percentiles {key}", about)
    about = "Such as a specification. You get the share that the model expects beyond them, and the number seen."
    limits = controls.span(
        ("Low limit", "High limit"), start.limits, f"limits {key} {observations.sample.columns}", about
    )
    percentiles = controls.as_numbers(typed, "percentiles")
    if not all(0 < each < 100 for each in percentiles):
        raise InputError("A percentile lies between 0 and 100, such as 10 or 99.9. Remove any that does not.")
    at = {}
    if observations.covariates is not None and (percentiles or limits):
        at = {str(name): _value(column, start, key) for name, column in observations.covariates.frame.items()}
    return View(quantiles=[float(f"{each / 100:.12g}") for each in percentiles], limits=limits, at=at)


def _value(column: pd.Series, start: View, key: str) -> float | str:
    label, about = text.markdown(f"Where {column.name} is"), "The percentiles and limits are for rows like this."
    first, key = start.at.get(str(column.name)), f"at {column.name} {key}"
    if not pd.api.types.is_numeric_dtype(column):
        return str(controls.menu(label, list(map(str, column.unique())), first, key, about))
    value = float(first if isinstance(first, int | float) else column.median())
    return st.number_input(label, value=value, format="%g", key=key, help=about, persist_state="session")
