"""Every column of a file at a glance, to find the question worth asking."""

from dataclasses import replace

import streamlit as st

from qdcore.analyses.overview import Row, overview_rows, summarise
from qdcore.settings.overview import Survey, survey
from qdcore.tables import Table
from qdcore.ui import charts, link, overview, reading, shell, sidebar, source, text
from qdcore.ui.overview import Layout
from qdcore.ui.source import Source
from qdcore.ui.state import executor, kept, working
from qdcore.ui.workspace import outline_of

HOW = "Each column is taken alone, and each row counts once. Click a name to open it, or change a kind that is wrong."
SPLIT = "Groups mixed together seldom fit one model: try “Split by”."


def rows_of(name: str, found: Survey, table: Table, layout: Layout, level: float) -> list[Row]:
    """One column's rows. Each column is kept apart, so that a change of one kind leaves the rest alone."""
    kinds = found.kinds | {each: kind for each, kind in layout.kinds.items() if each in found.frame}
    kinds |= {each: "skip" for each in found.frame if each not in (name, layout.by)}

    def make() -> list[Row]:
        rows = overview_rows(
            found.frame, by=layout.by, kinds=kinds, level=level, looks=layout.looks, executor=executor()
        )
        return [row for row in rows if row.column == name]

    return kept("overview rows", (table.sha256, table.options, name, kinds.get(name), layout.by, level), make, 400)


def show(chosen: Source, table: Table, layout: Layout, names: list[str], level: float) -> None:
    top, rows = st.empty(), list[Row]()
    shown = len(names) + (layout.by is not None)
    extent = (
        f"{shown:,} columns" if shown == len(table.columns) else f"{len(names):,} of the {len(table.columns):,} columns"
    )
    over = [table.name, f"{table.row_count:,} rows", extent, *([f"split by {layout.by}"] if layout.by else [])]
    with top:
        text.banner("Looking at each column", HOW, "plain", over=over)
    key = table.sha256, table.options, layout.by, *names
    found = kept("surveys", key, lambda: survey(table, None if shown == len(table.columns) else names, layout.by), 1)
    overview.heading_row()
    listing = st.container(key="overview")
    with working("Testing each column") as progress:
        for done, name in enumerate(names):
            progress(done / len(names))
            for index, row in enumerate(rows_of(name, found, table, layout, level)):
                rows.append(row)
                with listing:
                    overview.show_row(row, layout, table, level, first=index == 0)
    summary = summarise(rows, level, found.notes)
    with top:
        mixed = layout.by is None and summary.rejected and outline_of(table).labels
        text.banner(summary.headline(), f"{HOW} {SPLIT}" if mixed else HOW, "plain", over=over)
    text.bullets(summary.notes, small=True)
    charts.download("Download the overview", summary.to_frame(), "overview.csv")
    if (preview := st.expander("How the file was read", key="overview file", on_change="rerun")).open:
        with preview:
            reading.panel(chosen, table, None)


with shell.page(__file__):
    link.follow(Layout, overview.open_overview)
    with st.sidebar:
        file, controls = source.choose(), st.container()
        chosen_level = sidebar.level_menu(source.current()[1])
        st.session_state["view"] = replace(st.session_state["view"], level=chosen_level)
        source.paste_box()
    if file.awaited:
        source.ask_for(file)
    elif (read := reading.table_of(file)) is not None:
        with controls:
            choices, columns = overview.layout_of(read)
        link.show((file,), choices)
        show(file, read, choices, columns, chosen_level)
