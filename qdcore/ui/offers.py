"""Next steps, each one click: cures for cautions, other ways to read a column, and a model that fits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from qdcore.cautions.base import Offer
from qdcore.settings.fit import Settings
from qdcore.ui import text
from qdcore.ui.workspace import Workspace

ADDED = ("given", "mass_at")
"""Lists that an offer adds to, rather than replaces."""


def row() -> Any:
    """A place for the buttons. It keeps its height, so that a late offer does not push the charts down."""
    return st.container(key="offers", horizontal=True, vertical_alignment="center", gap="xsmall")


def show(work: Workspace[Any], offers: Sequence[Offer], icon: str = ":material/build:") -> None:
    for offer in {each.label: each for each in offers}.values():
        about = "Changes the settings in the sidebar."
        st.button(text.markdown(offer.label), help=about, on_click=accept, args=(work, offer), icon=icon)


def accept(work: Workspace[Any], offer: Offer) -> None:
    changes, sources = dict(offer.changes), work.sources
    if codes := changes.pop("missing", None):
        pairs = zip(sources, work.tables, strict=True)
        sources = tuple(
            each.reread(missing=tuple(dict.fromkeys([*table.missing_codes, *codes]))) for each, table in pairs
        )
    for name in changes.keys() & ADDED:
        changes[name] = list(dict.fromkeys([*(getattr(work.settings, name) or ()), *changes[name]]))
    if "columns" in changes and isinstance(work.settings, Settings):
        changes = {"params": {}, "bounds": None} | changes  # What was fixed for other columns would not suit these.
    work.reopen(replace(work.settings, **changes), replace(work.view, drawn=None), sources)
