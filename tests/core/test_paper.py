"""The paper's statements and figures, computed by the general machinery."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import qdcore
from qdcore.diagnosis.overlays import Overlays
from qdcore.inference.study import Study
from qdcore.spectra.centring import centred_matrix
from qdcore.spectra.empirical import empirical_eigenvalues, kernel_sums
from qdcore.spectra.laws import NullLaw
from qdcore.spectra.normal import centred_traces, hermite_rule, normal_spectrum
from qdcore.spectra.spectrum import Spectrum
from tests import dense

SEEDS = st.integers(0, 10**6)
UNIT = {"low": 0, "high": 1}
ANGLES = np.linspace(0.1, 6, 40) ** 0.99


@pytest.mark.parametrize(
    ("dimension", "dof", "null_dof"), [(1, 2.4324, 2.3561), (4, 37.4543, 63.6606), (10, 3594.73, 5672.54)]
)
def test_known_dof_of_the_fitted_normal(rng, dimension, dof, null_dof):
    result = qdcore.assess(rng.normal(size=(150, dimension)), bandwidth=1, replicates=19)
    assert (result.dof, result.null_dof) == pytest.approx((dof, null_dof), rel=2e-5)


def test_known_eigenvalues_of_the_fitted_normal(rng):
    unit_diagonal = qdcore.assess(rng.normal(size=50), bandwidth=1).eigenvalues[:4] * np.sqrt(2 * np.pi)
    assert unit_diagonal == pytest.approx([0.07427484, 0.04481043, 0.00841907, 0.00458684], abs=1e-8)


def test_theorem_3_as_corrected():
    nodes, weights = dense.normal_nodes(400, reach=10)
    values = np.linalg.eigvalsh(dense.normal_kernel(1)(nodes, nodes) * np.sqrt(np.outer(weights, weights)))[::-1]
    eigenvalues, z, rule = hermite_rule(1.0)
    assert eigenvalues[0] / np.sqrt(2 * np.pi) == pytest.approx(0.2465599, abs=1e-7)
    assert eigenvalues[:8] / np.sqrt(2 * np.pi) == pytest.approx(values[:8])
    assert ((rule @ z) ** 2).sum() == pytest.approx(1)  # Lemma A.2: z has norm 1 in an orthonormal basis.


@pytest.mark.parametrize(("mean", "covariance"), list(itertools.product([False, True], repeat=2)))
@pytest.mark.parametrize(("dimension", "side", "h"), [(1, 700, 0.06), (2, 34, 0.8)])
def test_the_exact_normal_spectrum_matches_quadrature(dimension, side, h, mean, covariance):
    nodes, weights = dense.normal_nodes(side, dimension, reach=6.5)
    axes = list(dense.column(nodes).T)
    scores = axes * mean + [a * b for a, b in itertools.combinations_with_replacement(axes, 2)] * covariance
    values = dense.eigenvalues(dense.normal_kernel(h), nodes, weights, scores) * (2 * np.pi * h * h) ** (dimension / 2)
    spectrum = normal_spectrum(h, dimension, mean=mean, covariance=covariance)
    assert spectrum.leading(15) == pytest.approx(values[:15], rel=1e-5)
    assert spectrum.dof == pytest.approx(dense.dof(values), rel=1e-5)


@given(st.integers(1, 50), st.floats(-5, 1))
def test_lemma_1_the_spectrum_sums_to_the_closed_form_traces(dimension, log_h):
    h = max(10**log_h, 2e-15 ** (1 / dimension) * 2)
    spectrum, (first, second) = normal_spectrum(h, dimension), centred_traces(h, dimension)
    assert spectrum.trace == pytest.approx(first, rel=1e-8)
    assert spectrum.values**2 @ spectrum.multiplicities == pytest.approx(second, rel=1e-7, abs=0)


@given(st.integers(1, 12), st.floats(1.1, 1e5))
def test_dof_to_bandwidth_and_back(dimension, multiple):
    study = Study.of(np.random.default_rng(0).normal(size=(40, dimension)))
    r = study.bandwidth(dimension * multiple) ** 2
    first = 1 - (r / (r + 2)) ** (dimension / 2)
    second = (r / (r + 4)) ** (dimension / 2) - 2 * (r * r / (r + 1) / (r + 3)) ** (dimension / 2) + (1 - first) ** 2
    assert first**2 / second == pytest.approx(dimension * multiple, rel=1e-6)


@given(SEEDS, st.sampled_from(["normal", "epanechnikov", "poisson", "cramer-von-mises"]), st.floats(3, 12))
def test_proposition_1_the_distance_is_the_squared_gap_between_the_smoothed_curves(seed, kernel, dof):
    x = np.random.default_rng(seed).gamma(3, size=40)
    study = Study.of(x, "lognormal", kernel)
    bandwidth, distance = study.nearest(dof), study.distance
    grid = np.linspace(0, 2 * np.pi, 2001) if kernel == "poisson" else np.linspace(-9, 9, 6001)
    data = distance.kernel.root(grid[:, None], distance.coordinates(x[:, None]), bandwidth).mean(axis=1)
    measure = {"poisson": 1 / (2 * np.pi), "cramer-von-mises": stats.norm.pdf(grid)}.get(kernel, 1)
    integral = integrate.trapezoid(measure * (data - distance.smoothed_model(grid[:, None], bandwidth)) ** 2, grid)
    rel = 0.01 if kernel == "cramer-von-mises" else 1e-4  # The trapezoid rule is rough on a staircase.
    assert study.assess(bandwidth).distance_v == pytest.approx(integral, rel=rel)


@pytest.mark.parametrize("columns", [["eruption_min"], ["eruption_min", "waiting_min"]])
def test_proposition_1_holds_for_the_overlay_as_drawn(columns):
    study = Study.of(qdcore.load_example("old_faithful")[columns])
    bandwidth = study.bandwidth(25)
    drawn = Overlays(study).at(bandwidth, (0, 1)[: len(columns)])
    cell = np.diff(drawn.axis)[0] * (np.diff(drawn.values)[0] if len(columns) == 2 else 1)
    volume = np.sqrt(np.linalg.det(study.distance.whitening.covariance))
    assert ((drawn.data - drawn.model) ** 2).sum() * cell * volume == pytest.approx(
        study.assess(bandwidth).distance_v, rel=0.005
    )


@given(SEEDS, st.floats(0.2, 3))
def test_proposition_2_v_and_u_are_means_of_the_centred_kernel(seed, h):
    x = np.random.default_rng(seed).standard_t(4, 30)
    result = qdcore.assess(x, params={"mean": 0, "sd": 1}, bandwidth=h)
    expected = dense.statistics(dense.normal_kernel(h), x, *dense.normal_nodes(300, reach=8))
    assert (result.statistic, result.distance_u) == pytest.approx(expected, rel=1e-7, abs=1e-12)
    assert result.distance_v == pytest.approx(result.statistic / 30)


@given(SEEDS, st.floats(0.3, 2))
def test_proposition_3_the_score_centred_kernel_is_orthogonal_to_1_and_the_scores(seed, h):
    study = Study.of(np.random.default_rng(seed).gamma(2, size=40), "gamma")
    nodes = study.distance.nodes(h)
    matrix = centred_matrix(study.distance.kernel.matrix(nodes.points, nodes.points, h), nodes.weights, nodes.scores)
    x = stats.gamma.ppf(stats.norm.cdf(nodes.points[:, 0]), study.fit.params["shape"])
    extended = np.sqrt(nodes.weights)[:, None] * np.column_stack([x**0, x, np.log(x)])
    assert np.abs(matrix @ extended).max() < 1e-6 * np.abs(matrix).max()
    assert np.abs(matrix @ (np.sqrt(nodes.weights) * x**2)).max() > np.abs(matrix).max()


@pytest.mark.parametrize("kernel", ["cramer-von-mises", lambda u, v: 1 - stats.norm.cdf(np.maximum(u, v))])
def test_cramer_von_mises_traces(kernel):
    study = Study.of(ANGLES / 7, "uniform", kernel, params=UNIT)
    spectrum = study.null_spectrum(study.bandwidth())
    assert spectrum.trace == pytest.approx(1 / 6, rel=1e-4)
    assert spectrum.trace / spectrum.pearson_scale == pytest.approx(1 / 90, rel=1e-4)
    assert study.scan().dof_range == pytest.approx((2.5, 2.5), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "params", "point"), [("uniform", UNIT, 0.4614), ("normal", {}, 0.126), ("exponential", {}, 0.221)]
)
def test_cramer_von_mises_five_percent_points(model, params, point):
    study = Study.of(ANGLES / 7, model, "cramer-von-mises", params=params)
    assert NullLaw(study.null_spectrum(study.bandwidth())).critical_value(0.05) == pytest.approx(point, abs=6e-4)


@pytest.mark.parametrize("scale", ["model", "data"])
@pytest.mark.parametrize("rho", [0.1, 0.5, 0.9])
def test_proposition_4_and_lemma_2(rho, scale):
    result = qdcore.assess(ANGLES, "circular-uniform", bandwidth=rho, scale=scale)
    assert result.dof == pytest.approx(2 * (1 + rho) / (1 - rho), rel=1e-5)
    assert result.pearson_scale == pytest.approx((1 + rho) / rho, rel=1e-5)
    k = np.arange(1, 400)
    series = 2 * rho**k @ np.abs(np.exp(1j * np.outer(k, ANGLES)).sum(axis=1)) ** 2 / len(ANGLES)  # (3.7)
    assert result.statistic == pytest.approx(series, rel=1e-5, abs=1e-7)


def test_the_skewness_ratio_tends_to_four_thirds():
    study = Study.of(ANGLES, "circular-uniform")
    for rho in (0.3, 0.9):
        assert study.assess(rho).skewness_ratio == pytest.approx((1 + rho) ** 2 / (1 + rho + rho**2))
    limit = study.null_spectrum(0.9999)
    assert [limit.cumulant_ratio(r) for r in (3, 4, 5)] == pytest.approx([4 / 3, 2, 16 / 5], rel=1e-4)


@given(st.lists(st.floats(1e-3, 1), min_size=1, max_size=30))
def test_lemmas_6_and_7(values):
    spectrum = Spectrum.of(np.array(values))
    assert np.diff([spectrum.normed_sum(r) for r in range(2, 8)]).max() <= 1e-12
    assert min(spectrum.cumulant_ratio(r) for r in range(3, 8)) >= 1 - 1e-12


def test_lemma_5_against_the_cumulants_of_each_term():
    values = np.array([3.0, 1, 1, 0.2])
    _, variance, skew, kurtosis = np.array([stats.chi2.stats(1, scale=v, moments="mvsk") for v in values]).T
    spectrum = Spectrum.of(values)
    assert spectrum.cumulant(3) == pytest.approx(skew @ variance**1.5 / variance.sum() ** 1.5)
    assert spectrum.cumulant(4) == pytest.approx(kurtosis @ variance**2 / variance.sum() ** 2)


def test_the_u_statistic_has_its_own_law(rng):
    """Section 4.2: sqrt(n (n - 1)) U_n is sum lambda (Z^2 - 1)."""
    result = qdcore.assess(rng.normal(0.15, size=200), params={"mean": 0, "sd": 1}, dof=4)
    draws = (rng.chisquare(1, (200_000, 40)) - 1) @ result.eigenvalues[:40]
    assert result.p_value_u == pytest.approx(np.mean(draws > np.sqrt(200 * 199) * result.distance_u), abs=0.004)


def test_empirical_traces_and_spectrum_are_those_of_the_doubly_centred_matrix(rng):
    kernel, points, counts = Study.of(ANGLES).distance.kernel, rng.normal(size=(6, 2)), np.array([1.0, 2, 1, 1, 3, 1])
    rows = np.repeat(points, counts.astype(int), axis=0)
    matrix, centring = kernel.matrix(rows, rows, 0.9), np.eye(9) - 1 / 9
    values = np.linalg.eigvalsh(centring @ matrix @ centring / 9)[::-1]  # (3.4)
    sums = kernel_sums(kernel, points, counts, 0.9)
    assert sums.traces() == pytest.approx((values.sum(), values @ values))
    assert empirical_eigenvalues(kernel, points, counts, 0.9) == pytest.approx(values[:5])
    i, j, k, m = np.array(list(itertools.permutations(range(9), 4))).T
    square = np.mean(matrix[i, j] * (matrix[i, j] - 2 * matrix[i, k] + matrix[k, m]))
    assert sums.unbiased_traces() == pytest.approx((1 - matrix[i, j].mean(), square))
