"""The first seconds of a visit. The browser can do one thing at a time, so the verdict and its charts go first."""

import time

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from qdcore.ui import text, visits

NOTHING = {"data": [{"visible": False}], "layout": {"template": {}, "xaxis_visible": False, "yaxis_visible": False}}
PATIENCE_SECONDS = 10.0  # A browser draws nothing in a tab that is out of sight.


def load_plotly() -> None:
    """Start the browser on Streamlit's own copy of Plotly, which the board shares, while Python is still computing."""
    with st.container(key="unseen-plotly"):
        st.plotly_chart(NOTHING, height=10, theme=None, config={"staticPlot": True}, key="plotly loader")


def hold_controls(*, wanted: bool) -> None:
    """Held controls give their values as usual, but are not shown until the next run."""
    st.session_state["controls held"] = wanted and awaited()


def controls(name: str) -> DeltaGenerator:
    """A place for controls that may be held."""
    if not st.session_state.get("controls held"):
        return st.container()
    place = st.container()
    with place:
        text.quiet("Loading the controls…")
    return place.container(key=f"unseen-{name}").popover(name)  # The browser builds nothing in a closed popover.


def release_controls() -> None:
    """For a run that ends with its controls still held, because of an error or because no word came."""
    if st.session_state.pop("controls held", False):
        st.rerun()


def await_charts() -> None:
    """Leave the processor and the page to a browser that is still loading Plotly. Its word starts a new run."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while awaited() and time.monotonic() < deadline:  # Reading the session stops a run that has been replaced.
        time.sleep(0.05)
    finish()


def awaited() -> bool:
    return visits.served() and "charts drawn" not in st.session_state


def finish() -> None:
    st.session_state["charts drawn"] = True
