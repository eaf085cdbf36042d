"""Share this machine's cores among pieces of work that spend their time outside the interpreter lock."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext

from threadpoolctl import get_cached_controller

_LIMITING = threading.Lock()


@contextmanager
def all_cores() -> Iterator[Executor]:
    with one_blas_thread(), ThreadPoolExecutor(os.cpu_count()) as threads:
        yield threads


def local_threads(given: Executor | None = None, *, worthwhile: bool) -> AbstractContextManager[Executor | None]:
    """The executor that was `given`; or else, if that is `worthwhile`, a thread for each core."""
    return all_cores() if given is None and worthwhile else nullcontext(given)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's own threads spin while they wait, so beside other work they slow small products many times over.

    The limit holds for the whole process. So only one caller at a time sets it, and that one puts it back.
    """
    if not _LIMITING.acquire(blocking=False):
        yield
        return
    try:
        with get_cached_controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _LIMITING.release()
