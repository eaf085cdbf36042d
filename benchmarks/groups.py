"""The level and power of `compare_groups`.

    python -m benchmarks.groups [calibration|power] [--samples N] [--peers PYTHON]

Writes benchmarks/results/groups-calibration.md and groups-power.md, which docs/groups.md summarises.
PYTHON is the interpreter of an environment with QuadratiK 1.2.0 and dcor.
"""

import argparse
import zlib

import numpy as np

from benchmarks.common import ask_peer, markdown_table, publish
from qdcore.foundation.sample import Sample
from qdcore.groups.data import Groups
from qdcore.groups.effect import effect_size
from qdcore.groups.intake import as_groups
from qdcore.groups.permutation import relabellings
from qdcore.groups.study import GroupStudy
from qdcore.inference.options import Computation

LEVEL, REPLICATES, NULL_SAMPLES = 0.05, 199, 1000
DATA = {
    "normal": lambda rng, n: rng.normal(size=n),
    "normal, D = 4": lambda rng, n: rng.normal(size=(n, 4)),
    "Cauchy, D = 3": lambda rng, n: rng.standard_cauchy(size=(n, 3)),
    "normal, rounded to 0.5 sd": lambda rng, n: np.round(2 * rng.normal(size=n)),
    "five-point scale, D = 2": lambda rng, n: rng.integers(5, size=(n, 2)),
    "70% zeros": lambda rng, n: rng.lognormal(size=n) * (rng.random(n) < 0.3),
    "angles": lambda rng, n: rng.vonmises(0, 1, n),
    "six labels": lambda rng, n: rng.choice(list("abcdef"), n, p=[0.4, 0.3, 0.15, 0.1, 0.03, 0.02]),
}
SPLITS = [
    ("normal", (50, 50), "permutation"),
    ("normal", (20, 200), "permutation"),
    ("normal, D = 4", (20, 200), "permutation"),
    ("normal, D = 4", (30, 40, 50), "permutation"),
    ("normal, rounded to 0.5 sd", (20, 200), "permutation"),
    ("five-point scale, D = 2", (20, 200), "permutation"),
    ("70% zeros", (20, 200), "permutation"),
    ("angles", (20, 60), "permutation"),
    ("six labels", (20, 200), "permutation"),
    ("normal, D = 4", (50, 50, 50), "spectral"),
    ("normal", (4000, 4000), "spectral"),
    ("normal", (50, 8000), "spectral"),
    ("Cauchy, D = 3", (200, 1800), "spectral"),
    ("normal, rounded to 0.5 sd", (100, 100_000), "spectral"),
    ("70% zeros", (500, 5000, 20_000), "spectral"),
]
SHIFTS = [(1, (100, 100), 0.0), (1, (100, 100), 0.5), (1, (20, 200), 1.0), (4, (40, 40, 40), 1.5)]
DESIGNS = [(1, 50), (4, 50), (8, 50), (2, 150)]  # columns, and rows in each group


def _some(rng, x, share):
    return rng.random((len(x), 1)) < share


def _first(x):
    return np.arange(x.shape[1]) == 0


ALTERNATIVES = {
    "none": lambda rng, x: x,
    "shift of 0.6 in one column": lambda rng, x: x + 0.6 * _first(x),
    "shift of 0.5, shared among the columns": lambda rng, x: x + 0.5 / np.sqrt(x.shape[1]),
    "scale of 1.4": lambda rng, x: 1.4 * x,
    "scale of 0.55 in one column": lambda rng, x: x * np.where(_first(x), 0.55, 1),
    "correlation of 0.6": lambda rng, x: np.sqrt(0.4) * x + np.sqrt(0.6) * rng.normal(size=(len(x), 1)),
    "skewed: exponential": lambda rng, x: rng.exponential(size=x.shape) - 1,
    "two modes": lambda rng, x: np.sqrt(0.1) * x + np.sqrt(0.9) * rng.choice([-1, 1], x.shape),
    "heavy tails: t with 3 DOF": lambda rng, x: x / np.sqrt(rng.chisquare(3, (len(x), 1))),
    "15% of rows 3.5 away": lambda rng, x: x + 3.5 * _first(x) * _some(rng, x, 0.15),
    "a quarter of rows in a tight cluster": lambda rng, x: np.where(_some(rng, x, 0.25), 0.15 * x + _first(x), x),
}
"""Each changes rows drawn from N(0, I). In groups larger than 50, only so many rows are changed as keep it hard."""


