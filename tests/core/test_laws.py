from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from qdcore.inference.evidence import Evidence, Look
from qdcore.spectra.laws import NullLaw
from qdcore.spectra.spectrum import Spectrum


def law(values, repeats):
    return NullLaw(Spectrum.of(np.array(values, float), np.array(repeats, float)))


@pytest.mark.parametrize("dof", [1, 2, 7, 1000, 1e8])
@pytest.mark.parametrize("p", [1 - 1e-9, 0.9, 0.5, 0.3, 1e-3, 1e-20, 1e-250])
def test_equal_eigenvalues_give_the_chi_square_tail(dof, p):
    x = stats.chi2.isf(p, dof)
    assert law([3e-80], [dof]).tail(3e-80 * x) == pytest.approx(stats.chi2.sf(x, dof), rel=1e-7, abs=0)


@given(st.sets(st.integers(0, 400), min_size=1, max_size=8), st.floats(0.02, 150))
def test_tail_matches_the_closed_form_for_double_eigenvalues(exponents, multiple):
    """Pairs of equal eigenvalues give a sum of exponentials, whose tail is a partial fraction."""
    values = [0.97**k for k in exponents]
    x = multiple * 2 * sum(values)
    with mpmath.workdps(80):
        exact = sum(
            mpmath.exp(-x / (2 * mpmath.mpf(a))) * mpmath.fprod(a / (mpmath.mpf(a) - b) for b in values if b != a)
            for a in values
        )
    assert law(values, [2] * len(values)).tail(x) == pytest.approx(max(float(exact), 1e-300), rel=1e-7, abs=0)


@pytest.mark.parametrize(("x", "p"), [(3, 0.1638238039), (12, 2.127572e-5), (100, 1.288168e-43)])
def test_known_tails_of_the_poisson_kernel(x, p):
    assert law(0.5 ** np.arange(1, 60), [2] * 59).tail(x) == pytest.approx(p, rel=1e-6, abs=0)


@pytest.mark.parametrize("z", [-2, 0, 3, 10, 25])
def test_stand_ins_for_the_unlisted_eigenvalues_keep_the_tail(z):
    values = 0.998 ** np.arange(20_000)
    sums = (values ** np.arange(1, 7)[:, None]).sum(axis=1)
    whole, short = NullLaw(Spectrum.of(values)), NullLaw(Spectrum.of(values[:400], power_sums=sums))
    x = whole.mean + z * whole.sd
    assert short.tail(x) == pytest.approx(whole.tail(x), rel=1e-6 if z <= 3 else 1e-3, abs=0)


def test_a_p_value_is_never_0_or_above_1():
    assert law([1, 0.5], [1, 3]).tail(1e9) == 1e-300
    assert law([1, 0.5], [1, 3]).tail(0) == 1


def test_density_critical_value_and_approximations_for_a_chi_square():
    chi, x = law([2], [5]), np.array([1.0, 8, 30])
    assert chi.density(x) == pytest.approx(stats.chi2.pdf(x, 5, scale=2))
    assert chi.satterthwaite_density(x) == pytest.approx(stats.chi2.pdf(x, 5, scale=2))
    assert chi.critical_value(0.01) == pytest.approx(2 * stats.chi2.isf(0.01, 5))
    assert chi.satterthwaite_tail(30) == pytest.approx(stats.chi2.sf(15, 5))
    assert chi.normal_tail(30) == pytest.approx(stats.norm.sf(30, 10, 40**0.5))


@pytest.mark.parametrize("dof", [1, 3, 40, 20_000])
def test_the_lower_edge_leaves_out_little_of_the_law(dof):
    assert 1e-4 < stats.chi2.cdf(law([2.0], [dof]).lower_edge(), dof, scale=2) < 0.0025


def cauchy_combination(p_values):
    law = SimpleNamespace(tail=lambda negative_p: -negative_p)
    return Evidence({k: Look(-p, law) for k, p in enumerate(p_values)}).p_value


def test_cauchy_combination():
    p = np.array([0.01, 0.2, 0.7])
    assert cauchy_combination(p) == pytest.approx(stats.cauchy.sf(stats.cauchy.isf(p).mean()))
    assert cauchy_combination(np.array([1e-200, 0.5])) == pytest.approx(2e-200, rel=1e-9, abs=0)
    assert cauchy_combination(np.array([1e-6, 1.0])) < 1e-5


def test_a_simulated_p_value_counts_ties_and_the_data():
    evidence = Evidence.simulated("ab", np.array([2.0, 9]), np.array([[1.0, 1], [2, 2], [3, 3]]))
    assert [look.p_value for look in evidence.looks.values()] == [3 / 4, 1 / 4]


def test_the_smallest_p_value_is_exactly_uniform_over_exchangeable_rows(rng):
    rows = rng.chisquare(3, (40, 5))
    p = [Evidence.simulated(range(rows.shape[1]), rows[k], np.delete(rows, k, 0)).p_value for k in range(40)]
    assert sorted(p) == pytest.approx(np.arange(1, 41) / 40)
