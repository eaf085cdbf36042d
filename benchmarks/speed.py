"""Time the work that people wait for, with the peers timed in the same run. Prints the rows of docs/performance.md.

python -m benchmarks.speed [--peers PYTHON] [--diamonds CSV] [--only PART]...
"""

import argparse
import multiprocessing
import subprocess
import sys
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import qdcore
from benchmarks.common import ask_peer
from qdcore.analyses.overview import overview_rows
from qdcore.foundation.pairs import warm_up

DIAMONDS = ["carat", "depth", "table", "price", "x", "y", "z"]


def row(work, measured):
    print(f"| {work} | {measured} |", flush=True)


def beside(work, own, peers):
    ratios = (
        f"{name} {peer:.3g} s, {peer / own:,.{1 if peer < 20 * own else 0}f} times as long"
        for name, peer in peers.items()
    )
    row(work, "; ".join([f"{own:.2g} s", *ratios]))


def warm(function, repeats=3):
    """Median seconds, after one run to warm up."""
    return float(np.median(timeit.repeat(function, number=1, repeat=repeats + 1)[1:]))


def in_turns(own, peer, rounds):
    """Median seconds for each, taken alternately so that a busy moment slows both alike. `peer` gives its own time."""
    return np.median([(warm(own), peer()) for _ in range(rounds)], axis=0).tolist()


def _timed(prepare, arguments):
    work = prepare(np.random.default_rng(0), *arguments)
    warm_up()
    seconds, status = timeit.timeit(work, number=1), Path("/proc/self/status").read_text()
    return seconds, int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6  # getrusage would count the parent.


