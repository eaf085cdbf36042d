"""What the studies share."""

import argparse
import json
import multiprocessing
import os
import re
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

RESULTS = Path(__file__).with_name("results")


def process_pool(processes=None):
    """By default one process a core, each with single-threaded linear algebra."""
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    return ProcessPoolExecutor(processes, mp_context=multiprocessing.get_context("spawn"))


def ask_peer(python, script, task, samples):
    """Run a script from peers/ with the peers' own Python."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "samples.npy", samples)
        command = [python, Path(__file__).with_name("peers") / script, task, path]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def study_parser(about, samples):
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=samples, help="slower cases get a share of this")
    parser.add_argument("--processes", type=int, help="by default, one a core")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save each case there, and resume from it")
    return parser


def resumed(folder, name, count, rows_from):
    """`count` rows, of which `rows_from(start)` gives some from that one on. Those kept in `folder` are reused."""
    path = folder and folder / (re.sub(r"[^\w.+-]+", "_", name) + ".npy")
    rows = list(np.load(path)) if path and path.exists() else []
    while len(rows) < count:
        rows.extend(rows_from(len(rows)))
        if path:
            folder.mkdir(parents=True, exist_ok=True)
            np.save(path, rows)
    return np.array(rows[:count], float)


def markdown_table(head, rows):
    """The first column is words, and the others are numbers."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---|" + "--:|" * (len(head) - 1), *lines[1:]])


def publish(name, *paragraphs):
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / name).write_text(text := "\n\n".join(paragraphs) + "\n", encoding="utf-8")
    print(text)
