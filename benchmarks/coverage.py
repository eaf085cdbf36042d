"""How often the band marks a true model, and how often the effect size's interval covers the truth.

python -m benchmarks.coverage [--samples N]
"""

import argparse
from functools import cache

import numpy as np
from scipy import stats

from benchmarks.cells import CELLS, FIXED
from benchmarks.common import process_pool
from qdcore.diagnosis.effect import effect_size
from qdcore.diagnosis.overlays import Overlays
from qdcore.foundation.work import stream
from qdcore.inference.study import Study

BANDS = ["normal", "gamma", "poisson", "von-mises", "normal, pearson kernel", "normal, D = 2"]
REFERENCE_BANDWIDTH = 0.41233396  # 5 DOF


class TwoModes(stats.rv_continuous):
    def _pdf(self, x):
        return (stats.norm.pdf(x, -1.3) + stats.norm.pdf(x, 1.3)) / 2

    def _rvs(self, size=None, random_state=None):
        return random_state.normal(size=size) + random_state.choice([-1.3, 1.3], size)

    def _stats(self):
        return 0, 1 + 1.3**2, None, None


TRUTHS = {"normal": stats.norm(), "heavy tails": stats.t(8), "skew": stats.gamma(4), "two modes": TwoModes()()}


@cache
def true_effect(name):
    """The effect size of the best normal model, by quadrature."""
    truth, z = TRUTHS[name], np.linspace(-12, 12, 2001)
    model = stats.norm.pdf(z)
    gap = truth.pdf(truth.mean() + truth.std() * z) * truth.std() - model
    kernel = stats.norm.pdf(np.subtract.outer(z, z) / REFERENCE_BANDWIDTH)
    return 100 * np.sqrt(max(gap @ kernel @ gap, 0) / (model @ kernel @ model))


def interval_coverage(name, n, samples):
    """The mean estimate, and the share of 95% intervals that hold the true effect size."""
    found = [effect_size(Study.of(TRUTHS[name].rvs(n, random_state=stream(n, k))), 0.05) for k in range(samples)]
    covered = [each.low <= true_effect(name) <= each.high for each in found]
    return np.mean([each.percent for each in found]), np.mean(covered)


def marking_rates(label, n, samples, stops=(0, 6, -1)):
    """The share of true-model samples in which anything is marked, at each of these stops."""
    (cell,), marked = (cell for cell in CELLS if cell.label == label), []
    for k in range(samples):
        study = Study.of(cell.draw(n, stream(n, k)), cell.model, cell.kernel, params=FIXED.get(cell.model), seed=k)
        overlays, columns = Overlays(study), (0, 1)[: cell.dimension]
        bandwidths = [study.stops[min(stop, len(study.stops) - 1)] for stop in stops]
        marked.append([overlays.at(each, columns).outside(0.05).any() for each in bandwidths])
    return np.mean(marked, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    samples = parser.parse_args().samples
    with process_pool() as pool:
        bands = {(label, n): pool.submit(marking_rates, label, n, samples) for label in BANDS for n in (50, 500)}
        effects = {(name, n): pool.submit(interval_coverage, name, n, samples) for name in TRUTHS for n in (100, 2000)}
        print("| model | n | lowest | middle | highest |\n|---|--:|--:|--:|--:|")
        for (label, n), rates in bands.items():
            print(f"| {label} | {n} | {' | '.join(f'{rate:.1%}' for rate in rates.result())} |", flush=True)
        print("\n| truth | n | true effect | mean estimate | coverage |\n|---|--:|--:|--:|--:|")
        for (name, n), found in effects.items():
            estimate, covered = found.result()
            print(f"| {name} | {n:,} | {true_effect(name):.1f}% | {estimate:.1f}% | {covered:.1%} |", flush=True)


if __name__ == "__main__":
    main()
