"""Each way of pairing a kernel with a model, against a dense calculation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import qdcore
from benchmarks.cells import Cell
from qdcore.distances.blended import BlendDistance
from qdcore.inference.study import Study
from qdcore.kernels import KERNELS
from qdcore.spectra.laws import NullLaw
from qdcore.spectra.spectrum import Spectrum
from tests import dense

FAMILIES = {
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "t": stats.t,
    "logistic": stats.logistic,
    "laplace": stats.laplace,
    "gumbel": stats.gumbel_r,
    "beta": stats.beta,
}
COUNTS = {
    "poisson": lambda k, mean: stats.poisson.logpmf(k, mean),
    "negative-binomial": lambda k, mean, size: stats.nbinom.logpmf(k, size, size / (size + mean)),
    "zero-inflated-poisson": lambda k, rate, zeros: np.log(zeros * (k == 0) + (1 - zeros) * stats.poisson.pmf(k, rate)),
}
LINE_KERNELS = {"normal": dense.normal_kernel, "epanechnikov": dense.epanechnikov_kernel}


def drawn(model, n=300):
    return Cell(model).draw(n, np.random.default_rng(1))[:, 0]


def check(result, kernel, points, nodes, weights, scores, rel):
    values = dense.eigenvalues(kernel, nodes, weights, scores)
    statistic, u = dense.statistics(kernel, points, nodes, weights)
    assert result.statistic == pytest.approx(statistic, rel=rel)
    assert result.distance_u == pytest.approx(u, abs=rel * statistic / len(points))
    assert result.dof == pytest.approx(dense.dof(dense.eigenvalues(kernel, nodes, weights)), rel=rel)
    assert result.null_dof == pytest.approx(dense.dof(values), rel=rel)
    assert result.eigenvalues[:2] == pytest.approx(values[:2], rel=rel)
    assert result.p_values["spectral"] == pytest.approx(NullLaw(Spectrum.of(values)).tail(statistic), rel=4 * rel)


def continuous(model, params, size=700):
    """The fitted SciPy distribution, and nodes in normal scores with their values, weights and scores."""
    family, (z, weights) = FAMILIES[model], dense.normal_nodes(size, reach=6.5)
    fitted = family(*params.values())
    x = fitted.ppf(stats.norm.cdf(z))
    return fitted, z, x, weights, dense.numerical_scores(lambda *p: family(*p).logpdf(x), list(params.values()))


@pytest.mark.parametrize("dof", [1.5, 6, 50])
@pytest.mark.parametrize("model", FAMILIES)
def test_the_normal_kernel_on_normal_scores(model, dof):
    x = drawn(model)
    result = qdcore.assess(x, model, dof=dof)
    fitted, z, _, weights, scores = continuous(model, result.params)
    rel = 3e-3 if dof == 50 or model == "laplace" else 1e-4  # Laplace's score jumps, which blunts both rules.
    check(result, dense.normal_kernel(result.bandwidth), stats.norm.ppf(fitted.cdf(x)), z, weights, scores, rel)


@pytest.mark.parametrize("dof", [2, 12])
@pytest.mark.parametrize(("kernel", "scale"), [("normal", "data"), ("epanechnikov", "data"), ("epanechnikov", "model")])
@pytest.mark.parametrize("model", ["gamma", "logistic"])
def test_numerical_integration_on_the_line(model, kernel, scale, dof):
    x = drawn(model)
    result = qdcore.assess(x, model, kernel, dof, scale=scale)
    fitted, z, values, weights, scores = continuous(model, result.params)
    points, nodes = (x / fitted.std(), values / fitted.std()) if scale == "data" else (stats.norm.ppf(fitted.cdf(x)), z)
    check(result, LINE_KERNELS[kernel](result.bandwidth), points, nodes, weights, scores, 1e-3)


@pytest.mark.parametrize("scale", ["model", "data"])
def test_the_poisson_kernel_on_an_interval(scale):
    x = drawn("beta")
    result = qdcore.assess(x, "beta", "poisson", 10, scale=scale)
    fitted, _, values, weights, scores = continuous("beta", result.params)
    turn = fitted.cdf if scale == "model" else np.asarray
    kernel = dense.poisson_kernel(result.bandwidth)
    check(result, kernel, 2 * np.pi * turn(x), 2 * np.pi * turn(values), weights, scores, 1e-3)


@pytest.mark.parametrize("scale", ["model", "data"])
@pytest.mark.parametrize("model", ["von-mises", "wrapped-cauchy"])
def test_the_poisson_kernel_on_the_circle(model, scale):
    x = drawn(model)
    result = qdcore.assess(x, model, dof=8, scale=scale)
    family = stats.vonmises if model == "von-mises" else stats.wrapcauchy
    mean, concentration = result.params.values()
    nodes = (np.arange(600) + 0.5) * 2 * np.pi / 600

    def log_density(shift, shape):
        return family.logpdf((nodes - shift) % (2 * np.pi), shape)

    def turn(offsets):
        return 2 * np.pi * family.cdf(offsets, concentration) if scale == "model" else offsets

    weights, scores = (
        special.softmax(log_density(0, concentration)),
        dense.numerical_scores(log_density, [0, concentration]),
    )
    check(
        result,
        dense.poisson_kernel(result.bandwidth),
        turn((x - mean) % (2 * np.pi)),
        turn(nodes),
        weights,
        scores,
        1e-3,
    )


def test_anderson_darling_with_a_fitted_normal():
    x = drawn("normal")
    result = qdcore.assess(x, kernel="anderson-darling")
    known = dict(zip(("loc", "scale"), result.params.values(), strict=True))
    assert result.statistic == pytest.approx(
        stats.goodness_of_fit(stats.norm, x, known_params=known, n_mc_samples=1).statistic
    )
    study = Study.of(x, kernel="anderson-darling")
    assert NullLaw(study.null_spectrum(0)).critical_value(0.05) == pytest.approx(0.752, abs=0.001)  # Stephens's table


@pytest.mark.parametrize(("kernel", "scale"), [("identity", None), ("normal", "model"), ("normal", "data")])
@pytest.mark.parametrize("model", COUNTS)
def test_counts(model, kernel, scale):
    x, k = drawn(model), np.arange(60.0 if model == "negative-binomial" else 20.0)
    result = qdcore.assess(x, model, kernel, scale=scale)
    params = list(result.params.values())
    weights, scores = (
        special.softmax(COUNTS[model](k, *params)),
        dense.numerical_scores(lambda *p: COUNTS[model](k, *p), params),
    )
    if kernel == "identity":
        check(result, lambda a, b: 1.0 * np.equal.outer(a, b), x, k, weights, scores, 1e-6)
        return
    nodes = (
        stats.norm.ppf(np.cumsum(weights) - weights / 2)
        if scale == "model"
        else k / np.sqrt(np.cov(k, aweights=weights, ddof=0))
    )
    check(result, dense.normal_kernel(result.bandwidth), nodes[x.astype(int)], nodes, weights, scores, 1e-5)


def test_the_identity_kernel_on_a_long_support(rng):
    x, k = rng.poisson(2500, 400), np.arange(2150.0, 2850)
    result = qdcore.assess(x, "poisson", "identity")
    weights = special.softmax(stats.poisson.logpmf(k, x.mean()))
    check(result, lambda a, b: 1.0 * np.equal.outer(a, b), x, k, weights, [k - x.mean()], 1e-4)


def test_pearson_on_a_specified_continuous_model_is_the_chi_square_test(rng):
    x = rng.normal(size=200)
    result = qdcore.assess(x, kernel="pearson", dof=9, params={"mean": 0, "sd": 1})
    expected = stats.chisquare(np.histogram(stats.norm.cdf(x), 10, (0, 1))[0])
    assert (result.statistic, result.p_value) == pytest.approx(tuple(expected))


def test_pearson_with_fitted_parameters_has_the_chernoff_lehmann_eigenvalues(rng):
    edges = stats.norm.ppf(np.linspace(1e-300, 1 - 1e-16, 7))
    kept = [6 * (np.diff(stats.norm.pdf(edges)) ** 2).sum(), 3 * (np.diff(edges * stats.norm.pdf(edges)) ** 2).sum()]
    result = qdcore.assess(rng.normal(size=200), kernel="pearson", dof=5)
    assert result.eigenvalues == pytest.approx([1, 1, 1, 1 - kept[1], 1 - kept[0]], rel=1e-6)


def test_pearson_pools_counts_into_the_number_of_cells_asked_for():
    x = np.repeat(np.arange(5), [109, 65, 22, 3, 1])
    result = qdcore.assess(x, "poisson", "pearson", 2)
    expected = 200 * np.append(stats.poisson.pmf([0, 1], 0.61), stats.poisson.sf(1, 0.61))
    assert result.statistic == pytest.approx(stats.chisquare([109, 65, 26], expected).statistic)
    assert result.eigenvalues[0] == 1
    assert 0 < result.eigenvalues[1] < 1


def test_partly_fitted_categories_lose_one_dof_each():
    params = {"probabilities": {"a": 0.5, "b": 0.2, "c": None, "d": None}}
    result = qdcore.assess(list("abcd"), "categorical", counts=[44, 26, 20, 10], params=params)
    expected = stats.chisquare([44, 26, 20, 10], [50, 20, 20, 10], ddof=1)
    assert (result.statistic, result.p_value) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("dof", [2, 8, 40])
def test_a_mixture_on_the_line(dof):
    x = drawn("normal-mixture")
    result = qdcore.assess(x, "normal-mixture", dof=dof, params={"components": 2})
    nodes = np.linspace(-7, 12, 900)

    def log_density(weight, first, second, narrow, wide):
        return np.log(
            weight * stats.norm.pdf(nodes, first, narrow) + (1 - weight) * stats.norm.pdf(nodes, second, wide)
        )

    params = [result.params["weights"][0], *result.params["means"], *result.params["sds"]]
    weights, scores = special.softmax(log_density(*params)), dense.numerical_scores(log_density, params)
    check(
        result,
        dense.normal_kernel(result.bandwidth),
        x / x.std(),
        nodes / x.std(),
        weights,
        scores,
        0.01 if dof == 40 else 1e-3,
    )


@pytest.mark.parametrize("dof", [3, 9, 25])
def test_a_mixture_in_the_plane(dof):
    data = qdcore.load_example("old_faithful").to_numpy()
    root = np.linalg.cholesky(np.cov(data.T, ddof=0))
    x = np.linalg.solve(root, (data - data.mean(axis=0)).T).T
    result = qdcore.assess(x, "normal-mixture", dof=dof)
    nodes = np.stack(np.meshgrid(np.linspace(-2.4, 2.6, 40), np.linspace(-5, 5, 44)), axis=-1).reshape(-1, 2)
    fitted = list(zip(*(result.params[name] for name in ("weights", "means", "covs")), strict=True))
    parts = np.array([weight * stats.multivariate_normal.pdf(nodes, mean, cov) for weight, mean, cov in fitted])
    a, b = nodes.T
    scores = [part / parts.sum(axis=0) * term for part in parts for term in (a**0, a, b, a * a, a * b, b * b)][1:]
    weights = parts.sum(axis=0) / parts.sum()
    check(result, dense.normal_kernel(result.bandwidth), x, nodes, weights, scores, 0.03)


@pytest.mark.parametrize("dof", [4, 15])
def test_the_t_model_in_the_plane(rng, dof):
    x = stats.multivariate_t.rvs([0, 0], df=6, size=600, random_state=rng)
    result = qdcore.assess(x, "t", dof=dof)
    df, location, scatter = result.params.values()
    line = np.linspace(-3.4, 3.4, 44)  # Stretched by sinh, to reach the tails.
    nodes = np.sinh(np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2))
    weights = stats.multivariate_t.pdf(nodes, [0, 0], df=df) * np.sqrt(1 + nodes**2).prod(axis=1)
    (a, b), spread = nodes.T, df + (nodes**2).sum(axis=1)
    scores = [np.log(spread), *(term / spread for term in (a, b, a * a, a * b, b * b))]
    points = np.linalg.solve(np.linalg.cholesky(scatter), (x - location).T).T
    check(result, dense.normal_kernel(result.bandwidth), points, nodes, weights / weights.sum(), scores, 0.03)


@pytest.mark.parametrize(("dimension", "dof"), [(2, 3), (2, 5000), (3, 6), (3, 100), (6, 21), (6, 200), (10, 55)])
def test_quasi_random_spectra_give_the_exact_normal_level(rng, dimension, dof):
    study = Study.of(rng.normal(size=(100, dimension)))
    h = study.bandwidth(dof)
    rough = NullLaw(BlendDistance(study.fit, study.distance.kernel, "data", 100).spectrum(h, True))
    assert rough.tail(NullLaw(study.null_spectrum(h)).critical_value(0.05)) == pytest.approx(0.05, abs=0.006)


@pytest.mark.parametrize("dimension", [2, 3, 5])
def test_the_sphere_against_the_gegenbauer_series(rng, dimension):
    x = rng.normal(size=(90, dimension))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    result, order = qdcore.assess(x, "spherical-uniform", bandwidth=0.4), max(dimension / 2 - 1, 1e-9)
    k = np.arange(1, 45)[:, None, None]
    harmonics = (k / order + 1) * special.eval_gegenbauer(k, order, np.clip(x @ x.T, -1, 1))
    assert result.statistic == pytest.approx((0.4**k * harmonics).sum() / 90, rel=1e-5)
    assert result.null_dof == pytest.approx(
        dense.dof(np.repeat(0.4 ** k.ravel(), np.round(harmonics[:, 0, 0]).astype(int)))
    )
    assert result.eigenvalues[: dimension + 1] == pytest.approx([0.4] * dimension + [0.16])


def test_own_kernels_reproduce_the_normal_one():
    x = drawn("gamma")
    built_in = qdcore.assess(x, "gamma", dof=5)
    convolved = qdcore.assess(x, "gamma", qdcore.ConvolutionKernel(stats.norm.pdf, support=7), 5)
    written = qdcore.assess(x, "gamma", lambda a, b, h: np.exp(-((a - b) ** 2) / (2 * h * h)), 5)
    assert convolved.bandwidth == pytest.approx(built_in.bandwidth / np.sqrt(2), rel=1e-5)
    assert convolved.statistic == pytest.approx(built_in.statistic, rel=1e-4)
    assert (convolved.p_value, written.p_value) == pytest.approx((built_in.p_value,) * 2, rel=1e-4)


def test_a_conditionally_definite_kernel_gives_the_energy_distance(rng):
    x = rng.normal(size=100)
    result = qdcore.assess(x, kernel=lambda a, b: -np.abs(a - b), params={"mean": 0, "sd": 1})
    to_model = 2 * stats.norm.pdf(x) + x * (2 * stats.norm.cdf(x) - 1)
    energy = 2 * to_model.mean() - 2 / np.sqrt(np.pi) - np.abs(np.subtract.outer(x, x)).mean()
    assert result.distance_v == pytest.approx(energy, rel=0.003)


def test_an_own_kernel_in_several_dimensions_uses_the_bootstrap():
    data = qdcore.load_example("old_faithful")
    result = qdcore.assess(data, kernel=lambda a, b: np.exp(-((a - b) ** 2).sum(axis=-1) / 2), replicates=19)
    assert result.statistic / (2 * np.pi) == pytest.approx(qdcore.assess(data, bandwidth=1).statistic, rel=0.03)
    assert (result.method, result.p_value) == ("bootstrap", 0.05)


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (lambda x, y: np.abs(x - y), "not conditionally nonnegative definite"),
        (lambda x, y: 1.0 * (np.abs(x - y) < 1), "not conditionally nonnegative definite"),
        (lambda x, y: np.exp(x - y), "not symmetric"),
        (lambda x, y: 1.0, "one finite number for each pair"),
        (lambda x: x, r"must take \(x, y\)"),
    ],
)
@pytest.mark.parametrize("model", ["normal", "poisson"])
def test_a_function_that_is_no_kernel_is_refused(model, kernel, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.assess(drawn(model), model, kernel)


@pytest.mark.parametrize("name", [name for name in KERNELS if name != "pearson"])
@given(seed=st.integers(0, 10**6), bandwidth=st.floats(0.1, 0.9))
def test_every_kernel_is_symmetric_definite_and_consistent_with_its_fast_forms(name, seed, bandwidth):
    kernel, points = KERNELS[name], np.random.default_rng(seed).normal(size=(12, 1))
    matrix = kernel.matrix(points, points, bandwidth)
    assert matrix == pytest.approx(matrix.T)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-9
    assert kernel.diagonal(points, bandwidth) == pytest.approx(np.diag(matrix))
    assert kernel.apply(points, points, points[:, 0], bandwidth, 2) == pytest.approx(matrix**2 @ points[:, 0])
