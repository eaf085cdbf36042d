"""Where the data come from, and where the controls start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any
from uuid import uuid4

import streamlit as st

from qdcore.examples import EXAMPLES
from qdcore.foundation.work import pulse
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.tables import ReadOptions, Table, read_table
from qdcore.ui import text
from qdcore.ui.state import kept

FIRST_EXAMPLE = "old_faithful"
LOOKS = "all"
PASTED = "pasted text"


@dataclass(frozen=True, eq=False)
class Source:
    """A file's bytes. `key` stands for them, so that large data are not hashed on each run."""

    name: str
    content: bytes = field(repr=False)
    example: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    awaited: bool = False
    """A link named this file, and the visitor has yet to give it."""
    key: str = field(default_factory=lambda: uuid4().hex)

    def options(self) -> ReadOptions:
        """The visitor's overrides, over those that the source came with."""
        names = [each.name for each in fields(ReadOptions)]
        chosen = {name: st.session_state.get(f"{name} {self.key}", getattr(self.reading, name)) for name in names}
        return ReadOptions(**{**chosen, "missing": chosen["missing"] or None})

    def reread(self, **changes: Any) -> "Source":
        return Source(self.name, self.content, self.example, replace(self.options(), **changes))

    def table(self) -> Table:
        options = self.options()
        return kept("tables", (self.key, options), lambda: read_table(self.content, self.name, options, pulse=pulse), 2)


@dataclass(frozen=True)
class Preset:
    """Where the controls start. Their keys include `key`, so a new preset resets them."""

    settings: Settings = field(default_factory=Settings)
    view: View = field(default_factory=View)
    key: str = field(default_factory=lambda: uuid4().hex)


Opener = Callable[[Any, View, Sequence[Source]], None]


def open_with(settings: Settings, view: View, sources: Sequence[Source] = ()) -> None:
    """Set every control, and perhaps the data."""
    st.session_state["preset"], st.session_state["view"] = Preset(settings, view), view
    if sources:
        st.session_state["source"] = sources[0]


def example_source(name: str) -> Source:
    return Source(EXAMPLES[name].path.name, EXAMPLES[name].path.read_bytes(), name)


def standards() -> View:
    """The level and the tolerance are the visitor's own standards, so they outlast the data."""
    view = st.session_state.get("view", View())
    return View(view.level, view.tolerance)


def open_example(name: str) -> None:
    open_with(replace(EXAMPLES[name].settings, looks=LOOKS), standards(), [example_source(name)])


def current() -> tuple[Source, Preset]:
    if "source" not in st.session_state:
        open_example(FIRST_EXAMPLE)
    return st.session_state["source"], st.session_state["preset"]


def _take(name: str, content: bytes) -> None:
    """Settings carry over from one of the visitor's files to the next, but not from an example."""
    last = current()[0]
    if last.example:
        open_with(Settings(looks=LOOKS), standards())
    st.session_state["source"] = Source(name, content, reading=last.reading if last.awaited else ReadOptions())


def ask_for(chosen: Source) -> None:
    step = "Paste the rows again" if chosen.name == PASTED else f"Give {chosen.name} again"
    text.banner(f"{step}, in the sidebar", "The link holds your settings, but never your data.", "plain")


def _uploaded(key: str) -> None:
    if (file := st.session_state[key]) is None:
        open_example(FIRST_EXAMPLE)
    else:
        _take(file.name, file.getvalue())


def _pasted() -> None:
    if st.session_state["pasted"].strip():
        _take(PASTED, st.session_state["pasted"].encode(errors="replace"))


def _example_chosen(key: str) -> None:
    open_example(st.session_state[key] or FIRST_EXAMPLE)
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1  # A new key empties the uploader.


def choose() -> Source:
    """The sidebar's upload and example controls."""
    source, _ = current()
    key = f"upload {st.session_state.get('uploads', 0)}"
    about = "Text, spreadsheets, Parquet, JSON records, Stata or SAS, zipped or not."
    about += " The data stay in this server's memory, for you alone."
    file = st.file_uploader("Your data", key=key, help=about, on_change=_uploaded, args=(key,))
    if source.example is None and not source.awaited and (file is None or file.name != source.name):
        text.quiet(f"Using {source.name}")
    key, names = f"example {source.key}", list(EXAMPLES)
    st.selectbox(
        "Or an example",
        names,
        None if source.example is None else names.index(source.example),
        lambda name: EXAMPLES[name].title,
        key=key,
        help=f"From {EXAMPLES[source.example].credit}." if source.example else "Classic public data.",
        on_change=_example_chosen,
        args=(key,),
    )
    return source


def paste_box() -> None:
    with st.expander("Paste data"):
        about = "Cells copied from a spreadsheet, or any delimited text. Press Ctrl+Enter to use them."
        st.text_area("Rows of data", key="pasted", help=about, on_change=_pasted, persist_state="session")
