import numpy as np
import pytest
from scipy import stats

import qdcore
from tests import dense


def by_name(comparison):
    return {each.model: each for each in comparison.candidates}


@pytest.mark.parametrize("columns", [["eruption_min", "waiting_min"], ["waiting_min"]])
def test_old_faithful_wants_a_mixture(columns):
    best, *others = qdcore.compare_models(qdcore.load_example("old_faithful")[columns], replicates=19).candidates
    assert (best.model, best.params["components"]) == ("normal-mixture", 2)
    assert best.p_value > 0.05 >= max(each.p_value for each in others)
    assert best.effect_percent < min(each.effect_percent for each in others)


def test_the_federalist_wants_a_negative_binomial_rather_than_a_poisson():
    comparison = qdcore.compare_models(qdcore.load_example("federalist"), counts="count")
    found = by_name(comparison)
    assert found["negative-binomial"].p_value > 0.05 > found["poisson"].p_value
    assert found["negative-binomial"].bic < found["poisson"].bic - 10
    assert "vary too much" in comparison.unfitted["binomial"]
    assert "vary too much" in str(comparison)


def test_each_figure_against_an_independent_one(rng):
    x = rng.gamma(2, size=200)
    found = by_name(qdcore.compare_models(x, ["normal", "exponential", "beta"]))
    likelihood = stats.expon.logpdf(x, scale=x.mean()).sum()
    expected = likelihood, 2 - 2 * likelihood, np.log(200) - 2 * likelihood, qdcore.scan(x, "exponential").p_value
    each = found["exponential"]
    assert (each.log_likelihood, each.aic, each.bic, each.p_value) == pytest.approx(expected)

    spread = min(x.std(), stats.iqr(x, interpolation="averaged_inverted_cdf") / 1.349)
    kernel, (z, weights) = dense.normal_kernel(0.41233396 * spread), dense.normal_nodes(900)
    for name, nodes in (
        ("normal", x.mean() + x.std() * z),
        ("exponential", stats.expon.isf(stats.norm.sf(z), scale=x.mean())),
    ):
        u, energy = dense.statistics(kernel, x, nodes, weights)[1], weights @ kernel(nodes, nodes) @ weights
        assert found[name].effect_percent == pytest.approx(100 * np.sqrt(u / energy), rel=1e-3)


def test_fixed_parameters_reach_the_models_that_have_them(rng):
    found = by_name(qdcore.compare_models(rng.binomial(6, 0.5, 300), params={"trials": 6}))
    assert (next(iter(found)), found["binomial"].parameter_count) == ("binomial", 1)


def test_angles_and_categories():
    assert list(by_name(qdcore.compare_models(qdcore.load_example("wind"), angle_unit="radians"))) == [
        "wrapped-cauchy",
        "von-mises",
        "circular-uniform",
    ]
    assert list(by_name(qdcore.compare_models(qdcore.load_example("iris")["species"]))) == ["categorical"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": ["normal", "nope"]}, "no model 'nope'"),
        ({"models": []}, "at least one model"),
        ({"models": ["normal", "von-mises"]}, "one kind of data"),
        ({"models": ["beta"]}, "No model could be fitted"),
        ({"params": {"sigma": 1}}, 'has a parameter "sigma"'),
    ],
)
def test_bad_requests(rng, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.compare_models(rng.normal(size=50), **options)
