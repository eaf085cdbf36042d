"""How often is a true model rejected?

    python -m benchmarks.calibration [verdicts|stops] [--samples N] [--only TEXT]...

"verdicts" writes benchmarks/results/level.md, and "stops" writes level-by-stop.md; docs/calibration.md summarises
them. With --only, the rows are just printed. Exits 1 if a rate is clearly above its band.
"""

import math
import sys
import zlib
from functools import partial

import numpy as np

import qdcore
from benchmarks.cells import CELLS, VERDICT_CELLS
from benchmarks.common import markdown_table, process_pool, publish, resumed, study_parser

BANDS = {0.05: (0.035, 0.065), 0.01: (0.005, 0.015)}
BLOCK = 50
ABOUT_STOPS = """\
The share of samples from a true model that are rejected at 5%: at the lowest, middle and highest stop, and by the
scan's verdict. The last column is the share that went to the bootstrap, which had 99 replicates (39 in the slow rows,
which have a quarter of the samples). For rounded data only the verdict claims a level. A rate more than two standard
errors outside 3.5 to 6.5% is in bold."""
ABOUT_VERDICTS = """\
The share of samples from a true model that are rejected. The last column is the share that went to the bootstrap,
which had 99 replicates. Samples that were refused, such as those with one value throughout, are not counted. A rate
more than two standard errors outside 3.5 to 6.5%, or 0.5 to 1.5%, is in bold."""


def outside_band(rate, samples, level=0.05):
    """Whether a rate is more than two standard errors beyond the band."""
    low, high = (
        edge + sign * 2 * math.sqrt(edge * (1 - edge) / samples)
        for edge, sign in zip(BANDS[level], (-1, 1), strict=True)
    )
    return not low <= rate <= high


def p_values(cell, n, options):
    """A row for each sample that was not refused. Its last entry is 1 if it was bootstrapped."""
    name, (test, width) = f"{cell.label} {n}", (cell.p_values, 5) if options.study == "stops" else (cell.verdicts, 3)

    def one(index):
        try:
            return test(n, zlib.crc32(name.encode()), index)
        except qdcore.InputError:
            return [math.nan] * width

    count = options.samples // (4 if cell.slow else 1)
    found = resumed(options.keep, f"{options.study} {name}", count, lambda start: map(one, range(start, start + BLOCK)))
    return found[~np.isnan(found[:, 0])]


def rates(study, table, *, rounded=False):
    """Pairs of a level and the share rejected at it."""
    if study == "stops":
        return [(0.05, (column <= 0.05).mean()) for column in table.T[3 if rounded else 0 : 4]]
    return [(level, (table[:, k] <= level).mean()) for k in (1, 0) for level in BANDS]


def shown(found, table):
    marked = [f"**{rate:.1%}**" if outside_band(rate, len(table), level) else f"{rate:.1%}" for level, rate in found]
    return [f"{len(table):,}", *[""] * (4 - len(marked)), *marked, f"{table[:, -1].mean():.0%}"]


def group_of(cell, n):
    if cell.step:
        return "rounded"
    if n == 8:
        return "8 rows"
    if cell.dimension > 1:
        return "several columns, from 36 rows"
    return f"one column, {'25 rows' if n < 100 else '300 rows or more'}"


def pooled(jobs, tables):
    groups = {}
    for job, table in zip(jobs, tables, strict=True):
        groups.setdefault(group_of(*job), []).append(table)
    for name, own in [*groups.items(), ("all", tables)]:
        yield [name, len(own), *shown(rates("verdicts", np.vstack(own)), np.vstack(own))]


def main():
    parser = study_parser(__doc__, 2000)
    parser.add_argument("study", nargs="?", choices=("verdicts", "stops"), default="verdicts")
    parser.add_argument("--only", action="append", help='cells whose "label | n |" contains this text')
    options = parser.parse_args()
    by_stop = options.study == "stops"
    jobs = [
        (cell, n)
        for cell in (CELLS if by_stop else VERDICT_CELLS)
        for n in cell.sizes
        if any(text in f"{cell.label} | {n} |" for text in options.only or [""])
    ]
    with process_pool(options.processes) as pool:
        tables = list(pool.map(partial(p_values, options=options), *zip(*jobs, strict=True)))
    rows, too_high = [], False
    for (cell, n), table in zip(jobs, tables, strict=True):
        found = rates(options.study, table, rounded=cell.step > 0)
        too_high |= cell.judged and any(rate > level and outside_band(rate, len(table), level) for level, rate in found)
        rows.append([cell.label, n, *shown(found, table)])
    names = ["lowest", "middle", "highest", "verdict"] if by_stop else ["fit, 5%", "fit, 1%", "scan, 5%", "scan, 1%"]
    head = ["samples", *names, "bootstrap"]
    text = markdown_table(["model", "n", *head], rows)
    source = f"Written by `python -m benchmarks.calibration {options.study} --samples {options.samples}`."
    if options.only:
        print(text)
    elif by_stop:
        publish("level-by-stop.md", "# The level of the scan, stop by stop", source, ABOUT_STOPS, text)
    else:
        summary = markdown_table(["settings", "count", *head], pooled(jobs, tables))
        publish("level.md", "# The level of fit and of the scan", source, ABOUT_VERDICTS, summary, text)
    return int(too_high)


if __name__ == "__main__":
    sys.exit(main())
