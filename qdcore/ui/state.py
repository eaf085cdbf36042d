"""What one visitor's pages remember. Nothing here is shared between visitors, and all of it is bounded."""

import os
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from qdcore.cluster import SCHEDULER_VARIABLE, cluster_executor
from qdcore.foundation.types import Progress

Value = TypeVar("Value")
QUIET_SECONDS = 0.4
_CONNECTIONS = ExitStack()


def kept(shelf: str, key: Hashable, make: Callable[[], Value], most: int) -> Value:
    """`make()`, computed once. Each shelf keeps only the `most` last used."""
    entries: dict[Hashable, Any] = st.session_state.setdefault(f"shelf {shelf}", {})
    entries[key] = entries.pop(key) if key in entries else make()
    for old in list(entries)[:-most]:
        del entries[old]
    return entries[key]


@contextmanager
def working(text: str) -> Iterator[Progress]:
    """A progress bar that appears only if the work is slow. Updating it lets a changed control abandon the work."""
    place, due = st.empty(), time.monotonic() + QUIET_SECONDS

    def show(done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            place.progress(min(done, 1.0), text)
            due = time.monotonic() + 0.1

    try:
        yield show
    finally:
        place.empty()


@cache
def executor() -> Executor | None:
    """The cluster that `qdcore app --scheduler` named, connected for the life of the server."""
    return _CONNECTIONS.enter_context(cluster_executor(os.environ.get(SCHEDULER_VARIABLE)))
