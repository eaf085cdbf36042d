"""The level of the verdict, and the intervals' coverage, for rows that are not plain and for the flexible families.

    python -m benchmarks.recorded [--samples N] [--only TEXT]... [--keep FOLDER]

Writes benchmarks/results/recorded.md. With --keep, finished trials are stored there, and a later run adds to them.
"""

import argparse
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

import qdcore
from benchmarks.common import process_pool
from benchmarks.designs import AT, DESIGNS
from qdcore.estimates.answers import Answers
from qdcore.foundation.work import stream
from qdcore.inference.study import Study

LEVEL = 0.05
REPLICATES = 19  # The bootstrap's level at 5% does not depend on their number.
SHARES = (0.1, 0.9)
WITH_QUANTILE = 3  # One trial in this many has a quantile's interval, which costs as much as the verdict.
RESULTS = Path(__file__).with_name("results") / "recorded.md"
HEAD = f"""# Level and coverage where rows are not plain

Written by `python -m benchmarks.recorded`, from the cases in `benchmarks/designs.py`. Every model is true.

*scan* and *fit* are the shares rejected at 5%. *bootstrap* is the share that left the limit law, for {REPLICATES}
replicates. *parameters* is the lowest and the highest coverage among the parameters' 95% intervals. *quantile* is the
coverage for the 0.1 and 0.9 quantiles in turn, in a third of the samples. *refused* could not be fitted.
"""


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
        intervals = answers.parameters[1]
    except qdcore.InputError:
        return [np.nan] * (4 + len(truth))
    held = [intervals[name][0] <= truth[name] <= intervals[name][1] if name in intervals else np.nan for name in truth]
    return [study.scan().p_value, verdict.p_value, study.scan().method == "bootstrap", covered, *held]


def trials(place, n, samples, folder):
    design = DESIGNS[place]
    path = folder / f"{design.label} {n}.npy" if folder else None
    done = np.load(path).tolist() if path and path.exists() else []
    found = np.array(done + [trial(design, n, index) for index in range(len(done), samples)], float)
    if path:
        np.save(path, found)
    return found


def line(design, n, found):
    refused = np.isnan(found[:, 0])
    found = np.ma.masked_invalid(found[~refused])
    scan, verdict = (found[:, :2] <= LEVEL).mean(axis=0)
    means = found.mean(axis=0)
    cells = [f"{len(found):,}", f"{scan:.1%}", f"{verdict:.1%}", f"{means[2]:.0%}"]
    cells += [f"{means[4:].min():.1%} to {means[4:].max():.1%}", f"{means[3]:.1%}", f"{refused.sum()}"]
    return f"| {design.label} | {n:,} | {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--only", action="append", help="cases whose topic, label and n contain this text")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    jobs = [
        (place, n)
        for place, design in enumerate(DESIGNS)
        for n in design.sizes
        if any(text in f"{design.topic} | {design.label} | {n} |" for text in options.only or [""])
    ]
    lines, topic = [HEAD], None
    with process_pool() as pool:
        futures = [pool.submit(trials, place, n, options.samples, options.keep) for place, n in jobs]
        for (place, n), future in zip(jobs, futures, strict=True):
            if DESIGNS[place].topic != topic:
                topic = DESIGNS[place].topic
                lines += [f"\n## {topic.capitalize()}\n"]
                lines += ["| case | n | samples | scan | fit | bootstrap | parameters | quantile | refused |"]
                lines += ["|---" + "|--:" * 8 + "|"]
            lines.append(line(DESIGNS[place], n, future.result()))
            print(lines[-1], flush=True)
    if not options.only:
        RESULTS.write_text("\n".join([lines[0].rstrip(), *lines[1:], ""]))


if __name__ == "__main__":
    main()
