"""The same seed gives the same result here, in other processes, and on a cluster that loses a worker."""

import json
import os
import signal
import socket
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

import qdcore
from qdcore.cluster import cluster_executor
from qdcore.examples import EXAMPLES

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
