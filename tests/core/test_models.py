"""Every family against SciPy, and every fit against a general-purpose optimiser."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import qdcore
from benchmarks.cells import TRUTHS, TWO_CLOUDS, Cell
from qdcore.foundation.intake import as_observations
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.menu import possible_models, read_any

SCIPY = {
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "lognormal": lambda meanlog, sdlog: stats.lognorm(sdlog, scale=np.exp(meanlog)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "t": lambda df, location, scale: stats.t(df, location, scale),
    "logistic": lambda location, scale: stats.logistic(location, scale),
    "laplace": lambda location, scale: stats.laplace(location, scale),
    "gumbel": lambda location, scale: stats.gumbel_r(location, scale),
    "beta": lambda a, b: stats.beta(a, b),
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "log-logistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "pareto": lambda shape, scale: stats.pareto(shape, scale=scale),
    "gev": lambda location, scale, shape: stats.genextreme(-shape, location, scale),
    "gpd": lambda scale, shape, threshold: stats.genpareto(shape, threshold, scale),
    "weibull-3": lambda shape, scale, threshold: stats.weibull_min(shape, threshold, scale),
    "lognormal-3": lambda meanlog, sdlog, threshold: stats.lognorm(sdlog, threshold, np.exp(meanlog)),
    "gamma-3": lambda shape, scale, threshold: stats.gamma(shape, threshold, scale),
    "von-mises": lambda mean, concentration: stats.vonmises(concentration, mean),
    "wrapped-cauchy": lambda mean, concentration: stats.wrapcauchy(concentration, mean),
    "poisson": lambda mean: stats.poisson(mean),
    "binomial": lambda trials, probability: stats.binom(trials, probability),
    "negative-binomial": lambda mean, size: stats.nbinom(size, size / (size + mean)),
    "geometric": lambda probability: stats.geom(probability, -1),
}
SMOOTH = [name for name in TRUTHS if TRUTHS[name] and name not in ("uniform", "categorical", "normal-mixture")]
SUBSETS = [
    (name, fixed)
    for name in SMOOTH
    for size in range(len(TRUTHS[name]))
    for fixed in itertools.combinations(TRUTHS[name], size)
    if ({"binomial": "trials", "gpd": "threshold", "pareto": "scale"}.get(name) in (None, *fixed))
]


def assert_maximum(study, slack=1e-6):
    """No nearby parameters are more likely."""
    fit, names = study.fit, [name for name in study.fit.free if name != "components"]
    start = np.concatenate([np.ravel(fit.params[name]) for name in names])

    def loss(steps):
        moved, parts = dict(fit.params), iter(start * (1 + steps))
        for name in names:
            value = np.reshape([next(parts) for _ in range(np.size(fit.params[name]))], np.shape(fit.params[name]))
            value = (value + np.swapaxes(value, -1, -2)) / 2 if name in ("cov", "covs", "scatter") else value
            moved[name] = value / value.sum() if name == "weights" else value
        return -study.sample.counts @ fit.model.log_density(study.sample.values, moved)

    simplex = np.vstack([0 * start, 1e-4 * np.eye(len(start))])
    best = optimize.minimize(
        loss, 0 * start, method="Nelder-Mead", options={"initial_simplex": simplex, "xatol": 1e-9, "maxfev": 300}
    )
    assert -best.fun <= fit.log_likelihood(study.sample) + slack


def test_the_calibration_study_covers_every_model():
    assert TRUTHS.keys() == MODELS.keys()


@pytest.mark.parametrize("name", SCIPY)
def test_density_and_draws_agree_with_scipy(rng, name):
    model, reference = MODELS[name], SCIPY[name](**TRUTHS[name])
    params, x = model.check(TRUTHS[name], 1), Cell(name).draw(4000, rng)
    if model.kind == "circular":
        low = reference.support()[0] if name == "wrapped-cauchy" else params["mean"] - np.pi
        x = (x - low) % (2 * np.pi) + low
    if model.kind == "counts":
        assert model.log_density(x, params) == pytest.approx(reference.logpmf(x[:, 0]))
        assert x.mean() == pytest.approx(reference.mean(), abs=4 * reference.std() / 4000**0.5)
        return
    assert model.log_density(x, params) == pytest.approx(reference.logpdf(x[:, 0]))
    assert stats.kstest(x[:, 0], reference.cdf).pvalue > 1e-4
    z = np.linspace(-4, 4, 9)
    assert model.normal_scores(model.from_normal_scores(z, params), params) == pytest.approx(z, abs=1e-7)


@pytest.mark.parametrize(("name", "fixed"), SUBSETS)
def test_every_fit_is_a_maximum_whatever_is_fixed(rng, name, fixed):
    study = Study.of(Cell(name).draw(400, rng), name, params={each: TRUTHS[name][each] for each in fixed})
    assert [study.fit.params[each] for each in fixed] == [TRUTHS[name][each] for each in fixed]
    assert_maximum(study)


@pytest.mark.parametrize("name", [name for name in SMOOTH if MODELS[name].kind == "continuous"])
def test_each_score_is_the_slope_of_the_log_density_but_for_a_factor_and_a_constant(name):
    fit = Study.of(Cell(name).draw(400, np.random.default_rng(1)), name).fit
    x = fit.quantile(np.linspace(0.02, 0.98, 50))[:, None]
    for parameter, score in zip(fit.free, fit.scores(x).T, strict=True):
        up, down = ({**fit.params, parameter: fit.params[parameter] + step} for step in (1e-6, -1e-6))
        slope = fit.model.log_density(x, up) - fit.model.log_density(x, down)
        assert abs(np.corrcoef(score, slope)[0, 1]) == pytest.approx(1, abs=1e-6), parameter


def test_sinh_arcsinh_is_its_transformation_of_a_normal(rng):
    z, (location, scale, skew, tail) = rng.normal(size=9), TRUTHS["sinh-arcsinh"].values()
    x = location + scale * (np.sinh(tail * (np.arcsinh(z) + skew)) - np.sinh(tail * skew)) / tail / np.cosh(tail * skew)
    model, params = MODELS["sinh-arcsinh"], TRUTHS["sinh-arcsinh"]
    assert model.normal_scores(x, params) == pytest.approx(z)
    assert model.from_normal_scores(z, params) == pytest.approx(x)
    slope = (model.cdf(x + 1e-6, params) - model.cdf(x - 1e-6, params)) / 2e-6
    assert np.exp(model.log_pdf(x, params)) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("weibull-3", {"shape": 0.6, "scale": 2, "threshold": 5}),
        ("gamma-3", {"shape": 0.5, "scale": 2, "threshold": 5}),
        ("gpd", {"scale": 2, "shape": -1.3, "threshold": 0}),
        ("gev", {"location": 1, "scale": 2, "shape": -1.3}),
    ],
)
def test_an_unbounded_likelihood_gives_way_to_spacings(rng, name, truth):
    study = Study.of(Cell(name, truth=truth).draw(2000, rng), name)
    assert "spacings" in study.fit.notes[0]
    assert dict(study.fit.params) == pytest.approx(truth, rel=0.12)
    assert study.scan().p_value > 0.001


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("name", [name for name in TRUTHS if MODELS[name].kind == "continuous" and name != "beta"])
def test_the_unit_changes_nothing(rng, name, unit):
    x = Cell(name).draw(200, rng)
    assert qdcore.assess(x * unit, name).p_value == pytest.approx(qdcore.assess(x, name).p_value, rel=1e-4)


@pytest.mark.parametrize("name", ["normal", "t", "logistic", "laplace", "gumbel", "uniform", "normal-mixture"])
def test_a_huge_offset_changes_nothing(rng, name):
    x = Cell(name).draw(200, rng)
    assert qdcore.assess(x + 1e9, name).p_value == pytest.approx(qdcore.assess(x, name).p_value, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("gamma", {"shape": 0.1, "scale": 1e-9}),
        ("gamma", {"shape": 2000, "scale": 1e9}),
        ("weibull", {"shape": 0.1, "scale": 1e9}),
        ("weibull", {"shape": 2000, "scale": 1e-9}),
        ("beta", {"a": 0.3, "b": 0.4}),
        ("beta", {"a": 3000, "b": 2000}),
        ("beta", {"a": 2, "b": 1e9}),
        ("t", {"df": 0.6, "location": 5, "scale": 2}),
        ("negative-binomial", {"mean": 3000, "size": 0.7}),
        ("von-mises", {"mean": 6.28, "concentration": 3e5}),
        ("wrapped-cauchy", {"mean": 3, "concentration": 0.999}),
    ],
)
def test_extreme_members_are_fitted_and_not_rejected(rng, name, truth):
    study = Study.of(Cell(name, truth=truth).draw(500, rng), name)
    assert_maximum(study, slack=1e-2 if 1e9 in truth.values() else 1e-5)  # SciPy's own density is noisy out there.
    assert study.scan().p_value > 0.001


@pytest.mark.parametrize("fixed", [{}, {"df": 4}, {"location": [1, 2, 3]}, {"scatter": np.eye(3) + 1}])
def test_multivariate_t(rng, fixed):
    x = stats.multivariate_t.rvs([1, 2, 3], np.eye(3) + 1, 4, size=300, random_state=rng)
    study = Study.of(x, "t", params=fixed)
    df, location, scatter = study.fit.params.values()
    assert study.fit.log_likelihood(study.sample) == pytest.approx(
        stats.multivariate_t.logpdf(x, location, scatter, df).sum()
    )
    assert_maximum(study)


@pytest.mark.parametrize("fixed", [(), ("weights",), ("means",), ("covs",)])
def test_mixtures_are_maxima_whatever_is_fixed(rng, fixed):
    x = Cell("normal-mixture", dimension=2, truth=TWO_CLOUDS).draw(400, rng)
    study = Study.of(x, "normal-mixture", params={name: TWO_CLOUDS[name] for name in fixed})
    assert study.fit.params["means"] == pytest.approx(np.array(TWO_CLOUDS["means"]), abs=0.3)
    assert_maximum(study)


def test_the_mixture_for_old_faithful_is_the_published_one():
    study = Study.of(qdcore.load_example("old_faithful"), "normal-mixture")
    assert (study.fit.params["components"], study.fit.parameter_count) == (2, 11)
    assert study.fit.log_likelihood(study.sample) == pytest.approx(-1130.26, abs=0.01)


def test_bic_finds_four_components(rng):
    x = rng.normal(size=800) + 6 * rng.integers(0, 4, 800)
    assert Study.of(x, "normal-mixture").fit.params["means"] == pytest.approx([0, 6, 12, 18], abs=0.3)


@pytest.mark.parametrize("fixed", [{}, {"probability": 0.7}])
def test_binomial_trials_are_the_best_whole_number(rng, fixed):
    x = rng.binomial(9, 0.7, 300)
    trials = np.arange(x.max(), 200)
    likelihoods = [stats.binom.logpmf(x, each, fixed.get("probability", x.mean() / each)).sum() for each in trials]
    result = qdcore.assess(x, "binomial", params=fixed, replicates=19)
    assert (result.params["trials"], result.method) == (trials[np.argmax(likelihoods)], "bootstrap")


@pytest.mark.parametrize(
    ("name", "limit", "draw"),
    [
        ("t", "normal", lambda rng: rng.uniform(size=300)),
        ("negative-binomial", "poisson", lambda rng: rng.binomial(8, 0.4, 300)),
        ("zero-inflated-poisson", "poisson", lambda rng: rng.binomial(8, 0.4, 300)),
    ],
)
def test_a_fit_on_its_boundary_is_tested_as_the_limit(rng, name, limit, draw):
    x = draw(rng)
    result = qdcore.assess(x, name, dof=2)
    assert result.p_value == pytest.approx(qdcore.assess(x, limit, dof=2).p_value, rel=1e-4, abs=0)
    assert "tested as" in result.notes[0]


def test_surplus_components_send_the_test_to_the_bootstrap(rng):
    result = qdcore.assess(rng.normal(size=150), "normal-mixture", params={"components": 2}, replicates=19)
    assert result.method == "bootstrap"
    assert any("only 1 of the 2 components" in note for note in result.notes)


def test_fitted_uniform_ends_leave_a_specified_test_of_the_other_rows(rng):
    x = np.sort(rng.uniform(3, 8, 60))
    specified = qdcore.assess(x[1:-1], "uniform", dof=4, params={"low": x[0], "high": x[-1]})
    assert qdcore.assess(x, "uniform", dof=4).p_value == pytest.approx(specified.p_value)


def test_the_lognormal_test_is_the_normal_test_on_the_logs(rng):
    x = rng.gamma(2, size=150)
    assert qdcore.scan(x, "lognormal").p_value == pytest.approx(qdcore.scan(np.log(x)).p_value, rel=1e-4)


@pytest.mark.parametrize("model", ["circular-uniform", "von-mises", "wrapped-cauchy"])
@pytest.mark.parametrize(("unit", "turn"), [("degrees", 360), ("hours", 24)])
def test_angles_in_any_unit_and_from_any_origin(rng, model, unit, turn):
    x = Cell("von-mises").draw(120, rng)
    turned = (x / (2 * np.pi) + 0.37) % 1 * turn
    assert qdcore.scan(turned, model, angle_unit=unit).p_value == pytest.approx(
        qdcore.scan(x, model).p_value, rel=1e-6, abs=0
    )


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_scipy_family_agrees_with_the_built_in_one(rng, unit):
    x = rng.gamma(3, size=200) * unit
    own, wrapped = qdcore.assess(x, "gamma"), qdcore.assess(x, stats.gamma, params={"loc": 0})
    assert wrapped.params["a"] == pytest.approx(own.params["shape"], rel=1e-5)
    assert (wrapped.p_value, wrapped.method) == (pytest.approx(own.p_value, rel=1e-4), "spectral")


def test_a_scipy_family_is_at_least_as_likely_as_scipys_own_fit(rng):
    x = stats.skewnorm.rvs(4, 1e6, 3, size=300, random_state=rng)
    study = Study.of(x, stats.skewnorm)
    assert (
        study.fit.log_likelihood(study.sample)
        >= stats.skewnorm.logpdf(x, *stats.skewnorm.fit(x - 1e6) + np.array([0, 1e6, 0])).sum() - 1e-6
    )


def test_a_frozen_distribution_is_a_specified_model(rng):
    x = rng.normal(2, 3, 80)
    assert qdcore.scan(x, stats.norm(2, scale=3)).p_value == pytest.approx(
        qdcore.scan(x, params={"mean": 2, "sd": 3}).p_value
    )


def test_a_fitted_end_point_is_irregular(rng):
    assert Study.of(rng.gamma(1.6, size=300), stats.gamma).fit.irregularity == "an end point of the model was fitted"


@pytest.mark.parametrize(
    ("name", "bad", "suggestion"),
    [("lognormal", 0, "exponential"), ("gamma", -1, "normal"), ("beta", 1, "uniform"), ("poisson", 2.5, "normal")],
)
def test_values_outside_the_support_are_named_with_a_model_that_takes_them(rng, name, bad, suggestion):
    x = Cell(name).draw(60, rng)[:, 0]
    x[[3, 17]] = bad
    with pytest.raises(qdcore.InputError, match=f'rows 3 and 17.*"{suggestion}"'):
        qdcore.assess(x, name)
    assert MODELS[suggestion].admit(as_observations(x).sample, {}).n == 60


@pytest.mark.parametrize(
    ("data", "model", "message"),
    [
        ([0] * 30, "poisson", "constant at 0"),
        ([0, 0, 0, 9, 20] * 6, "binomial", "vary too much"),
        ([1.0] * 28 + [2, 3], "t", "collapses"),
        ([1.0] * 20 + [2, 3, 4], "wrapped-cauchy", "same direction"),
        (np.random.default_rng(0).gamma(0.3, size=60), stats.gamma, 'could not be fitted.*"loc"'),
    ],
)
def test_a_fit_that_fails_says_so(data, model, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.assess(data, model)


@pytest.mark.parametrize(
    ("data", "unit", "first", "absent"),
    [
        ([-1.5, 2, 3], None, "normal", "gamma"),
        ([0, 1, 1, 4], None, "poisson", "lognormal"),
        ([135, 700, 3710], None, "normal", "beta"),
        (["a", "b"], None, "categorical", "normal"),
        ([10, 350], "degrees", "circular-uniform", "normal"),
        ([[0, 1], [0.6, 0.8]], None, "spherical-uniform", "gamma"),
    ],
)
def test_the_menu_follows_the_kind_of_data(data, unit, first, absent):
    menu = possible_models(read_any(data).sample, unit)
    assert menu[0] == first
    assert absent not in menu


@pytest.mark.parametrize("model", ["poisson", "negative-binomial"])
@pytest.mark.parametrize("apart", [[0], [2], [0, 1, 4]])
def test_counts_drawn_given_covariates_skip_the_values_with_a_share_of_their_own(model, apart, rng):
    covariate = np.repeat([0.0, 1.0], 200)
    counts = rng.negative_binomial(3, 3 / (3 + 2 + 3 * covariate))
    fit = Study.of(counts, model, given=covariate, mass_at=apart).fit
    rows, values = fit.model.design[:, 0], np.arange(200)
    z = rng.standard_normal(len(rows))
    for level in (0.0, 1.0):
        chances = SCIPY[model](**fit.at(np.array([level])).params).pmf(values) * ~np.isin(values, apart)
        expected = np.searchsorted(np.cumsum(chances) / chances.sum(), stats.norm.cdf(z[rows == level]))
        assert fit.from_normal_scores(z)[rows == level].tolist() == expected.tolist()
