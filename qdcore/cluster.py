"""An executor that sends work to a Dask cluster, and says so when the cluster is lost."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

from qdcore.errors import ClusterError

PATIENCE = 5  # seconds to wait for a scheduler to answer
STRANDED_SECONDS = 30  # Work waits this long for a silent scheduler, or for a worker to come back.
WATCH_SECONDS = 0.5
SCHEDULER_VARIABLE = "QDCORE_SCHEDULER"
"""How `qdcore app` tells the dashboard its scheduler."""
PLAIN = (int, float, str, range, tuple, list, type(None))
"""Arguments that travel with each task. Any other is sent once, and shared by the tasks that name it."""


@dataclass(frozen=True)
class _Sent:
    value: object  # Held so that its id is not reused.
    handle: Any


class _Task(Future[Any]):
    sent: list[_Sent]
    """The cluster keeps these arguments for as long as the caller keeps a task that uses them."""


class Cluster(Executor):
    """Connects when there is work, and again after a loss. Work on a lost cluster fails with `ClusterError`."""

    def __init__(self, address: str) -> None:
        self.address = address
        self._client: Any = None
        self._lock = threading.RLock()
        self._sent: WeakValueDictionary[int, _Sent] = WeakValueDictionary()
        self._waiting: set[_Task] = set()

    def connect(self) -> Any:
        with self._lock:
            if self._client is None or self._client.status != "running":
                self.shutdown()
                self._client = _connected(self.address)
                threading.Thread(target=self._watch, args=(self._client,), name="qdcore-cluster", daemon=True).start()
            return self._client

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        from distributed.client import ClosedClientError

        task = _Task()
        with self._lock:
            client = self.connect()
            try:
                task.sent = [self._send(each) for each in arguments]
                remote = client.submit(function, *(each.handle for each in task.sent), pure=False, **options)
            except (ClosedClientError, CancelledError) as error:
                raise self._lost() from error
            self._waiting.add(task)
        task.add_done_callback(self._waiting.discard)
        client.loop.add_callback(self._deliver, client, remote, task)
        return task

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._drop(self._client, self._lost())

    def _send(self, value: object) -> _Sent:
        if isinstance(value, PLAIN):
            return _Sent(value, value)
        if (sent := self._sent.get(id(value))) is None:
            # A task, not `scatter`: the scheduler can then make the value again if its worker dies.
            self._sent[id(value)] = sent = _Sent(value, self._client.submit(_shared, value, pure=False))
        return sent

    async def _deliver(self, client: Any, remote: Any, task: _Task) -> None:
        """On the client's event loop: pass the outcome on, unless the task was cancelled or failed first."""
        import asyncio

        from distributed import KilledWorker

        fetch = asyncio.ensure_future(remote)
        task.add_done_callback(lambda _: client.loop.add_callback(fetch.cancel))
        await asyncio.wait([fetch])
        remote.release()
        error = CancelledError() if fetch.cancelled() else fetch.exception()
        if isinstance(error, CancelledError | OSError):
            error = self._lost()
        elif isinstance(error, KilledWorker):
            error = ClusterError(f'The workers at "{self.address}" died doing this work. Give them more memory.')
        with suppress(InvalidStateError):
            if error is None:
                task.set_result(fetch.result())
            else:
                task.set_exception(error)

    def _watch(self, client: Any) -> None:
        """Dask itself would wait for ever for a worker, or for a scheduler that has fallen silent."""
        healthy = time.monotonic()
        while self._client is client:
            time.sleep(WATCH_SECONDS)
            if not self._waiting or (workers := _workers(client)):
                healthy = time.monotonic()
            elif time.monotonic() - healthy > STRANDED_SECONDS:
                self._drop(client, self._lost() if workers is None else _no_workers(self.address))

    def _drop(self, client: Any, error: ClusterError) -> None:
        with self._lock:
            if client is None or client is not self._client:
                return
            self._client = None
            self._sent.clear()
            for task in list(self._waiting):
                with suppress(InvalidStateError):
                    task.set_exception(error)
        with suppress(OSError):
            client.close(timeout=PATIENCE)

    def _lost(self) -> ClusterError:
        return ClusterError(f'The Dask scheduler at "{self.address}" was lost. Start it, and try again.')


@contextmanager
def cluster_executor(address: str | None) -> Iterator[Executor | None]:
    """The scheduler's executor, or None without an address."""
    if address is None:
        yield None
        return
    with Cluster(address) as cluster:
        cluster.connect()
        yield cluster


def _connected(address: str) -> Any:
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise ClusterError('A scheduler needs Dask. Install it with: pip install ".[dask]"') from error
    dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})  # The rows are sent on purpose.
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f'No Dask scheduler answers at "{address}". Check the address, or leave out --scheduler to work here.'
        ) from error
    if not _workers(client):
        client.close()
        raise _no_workers(address)
    return client


def _workers(client: Any) -> int | None:
    """How many there are, or None if the scheduler does not answer."""
    scheduler = client.scheduler
    if client.status == "running" and scheduler is not None:
        with suppress(OSError, RuntimeError, CancelledError):  # The last two, if the client closes meanwhile.
            return len(client.sync(scheduler.ncores, callback_timeout=PATIENCE))
    return None


def _no_workers(address: str) -> ClusterError:
    return ClusterError(f'The scheduler at "{address}" has no workers. Start some with "dask worker", and try again.')


def _shared(value: object) -> object:
    return value
