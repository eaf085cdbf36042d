"""Every speed and memory target, with the peers timed in the same run. Prints the table of docs/performance.md.

python -m benchmarks.speed --peers PYTHON [--only PART]...
"""

import argparse
import multiprocessing
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

import qdcore
from benchmarks import intake, slider
from benchmarks.common import ask_peer
from qdcore.foundation.pairs import warm_up


def row(work, measured, target, met):
    print(f"| {work} | {measured} | {target} | {'yes' if met else '**no**'} |", flush=True)


def ratio_row(work, own, peer_name, peer, wanted):
    measured = f"{own:.3g} s; {peer_name} {peer:.3g} s; {peer / own:,.{1 if peer < 20 * own else 0}f} times faster"
    row(work, measured, f"{wanted} times" if wanted > 1 else "no slower", peer / own >= wanted)


def warm(function, repeats=3):
    """Median seconds, after one run to warm up."""
    return float(np.median(timeit.repeat(function, number=1, repeat=repeats + 1)[1:]))


def _timed(analysis, shape, options):
    x = np.random.default_rng(0).normal(size=shape)
    warm_up()
    start = time.perf_counter()
    analysis(x, **options)
    seconds, status = time.perf_counter() - start, Path("/proc/self/status").read_text()
    return seconds, int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6  # getrusage would count the parent.


def alone(analysis, shape, **options):
    """Seconds for a first call in a fresh process, and the whole process's peak memory in MB (Linux only)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, analysis, shape, options).result()


def halves(x):
    return qdcore.compare_groups(x, np.arange(len(x)) % 2)


def normal(peers):
    x = np.random.default_rng(0).normal(size=(5000, 4))
    own, theirs = warm(lambda: qdcore.scan(x), 7), ask_peer(peers, "normality.py", "speed", x)
    ratio_row("scan, normal, n = 5,000, D = 4", own, "one QuadratiK test", theirs["QuadratiK"], 500)
    ratio_row("the same", own, "one pingouin test", theirs["pingouin"], 5)


def gamma(_):
    for n, method, replicates, wanted in ((100_000, "spectral", 99, 30), (1000, "bootstrap", 999, 1)):
        x = np.random.default_rng(0).gamma(2, size=n)
        own = warm(lambda x=x, method=method: qdcore.scan(x, "gamma", method=method))
        start = time.perf_counter()
        stats.goodness_of_fit(stats.gamma, x, known_params={"loc": 0}, n_mc_samples=replicates, rng=0)
        work = f"scan, gamma, n = {n:,}" + ", 999 replicates" * (method == "bootstrap")
        ratio_row(work, own, f"SciPy with {replicates} replicates", time.perf_counter() - start, wanted)


def large(_):
    limits = {(50_000, 4): (8, 500), (10**6, 1): (5, 1000), (10**6, 2): (15, 1500), (10**6, 10): (15, 1500)}
    for (n, dimension), (most_seconds, most_memory) in limits.items():
        seconds, memory = alone(qdcore.scan, (n, dimension), exact=n < 10**6)
        work = f"{'scan' if n == 10**6 and dimension > 1 else 'exact scan'}, n = {n:,}, D = {dimension}"
        row(
            work,
            f"{seconds:.2g} s, {memory:,.0f} MB",
            f"{most_seconds} s, {most_memory:,} MB",
            seconds <= most_seconds and memory <= most_memory,
        )
        if dimension == 1:
            growth = seconds / alone(qdcore.scan, (n // 10, 1))[0]
            row("the same, against n = 100,000", f"{growth:.1f} times the time", "15 times", growth <= 15)


def moves(_):
    found = slider.core_moves()
    for index, work in ((1, "slider move in the core, slowest model"), (0, "the same, before the stop is prepared")):
        label = max(found, key=lambda name, index=index: found[name][index])
        median = np.median([each[index] for each in found.values()])
        measured = f"{1000 * found[label][index]:.0f} ms ({label}); median {1000 * median:.0f} ms"
        row(work, measured, "30 ms", found[label][index] <= 0.03)
    for data, (own, bare) in slider.browser_moves().items():
        measured = f"{1000 * own:.0f} ms; Plotly alone {1000 * bare:.0f} ms; {own / bare:.2f} times"
        row(f"slider move in Chromium, {data}", measured, "1.3 times", own <= 1.3 * bare)
    for server, own, bare in zip(("a new server", "a running server"), *slider.first_charts(), strict=True):
        measured = f"{own:.1f} s; bare page {bare:.1f} s; {own / bare:.2f} times"
        row(f"first charts in a cold browser, {server}", measured, "4 s, or 1.2 times", own <= max(4, 1.2 * bare))


def lessons(_):
    found = slider.lesson_views()
    for index, work in enumerate(("a lesson's question and controls, from its link", "its charts, on first use")):
        measured = "; ".join(f"{name} {seconds[index]:.1f} s" for name, seconds in found.items())
        row(work, measured, "about 2 s", max(seconds[index] for seconds in found.values()) <= 2.5)


def files(_):
    own, pandas = intake.measure().values()
    row(
        "read a CSV of a million rows",
        f"{own:.2g} s; pandas {pandas:.2g} s; {own / pandas:.1f} times",
        "3 times",
        own <= 3 * pandas,
    )


def two_samples(peers):
    x = np.random.default_rng(0).normal(size=(2000, 4))
    own, peer = warm(lambda: halves(x)), ask_peer(peers, "two_sample.py", "speed", np.array([[x[::2], x[1::2]]]))
    ratio_row("groups, 1,000 + 1,000 rows, D = 4, 999 permutations", own, "one QuadratiK test", peer, 10)
    seconds, memory = alone(halves, (100_000, 4))
    row("groups, 50,000 + 50,000 rows, D = 4", f"{seconds:.2g} s, {memory:,.0f} MB", "1,000 MB", memory <= 1000)


def main():
    parts = {part.__name__: part for part in (normal, gamma, large, moves, lessons, files, two_samples)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, metavar="PYTHON")
    parser.add_argument("--only", action="append", choices=parts)
    options = parser.parse_args()
    print("| work | measured | target | met |\n|---|---|---|---|")
    for name in options.only or parts:
        parts[name](options.peers)


if __name__ == "__main__":
    main()
