import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import qdcore
from qdcore.analyses.comparison import rank_models
from qdcore.inference.ranking import better_model
from qdcore.inference.study import Study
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


def test_whole_numbers_get_both_kinds_ranked_by_the_recorded_value(rng):
    x = np.ceil(rng.gamma(1.7, 25, 116))
    found = by_name(qdcore.compare_models(x, replicates=19))
    assert {"gamma", "negative-binomial", "poisson"} <= found.keys()
    gamma = stats.gamma(found["gamma"].params["shape"], scale=found["gamma"].params["scale"])
    assert found["gamma"].log_likelihood == pytest.approx(np.log(gamma.cdf(x + 0.5) - gamma.cdf(x - 0.5)).sum())
    alone = qdcore.compare_models(x, ["gamma", "normal"]).candidates[0]
    assert alone.log_likelihood == pytest.approx(gamma.logpdf(x).sum())


def test_a_geometric_starts_at_one_where_no_zero_occurs(rng):
    x = rng.geometric(0.3, 200)
    best = qdcore.compare_models(x, replicates=19).candidates[0]
    assert (best.model, best.params["start"]) == ("geometric", 1)
    assert best.log_likelihood == pytest.approx(stats.geom.logpmf(x, 1 / x.mean()).sum())
    assert qdcore.compare_models(x, ["geometric"]).candidates[0].params["start"] == 0


@pytest.mark.parametrize(("params", "charge"), [({}, 4), ({"low": 0}, 2), ({"low": 0, "high": 1}, 0)])
def test_a_fitted_end_costs_twice(rng, params, charge):
    (each,) = qdcore.compare_models(rng.random(50), ["uniform"], params=params).candidates
    assert each.bic == pytest.approx(charge * np.log(50) - 2 * each.log_likelihood)


def test_the_headline_names_the_models_that_cannot_be_told_apart():
    x = stats.norm.ppf((np.arange(30) + 0.5) / 30)
    comparison = qdcore.compare_models(x, ["normal", "logistic", "normal-mixture", "uniform"], replicates=19)
    assert comparison.tied() == ("normal", "logistic")
    assert comparison.headline().endswith("but the data cannot tell it from logistic")


def test_a_specialised_model_joins_only_where_it_suits(rng):
    assert qdcore.compare_models(1 + rng.pareto(1.5, 300), replicates=19).candidates[0].model == "pareto"
    comparison = qdcore.compare_models(rng.normal(50, 5, 300), replicates=19)
    assert not {"pareto", "gpd", "beta"} & by_name(comparison).keys()
    assert "pareto" in comparison.notes[-1]


def test_each_candidate_has_the_verdict_and_outcome_of_its_own_analysis(rng):
    x = rng.gamma(30, size=5000)
    comparison = qdcore.compare_models(x, ["normal", "exponential"], tolerance=15, level=0.01, looks="all")
    assert [each.outcome for each in comparison.candidates] == ["within-tolerance", "beyond-tolerance"]
    assert comparison.headline() == "No model fits fully; normal is the best within your 15% tolerance"
    assert comparison.candidates[0].p_value == qdcore.scan(x, looks="all").p_value
    assert comparison.candidates[0].effect == qdcore.diagnose(x, level=0.01).effect


def test_censored_rows_are_ranked_by_their_own_likelihood(rng):
    times = rng.exponential(2, 150)
    table = pd.DataFrame({"hours": times.clip(0, 3), "failed": times < 3})
    best = qdcore.compare_models(table, ["normal", "exponential"], event="failed").candidates[0]
    events, scale = table.failed.sum(), table.hours.sum() / table.failed.sum()
    assert (best.model, best.log_likelihood) == ("exponential", pytest.approx(-events * (np.log(scale) + 1)))


def test_correlation_does_not_pass_for_a_second_peak(rng):
    x = signal.lfilter([1], [1, -0.9], rng.normal(size=500))
    plain, serial = (qdcore.compare_models(x, ["normal"], serial=each) for each in (False, True))
    assert (list(plain.cautions), list(serial.cautions)) == (["serial"], [])
    # For phi = 0.9 the mean and the spread are worth (1 + phi^j) / (1 - phi^j) parameters: 19 and 9.5.
    assert serial.candidates[0].aic / 2 + serial.candidates[0].log_likelihood == pytest.approx(28.5, rel=0.4)


def test_the_ranking_grows_as_models_finish(rng):
    seen = []
    last = rank_models(rng.gamma(2, size=100), ["gamma", "exponential"], None, None, finished=seen.append)
    assert [list(each.studies) for each in seen] == [["exponential"], ["gamma", "exponential"]]
    assert seen[-1].comparison == last.comparison


def test_after_a_rejection_a_model_that_fits_is_found(rng):
    assert better_model(Study.of(rng.lognormal(0, 1, 300)), 0.05).fit.model.name == "lognormal"
    assert (
        better_model(Study.of(rng.negative_binomial(3, 0.3, 300), "poisson"), 0.05).fit.model.name
        == "negative-binomial"
    )


def test_families_are_ranked_under_the_same_covariates(rng):
    dose = rng.normal(size=200)
    table = pd.DataFrame({"dose": dose, "y": np.exp(dose + rng.normal(size=200))})
    comparison = qdcore.compare_models(table, ["normal", "lognormal", "uniform"], given="dose")
    logs = np.log(table.y)
    line = np.polyval(np.polyfit(dose, logs, 1), dose)
    expected = (stats.norm.logpdf(logs, line, np.std(logs - line)) - logs).sum()
    best, worst = comparison.candidates
    assert (best.model, best.log_likelihood) == ("lognormal", pytest.approx(expected))
    assert best.effect_percent == best.effect.percent < worst.effect_percent
    assert "covariates" in comparison.unfitted["uniform"]
