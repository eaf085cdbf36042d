"""The same seed gives the same result here, in other processes, and on a cluster that loses a worker."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

import qdcore
from qdcore.cluster import Cluster, cluster_executor
from qdcore.errors import ClusterError
from qdcore.examples import EXAMPLES
from qdcore.foundation.work import run_tasks

pytestmark = pytest.mark.xdist_group("cluster")
RNG = np.random.default_rng(0)
SKEWED, CLOUD = RNG.gamma(3, size=300), RNG.normal(size=(12_000, 3))


def bootstrap(**options):
    return qdcore.scan(SKEWED, "gamma", method="bootstrap", seed=7, **options)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "2s"})  # with a dead worker
    with impatient, LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


def test_a_process_pool():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert bootstrap(replicates=99, executor=pool) == bootstrap(replicates=99)


def test_the_pair_pass_and_power_run_on_the_workers(cluster):
    with cluster_executor(cluster.scheduler_address) as executor:
        assert qdcore.scan(CLOUD, executor=executor) == qdcore.scan(CLOUD)
        assert qdcore.power("skew", 60, replicates=100, executor=executor) == qdcore.power("skew", 60, replicates=100)
    assert {"moments", "run"} <= set(cluster.scheduler.task_prefixes)


def test_the_scheduler_flag(cluster, command):
    arguments = (
        "scan",
        EXAMPLES["rivers"].path,
        "--model",
        "gamma",
        "--method",
        "bootstrap",
        "--replicates",
        99,
        "--json",
    )
    before = cluster.scheduler.n_tasks
    assert json.loads(command(*arguments, "--scheduler", cluster.scheduler_address)[1]) == json.loads(
        command(*arguments)[1]
    )
    assert cluster.scheduler.n_tasks > before


def test_a_worker_lost_midway(cluster):
    lost = []

    def progress(done):
        if done > 0.3 and not lost:
            nanny = next(iter(cluster.workers.values()))
            lost.append(nanny.worker_address)
            os.kill(nanny.pid, signal.SIGKILL)

    with cluster_executor(cluster.scheduler_address) as executor:
        assert bootstrap(replicates=1999, executor=executor, progress=progress) == bootstrap(replicates=1999)
    with Client(cluster, set_as_default=False) as client:
        assert lost[0] not in client.nthreads()


def test_a_scheduler_that_is_not_there(command, monkeypatch):
    monkeypatch.setattr("qdcore.cluster.PATIENCE", 0.3)
    with socket.socket() as ours:  # Bound by this test, but not listening.
        ours.bind(("127.0.0.1", 0))
        status, _, error = command("scan", EXAMPLES["rivers"].path, "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}")
    assert (status, "No Dask scheduler answers" in error) == (2, True)


class Counted:
    """An argument that counts how often it is serialised."""

    def __init__(self):
        self.times = 0

    def __reduce__(self):
        self.times += 1
        return np.arange, (1000,)


def test_an_argument_is_sent_once_and_forgotten_afterwards(cluster):
    rows = Counted()
    with cluster_executor(cluster.scheduler_address) as executor:
        assert run_tasks(np.take, [(rows, k) for k in range(150)], executor) == list(range(150))
        assert rows.times <= 2  # Dask may try a value out before it sends it.
        until(lambda: not cluster.scheduler.tasks)


def test_an_error_on_a_worker_comes_back_as_it_is(cluster):
    with cluster_executor(cluster.scheduler_address) as executor, pytest.raises(qdcore.InputError, match="nonesuch"):
        run_tasks(qdcore.load_example, [("nonesuch",)], executor)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


SMALL_CLUSTER = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main():
    async with Scheduler(host="127.0.0.1", port=int(sys.argv[1]), dashboard_address="127.0.0.1:0") as scheduler:
        async with Worker(scheduler.address, nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as worker:
            print(flush=True)
            await asyncio.to_thread(input)
            await worker.close(executor_wait=False)
            await asyncio.Future()

asyncio.run(main())
"""


@contextmanager
def small_cluster(port):
    """A scheduler and one worker in a process of their own. A line on its input retires the worker."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", SMALL_CLUSTER, str(port)], **pipes) as process:
        try:
            assert process.stdout.readline()
            yield process
        finally:
            process.kill()


@pytest.fixture
def port(monkeypatch):
    monkeypatch.setattr("qdcore.cluster.STRANDED_SECONDS", 2)
    monkeypatch.setattr("qdcore.cluster.PATIENCE", 3)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def test_a_lost_scheduler_is_named_and_a_restarted_one_is_used(port):
    with Cluster(f"127.0.0.1:{port}") as executor:
        with small_cluster(port) as process, pytest.raises(ClusterError, match="was lost"):
            run_tasks(time.sleep, [(0.1,)] * 200, executor, lambda _: process.kill())
        with pytest.raises(ClusterError, match="No Dask scheduler answers"):
            executor.submit(abs, -1)
        with small_cluster(port) as process:
            assert executor.submit(abs, -1).result(60) == 1
            with pytest.raises(ClusterError, match="was lost"):  # Frozen, so that no connection closes.
                run_tasks(time.sleep, [(0.1,)] * 200, executor, lambda _: process.send_signal(signal.SIGSTOP))


def test_the_wait_for_a_worker_can_be_interrupted_and_ends_in_a_message(port):
    heard = []

    def impatient(done):
        heard.append(done)
        if len(heard) == 2:
            raise KeyboardInterrupt

    with small_cluster(port) as process, cluster_executor(f"127.0.0.1:{port}") as executor:
        process.stdin.write(b"\n")
        until(lambda: not executor.connect().nthreads())
        with pytest.raises(KeyboardInterrupt):
            run_tasks(abs, [(-1,)], executor, impatient)
        assert heard == [0, 0]
        with pytest.raises(ClusterError, match="has no workers"):
            run_tasks(abs, [(-1,)], executor)


def test_a_scheduler_lost_during_verify_is_no_difference(port, command, tmp_path, monkeypatch):
    data, report = EXAMPLES["rivers"].path, tmp_path / "report.html"
    options = ("--model", "gamma", "--method", "bootstrap", "--replicates", 99, "--analyst", "A", "--comment", "c")
    assert command("report", data, *options, "--decision", "reject", "--output", report)[0] == 0
    with small_cluster(port) as process:
        send = Cluster._send
        monkeypatch.setattr(Cluster, "_send", lambda *arguments: process.kill() or send(*arguments))
        status, output, error = command("verify", report, data, "--scheduler", f"127.0.0.1:{port}")
    assert (status, output, "scheduler" in error, "Traceback" in error) == (2, "", True, False)