def fresh(work, prepare, *arguments):
    """A first call in a fresh process, with the whole process's peak memory (Linux only). `prepare` makes the call."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, memory = pool.submit(_timed, prepare, arguments).result()
    row(work, f"{seconds:.2g} s, {memory:,.0f} MB")


def _scan(rng, shape, exact):
    return partial(qdcore.scan, rng.normal(size=shape), exact=exact)


def _groups(rng, n):
    return partial(qdcore.compare_groups, rng.normal(size=(n, 4)), np.arange(n) % 2)


def _diamonds(_, path):
    return partial(qdcore.scan, pd.read_csv(path)[DIAMONDS], "t")


def _censored(rng, n):
    lives, ends = 10 * rng.weibull(1.5, n), rng.uniform(0, 25, n)
    return partial(qdcore.fit, np.minimum(lives, ends), "weibull", event=lives <= ends)


def _given(rng, model):
    given = pd.DataFrame(rng.normal(size=(100_000, 9))).add_prefix("x")
    line = 0.1 * given.sum(axis=1).to_numpy()
    values = {"normal": rng.normal(line), "poisson": rng.poisson(np.exp(line)), "gamma": rng.gamma(2, np.exp(line))}
    return partial(qdcore.fit, values[model], model, given=given)


def start(_):
    for flag in ("--help", "--version"):
        run = partial(subprocess.run, [sys.executable, "-m", "qdcore", flag], capture_output=True, check=True)
        row(f"`qdcore {flag}`", f"{warm(run, 5):.2g} s")


def fits(_):
    rng = np.random.default_rng(0)
    draws = {"normal": rng.standard_normal, "gamma": partial(rng.gamma, 2, 1), "weibull": partial(rng.weibull, 1.5)}
    for n in (100, 1000, 100_000):
        seconds = (f"{model} {warm(partial(qdcore.fit, draw(n), model)):.2g} s" for model, draw in draws.items())
        row(f"`fit`, {n:,} rows", "; ".join(seconds))
    for model in ("normal", "gamma"):
        x = draws[model](10**6)
        own, scan = (warm(partial(analysis, x, model)) for analysis in (qdcore.fit, qdcore.scan))
        row(f"`fit`, {model}, a million rows", f"{own:.2g} s, {own / scan:.1f} times the scan's")
    for n in (1000, 100_000):
        fresh(f"`fit`, Weibull, {n:,} rows, a third censored", _censored, n)
    for model in ("normal", "poisson", "gamma"):
        fresh(f"`fit`, {model}, 100,000 rows, 10 coefficients", _given, model)


def comparisons(_):
    rng = np.random.default_rng(0)
    samples = {
        "20 measurements": rng.normal(10, 2, 20),
        "20 skewed, rounded measurements": rng.gamma(2, 2, 20).round(1),
        "20 counts": rng.negative_binomial(3, 0.3, 20),
        "iris in four columns": qdcore.load_example("iris").iloc[:, :4],
    }
    for name, data in samples.items():
        seconds = (warm(partial(qdcore.compare_models, data, looks=looks), 1) for looks in ("scan", "all"))
        row(f"`compare_models`, {name}", "{:.2g} s; with all looks {:.2g} s".format(*seconds))


def overview(_):
    rng, n = np.random.default_rng(0), 1000
    draws = [
        *(partial(rng.normal, 50, 5), partial(rng.lognormal, 0, 0.5), partial(rng.gamma, 2, 3)),
        *(partial(rng.weibull, 1.5), partial(rng.standard_t, 4), partial(rng.uniform, 0, 10)),
        *(partial(rng.poisson, 4), partial(rng.negative_binomial, 3, 0.3), lambda n: rng.normal(170, 9, n).round()),
        lambda n: rng.normal(4 * rng.integers(2, size=n)),
    ]
    table, began = pd.DataFrame({f"x{k}": draw(n) for k, draw in enumerate(2 * draws)}), time.perf_counter()
    seconds = [time.perf_counter() - began for _ in overview_rows(table)]
    row("`overview`, 20 columns of 1,000 rows", f"first row {seconds[0]:.2g} s; all {seconds[-1]:.2g} s")


def gamma(_):
    for n, method, replicates, rounds in ((1000, "bootstrap", 999, 9), (100_000, "spectral", 99, 1)):
        x = np.random.default_rng(0).gamma(2, size=n)
        peer = partial(stats.goodness_of_fit, stats.gamma, x, known_params={"loc": 0}, n_mc_samples=replicates, rng=0)
        scan = partial(qdcore.scan, x, "gamma", method=method)
        own, theirs = in_turns(scan, partial(timeit.timeit, peer, number=1), rounds)
        work = f"`scan`, gamma, {n:,} rows" + ", 999 replicates" * (method == "bootstrap")
        beside(work, own, {f"SciPy with {replicates} replicates": theirs})


def normal(options):
    x = np.random.default_rng(0).normal(size=(5000, 4))
    theirs = ask_peer(options.peers, "normality.py", "speed", x) if options.peers else {}
    peers = {f"one {name} test": seconds for name, seconds in theirs.items()}
    beside("`scan`, normal, 5,000 rows in 4 columns", warm(partial(qdcore.scan, x), 7), peers)


def large(options):
    for n, dimension in ((50_000, 4), (100_000, 1), (10**6, 1), (10**6, 2), (10**6, 10)):
        columns = "one column" if dimension == 1 else f"{dimension} columns"
        fresh(f"`scan`, normal, {n:,} rows in {columns}", _scan, (n, dimension), n < 10**6)
    if options.diamonds:
        fresh("`scan`, t, the 53,940 diamonds in 7 columns", _diamonds, options.diamonds)


def two_samples(options):
    x = np.random.default_rng(0).normal(size=(2000, 4))
    compare, work = _groups(np.random.default_rng(0), 2000), "`compare_groups`, 1,000 + 1,000 rows in 4 columns"
    if options.peers:
        peer = partial(ask_peer, options.peers, "two_sample.py", "speed", np.array([[x[::2], x[1::2]]]))
        own, theirs = in_turns(compare, peer, 5)
        beside(work, own, {"one QuadratiK test": theirs})
    else:
        beside(work, warm(compare, 5), {})
    fresh("`compare_groups`, 50,000 + 50,000 rows in 4 columns", _groups, 100_000)


def files(_):
    from benchmarks import intake

    own, pandas = intake.measure().values()
    row("read a CSV of a million rows", f"{own:.2g} s, {own / pandas:.1f} times pandas'")


def dashboard(_):
    """In its own words, since it needs a browser and can be run alone."""
    subprocess.run([sys.executable, "-m", "benchmarks.slider"], check=True)


def main():
    every = start, overview, fits, comparisons, gamma, normal, large, two_samples, files, dashboard
    parts, parser = {part.__name__: part for part in every}, argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", metavar="PYTHON", help="with QuadratiK and pingouin; without it they are left out")
    parser.add_argument("--diamonds", metavar="CSV", help="ggplot2's diamonds; without it they are left out")
    parser.add_argument("--only", action="append", choices=parts)
    options = parser.parse_args()
    print("| work | time |\n|---|---|", flush=True)
    for name in options.only or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