def _changed(change, rng, x):
    return np.where(_some(rng, x, np.sqrt(50 / len(x))), change(rng, x), x) if len(x) > 50 else change(rng, x)


def _rng(*name):
    return np.random.default_rng(zlib.crc32(repr(name).encode()))


def _labels(sizes):
    return np.repeat(np.arange(len(sizes)), sizes)


def _study(data, sizes, seed=0, looks="scan"):
    """Of rows with no ties. Checking the input, as `as_groups` does, would take half the time."""
    order = np.lexsort(data.T[::-1])
    pooled = Sample(data[order], np.ones(len(data)), tuple(map(str, range(data.shape[1]))))
    groups = Groups.of(pooled, np.eye(len(sizes))[_labels(sizes)[order]], list(map(str, range(len(sizes)))))
    return GroupStudy(groups, Computation(replicates=REPLICATES, seed=seed, looks=looks))


def split_verdicts(name, sizes, method, samples, looks):
    """The verdicts on random splits of one sample. They share its bandwidths and spectrum."""
    rng, kernel = _rng(name, sizes), None
    whole = as_groups(DATA[name](rng, sum(sizes)), _labels(sizes), angle_unit="radians" if name == "angles" else None)
    for seed, table in zip(range(samples), relabellings(whole.table, rng), strict=False):
        computation = Computation(method, REPLICATES, seed, looks=looks)
        study = GroupStudy(Groups.of(whole.pooled, table, whole.labels, whole.turn), computation, kernel=kernel)
        if study.method != method:
            raise RuntimeError(f"{name}, {sizes}: the {method} method was not used.")
        kernel = study.kernel
        yield study.verdict()


def split_p_values(name, sizes, method, samples, looks="scan"):
    return [verdict.p_value for verdict in split_verdicts(name, sizes, method, samples, looks)]


def interval_misses(dimension, sizes, shift, samples):
    """Whether each 95% interval misses the effect of shifting the first group, taken from a far larger sample."""
    rng = _rng(dimension, sizes, shift)

    def effect(sizes):
        data = rng.normal(size=(sum(sizes), dimension))
        data[: sizes[0], 0] += shift
        return effect_size(_study(data, sizes), LEVEL)

    truth = shift and effect([size * (2000 if dimension == 1 else 250) for size in sizes]).percent
    return [not (found := effect(sizes)).low <= truth <= found.high for _ in range(samples)]


def _both(verdicts):
    """The p-values of the scan, and of all the looks."""
    return dict(
        zip(("scan", "all"), np.array([(each.looks["scan"], each.p_value) for each in verdicts]).T, strict=True)
    )


def _sizes(sizes):
    return " + ".join(f"{size:,}" for size in sizes)


