"""What the studies share."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor


def process_pool():
    """One process a core, each with single-threaded linear algebra."""
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    return ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"))
