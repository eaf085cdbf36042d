"""The scan's power against classic tests of normality, at n = 200.

    python -m benchmarks.power --peers PYTHON [--samples N]

Every test is referred to the 95% point of its own simulated null, so the levels are equal.
"""

import argparse

import numpy as np
from scipy import stats

import qdcore
from benchmarks.common import ask_peer, process_pool
from qdcore.analyses.alternatives import ALTERNATIVES, named_truth

ROWS = 200
STRENGTHS = {1: (0.3, 0.5), 3: (0.5, 0.8)}  # Two normal columns dilute the departure, so it starts stronger.


def scan_evidence(x):
    return -qdcore.scan(x).p_value


def mardia(x):
    """The smaller of the p-values for multivariate skewness and kurtosis, negated."""
    n, dimension = x.shape
    z = np.linalg.qr(x - x.mean(axis=0))[0] * np.sqrt(n)
    products = z @ z.T
    skew = stats.chi2.sf(n * (products**3).mean() / 6, dimension * (dimension + 1) * (dimension + 2) / 6)
    normal_value = dimension * (dimension + 2)
    kurtosis = ((np.diag(products) ** 2).mean() - normal_value * (n - 1) / (n + 1)) / np.sqrt(8 * normal_value / n)
    return -min(skew, 2 * stats.norm.sf(abs(kurtosis)))


def peer_evidence(samples, peers):
    """Larger is stronger."""
    if samples.shape[2] > 1:
        return {
            "Henze-Zirkler": ask_peer(peers, "normality.py", "power", samples),
            "Mardia": list(map(mardia, samples)),
        }
    columns = samples[:, :, 0]
    return {
        "Shapiro-Wilk": [-stats.shapiro(x).statistic for x in columns],
        "Anderson-Darling": [stats.anderson(x, method="interpolate").statistic for x in columns],
        "Jarque-Bera": stats.jarque_bera(columns, axis=1).statistic,
    }


def departures(dimension, samples, rng):
    """The first column departs from the normal, and the others do not; but for the multivariate t."""
    for name in list(ALTERNATIVES)[1:]:
        for strength in STRENGTHS[dimension]:
            truth, drawn = named_truth(name, strength), rng.normal(size=(samples, ROWS, dimension))
            drawn[:, :, 0] = truth.draw(samples * ROWS, rng).reshape(samples, ROWS)
            yield truth.description, drawn
    for df in (10, 20)[: 2 * (dimension > 1)]:
        yield (
            f"multivariate t({df})",
            stats.multivariate_t.rvs(np.zeros(dimension), df=df, size=(samples, ROWS), random_state=rng),
        )


def print_study(dimension, samples, peers, pool):
    rng = np.random.default_rng(dimension)
    names, drawn = zip(*departures(dimension, samples, rng), strict=True)
    null = rng.normal(size=(5 * samples, ROWS, dimension))
    everything = np.concatenate([*drawn, null])
    evidence = {"scan": list(pool.map(scan_evidence, everything, chunksize=100)), **peer_evidence(everything, peers)}
    rejected = [np.array(each[: -len(null)]) > np.quantile(each[-len(null) :], 0.95) for each in evidence.values()]
    powers = np.reshape(rejected, (len(evidence), len(names), samples)).mean(axis=2).T
    print(f"| D = {dimension} | {' | '.join(evidence)} |\n|---|" + "--:|" * len(evidence))
    for name, row in zip([*names, "mean"], [*powers, powers.mean(axis=0)], strict=True):
        print(f"| {name} | {' | '.join(f'**{each:.2f}**' if each == row.max() else f'{each:.2f}' for each in row)} |")
    print(flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, metavar="PYTHON")
    parser.add_argument("--samples", type=int, default=1000)
    options = parser.parse_args()
    with process_pool() as pool:
        for dimension in STRENGTHS:
            print_study(dimension, options.samples, options.peers, pool)


if __name__ == "__main__":
    main()
