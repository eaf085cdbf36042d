"""A quick, seeded part of the studies in benchmarks/. Each bound is about three standard errors wide."""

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


@pytest.mark.parametrize("cell", [cell for cell in CELLS if cell.label in QUICK], ids=lambda cell: cell.label)
def test_p_values_are_uniform_under_a_true_model(cell):
    table = np.array([cell.p_values(QUICK[cell.label], 0, index) for index in range(250)])
    assert 3 <= np.count_nonzero(table[:, 3] <= 0.05) <= 25
    assert stats.kstest(table[:, 0 if cell.step else 1], "uniform").pvalue > 0.001


def test_the_band_of_the_study_can_be_missed():
    assert [outside_band(rate, 2000) for rate in (0.02, 0.05, 0.08)] == [True, False, True]


@pytest.mark.parametrize(("label", "n"), [("normal", 50), ("gamma", 500), ("poisson", 500)])
def test_the_band_marks_a_true_model_about_once_in_twenty(label, n):
    assert 1 <= 200 * coverage.marking_rates(label, n, 200, stops=[6])[0] <= 20


@pytest.mark.parametrize("truth", ["skew", "two modes"])
def test_the_effect_size_interval_covers_the_truth(truth):
    assert coverage.interval_coverage(truth, 150, 120)[1] >= 0.89
