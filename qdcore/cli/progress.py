"""A progress bar for a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from qdcore.foundation.countdown import Countdown
from qdcore.foundation.types import Progress

QUIET_SECONDS = 0.4  # Quicker work shows no bar.
REDRAW_SECONDS = 0.1
BAR_WIDTH, LINE_WIDTH = 24, 56


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Drawn on standard error if that is a terminal, and wiped when the work ends, however it ends."""
    if not sys.stderr.isatty():
        yield None
        return
    countdown, due, drawn = Countdown(), time.monotonic() + QUIET_SECONDS, False

    def show(done: float) -> None:
        nonlocal due, drawn
        left = countdown.left(done)
        if time.monotonic() >= due:
            _draw(f"[{'#' * int(done * BAR_WIDTH):-<{BAR_WIDTH}}] {done:4.0%}  {left}")
            due, drawn = time.monotonic() + REDRAW_SECONDS, True

    try:
        yield show
    finally:
        if drawn:
            _draw("")


def _draw(line: str) -> None:
    print(line.ljust(LINE_WIDTH), end="\r", file=sys.stderr, flush=True)
