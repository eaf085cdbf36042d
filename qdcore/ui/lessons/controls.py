"""The lesson menu and each lesson's controls, all bound to the URL."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from qdcore.kernels import KERNELS
from qdcore.lessons import LESSONS
from qdcore.lessons.base import Control, Lesson


def opening_link() -> dict[str, str]:
    """What the visitor's link asked for. Streamlit drops from it whatever a control cannot take."""
    first = "lesson link read" not in st.session_state
    st.session_state["lesson link read"] = True
    return st.query_params.to_dict() if first else {}


def changes(link: Mapping[str, str], lesson: Lesson) -> list[str]:
    """A sentence for each value in the link that the page does not show."""
    controls = {_key(lesson, control): control for control in lesson.controls}
    found = []
    for key, asked in link.items():
        if key != "lesson" and key not in controls:
            found.append(f"The link sets {key}, which this lesson does not have.")
            continue
        shown = lesson.name if key == "lesson" else _shown(controls[key], st.session_state[key])
        if not _agree(asked, shown):
            found.append(f"The link asks for {key} = {asked[:40]}, which is not on offer, so this is {shown}.")
    return found


def _shown(control: Control, value: Any) -> str:
    return _spoken(value) if control.style == "menu" else str(round(value) if control.style == "box" else value)


def _agree(asked: str, shown: str) -> bool:
    try:
        return float(asked) == float(shown)
    except ValueError:
        return asked == shown


def _key(lesson: Lesson, control: Control) -> str:
    return f"{control.name}{list(LESSONS).index(lesson.name) + 1}"


def choose_lesson() -> Lesson:
    names = list(LESSONS)
    name = st.segmented_control(
        "Lesson",
        names,
        default=names[0],
        required=True,
        key="lesson",
        bind="query-params",
        on_change=_rewrite_link,
        label_visibility="collapsed",
    )
    return LESSONS[name]


def _rewrite_link() -> None:
    """Streamlit drops the old lesson's settings from a copy of the URL that still names it. Assigning updates that."""
    st.session_state["lesson"] = st.session_state["lesson"]


def settings(lesson: Lesson) -> dict[str, Any]:
    """Each control's value, by name.

    A URL leaves out what is at its default, and defaults differ between lessons. So each key ends in the
    lesson's number, and a value cannot linger from another lesson without showing in the link.
    """
    chosen: dict[str, Any] = {}
    for control, column in zip(lesson.controls, st.columns(len(lesson.controls), gap="large"), strict=True):
        idle = control.idle(chosen)
        with column:
            value = _widget(control, key=_key(lesson, control), help=control.help, disabled=idle, bind="query-params")
        chosen[control.name] = control.default if idle else value
    return chosen


def _widget(control: Control, **common: Any) -> Any:
    label, options = control.label, control.options
    if control.style == "menu":
        return st.selectbox(label, options, options.index(control.default), format_func=_spoken, **common)
    if control.style == "slider":
        return st.select_slider(label, options, control.default, **common)
    # A box for integers would fail on "inf" in the URL, where one for floats falls back to its default.
    low, high, default = map(float, (options[0], options[-1], control.default))
    return round(st.number_input(label, low, high, default, step=1.0, format="%g", **common))


def _spoken(name: str) -> str:
    """A registry name as a menu, and so the URL, shows it."""
    return KERNELS[name].title if name in KERNELS else name.replace("-", " ").capitalize()
