"""What one visitor's pages remember. Nothing here is shared between visitors, and all of it is bounded."""

import os
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from qdcore.cluster import SCHEDULER_VARIABLE, Cluster
from qdcore.foundation.countdown import Countdown
from qdcore.foundation.types import Progress
from qdcore.foundation.work import interruptible

Value = TypeVar("Value")
QUIET_SECONDS = 0.4
PULSE_SECONDS = 0.1  # between two looks at whether the visitor has moved on


def kept(shelf: str, key: Hashable, make: Callable[[], Value], most: int) -> Value:
    """`make()`, computed once. Each shelf keeps only the `most` last used."""
    entries: dict[Hashable, Any] = st.session_state.setdefault(f"shelf {shelf}", {})
    # Reading the session stops a run that a changed control has replaced.
    with _turn((shelf, key)), interruptible(lambda: st.session_state.get("begun")):
        entries[key] = value = entries.pop(key) if key in entries else make()
    for old in list(entries)[:-most]:
        entries.pop(old, None)
    return value


@contextmanager
def _turn(work: Hashable) -> Iterator[None]:
    """Wait for an earlier run of the page that is still at this work.

    A changed control starts a new run at once, but the old one stops only when it next touches Streamlit.
    """
    finished = threading.Event()
    while (earlier := (begun := st.session_state.setdefault("begun", {})).setdefault(work, finished)) is not finished:
        earlier.wait(PULSE_SECONDS)
    try:
        yield
    finally:
        del begun[work]
        finished.set()


@contextmanager
def working(text: str) -> Iterator[Progress]:
    """A progress bar that appears only if the work is slow. Updating it lets a changed control abandon the work."""
    place, due, countdown = st.empty(), time.monotonic() + QUIET_SECONDS, Countdown()

    def show(done: float) -> None:
        nonlocal due
        left = countdown.left(done)
        if time.monotonic() >= due:
            place.progress(min(done, 1.0), f"{text}: {left}" if left else text)
            due = time.monotonic() + PULSE_SECONDS

    try:
        yield show
    finally:
        place.empty()


@cache
def executor() -> Executor | None:
    """The cluster that `qdcore app --scheduler` named."""
    return Cluster(os.environ[SCHEDULER_VARIABLE]) if SCHEDULER_VARIABLE in os.environ else None
