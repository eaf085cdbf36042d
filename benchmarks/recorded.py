"""The level of the verdict, and the intervals' coverage, for rows that are not plain and for the flexible families.

`python -m benchmarks.recorded` writes benchmarks/results/recorded.md.
"""

import zlib
from collections import defaultdict
from dataclasses import replace

import numpy as np

import qdcore
from benchmarks.common import markdown_table, process_pool, publish, resumed, study_parser
from benchmarks.designs import AT, DESIGNS
from qdcore.estimates.answers import Answers
from qdcore.foundation.work import stream
from qdcore.inference.study import Study

LEVEL = 0.05
REPLICATES = 19  # The bootstrap's level at 5% does not depend on their number.
SHARES = (0.1, 0.9)
WITH_QUANTILE = 3  # One trial in this many has a quantile's interval, which costs as much as the verdict.
COLUMNS = "case", "n", "samples", "scan", "fit", "bootstrap", "parameters", "quantile", "refused"
HEAD = f"""# Level and coverage where rows are not plain

Written by `python -m benchmarks.recorded`, from the cases in `benchmarks/designs.py`. Every model is true.

*scan* and *fit* are the shares rejected at 5%. *bootstrap* is the share that left the limit law, for {REPLICATES}
replicates. *parameters* is the lowest and the highest coverage among the parameters' 95% intervals. *quantile* is the
coverage for the 0.1 and 0.9 quantiles in turn, in a third of the samples; so are the parameters with a threshold,
and the sinh-arcsinh's. *refused* could not be fitted."""


def trial(design, n, index):
    """The two p-values, whether it fell back, and whether the intervals cover a quantile and each parameter."""
    data, options = design.draw(n, stream(zlib.crc32(f"{design.label} {n}".encode()), index))
    truth = design.true_params
    try:
        study = Study.of(data, design.model, looks="all", replicates=REPLICATES, seed=index, **options)
        study.cautious = False
        verdict = study.verdict()
        study.computation = replace(study.computation, replicates=199)  # for intervals that are simulated
        answers, covered = Answers(study, LEVEL), np.nan
        if index % WITH_QUANTILE == 0:
            share, given = SHARES[index // WITH_QUANTILE % 2], options.get("given")
            found = answers.quantile(share, None if given is None else {name: AT.get(name, 0) for name in given})
            covered = found.low <= design.true_quantile(share) <= found.high
        intervals = {} if study.fit.model.ridged and index % WITH_QUANTILE else answers.parameters[1]
    except qdcore.InputError:
        return [np.nan] * (4 + len(truth))
    held = [intervals[name][0] <= truth[name] <= intervals[name][1] if name in intervals else np.nan for name in truth]
    return [study.scan().p_value, verdict.p_value, study.scan().method == "bootstrap", covered, *held]


def line(place, n, samples, folder):
    design = DESIGNS[place]
    found = resumed(
        folder, f"{design.label} {n}", samples, lambda start: [trial(design, n, start + k) for k in range(50)]
    )
    refused = np.isnan(found[:, 0])
    found = np.ma.masked_invalid(found[~refused])
    levels, means = (found[:, :2] <= LEVEL).mean(axis=0), found.mean(axis=0)
    coverage = f"{means[4:].min():.1%} to {means[4:].max():.1%}", f"{means[3]:.1%}"
    rates = *(f"{each:.1%}" for each in levels), f"{means[2]:.0%}"
    return design.label, f"{n:,}", f"{samples:,}", *rates, *coverage, refused.sum()


def main():
    parser = study_parser(__doc__, 1000)
    parser.add_argument("--only", default="", help="print the cases whose label holds this text, and write nothing")
    options, topics = parser.parse_args(), defaultdict(list)
    with process_pool(options.processes) as pool:
        for place, design in enumerate(DESIGNS):
            for n in design.sizes if options.only in design.label else ():
                topics[design.topic].append(pool.submit(line, place, n, options.samples, options.keep))
        tables = [
            f"## {topic.capitalize()}\n\n{markdown_table(COLUMNS, [each.result() for each in lines])}"
            for topic, lines in topics.items()
        ]
    if options.only:
        print(*tables, sep="\n\n")
    else:
        publish("recorded.md", HEAD, *tables)


if __name__ == "__main__":
    main()
