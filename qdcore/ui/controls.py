"""The plain controls. Those with values keep them for the whole visit, across pages."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from qdcore.errors import InputError


def menu(label: str, choices: Sequence[Any], start: Any, key: str, about: str, name: Callable[[Any], str] = str) -> Any:
    """A select box that starts on `start`, or else on the first choice."""
    index = choices.index(start) if start in choices else 0
    return st.selectbox(label, choices, index, name, key=key, help=about, persist_state="session")


def optional(label: str, choices: Sequence[str], start: str | None, key: str, about: str, none: str = "(none)") -> Any:
    return menu(label, [None, *choices], start, key, about, lambda name: name or none)


def several(label: str, choices: Sequence[Any], start: Sequence[Any] | None, key: str, about: str, **more: Any) -> Any:
    first = [each for each in start or () if each in choices][: more.get("max_selections")]
    more = {"placeholder": "none", "select_all": False, **more}
    return st.multiselect(label, choices, first, key=key, help=about, persist_state="session", **more)


def switch(label: str, key: str, about: str, *, start: bool) -> bool:
    return st.toggle(label, start, key=key, help=about, persist_state="session")


def download(label: str, content: bytes, name: str, media_type: str, about: str) -> None:
    st.download_button(label, content, name, media_type, help=about, on_click="ignore", icon=":material/download:")


def numbers(label: str, usual: Sequence[float], start: Sequence[float], key: str, about: str) -> list[str]:
    """Some of the `usual` numbers, or any that are typed. They stay text until `as_numbers`, which may refuse one."""
    shown, first = ([f"{each:.12g}" for each in values] for values in (sorted({*usual, *start}), start))
    return several(label, shown, first, key, about, accept_new_options=True, placeholder="choose, or type one")


def as_numbers(texts: Sequence[str], what: str) -> list[float]:
    try:
        return sorted(float(each.removesuffix("%")) for each in texts)
    except ValueError as error:
        raise InputError(f"Write each of the {what} as one number, such as 2.5. Remove any that is not.") from error


def span(labels: tuple[str, str], start: Sequence[float] | None, key: str, about: str) -> list[float] | None:
    """A low end and a high one, either of which may be left open."""
    ends, found = (-math.inf, math.inf), []
    first = start if start is not None and len(start) == 2 else ends
    for place, label, given, end in zip(st.columns(2), labels, first, ends, strict=True):
        value = float(given) if math.isfinite(given) else None
        typed = place.number_input(
            label,
            value=value,
            format="%g",
            placeholder="none",
            key=f"{label} {key}",
            help=about,
            persist_state="session",
        )
        found.append(end if typed is None else typed)
    return None if tuple(found) == ends else found
