"""A quick, seeded part of the studies in benchmarks/. Each bound is about three standard errors wide."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from benchmarks import coverage
from benchmarks.calibration import outside_band
from benchmarks.cells import CELLS

QUICK = {
    "normal": 50,
    "normal, D = 4": 500,
    "gamma, shape 0.3": 50,
    "uniform": 50,
    "negative-binomial": 500,
    "von-mises": 50,
    "normal, pearson kernel": 500,
    "weibull, anderson-darling kernel": 50,
    "normal, rounded to 0.5 sd": 500,
}
SAMPLES = 250
POOLED_REJECTIONS = 77, 163  # of 2,250: two standard errors beyond 4.3% and 6.2%


@cache
def p_values(label):
    cell = next(cell for cell in CELLS if cell.label == label)
    return np.array([cell.p_values(QUICK[label], 0, index) for index in range(SAMPLES)])


@pytest.mark.xdist_group("level")
@pytest.mark.parametrize("label", QUICK)
def test_p_values_are_uniform_under_a_true_model(label):
    table = p_values(label)
    assert 3 <= np.count_nonzero(table[:, 3] <= 0.05) <= 25
    assert stats.kstest(table[:, 0 if "rounded" in label else 1], "uniform").pvalue > 0.001


@pytest.mark.xdist_group("level")
def test_the_cells_together_hold_the_level():
    fewest, most = POOLED_REJECTIONS
    assert stats.binom.cdf(most, SAMPLES * len(QUICK), 0.1) < 1e-4, "a true error rate of 10% must fail"
    assert fewest <= sum(np.count_nonzero(p_values(label)[:, 3] <= 0.05) for label in QUICK) <= most


def test_the_band_of_the_study_can_be_missed():
    assert [outside_band(rate, 2000) for rate in (0.02, 0.05, 0.08)] == [True, False, True]


@pytest.mark.parametrize(("label", "n"), [("normal", 50), ("gamma", 500), ("poisson", 500)])
def test_the_band_marks_a_true_model_about_once_in_twenty(label, n):
    assert 1 <= 200 * coverage.marking_rates(label, n, 200, stops=[6])[0] <= 20


@pytest.mark.parametrize("truth", ["skew", "two modes"])
def test_the_effect_size_interval_covers_the_truth(truth):
    assert coverage.interval_coverage(truth, 150, 120)[1] >= 0.89
