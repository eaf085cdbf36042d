"""The level of fit's verdict. Cells are pooled, so that a true error rate of 10% would fail."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.cells import VERDICT_CELLS
from benchmarks.verdicts import normal_p_values

POOLS = {
    "the limit law": [("normal, D = 2", 36), ("weibull", 25), ("uniform", 300), ("laplace", 25), ("gamma", 25)],
    "counts and rounding": [
        ("poisson", 25),
        ("geometric", 300),
        ("normal, rounded to 0.1 sd", 300),
        ("normal, rounded to 0.5 sd", 300),
        ("normal, rounded to 0.1 sd", 25),
    ],
    "the bootstrap": [("normal", 8), ("exponential", 8), ("lognormal", 8), ("uniform", 8), ("normal, D = 2", 8)],
}
SAMPLES = 150
REJECTIONS = 18, 56  # of 750: a rate of 5% falls outside about once in 700


@pytest.mark.parametrize("pool", POOLS)
def test_the_verdict_holds_its_level(pool):
    cells = {cell.label: cell for cell in VERDICT_CELLS}
    found = np.array(
        [
            cells[label].verdicts(n, seed, k, replicates=19)[1]
            for seed, (label, n) in enumerate(POOLS[pool])
            for k in range(SAMPLES)
        ]
    )
    fewest, most = REJECTIONS
    assert stats.binom.cdf(most, len(found), 0.1) < 0.011, "a true error rate of 10% must fail"
    assert fewest <= np.count_nonzero(found <= 0.05) <= most


@pytest.mark.parametrize(("n", "columns"), [(24, 1), (200, 1), (120, 3)])
def test_a_fitted_normal_holds_its_level_at_one_percent_too(rng, n, columns):
    found = normal_p_values(rng.normal(size=(3000, n, columns)))[:, 1]
    assert 0.035 < np.mean(found <= 0.05) < 0.065
    assert 0.004 < np.mean(found <= 0.01) < 0.017
