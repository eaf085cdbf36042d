"""Models taken from `scipy.stats`, against the built-in ones and closed forms."""

import numpy as np
import pytest
from scipy import stats

import qdcore
from qdcore.inference.study import Study
from qdcore.models import find_model

MIXTURE = stats.Mixture([stats.Normal(), stats.Normal(mu=4, sigma=0.5)], weights=[0.3, 0.7])


@pytest.mark.parametrize(
    ("source", "family", "own", "fixed", "own_fixed"),
    [
        (stats.poisson(3), stats.poisson, "poisson", {}, {}),
        (stats.poisson(3), stats.make_distribution(stats.poisson), "poisson", {}, {}),
        (stats.nbinom(3, 0.3), stats.nbinom, "negative-binomial", {}, {}),
        (stats.binom(9, 0.3), stats.binom, "binomial", {"n": 9}, {"trials": 9}),
        (stats.norm(1e4, 0.01), stats.Normal, "normal", {}, {}),
        (stats.norm(1, 2), stats.Normal(mu=1, sigma=2), "normal", {}, {"mean": 1, "sd": 2}),
        (stats.gamma(3), stats.make_distribution(stats.gamma), "gamma", {}, {"scale": 1}),
        (stats.vonmises(2, 3), stats.vonmises, "von-mises", {}, {}),
        (stats.vonmises(2, 3), stats.wrapcauchy, "wrapped-cauchy", {"c": 0.6}, {"concentration": 0.6}),
    ],
)
def test_a_family_agrees_with_the_built_in_one(rng, source, family, own, fixed, own_fixed):
    x = source.rvs(200, random_state=rng)
    wrapped = qdcore.assess(x, family, params=fixed, dof=3, method="spectral")
    assert wrapped.p_value == pytest.approx(
        qdcore.assess(x, own, params=own_fixed, dof=3, method="spectral").p_value, rel=1e-3
    )


@pytest.mark.parametrize(
    "model", [MIXTURE, 2 * stats.make_distribution(stats.gamma)(a=2) + 1, stats.truncnorm(0, np.inf)]
)
def test_a_specified_model_is_the_uniform_on_its_own_scale(rng, model):
    shares = rng.random(80)
    x = model.ppf(shares) if hasattr(model, "ppf") else model.icdf(shares)
    expected = qdcore.assess(shares, "uniform", params={"low": 0, "high": 1})
    assert qdcore.assess(x, model).p_value == pytest.approx(expected.p_value, rel=1e-5)


def test_angles_from_any_origin_and_in_any_unit(rng):
    x = rng.vonmises(3, 2, 90)
    turned = qdcore.assess((x - 3 + np.pi) % (2 * np.pi) - np.pi, stats.vonmises(2)).p_value
    assert qdcore.assess(x, stats.vonmises(2, loc=3)).p_value == pytest.approx(turned)
    assert abs(Study.of(x, stats.vonmises(2, loc=3)).fit.draw(500, rng).mean() - 3) < 0.2
    kappa, loc, _ = stats.vonmises.fit(x, fscale=1)
    found = qdcore.assess(np.degrees(x), stats.vonmises, angle_unit="degrees").params
    assert found == pytest.approx({"kappa": kappa, "loc": np.degrees(loc) % 360})


@pytest.mark.parametrize(
    ("family", "fixed", "end"),
    [(stats.pareto, {"loc": 0, "scale": 2}, 2), (stats.genpareto, {"loc": 2}, 2), (stats.pareto(3, scale=2), {}, 2)],
)
def test_a_value_may_lie_on_an_end_of_positive_density(rng, family, fixed, end):
    x = np.append(stats.pareto.rvs(3, scale=2, size=99, random_state=rng), end)
    found = Study.of(x, family, params=fixed).fit
    assert np.isfinite(found.log_density(x[:, None])).all()
    if family is stats.pareto:
        assert found.params["b"] == pytest.approx(1 / np.log(x / 2).mean(), rel=1e-5)


@pytest.mark.parametrize(
    ("model", "value"),
    [
        (stats.rayleigh(), 0),
        (stats.dweibull(2, loc=1.5), 1.5),
        (stats.rv_histogram(([1, 0, 1], [0, 2.2, 2.8, 5]), density=True)(), 2.5),
        (stats.rv_discrete(values=([1, 2, 4], [0.3, 0.3, 0.4])), 3),
        (stats.zipf, 0),
        (stats.poisson, 1.5),
    ],
)
def test_a_value_that_cannot_occur_is_refused(rng, model, value):
    others = [1, 2, 4] * 10 if find_model(model).discrete else rng.uniform(0.1, 2, 30)
    with pytest.raises(qdcore.InputError, match=r"inside its support.*row 30"):
        qdcore.assess([*others, value], model)


def test_whole_number_shapes_must_be_given():
    with pytest.raises(qdcore.InputError, match='whole numbers for "M", "n" and "N"'):
        qdcore.assess([1, 2, 4] * 10, stats.hypergeom)


def test_a_long_tail_of_counts_keeps_its_probability(rng):
    fit = Study.of(stats.zipf.rvs(1.8, size=50, random_state=rng), stats.zipf(1.8)).fit
    values, probabilities = fit.mass_function()
    assert probabilities[[0, -1]] == pytest.approx([stats.zipf.pmf(1, 1.8), stats.zipf.sf(values[-2], 1.8)])
    assert "treated as one" in fit.notes[0]


@pytest.mark.parametrize(
    ("family", "shapes", "powers"),
    [
        (stats.gamma, [3.5], [2.5, np.inf]),
        (stats.weibull_min, [1.5], [0.5, np.inf]),
        (stats.genextreme, [0.25], [np.inf, 3]),
        (stats.genextreme, [-0.2], [np.inf, np.inf]),
        (stats.genpareto, [-0.6], [0, 2 / 3]),
        (stats.triang, [0.3], [1, 1]),
    ],
)
def test_how_the_density_falls_to_each_end(family, shapes, powers):
    model = find_model(family)
    params = dict(zip(model.names, [*shapes, 50, 0.1], strict=True))
    assert np.minimum(model.density_powers(params), 100) == pytest.approx(np.minimum(powers, 100), abs=1e-3)


@pytest.mark.parametrize(("shape", "regular"), [(-0.2, True), (0.2, True), (0.7, False)])
def test_an_extreme_value_fit_is_regular_above_minus_a_half(rng, shape, regular):
    x = stats.genextreme.rvs(shape, size=300, random_state=rng)
    assert (Study.of(x, stats.genextreme).fit.irregularity is None) == regular


@pytest.mark.parametrize("family", [stats.skewnorm, stats.Normal, stats.nbinom])
def test_parameters_broadcast(family):
    model, values = find_model(family), np.array([[1.0], [2.0]])
    params = {name: np.array([[0.3], [0.4], [0.5]]) for name in model.names} | {"loc": 0}
    one = model.log_density(values, dict.fromkeys(model.names, 0.4) | {"loc": 0})
    assert model.log_density(values, params)[1] == pytest.approx(one)
