"""How often the intervals for parameters, quantiles and shares cover the truth, on plain rows.

    python -m benchmarks.intervals [--samples N]

Writes benchmarks/results/intervals.md.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np

import qdcore
from benchmarks.cells import TRUTHS
from benchmarks.common import process_pool
from qdcore.estimates.answers import Answers
from qdcore.foundation.work import stream
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.base import Fit

FAMILIES = ("normal", "lognormal", "gamma", "weibull", "gumbel", "t", "gev", "poisson")
SIZES, LEVELS = (20, 200), (0.05, 0.01)
RESULTS = Path(__file__).with_name("results") / "intervals.md"
HEAD = """# Coverage of the intervals

Written by `python -m benchmarks.intervals`. Each entry is the coverage of the 95% interval, and then of the 99% one,
in {samples:,} samples from a true model. *share* is that above the true 0.999 quantile. *parameters* is the worst
parameter's. A count's quantile is a whole number, so its interval covers more often than it promises.

| model | n | median | 0.99 quantile | share | parameters | refused |
|---|--:|--:|--:|--:|--:|--:|"""


def covered(study, truth):
    """(levels, figures). The wider interval holds the narrower, so it is sought only where that one missed."""
    median, far, limit = truth.quantile(np.array([0.5, 0.99, 0.999]))
    figures = [
        (lambda answers: answers.quantile(0.5), median),
        (lambda answers: answers.quantile(0.99), far),
        (lambda answers: answers.share(above=limit), 1 - truth.cdf(np.array([limit]))[0]),
    ]
    found, hits = [], [False] * len(figures)
    for level in LEVELS:
        answers = Answers(study, level)
        answers.__dict__["_rivals"] = {}  # Other models' figures play no part in an interval.
        hits = [
            hit or (each := ask(answers)).low <= value <= each.high
            for hit, (ask, value) in zip(hits, figures, strict=True)
        ]
        ends = answers.parameters[1]
        own = [
            ends[name][0] <= value <= ends[name][1] if name in ends else np.nan for name, value in truth.params.items()
        ]
        found.append([*hits, *own])
    return found


def line(model, n, samples):
    truth, found = Fit(MODELS[model], TRUTHS[model]), []
    for index in range(samples):
        try:
            study = Study.of(truth.draw(n, stream(zlib.crc32(f"{model} {n}".encode()), index)), model, replicates=199)
            found.append(covered(study, truth))
        except qdcore.InputError:
            continue
    rates = np.nanmean(np.array(found, float), axis=0)
    cells = (f"{narrow:.1%}, {wide:.1%}" for narrow, wide in [*rates.T[:3], rates[:, 3:].min(axis=1)])
    return f"| {model} | {n} | {' | '.join(cells)} | {samples - len(found)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=600)
    samples = parser.parse_args().samples
    with process_pool() as pool:
        lines = [pool.submit(line, model, n, samples) for model in FAMILIES for n in SIZES]
        RESULTS.write_text("\n".join([HEAD.format(samples=samples), *(each.result() for each in lines), ""]))
    print(RESULTS.read_text())


if __name__ == "__main__":
    main()
