"""The frame around every page: navigation, layout, and what happens on bad input.

It imports none of the mathematics, so that under `streamlit run` the browser loads Plotly while Python loads SciPy.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from qdcore.errors import ClusterError, InputError
from qdcore.ui import opening, text, visits

PAGES = {
    "fit": ("Does it fit?", ":material/query_stats:"),
    "overview": ("Overview", ":material/table_rows:"),
    "compare": ("Compare models", ":material/leaderboard:"),
    "groups": ("Compare groups", ":material/stacked_line_chart:"),
    "sign_off": ("Sign off", ":material/task_alt:"),
    "learn": ("Learn", ":material/school:"),
}
CHARTLESS = ("overview", "sign_off")
# A Material icon here would be fetched from Google's servers.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" fill="none" stroke-width="4" stroke-linecap="round">'
    '<path d="M2 27C10 27 10 5 16 5S22 27 30 27" stroke="#e08200"/>'
    '<path d="M2 27C6 27 6 12 10 12S13 22 16 22 19 12 22 12 26 27 30 27" stroke="#2b86cf"/></svg>'
)
STYLE = Path(__file__).with_name("style.css")


def navigation(folder: Path) -> Any:
    st.set_page_config(page_title="QD Explorer", page_icon=ICON, layout="wide")
    pages = {
        name: st.Page(
            folder / f"{name}.py", title=title, icon=icon, url_path=name.replace("fit", "home"), default=name == "fit"
        )
        for name, (title, icon) in PAGES.items()
    }
    st.session_state["pages"] = pages
    # The first page lives at "/", so its own name would otherwise lead nowhere.
    by_name = st.Page(lambda: go_to("fit"), title="Fit", url_path="fit", visibility="hidden")
    chosen = st.navigation([*pages.values(), by_name], position="top")
    st.html(STYLE)
    if chosen.url_path not in CHARTLESS:
        opening.load_plotly()
    return chosen


@contextmanager
def page(script: str) -> Iterator[None]:
    """Wrap a page's body. Bad input ends it with a message, and leaves the settings as they are."""
    visits.watch()
    if "pages" not in st.session_state:
        # On a cold server Streamlit runs a deep link without app.py. Declaring the pages ends that.
        navigation(Path(script).parent)
        if visits.served():  # Controls drawn in this run would not be those of the next, and lose their first change.
            st.rerun()
    st.set_page_config(page_title=f"{PAGES[Path(script).stem][0]} · QD Explorer")
    with explained():
        yield
    opening.release_controls()
    _start_compiling()


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (InputError, ClusterError) as error:
        text.error(error)


def go_to(name: str) -> None:
    st.switch_page(st.session_state["pages"][name])


@cache
def _start_compiling() -> None:
    """Once the first screen is up, get the compiled loops ready for the first large file."""
    from qdcore.foundation.pairs import warm_up

    threading.Thread(target=warm_up, name="qdcore-warm-up").start()
