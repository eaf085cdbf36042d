"""Run independent pieces of work here or on an executor, with the same result."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from qdcore.foundation.types import Array, Progress

Result = TypeVar("Result")
IN_FLIGHT = 64
PULSE_SECONDS = 0.25  # While an executor works, `progress` gets a chance to interrupt this often.
_LISTENER: ContextVar[Callable[[], object] | None] = ContextVar("listener", default=None)


def run_tasks(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """`[function(*task) for task in tasks]`. If `progress` raises, the tasks not yet begun are cancelled."""
    results: list[Result] = []
    pending: deque[Future[Result]] = deque()
    try:
        for index, task in enumerate(tasks):
            if executor is None:
                results.append(function(*task))
            else:
                for ahead in tasks[index + len(pending) : index + IN_FLIGHT]:
                    pending.append(executor.submit(function, *ahead))
                while not wait([pending[0]], PULSE_SECONDS).done and not pending[0].cancelled():
                    report(progress, index / len(tasks))
                results.append(pending.popleft().result())
            report(progress, (index + 1) / len(tasks))
    finally:
        for future in pending:
            future.cancel()
    return results


def batches(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


def slices(total: int, size: int) -> list[slice]:
    """`batches`, for taking rows of an array without a copy."""
    return [slice(each.start, each.stop) for each in batches(total, size)]


def stream(seed: int, index: int) -> np.random.Generator:
    """Random numbers for one replicate, the same wherever and in whatever order it runs."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


def shuffler(seed: int, rows: Array, counts: Array) -> np.random.Generator:
    """Random numbers for dealing out sorted rows, which follow from the rows as well as the seed.

    The seed alone would deal the same ranks to the same place in every data set, so that its one draw of
    luck would bias every result alike.
    """
    some = slice(None, None, len(rows) // 16 + 1)
    column = rows[some, 0] - rows[0, 0]
    shape = np.round(1e6 * np.abs(column) / (np.abs(column).max() or 1))
    return np.random.default_rng([seed, *shape.astype(int).tolist(), *counts[some].astype(int).tolist()])


def report(progress: Progress | None, done: float) -> None:
    if progress is not None:
        progress(done)


def part(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """Report one step's progress as the stretch from `start` to `stop` of the whole."""
    if progress is None:
        return None
    return lambda done: progress(start + done * (stop - start))


@contextmanager
def interruptible(listener: Callable[[], object]) -> Iterator[None]:
    """Call `listener` at each `pulse` in this thread. An exception from it abandons the work."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def pulse(*_: object) -> None:
    """A chance to abandon work of unknown length, such as a search for a maximum. It serves as SciPy's `callback`."""
    if (listener := _LISTENER.get()) is not None:
        listener()
