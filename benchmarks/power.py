"""The power of `fit` and of the scan, beside classic tests.

    python -m benchmarks.power --peers PYTHON [--samples N]

Writes benchmarks/results/power.md, which docs/calibration.md summarises. PYTHON has pingouin.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from benchmarks import rivals
from benchmarks.common import ask_peer, markdown_table, process_pool, publish, resumed, study_parser
from benchmarks.departures import ONE_COLUMN, POSITIVE, THREE_COLUMNS, in_each, of
from benchmarks.verdicts import both_p_values, normal_p_values

LEVEL, BLOCK, TRUE = 0.05, 250, "the model is true"


@dataclass(frozen=True)
class Contest:
    model: str
    n: int
    departures: dict
    truth: Callable
    rivals: Callable
    share: float = 1  # of the samples asked for
    equalised: bool = True
    """Whether each test is referred to its own 5% point under the true model, and not to its own p-value."""

    def count(self, name, samples):
        return int(samples * self.share * (1 if name != TRUE else 16 if self.equalised else 2))

    def block(self, title, name, start):
        rng = np.random.default_rng([zlib.crc32(f"{title} {name}".encode()), start])
        return self.departures.get(name, self.truth)(rng, (BLOCK, self.n)).reshape(BLOCK, self.n, -1)


CONTESTS = {
    **{
        f"Normal, {n} rows": Contest("normal", n, departures, of(stats.norm), rivals.one_column)
        for n, departures in ONE_COLUMN.items()
    },
    "Normal, 100 rows in three columns": Contest(
        "normal", 100, THREE_COLUMNS[100], in_each(of(stats.norm)), rivals.several_columns, 0.25
    ),
    **{
        f"{model.title()}, 100 rows": Contest(
            model, 100, POSITIVE[model][100], of(truth), partial(rivals.bootstrapped, model), 0.125, equalised=False
        )
        for model, truth in (("gamma", stats.gamma(3)), ("weibull", stats.weibull_min(2)))
    },
}


def evidence(title, name, options):
    """(samples, tests): fit, the scan, then the rivals. Smaller is stronger."""
    contest = CONTESTS[title]

    def rows_from(start):
        drawn = contest.block(title, name, start)
        if contest.model == "normal":
            ours = normal_p_values(drawn)
        else:
            ours = np.array([both_p_values(x, contest.model) for x in drawn])
        return np.column_stack([ours[:, 1], ours[:, 0], *contest.rivals(drawn).values()])

    return resumed(options.keep, f"{title} {name}", contest.count(name, options.samples), rows_from)


def with_henze_zirkler(title, found, peers):
    drawn = [
        np.concatenate([CONTESTS[title].block(title, name, start) for start in range(0, len(rows), BLOCK)])[: len(rows)]
        for name, rows in found.items()
    ]
    theirs = np.negative(ask_peer(peers, "normality.py", "power", np.concatenate(drawn)))
    columns = np.split(theirs, np.cumsum([len(each) for each in drawn])[:-1])
    return {name: np.column_stack([rows, own]) for (name, rows), own in zip(found.items(), columns, strict=True)}


def section(title, found, peers):
    contest = CONTESTS[title]
    one = contest.block(title, TRUE, 0)[:1]
    tests = ["fit", "scan", *contest.rivals(one)]
    if one.shape[2] > 1:
        found, tests = with_henze_zirkler(title, found, peers), [*tests, "Henze-Zirkler"]
    null = found.pop(TRUE)
    bars = np.quantile(null, LEVEL, axis=0) if contest.equalised else LEVEL
    drawn = np.array(list(found.values()))
    powers = (drawn <= bars).mean(axis=1)
    rows = [
        [name, *(f"**{each:.3f}**" if each == row.max() else f"{each:.3f}" for each in row)]
        for name, row in zip([*found, "mean"], [*powers, powers.mean(axis=0)], strict=True)
    ]
    rows.append([TRUE, *(f"{each:.3f}" for each in (null <= bars).mean(axis=0))])
    about = f"{drawn.shape[1]:,} samples of each departure, and {len(null):,} of the true model. "
    if contest.equalised:
        level, power = (null[:, :2] <= LEVEL).mean(axis=0), (drawn[..., :2] <= LEVEL).mean(axis=(0, 1))
        about += (
            "Each test is referred to its own 5% point in those.\nBy their own p-values, fit and the scan reject "
            f"{level[0]:.1%} and {level[1]:.1%} of them, and have mean powers of {power[0]:.3f} and {power[1]:.3f}."
        )
    else:
        about += "Each test rejects when its own p-value is at most 5%."
    return f"## {title}", about, markdown_table(["departure", *tests], rows)


def main():
    parser = study_parser(__doc__, 2000)
    parser.add_argument("--peers", required=True, metavar="PYTHON")
    options, paragraphs = parser.parse_args(), []
    with process_pool(options.processes) as pool:
        for title, contest in CONTESTS.items():
            names = [*contest.departures, TRUE]
            found = pool.map(partial(evidence, title, options=options), names)
            paragraphs += section(title, dict(zip(names, found, strict=True)), options.peers)
    publish(
        "power.md",
        "# Power at 5%",
        f"Written by `python -m benchmarks.power --samples {options.samples}`. The best in each row is in bold.",
        *paragraphs,
    )


if __name__ == "__main__":
    main()
