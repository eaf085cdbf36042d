"""The named alternatives, against their own densities and against SciPy."""

import numpy as np
import pytest
from scipy import integrate, stats

from qdcore.analyses.alternatives import ALTERNATIVES, named_truth

X = np.sinh(np.linspace(-7, 7, 40_001))  # Fine in the middle, and far-reaching in the tails.


@pytest.mark.parametrize("name", ALTERNATIVES)
def test_density_has_mean_0_and_sd_1_and_draws_follow_it(name):
    truth = named_truth(name)
    density = truth.density(X)
    assert [np.trapezoid(density * X**k, X) for k in range(3)] == pytest.approx([1, 0, 1], abs=1e-5)
    cdf = integrate.cumulative_trapezoid(density, X, initial=0)
    assert stats.kstest(truth.draw(20_000, np.random.default_rng(0)), lambda x: np.interp(x, X, cdf)).pvalue > 0.001


@pytest.mark.parametrize("name", ALTERNATIVES)
def test_strength_runs_from_the_normal_to_a_gross_departure(name):
    gaps = [np.trapezoid(np.abs(named_truth(name, s).density(X) - stats.norm.pdf(X)), X) for s in (0, 1e-4, 0.5, 1)]
    assert gaps[0] < 1e-12
    assert gaps[1] < 1e-3
    assert gaps[3] < 1e-12 if name == "normal" else 0.1 < gaps[2] < gaps[3]


def test_descriptions_state_the_true_figures():
    skew, heavy = named_truth("skew", 0.5), named_truth("heavy-tails", 0.5)
    assert skew.description == "a skewness of 0.8"
    assert np.trapezoid(skew.density(X) * X**3, X) == pytest.approx(0.8, rel=1e-5)
    assert "t(5)" in heavy.description
    assert heavy.density(X) == pytest.approx(stats.t(5, scale=0.6**0.5).pdf(X))
