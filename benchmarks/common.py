"""What the studies share."""

import json
import multiprocessing
import os
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np


def process_pool():
    """One process a core, each with single-threaded linear algebra."""
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    return ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"))


def ask_peer(python, script, task, samples):
    """Run a script from peers/ with the peers' own Python."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "samples.npy", samples)
        command = [python, Path(__file__).with_name("peers") / script, task, path]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
