"""An executor that sends work to a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from qdcore.errors import InputError

PATIENCE = 5  # seconds to wait for a scheduler
SCHEDULER_VARIABLE = "QDCORE_SCHEDULER"
"""How `qdcore app` tells the dashboard its scheduler."""


@contextmanager
def cluster_executor(address: str | None) -> Iterator[Executor | None]:
    """The scheduler's executor, or None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('A scheduler needs Dask. Install it with: pip install ".[dask]"') from error
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'No Dask scheduler answers at "{address}". Check the address, or leave out --scheduler to work here.'
        ) from error
    with client:
        if not client.nthreads():
            raise InputError(f'The scheduler at "{address}" has no workers. Start some with "dask worker".')
        yield client.get_executor(pure=False)
