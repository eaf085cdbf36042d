"""Each number against a dense calculation, an enumeration or a simulation."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

import qdcore
from benchmarks.groups import interval_misses, split_p_values
from qdcore.analyses.groups import analyse_groups
from qdcore.foundation.pairs import Effort
from qdcore.foundation.work import stream
from qdcore.groups.intake import as_groups
from qdcore.groups.permutation import permuted_statistics, relabellings
from qdcore.groups.study import GroupStudy
from qdcore.groups.tabled import tabled_forms
from qdcore.inference.options import Computation
from tests import dense


def labelled(*sizes):
    return np.repeat(np.arange(len(sizes)), sizes)


def matrix(data, h):
    data = dense.column(data)
    white = data @ np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(data.T, bias=True)))).T
    return dense.normal_kernel(h)(white, white)


def statistic(kernel, labels):
    """sum n_g d_K(F_g, F)"""
    gaps = [((labels == g) / np.sum(labels == g) - 1 / len(labels), np.sum(labels == g)) for g in np.unique(labels)]
    return sum(size * gap @ kernel @ gap for gap, size in gaps)


def permuted(study, stops, replicates):
    forms = study.kernel.forms(stops, study.groups.sizes)
    return permuted_statistics([forms], study.groups.table, replicates, Effort())


def unbiased_dof(kernel):
    """From the U-centred matrix."""
    n, off = len(kernel), kernel - np.diag(np.diag(kernel))
    rows = off.sum(axis=0) / (n - 2)
    centred = off - rows - rows[:, None] + off.sum() / ((n - 1) * (n - 2))
    np.fill_diagonal(centred, 0)
    return (kernel[0, 0] - off.sum() / (n * (n - 1))) ** 2 / ((centred**2).sum() / (n * (n - 3)))


@pytest.mark.parametrize(
    ("dimension", "sizes", "digits"), [(1, (30, 50), 9), (1, (20, 200), 1), (3, (25, 40, 35), 9), (2, (60, 380), 9)]
)
def test_the_statistic_dof_and_spectrum_match_dense_calculations(rng, dimension, sizes, digits):
    labels = labelled(*sizes)
    data = (rng.gamma(3, size=(len(labels), dimension)) + 0.3 * labels[:, None]).round(digits)
    found = qdcore.compare_groups(data, labels, replicates=19)
    assert found.dof_range == pytest.approx((max(dimension * (dimension + 1) / 2, dimension + 0.5), len(labels) / 5))
    for stop in found.assessments[::6]:
        kernel, centring = matrix(data, stop.bandwidth), np.eye(len(labels)) - 1 / len(labels)
        eigenvalues = np.linalg.eigvalsh(centring @ kernel @ centring)[::-1] / len(labels)
        assert stop.statistic == pytest.approx(statistic(kernel, labels), rel=1e-6)
        assert stop.dof == pytest.approx(unbiased_dof(kernel), rel=1e-7)
        assert stop.eigenvalues[:4] == pytest.approx(eigenvalues[:4], rel=1e-7)


@pytest.mark.parametrize("draw", ["normal", "standard_cauchy"])
def test_the_dof_from_a_subsample_is_close_to_that_of_all_the_rows(rng, draw):
    data = getattr(rng, draw)(size=(1500, 2))
    study = GroupStudy(as_groups(data, labelled(700, 800)), Computation())
    assert not study.kernel.matrix.whole
    for h in study.stops[::6]:
        assert study.kernel.dof(h) == pytest.approx(unbiased_dof(matrix(data, h)), rel=0.1)


@pytest.mark.parametrize("rows", [90, 2400])
def test_the_blocked_products_give_the_statistic_in_either_precision(rng, rows):
    study = GroupStudy(as_groups(rng.normal(size=(rows, 2)), labelled(10, 30, rows - 40)), Computation())
    stops = study.kernel.nearest(3), study.kernel.nearest(rows / 5)
    found = permuted(study, stops, 19)
    assert found[0] == pytest.approx([study.statistic(h) for h in stops], rel=1e-5)


@pytest.mark.parametrize(("sizes", "repeated"), [((520, 520), 0), ((1050, 33), 60), ((7, 1000), 3)])
def test_the_tables_give_each_relabellings_statistic(rng, sizes, repeated):
    data = rng.standard_t(4, size=(sum(sizes), 3))
    data[:repeated] = data[rng.integers(-20, 0, repeated)]
    study = GroupStudy(as_groups(data, labelled(*sizes)), Computation())
    groups, forms = study.groups, study.kernel.forms(study.stops, study.groups.sizes)
    assert forms.func is tabled_forms
    tables = np.array(list(itertools.islice(relabellings(groups.table, stream(0, 0)), 10)))
    tables[0] = groups.table
    gaps = tables @ (np.array([1, -1]) / groups.sizes)
    squared = cdist(study.kernel.points, study.kernel.points, "sqeuclidean")
    expected = [((gaps @ np.exp(-squared / (2 * h**2))) * gaps).sum(axis=1) for h in study.stops]
    assert pytest.approx(np.array(expected) * np.prod(sizes) / len(data), rel=1e-5) == permuted(study, study.stops, 9).T


def test_the_permutation_p_value_matches_every_split_enumerated():
    data, labels = np.array([0.0, 0, 1, 3, 1, 1, 2, 3, 3, 5]), labelled(4, 6)
    found = qdcore.compare_groups(data, labels, dof=2, replicates=9999)
    kernel = matrix(data, found.assessments[0].bandwidth)
    splits = [statistic(kernel, np.isin(range(10), each)) for each in itertools.combinations(range(10), 4)]
    assert found.p_value == pytest.approx(np.mean(np.array(splits) >= splits[0] - 1e-12), abs=0.015)


@pytest.mark.parametrize("scale", [1, 50])
def test_relabellings_keep_the_margins_and_are_hypergeometric(rng, scale):
    table = scale * np.array([[3, 0, 1], [1, 4, 2], [0, 2, 5]])
    drawn = np.array(list(itertools.islice(relabellings(table, rng), 3000)))
    assert (drawn.sum(axis=1) == table.sum(axis=0)).all()
    assert (drawn.sum(axis=2) == table.sum(axis=1)).all()
    law = stats.hypergeom(table.sum(), table[1].sum(), table[:, 1].sum())
    assert drawn[:, 1, 1].mean() == pytest.approx(law.mean(), abs=0.06 * law.std())
    assert drawn[:, 1, 1].var() == pytest.approx(law.var(), rel=0.08)


def test_on_two_values_the_spectral_p_value_is_pearsons():
    table = np.array([[4100, 5900], [3950, 6050], [2050, 2950]])
    found = qdcore.compare_groups([0, 1] * 3, labelled(2, 2, 2), counts=table.ravel(), method="spectral")
    assert found.dof_range == (1, 1)
    assert found.p_value == pytest.approx(stats.chi2_contingency(table).pvalue, rel=1e-3)


def test_the_null_law_has_the_mean_and_variance_of_the_permutations(rng):
    study = GroupStudy(as_groups(rng.standard_t(3, size=(400, 2)), labelled(45, 355)), Computation("spectral"))
    stops = study.stops[::6]
    for h, simulated in zip(stops, permuted(study, stops, 12000).T, strict=True):
        assert study.null_law(h).mean == pytest.approx(simulated.mean(), rel=0.025)
        assert study.null_law(h).sd == pytest.approx(simulated.std(), rel=0.05)


@pytest.mark.parametrize(
    "cell", [("normal, rounded to 0.5 sd", (20, 200), "permutation"), ("normal, D = 4", (50, 50, 50), "spectral")]
)
def test_random_splits_hold_the_level(cell):
    p_values = np.array(list(split_p_values(*cell, 500)))
    assert stats.binomtest(int((p_values <= 0.05).sum()), 500, 0.05).pvalue > 0.003


def test_the_effect_size_matches_a_dense_calculation(rng):
    labels = labelled(30, 50, 20)
    data = rng.normal(size=100) + labels
    found = qdcore.compare_groups(data, labels, dof=5, replicates=19)
    kernel, members = matrix(data, found.assessments[0].bandwidth), np.eye(3)[labels]
    off, shares = 1 - np.eye(100), members.mean(axis=0)
    products = members.T @ (kernel * off) @ members / (members.T @ off @ members)
    pairs = list(itertools.combinations(range(3), 2))
    gaps = [products[g, g] + products[h, h] - 2 * products[g, h] for g, h in pairs]
    mean_gap = np.average(gaps, weights=[shares[g] * shares[h] for g, h in pairs])
    assert found.effect.percent == pytest.approx(100 * np.sqrt(mean_gap / (shares @ products @ shares)))


def test_the_effect_interval_covers():
    assert stats.binomtest(sum(interval_misses(1, (40, 60), 1.0, 150)), 150, 0.05).pvalue > 0.003


def test_pairs_are_their_own_tests_adjusted_by_holm(rng):
    labels = labelled(30, 30, 30)
    data = rng.normal(size=90) + 2 * (labels == 2)
    pairs = qdcore.compare_groups(data, labels).pairs
    alone = [qdcore.compare_groups(data[labels != g], labels[labels != g]).p_value for g in (2, 1, 0)]
    assert [each.groups for each in pairs] == [("0", "1"), ("0", "2"), ("1", "2")]
    assert [each.unadjusted_p_value for each in pairs] == alone
    assert alone[1:] == [0.001, 0.001]
    assert [each.p_value for each in pairs] == pytest.approx([alone[0], 0.003, 0.003])


def test_the_drawn_curves_are_each_groups_smoothed_density(rng):
    data, labels = rng.normal(size=(80, 2)) * [5, 1], labelled(30, 50)
    analysis = analyse_groups(data, labels, None, Computation(replicates=19), None, None)
    h = analysis.study.stops[6]
    drawn = analysis.smoother((0,)).densities(h)
    expected = stats.norm.pdf(
        drawn.axes[0][:, None], data[:30, 0], drawn.bandwidth * data[:, 0].std() / np.sqrt(2)
    ).mean(axis=1)
    assert drawn.heights["0"] == pytest.approx(expected, abs=1e-6)
    drawn = analysis.smoother((0, 1)).densities(h)
    point = [drawn.axes[0][15], drawn.axes[1][25]]
    expected = stats.multivariate_normal(point, np.cov(data.T, bias=True) * h**2 / 2).pdf(data[30:]).mean()
    assert drawn.heights["1"][25, 15] == pytest.approx(expected)


@given(st.integers(0, 10**6), st.integers(1, 2), st.lists(st.integers(3, 12), min_size=2, max_size=3), st.booleans())
def test_row_order_names_and_frequency_tables_change_nothing(seed, dimension, sizes, tied):
    rng, labels = np.random.default_rng(seed), labelled(*sizes)
    data, counts = rng.normal(size=(len(labels), dimension)).round(1 if tied else 9), rng.integers(1, 3, len(labels))
    order = rng.permutation(np.repeat(np.arange(len(labels)), counts))
    first = qdcore.compare_groups(data, labels, counts=counts, replicates=19)
    second = qdcore.compare_groups(data[order], 9 - labels[order], replicates=19)
    assert (first.assessments, first.p_value, first.effect) == (second.assessments, second.p_value, second.effect)
    assert sorted(each.p_value for each in first.pairs) == sorted(each.p_value for each in second.pairs)
    assert 0 < first.p_value <= 1
    assert first.effect.low <= first.effect.percent <= first.effect.high


def test_units_and_an_executor_change_nothing(rng):
    data, labels, seen = rng.normal(size=(60, 2)), labelled(25, 35), []
    found = qdcore.compare_groups(data, labels)
    with ThreadPoolExecutor(2) as pool:
        assert qdcore.compare_groups(data, labels, executor=pool, progress=seen.append) == found
    assert seen == sorted(seen)
    assert seen[-1] == 1
    assert qdcore.compare_groups(data * [1e6, 1e-3] + 7, labels).p_value == found.p_value