def level_rows(samples):
    """A permutation test is exact, so it gets fewer splits than a limit law does."""
    for name, sizes, method in SPLITS:
        splits = samples if method == "spectral" else max(samples // 4, 1)
        found = _both(split_verdicts(name, sizes, method, splits, "all"))
        rates = {
            f"{looks} at {level:.0%}": np.mean(p <= level) for level in (LEVEL, 0.01) for looks, p in found.items()
        }
        yield {"method": method, "data": name, "sizes": _sizes(sizes), "splits": splits, **rates}


def interval_rows(samples):
    for dimension, sizes, shift in SHIFTS:
        missed = np.mean(interval_misses(dimension, sizes, shift, samples))
        yield {"data": f"normal, D = {dimension}, shift of {shift:g} sd", "sizes": _sizes(sizes), "missed": missed}


def caution_rows(samples):
    """Independent columns of equal length, which every caution is free to read."""
    for name, rows in (("normal", 8), ("normal", 100), ("70% zeros", 100), ("six labels", 100)):
        rng = _rng("cautions", name, rows)
        raised = [bool(as_groups({g: DATA[name](rng, rows) for g in "ab"}).cautions) for _ in range(samples)]
        yield {"data": name, "sizes": _sizes((rows, rows)), "cautioned": np.mean(raised)}


def power_rows(samples, peer_python):
    """Rejection rates against N(0, I). The peers' statistics are referred to their simulated 95% points."""
    for dimension, rows in DESIGNS:
        drawn = []
        for name, change in ALTERNATIVES.items():
            rng = _rng(name, dimension)
            pairs = rng.normal(size=(samples, 2, rows, dimension))
            if dimension > 1 or "correlation" not in name:
                drawn.append((name, np.array([(x, _changed(change, rng, y)) for x, y in pairs])))
        null = _rng("critical values", dimension).normal(size=(NULL_SAMPLES, 2, rows, dimension))
        found = ask_peer(peer_python, "two_sample.py", "power", np.concatenate([*(pairs for _, pairs in drawn), null]))
        critical = {test: np.quantile(evidence[-len(null) :], 1 - LEVEL) for test, evidence in found.items()}
        for index, (name, pairs) in enumerate(drawn):
            own = _both(_study(np.vstack(pair), (rows, rows), seed, "all").verdict() for seed, pair in enumerate(pairs))
            rates = {
                test: np.mean(np.array(evidence[index * samples : (index + 1) * samples]) >= critical[test])
                for test, evidence in found.items()
            }
            ours = {looks: np.mean(p <= LEVEL) for looks, p in own.items()}
            yield {"difference": name, "D": dimension, "rows": rows, **ours, **rates}


def mean_rows(rows):
    """Over the real differences: for each design, and for all of them."""
    rows = [row for row in rows if row["difference"] != "none"]
    sets = {f"D = {d}, {n} + {n} rows": [row for row in rows if (row["D"], row["rows"]) == (d, n)] for d, n in DESIGNS}
    for name, chosen in (sets | {"all cases": rows}).items():
        yield {"cases": name, **{test: np.mean([row[test] for row in chosen]) for test in list(rows[0])[3:]}}


def table(rows):
    rows = list(rows)
    return markdown_table(rows[0], [[f"{v:.1%}" if isinstance(v, float) else v for v in row.values()] for row in rows])


def write(name, title, *parts):
    source = f"Written by `python -m benchmarks.groups {name}`."
    method = "[docs/groups.md](../../docs/groups.md) gives the method."
    publish(f"groups-{name}.md", f"# {title}", f"{source} {method}", *parts)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", nargs="?", choices=("calibration", "power"), help="default: both")
    parser.add_argument("--samples", type=int, help="default: 2,000 for calibration, 200 for power")
    parser.add_argument("--peers", metavar="PYTHON")
    options = parser.parse_args()
    if options.table != "calibration" and options.peers is None:
        parser.error("the power table needs --peers")
    if options.table in (None, "calibration"):
        samples = options.samples or 2000
        fresh = max(samples // 4, 1)
        write(
            "calibration",
            "Level of the comparison of groups",
            "The share rejected of random splits of one sample.",
            table(level_rows(samples)),
            f"The share of {fresh:,} samples whose 95% interval misses the effect size.",
            table(interval_rows(fresh)),
            f"The share of {fresh:,} samples that raise a caution, though the groups are alike and independent.",
            table(caution_rows(fresh)),
        )
    if options.table in (None, "power"):
        samples = options.samples or 200
        rows = list(power_rows(samples, options.peers))
        about = f"The share rejected at 5% of {samples:,} samples. `rows` are those in each of the two groups."
        write("power", "Power of the comparison of groups", "Mean power.", table(mean_rows(rows)), about, table(rows))


if __name__ == "__main__":
    main()
