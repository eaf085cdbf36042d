"""The data and settings on a page, the analysis made from them, and the log of what else was tried."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

from qdcore.errors import InputError, listed
from qdcore.report.findings import Account, Tried
from qdcore.settings.base import BaseSettings
from qdcore.settings.view import View
from qdcore.tables import Selection, Table
from qdcore.ui.outline import Outline
from qdcore.ui.source import Opener, Source
from qdcore.ui.state import executor, kept, working

MOST_TRIED = 60
MOST_NAMED = 5
Kind = TypeVar("Kind", bound=Account)


@dataclass(frozen=True)
class Workspace(Generic[Kind]):
    kind: type[Kind]
    sources: tuple[Source, ...]
    tables: tuple[Table, ...]
    settings: Any
    reopen: Opener
    """Sets every control, and the data."""
    view_key: str = "view"
    """The session's key for the level, DOF and drawn columns."""

    @property
    def view(self) -> View:
        return st.session_state[self.view_key]

    @property
    def key(self) -> str:
        return repr(([each.key for each in self.sources], [each.options for each in self.tables], self.settings))

    def account(self) -> Kind:
        """The finished analysis, which is also logged."""
        with st.spinner("Working"), working("Testing across the range of DOF") as progress:
            found = kept(
                self.kind.name, self.key, lambda: self.kind(self.settings, self.tables, executor(), progress), 3
            )
        self.log(found.settings, found.p_value)
        return found

    def log(self, settled: BaseSettings, p_value: float) -> None:
        """Note an analysis of these data, for the sign-off to disclose."""
        self._tried()[repr(settled)] = settled, p_value

    def tried(self) -> Tried:
        return list(self._tried().values())

    def _tried(self) -> dict[str, tuple[BaseSettings, float]]:
        names = tuple(each.name for each in self.tables) if len(self.tables) > 1 else ()  # They name the groups.
        data = tuple((each.sha256, each.options) for each in self.tables)
        return kept("tried", (self.kind, data, names), dict, MOST_TRIED)

    def selections(self) -> list[Selection | None]:
        """Each file's chosen rows, or None where they cannot be taken."""
        return kept("selections", self.key, lambda: [_selection(self.settings, each) for each in self.tables], 1)

    def subject(self) -> list[str]:
        """The columns, the group, and the rows used of those in the file."""
        found = [each for each in self.selections() if each is not None]
        names = list(self.settings.columns or found[0].data.columns)
        shown = ", ".join(names) if len(names) <= MOST_NAMED else listed(names, most=MOST_NAMED - 1)
        where = " and ".join(f"{name} is {label}" for name, label in self.settings.where.items())
        used, total = sum(each.data.index.nunique() for each in found), sum(each.row_count for each in self.tables)
        rows = f"{used:,} rows" if used == total else f"{used:,} of the {total:,} rows"
        if self.settings.counts is not None:
            rows = f"{sum(int(each.counts.sum()) for each in found if each.counts is not None):,} counted in {rows}"
        return [
            f"{shown}, where {where}" if where else shown,
            f"{rows} of {' and '.join(each.name for each in self.tables)}",
        ]


def _selection(settings: BaseSettings, table: Table) -> Selection | None:
    try:
        return settings.select(table)
    except InputError:  # The page says why when it runs the analysis.
        return None


def outline_of(table: Table) -> Outline:
    return kept("outlines", (table.sha256, table.options), lambda: Outline.of(table), 2)
