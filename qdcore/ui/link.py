"""The address holds the settings, so that an example can be shared and a reload loses only the upload."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from qdcore.errors import InputError, listed
from qdcore.examples import EXAMPLES
from qdcore.inference.options import Computation, positive
from qdcore.settings.base import BaseSettings
from qdcore.settings.view import View
from qdcore.tables import ReadOptions
from qdcore.ui import dof, live, source, text
from qdcore.ui.query import Query, decoded, encoded
from qdcore.ui.source import LOOKS, Opener, Source

NEAR = "near"
"""Stands for `dof` when that came from the slider, and means the nearest stop."""


def opens_on_example() -> bool:
    """Whether the visit is just starting, with an example as it comes. Other links may ask for long work."""
    return "source" not in st.session_state and set(st.query_params) <= {"example"}


def follow(kind: type[BaseSettings], open_with: Opener, view_key: str = "view") -> None:
    """At the start of a visit, set the data and the controls from the address."""
    if "source" in st.session_state or not st.query_params:
        return
    query = st.session_state["link"] = {name: st.query_params.get_all(name) for name in st.query_params}
    example = query.get("example", [""])[0]
    if "file" in query:
        chosen = Source(query["file"][0], b"", awaited=True)
    else:
        chosen = source.example_source(example if example in EXAMPLES else source.FIRST_EXAMPLE)
    start = kind(looks=LOOKS)
    if query.keys() <= {"example", "dof", NEAR, *View.__annotations__} and chosen.example:
        own = EXAMPLES[chosen.example].settings  # A link written by hand need name only the example.
        start = replace(own, looks=LOOKS) if isinstance(own, kind) else start
    settings = _taken(start, query, lambda each: Computation(None, each.replicates, each.seed).checked(()))
    view = _taken(View(), {"dof": query.get(NEAR, ()), **query}, _check_view)
    open_with(settings, view, [replace(chosen, reading=_taken(ReadOptions(), query, lambda _: None))])
    dof.choose_dof(view.dof, view_key, typed="dof" in query)


def _check_view(view: View) -> None:
    if view.dof is not None:
        positive("DOF", view.dof)
    if not all(0 < each < 1 for each in view.quantiles or ()):
        raise InputError("A quantile's probability lies between 0 and 1.")


def _taken(start: Any, query: Query, check: Callable[[Any], object]) -> Any:
    """`start`, with each value that it can take. `show` tells the visitor of the others."""
    for name, value in decoded(type(start), query).items():
        try:
            check(changed := replace(start, **{name: value}))
        except InputError:
            continue
        start = changed
    return start


def show(sources: tuple[Source, ...], settings: BaseSettings, view_key: str = "view") -> None:
    """Write the address. While the settings are still those of the visitor's link, say what of it was not used."""
    first, view = sources[0], st.session_state[view_key]
    query = {"example": [first.example]} if first.example else {"file": [each.name for each in sources]}
    query |= encoded(first.options()) | encoded(settings, looks=LOOKS) | encoded(replace(view, dof=None))
    asked = st.session_state.get("link", {})
    state = repr((first.key, settings, view.level, view.tolerance))
    if asked and st.session_state.setdefault("link state", state) == state:
        _tell_unused(asked, query, (first.options(), settings, view))
    if view.dof is not None:
        query |= {"dof": [f"{view.dof:.10g}"]} if dof.is_typed(view_key) else {NEAR: [f"{view.dof:.5g}"]}
    live.set_address(urlencode(query, doseq=True, safe=":,"))


def _tell_unused(asked: Query, written: Query, used: tuple[Any, ...]) -> None:
    honoured = {"file", *(name for name in asked if asked[name] == written.get(name))}
    for each in used:
        wanted = decoded(type(each), {"dof": asked.get(NEAR, ()), **asked})
        honoured |= {name for name, value in wanted.items() if _same(value, getattr(each, name))}
        if "dof" in wanted and each.dof is not None:  # The slider may have moved since.
            honoured |= {"dof", NEAR}
    if unused := [f"{name} = {', '.join(asked[name])[:80]}" for name in asked if name not in honoured]:
        message = f"The link asks for {listed(unused)}, which cannot be used here. The sidebar shows what was used."
        st.warning(text.markdown(message), icon=":material/link_off:")


def _same(first: Any, second: Any) -> bool:
    return list(first) == list(second or ()) if isinstance(first, list | tuple) else bool(first == second)
