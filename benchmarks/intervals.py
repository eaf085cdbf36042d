"""How often the intervals for parameters, quantiles and shares cover the truth, on plain rows.

`python -m benchmarks.intervals` writes benchmarks/results/intervals.md.
"""

import zlib

import numpy as np

import qdcore
from benchmarks.cells import TRUTHS
from benchmarks.common import markdown_table, process_pool, publish, resumed, study_parser
from qdcore.estimates.answers import Answers
from qdcore.foundation.work import stream
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.base import Fit

FAMILIES = ("normal", "lognormal", "gamma", "weibull", "gumbel", "t", "gev", "poisson")
SIZES, LEVELS = (20, 200), (0.05, 0.01)
COLUMNS = "model", "n", "median", "0.99 quantile", "share", "parameters", "refused"
HEAD = """# Coverage of the intervals

Written by `python -m benchmarks.intervals`. Each entry is the coverage of the 95% interval, and then of the 99% one,
in {samples:,} samples from a true model. *share* is that above the true 0.999 quantile. *parameters* is the worst
parameter's. A count's quantile is a whole number, so its interval covers more often than it promises."""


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


def trial(model, n, index):
    truth = Fit(MODELS[model], TRUTHS[model])
    try:
        return covered(Study.of(truth.draw(n, stream(zlib.crc32(f"{model} {n}".encode()), index)), model), truth)
    except qdcore.InputError:
        return np.full((len(LEVELS), 3 + len(truth.params)), np.nan)


def line(model, n, samples, folder):
    found = resumed(
        folder, f"cover {model} {n}", samples, lambda start: [trial(model, n, start + k) for k in range(50)]
    )
    rates = np.nanmean(found, axis=0)
    cells = (f"{narrow:.1%}, {wide:.1%}" for narrow, wide in [*rates.T[:3], rates[:, 3:].min(axis=1)])
    return model, n, *cells, np.isnan(found[:, 0, 0]).sum()


def main():
    options = study_parser(__doc__, 1000).parse_args()
    with process_pool(options.processes) as pool:
        lines = [pool.submit(line, model, n, options.samples, options.keep) for model in FAMILIES for n in SIZES]
        table = markdown_table(COLUMNS, [each.result() for each in lines])
    publish("intervals.md", HEAD.format(samples=options.samples), table)


if __name__ == "__main__":
    main()
