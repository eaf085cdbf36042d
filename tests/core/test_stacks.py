"""Replicates that are fitted and measured as a stack are those that would be found one at a time."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

import qdcore
from qdcore.foundation.stack_pairs import gaussian_stack_sums
from qdcore.inference import bootstrap, procedure
from qdcore.inference.stack import Stack
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.base import Fit
from qdcore.models.direct import evaluate
from qdcore.models.search import fit_model

REPLICATES = 24
SEARCHED = ["gev", "gpd", "sinh-arcsinh"]
OTHERS = ["normal", "lognormal", "gamma", "weibull", "exponential", "t", "logistic", "laplace", "gumbel", "beta"]
FAMILIES = [*OTHERS, "uniform", "normal-mixture", "log-logistic", "pareto", *SEARCHED]


def assert_same_replicates(monkeypatch, data, model, most_alone=6, **options):
    study = Study.of(data, model, replicates=REPLICATES, looks="all", **options)
    arguments = study.procedure, bootstrap.Simulator(*study.rounding.source), study.stops, study.computation
    alone, singles = bootstrap._Job._alone, []
    monkeypatch.setattr(bootstrap._Job, "_alone", lambda *arguments: singles.append(1) or alone(*arguments))
    stacked = bootstrap.simulate(*arguments, None, study.battery)
    assert len(singles) <= most_alone
    monkeypatch.setattr(bootstrap, "MOST_STACKED_ROWS", 0)
    expected = bootstrap.simulate(*arguments, None, study.battery)
    assert len(singles) >= REPLICATES
    assert stacked.redrawn == expected.redrawn
    # The search for one sample stops within 1e-7 of the peak's height, so within 5e-4 standard errors of its place.
    error = bootstrap.NEAR_TIE if model in SEARCHED or options.keys() & {"truncate", "mass_at"} else 1e-5
    np.testing.assert_allclose(stacked.statistics, expected.statistics, rtol=error)
    np.testing.assert_allclose(stacked.readings, expected.readings, rtol=error, atol=error)
    np.testing.assert_allclose(stacked.estimates, expected.estimates, rtol=1e-3, atol=error)
    return stacked


def assert_fitted_together(monkeypatch, data, model, **options):
    study = Study.of(data, model, replicates=REPLICATES, looks="all", **options)
    arguments = study.procedure, bootstrap.Simulator(*study.rounding.source), study.stops, study.computation
    searches = []
    monkeypatch.setattr(procedure, "fit_model", lambda *given: searches.append(1) or fit_model(*given))
    together = bootstrap.simulate(*arguments, None, study.battery)
    assert len(searches) < REPLICATES / 2 + together.redrawn
    monkeypatch.setattr(bootstrap, "MOST_STACKED_ROWS", 0)
    expected = bootstrap.simulate(*arguments, None, study.battery)
    assert together.redrawn == expected.redrawn
    np.testing.assert_allclose(together.estimates, expected.estimates, rtol=1e-3)
    np.testing.assert_allclose(together.statistics, expected.statistics, rtol=bootstrap.NEAR_TIE)


@pytest.mark.parametrize("step", [0, 0.02])
@pytest.mark.parametrize("model", FAMILIES)
def test_each_family(monkeypatch, rng, model, step):
    x = rng.beta(1, 6, 80) if model == "gpd" else rng.beta(3, 9, 30)
    assert_same_replicates(monkeypatch, np.ceil(x / step) * step if step else x, model)


@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("normal", {"mean": 3}),
        ("normal", {"sd": 2}),
        ("normal", {"mean": 3, "sd": 2}),
        ("lognormal", {"meanlog": 1}),
        ("gamma", {"shape": 2}),
        ("gamma", {"scale": 2}),
        ("weibull", {"scale": 3}),
        ("gumbel", {"location": 2}),
        ("laplace", {"location": 3}),
        ("t", {"df": 4}),
        ("t", {"df": 4, "location": 3, "scale": 1}),
        ("uniform", {"low": 0}),
        ("pareto", {"scale": 0.01}),
        ("gev", {"shape": 0.1}),
    ],
)
def test_fixed_parameters(monkeypatch, rng, model, params):
    assert_same_replicates(monkeypatch, rng.gamma(3, size=25), model, params=params)


@pytest.mark.parametrize("model", ["normal", "t", "normal-mixture"])
@pytest.mark.parametrize("columns", [2, 4])
def test_several_columns(monkeypatch, model, columns):
    assert_same_replicates(monkeypatch, qdcore.load_example("iris").iloc[::2, :columns], model)


@pytest.mark.parametrize(
    ("model", "counts", "params"),
    [
        ("poisson", stats.poisson(1.5), {}),
        ("poisson", stats.poisson(300), {}),
        ("poisson", stats.poisson(3), {"mean": 3}),
        ("binomial", stats.binom(8, 0.7), {}),
        ("binomial", stats.binom(8, 0.7), {"trials": 8}),
        ("geometric", stats.geom(0.2), {"start": 1}),
        ("negative-binomial", stats.nbinom(3, 0.2), {}),
        ("negative-binomial", stats.poisson(4), {}),
        ("zero-inflated-poisson", stats.geom(0.4, -1), {}),
    ],
)
def test_counts(monkeypatch, rng, model, counts, params):
    assert_same_replicates(monkeypatch, counts.rvs(20, random_state=rng), model, params=params)


@pytest.mark.parametrize("model", [stats.skellam(2, 3), stats.dlaplace(0.5), stats.hypsecant()])
def test_families_without_a_method_for_stacks_are_left_alone(monkeypatch, rng, model):
    assert_same_replicates(monkeypatch, model.rvs(20, random_state=rng), model, most_alone=REPLICATES)


@pytest.mark.parametrize("model", ["gamma", "t"])
def test_many_rows_with_heavy_tails(monkeypatch, rng, model):
    assert_same_replicates(monkeypatch, rng.lognormal(size=700), model)


@pytest.mark.parametrize("model", ["gev", "sinh-arcsinh"])
def test_a_stack_climbs_to_the_peak_that_the_search_for_one_sample_nears(rng, model):
    study = Study.of(rng.beta(3, 9, 30), model)
    rows = np.sort([study.fit.draw(30, rng) for _ in range(REPLICATES)], axis=1)
    stack = Stack.of(study.procedure, study.sample, rows, study.fit)
    assert len(stack.rows) > REPLICATES / 2
    for distance, sample, _ in map(stack.member, range(len(stack.rows))):
        alone = study.fit.model.fit(sample, {}, study.fit)
        assert -1e-9 < distance.fit.log_likelihood(sample) - alone.log_likelihood(sample) < 1e-6


@pytest.mark.parametrize(
    ("model", "step", "limit"),
    [
        ("weibull", 0, 3),
        ("lognormal", 1, 4),
        ("gamma", 0, 1.2),
        ("normal", 0, 4),
        ("poisson", 1, 3),
        ("weibull", 0, 0.9),
        ("t", 0, 4),
        ("laplace", 0, 4),
        ("negative-binomial", 1, 5),
    ],
)
def test_censored_rows_are_fitted_together(monkeypatch, model, step, limit):
    x = stats.gamma.ppf((np.arange(20) + 0.5) / 20, 3)
    x = np.ceil(x) if step else x
    assert_fitted_together(monkeypatch, np.minimum(x, limit + 0.1 * (not step)), model, event=x <= limit)


@pytest.mark.parametrize("model", ["normal", "lognormal", "gamma", "weibull", "exponential", "logistic", "poisson"])
@pytest.mark.parametrize("recorded", ["exact", "rounded", "censored", "truncated", "serial"])
def test_rows_with_covariates_are_fitted_together(monkeypatch, rng, model, recorded):
    given = pd.DataFrame({"dose": rng.uniform(100, 300, 30), "site": np.resize(["north", "south"], 30)})
    x = 2 + rng.gamma(4, given["dose"] / 200)
    x = np.round(x) if recorded == "rounded" or model == "poisson" else x
    options = {"censored": {"event": x < 9}, "truncated": {"truncate": (1, np.inf)}, "serial": {"serial": True}}
    options = {} if (model, recorded) == ("poisson", "serial") else options.get(recorded, {})
    assert_fitted_together(monkeypatch, np.minimum(x, 9) if "event" in options else x, model, given=given, **options)


@pytest.mark.parametrize("model", ["normal", "lognormal", "gamma", "weibull", "gumbel", "gev", "poisson", "geometric"])
def test_truncated_rows(monkeypatch, rng, model):
    x = 1 + rng.gamma(5, size=40)
    x = np.round(x) if model in ("poisson", "geometric") else x
    assert_same_replicates(monkeypatch, x, model, truncate=(2, 30))


@pytest.mark.parametrize("at_limit", [False, True])
@pytest.mark.parametrize("model", ["t", "negative-binomial"])
@pytest.mark.parametrize("recorded", ["given", "truncate"])
def test_families_whose_best_fit_may_be_their_limit(monkeypatch, model, at_limit, recorded):
    laws = {
        "t": (stats.t(3, 20), stats.triang(0.5, 17, 6)),
        "negative-binomial": (stats.nbinom(3, 0.3), stats.binom(20, 0.3)),
    }
    x = np.random.default_rng(0).permutation(laws[model][at_limit].ppf((np.arange(40) + 0.5) / 40))
    options = {"given": pd.DataFrame({"dose": np.arange(40.0)})} if recorded == "given" else {"truncate": (1, np.inf)}
    x = np.maximum(x, 1)
    assert np.isinf(Study.of(x, model, **options).fit.params[MODELS[model].limit.name]) == at_limit
    if recorded == "given":
        assert_fitted_together(monkeypatch, x, model, **options)
    else:
        assert_same_replicates(monkeypatch, x, model, **options)


@pytest.mark.parametrize("model", [name for name, each in MODELS.items() if each.kind in ("continuous", "counts")])
def test_every_family_can_be_bootstrapped_when_truncated(model):
    x = 2 + stats.gamma.ppf((np.arange(24) + 0.5) / 24, 4)
    x, params = np.round(x) if MODELS[model].discrete else x, {"trials": 30} if model == "binomial" else None
    found = qdcore.assess(x, model, params=params, truncate=(1, 40), method="bootstrap", replicates=19)
    assert 20 * found.p_value in range(1, 21)


def test_counts_with_a_share_of_their_own(monkeypatch, rng):
    assert_same_replicates(monkeypatch, rng.poisson(3, 40), "poisson", mass_at=[2])


def test_truncated_and_censored_rows(monkeypatch, rng):
    x = 1 + rng.gamma(5, size=30)
    assert_fitted_together(monkeypatch, np.minimum(x, 8), "weibull", event=x < 8, truncate=(2, np.inf))


def test_samples_that_cannot_be_fitted_are_drawn_again(monkeypatch):
    x = np.random.default_rng(1).gamma(2, 2, 20).round(1)
    assert assert_same_replicates(monkeypatch, x, "normal-mixture").redrawn > 0


def test_constant_samples_are_drawn_again(monkeypatch):
    x = np.repeat([1.0, 2.0], [9, 1])
    assert assert_same_replicates(monkeypatch, x, "normal", most_alone=1000).redrawn > 0


@pytest.mark.parametrize("model", ["logistic", "t"])
def test_replicates_that_repeat_the_data_still_tie_with_them(monkeypatch, model):
    x = np.repeat([1.0, 2.0, 3.0, 4.0], [2, 4, 3, 1])
    found = qdcore.scan(x, model, replicates=199)
    monkeypatch.setattr(bootstrap, "MOST_STACKED_ROWS", 0)
    expected = qdcore.scan(x, model, replicates=199)
    assert found.p_value == expected.p_value
    assert [each.p_value for each in found.assessments] == [each.p_value for each in expected.assessments]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from([5, 64, 65, 330]), st.sampled_from([1, 3]), st.floats(-4, 0), st.floats(0, 2), st.integers(0, 99)
)
def test_pair_sums_are_the_dense_ones(n, dimension, narrowest, widest, seed):
    points = np.random.default_rng(seed).standard_t(2, (3, n, dimension))
    points[0, 1] = points[0, 0]
    bandwidths = np.logspace(widest, narrowest, 4)
    squared = np.array([cdist(rows, rows, "sqeuclidean") for rows in points])
    expected = np.exp(-squared[..., None] / (2 * bandwidths**2)).sum(axis=(1, 2))
    np.testing.assert_allclose(gaussian_stack_sums(points, bandwidths), expected, rtol=1e-9)


@pytest.mark.parametrize(
    "name", ["lognormal", "weibull", "exponential", "logistic", "laplace", "gumbel", "uniform", "log-logistic"]
)
def test_draws_follow_the_stream_that_scipy_would(rng, name):
    model = MODELS[name]
    fit = Fit(model, Study.of(rng.gamma(3, size=40), name).fit.params)
    expected = model.scipy_form(fit.params).rvs(50, random_state=np.random.default_rng(5))
    np.testing.assert_allclose(fit.draw(50, np.random.default_rng(5))[:, 0], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("distribution", "arguments"),
    [
        (stats.gamma, (2.5, 1, 3)),
        (stats.gamma, (np.array([[2.5], [0.4]]), 0, 2)),
        (stats.gamma, (-1, 0, 1)),
        (stats.norm, (1, -2)),
        (stats.t, (np.inf, 0, 2)),
        (stats.genextreme, (0.1, 2, 3)),
        (stats.beta, (2, 3, 0, 100)),
        (stats.nbinom, (3, 0.4)),
        (stats.geom, (0.3, -1)),
        (stats.binom, (6, 0.3)),
    ],
)
@pytest.mark.parametrize("x", [[2, 3, 5], [0, 2.5, 6], [-1, np.inf, np.nan], []])
def test_scipy_is_called_directly_to_the_same_effect(distribution, arguments, x):
    x = np.array(x, float)
    for method in ("cdf", "sf", "logpmf" if hasattr(distribution, "pmf") else "logpdf", "ppf", "isf"):
        at = x / 6 if method in ("ppf", "isf") else x
        with np.errstate(invalid="ignore"):
            found, expected = (
                evaluate(distribution, method, at, arguments),
                getattr(distribution, method)(at, *arguments),
            )
        np.testing.assert_array_equal(found, expected, strict=True)
