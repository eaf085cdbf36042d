"""Where the data come from, and how they were read."""

from dataclasses import dataclass, field, fields
from typing import Any
from uuid import uuid4

import streamlit as st

from qdcore.examples import EXAMPLES
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.tables import DECIMALS, ENCODINGS, SEPARATORS, ReadOptions, Selection, Table, read_table
from qdcore.ui import text
from qdcore.ui.state import kept

FIRST_EXAMPLE = "old_faithful"
PASTED = "pasted text"
YES_NO = {None: "guess", True: "yes", False: "no"}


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
        return ReadOptions(
            **{name: st.session_state.get(f"{name} {self.key}", getattr(self.reading, name)) for name in names}
        )

    def table(self) -> Table:
        options = self.options()
        return kept("tables", (self.key, options), lambda: read_table(self.content, self.name, options), 2)


@dataclass(frozen=True)
class Preset:
    """Where the controls start. Their keys include `key`, so a new preset resets them."""

    settings: Settings = field(default_factory=Settings)
    view: View = field(default_factory=View)
    key: str = field(default_factory=lambda: uuid4().hex)


def open_with(settings: Settings, view: View, source: Source | None = None) -> None:
    """Set every control, and perhaps the data."""
    st.session_state["preset"], st.session_state["view"] = Preset(settings, view), view
    if source is not None:
        st.session_state["source"] = source


def example_source(name: str) -> Source:
    return Source(EXAMPLES[name].path.name, EXAMPLES[name].path.read_bytes(), name)


def _standards() -> View:
    """The level and the tolerance are the visitor's own standards, so they outlast the data."""
    view = st.session_state.get("view", View())
    return View(view.level, view.tolerance)


def open_example(name: str) -> None:
    open_with(EXAMPLES[name].settings, _standards(), example_source(name))


def current() -> tuple[Source, Preset]:
    if "source" not in st.session_state:
        open_example(FIRST_EXAMPLE)
    return st.session_state["source"], st.session_state["preset"]


def _take(name: str, content: bytes) -> None:
    """Settings carry over from one of the visitor's files to the next, but not from an example."""
    last = current()[0]
    if last.example:
        open_with(Settings(), _standards())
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
    about = "CSV, TSV, text, Excel, Parquet or JSON records. The data stay in this server's memory, for you alone."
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


def reading_panel(source: Source, table: Table | None, selection: Selection | None) -> None:
    """A preview, what was left out, and a control for each guess. Without a table, the controls alone."""
    guessed = ReadOptions() if table is None else table.options

    def choice(name: str, label: str, about: str, choices: tuple[Any, ...]) -> None:
        found, start = getattr(guessed, name), getattr(source.reading, name)
        offered = list(dict.fromkeys([None, *choices, start]))
        st.selectbox(
            label,
            offered,
            offered.index(start),
            lambda value: YES_NO.get(value, value),
            key=f"{name} {source.key}",
            help=about,
            persist_state="session",
            width=150,
        )
        if found is not None and getattr(source.options(), name) is None:
            guesses.append(f"{label.lower()}: {YES_NO.get(found, found)}")

    guesses: list[str] = []
    with st.container(horizontal=True):
        if table is not None and table.sheets:
            choice("sheet", "Sheet", "Which sheet of the workbook holds the data.", table.sheets)
        if table is None or table.format == "text":
            choice("encoding", "Encoding", "Change this if accented letters look wrong.", ENCODINGS)
            choice("separator", "Separator", "What stands between the columns.", SEPARATORS)
        choice(
            "decimal", "Decimal mark", "With a point, 1,234 is over a thousand. With a comma it is about 1.2.", DECIMALS
        )
        choice("header", "Header", "Whether a row names the columns.", (True, False))
        choice("total_row", "Total row", "Whether the last row is a total, to leave out.", (True, False))
        st.number_input(
            "Rows to skip",
            min_value=0,
            value=source.reading.skip_rows,
            placeholder="guess",
            key=f"skip_rows {source.key}",
            help="Titles or comments above the table.",
            persist_state="session",
            width=150,
        )
    if table is None:
        return
    if guessed.skip_rows is not None and source.options().skip_rows is None:
        guesses.append(f"rows to skip: {guessed.skip_rows}")
    used = "" if selection is None else f", of which {len(selection.data):,} are used"
    summary = f"{table.name} has {table.row_count:,} rows of data{used}."
    text.bullets(
        [
            summary,
            *([f"Guessed {'; '.join(guesses)}."] if guesses else []),
            *table.notes,
            *(selection.notes if selection else ()),
        ]
    )
    st.dataframe(table.preview().iloc[:, :60], height="content")
    if selection is not None and len(selection.dropped):
        text.heading("Rows dropped")
        st.dataframe(selection.dropped, hide_index=True)
