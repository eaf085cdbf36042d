"""Models that vary by row, against statsmodels."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.miscmodels.tmodel import TLinearModel

import qdcore
from benchmarks.designs import DESIGNS, ERRORS
from qdcore.foundation.work import stream
from qdcore.inference.study import Study

LOOMS = pd.read_csv(Path(__file__).parents[1] / "fixtures" / "warp_breaks.csv")
DESIGN = sm.add_constant(pd.get_dummies(LOOMS[["wool", "tension"]], drop_first=True, dtype=float)).to_numpy()
BREAKS = LOOMS["breaks"].to_numpy(float)


def regression(model, n=300):
    design = next(each for each in DESIGNS if (each.model, each.remark) == (model, "a number and a factor"))
    y, options = design.draw(n, stream(1, 0))
    return (
        y,
        options["given"],
        sm.add_constant(pd.get_dummies(options["given"], drop_first=True, dtype=float)).to_numpy(),
    )


def fitted(data, model, given, **options):
    result = qdcore.fit(data, model, given=given, looks="scan", replicates=19, **options)
    return result, list(result.params.values()), list(result.standard_errors.values())


def test_the_normal_and_the_lognormal_are_least_squares():
    for model, y, jacobian in (("normal", BREAKS, 0), ("lognormal", np.log(BREAKS), np.log(BREAKS).sum())):
        reference, (result, params, errors) = sm.OLS(y, DESIGN).fit(), fitted(LOOMS, model, ["wool", "tension"])
        assert params[:4] == pytest.approx(reference.params, rel=1e-6)
        assert errors[:4] == pytest.approx(reference.bse * (50 / 54) ** 0.5, rel=1e-5)
        assert result.log_likelihood == pytest.approx(reference.llf - jacobian)
        assert np.array([*result.intervals.values()])[:4] == pytest.approx(reference.conf_int(), rel=1e-4)
    assert list(result.params) == ["intercept", "wool[B]", "tension[L]", "tension[M]", "sdlog"]


def test_the_interval_for_the_sd_allows_for_the_coefficients(rng):
    y = rng.normal(size=600)
    result = fitted(y, "normal", rng.normal(size=(600, 59)))[0]
    exact = result.params["sd"] * np.sqrt(600 / stats.chi2.isf([0.025, 0.975], 540))
    assert result.intervals["sd"] == pytest.approx(tuple(exact), abs=0.15 * np.ptp(exact))


@pytest.mark.parametrize(("model", "peer"), [("poisson", sm.Poisson), ("negative-binomial", sm.NegativeBinomial)])
def test_counts(model, peer):
    reference = peer(BREAKS, DESIGN).fit(
        method="newton", start_params=[3, 0, 0.5, 0.2, 0.1][: 4 + (model != "poisson")], disp=0
    )
    result, params, errors = fitted(LOOMS, model, ["wool", "tension"])
    assert params[:4] == pytest.approx(reference.params[:4], rel=1e-5)
    assert errors[:4] == pytest.approx(reference.bse[:4], rel=1e-4)
    assert result.log_likelihood == pytest.approx(reference.llf)
    assert (result.p_value < 1e-6) == (model == "poisson")


def test_the_gamma_is_the_generalised_linear_model():
    y, given, design = regression("gamma")
    (result, params, errors), peer = (
        fitted(y, "gamma", given),
        sm.GLM(y, design, sm.families.Gamma(sm.families.links.Log())),
    )
    reference, scale = peer.fit(tol=1e-12), 1 / result.params["shape"]
    assert params[:4] == pytest.approx(reference.params, rel=1e-5)
    assert result.log_likelihood == pytest.approx(peer.loglike(reference.params, scale))
    information = -peer.hessian(reference.params, scale, observed=True)
    assert errors[:4] == pytest.approx(np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-4)


def test_the_laplace_is_median_regression_and_the_t_is_its_own():
    y, given, design = regression("laplace")
    residuals = sm.QuantReg(y, design).fit(0.5, p_tol=1e-9, max_iter=5000).resid
    assert fitted(y, "laplace", given)[0].log_likelihood == pytest.approx(
        stats.laplace.logpdf(residuals, 0, np.abs(residuals).mean()).sum(), abs=1e-3
    )
    y, given, design = regression("t")
    reference, (result, params, errors) = (
        TLinearModel(y, design).fit(method="bfgs", gtol=1e-7, disp=0),
        fitted(y, "t", given),
    )
    assert params == pytest.approx(reference.params, rel=1e-3)
    assert errors == pytest.approx(reference.bse, rel=1e-2)
    assert result.log_likelihood == pytest.approx(reference.llf)


def test_where_a_laplace_line_passes_through_many_rows_the_bootstrap_allows_for_them(rng):
    found = qdcore.scan(rng.laplace(size=100), "laplace", given=rng.normal(size=(100, 9)), replicates=19)
    assert (found.method, "exactly through 10 of the rows" in " ".join(found.notes)) == ("bootstrap", True)


def test_censored_lifetimes_against_direct_maximisation():
    y, given, design = regression("weibull")
    seen, y = y < 3, np.minimum(y, 3)

    def loss(t):
        own = stats.weibull_min(np.exp(t[4]), scale=np.exp(design @ t[:4]))
        return -np.where(seen, own.logpdf(y), own.logsf(y)).sum()

    best = optimize.minimize(loss, [1, 0, 0, 0, 0], method="BFGS")
    result, params, _ = fitted(y, "weibull", given, event=seen)
    assert params == pytest.approx([*best.x[:4], np.exp(best.x[4])], abs=1e-4)
    assert result.log_likelihood == pytest.approx(-best.fun)


def test_in_several_columns_the_residuals_are_tested():
    iris = qdcore.load_example("iris")
    residuals = iris.iloc[:, :4] - iris.groupby("species").transform("mean")
    result, plain = qdcore.fit(iris, given="species", looks="scan"), qdcore.scan(residuals)
    assert result.scan.assessments[0].statistic == pytest.approx(plain.assessments[0].statistic)
    assert result.log_likelihood == pytest.approx(
        stats.multivariate_normal(cov=residuals.cov(ddof=0)).logpdf(residuals).sum()
    )
    assert result.standard_errors["species[virginica]"] == pytest.approx(
        np.sqrt(residuals.var(ddof=0).to_numpy() * 2 / 50)
    )


@pytest.mark.parametrize("model", ERRORS)
def test_neither_the_seed_nor_the_order_nor_the_units_move_the_p_value(rng, model):
    y, given, _ = regression(model)
    found, order = qdcore.scan(y, model, given=given), rng.permutation(len(y))
    moved = given.assign(x0=1e6 + 1e3 * given["x0"]).iloc[order]
    assert qdcore.scan(y[order], model, given=moved, seed=9).p_value == pytest.approx(found.p_value, rel=0.01)
    assert (found.method, found.p_value > 0.002) == ("spectral", True)


@pytest.mark.parametrize("model", ["gamma", "poisson"])
def test_the_null_law_has_the_simulated_mean(model):
    design, ratios = next(each for each in DESIGNS if (each.topic, each.model) == ("given", model)), []
    for index in range(100):
        data, options = design.draw(200, stream(0, index))
        study = Study.of(data, model, **options)
        ratios.append(study.statistic(0.5) / study.null_spectrum(0.5).trace)
    assert np.mean(ratios) == pytest.approx(1, abs=3 * np.std(ratios) / 10)


@pytest.mark.parametrize(("model", "size"), [("exponential", 2), ("poisson", 2**0.5)])
def test_the_bias_from_many_slopes_has_its_closed_form(rng, model, size):
    """P'' / P, beyond the score, is twice the second Laguerre polynomial; for large counts, the second Hermite."""
    y = rng.exponential(size=400) if model == "exponential" else rng.poisson(900, 400)
    nodes = Study.of(y, model, given=rng.normal(size=(400, 8))).distance.nodes(1.0)
    lean = nodes.residuals(nodes.lean[:, None])[:, 0]
    assert (nodes.weights @ lean**2) ** 0.5 == pytest.approx(size * 8 / 400 / 2, rel=0.03)


def test_quantiles_take_the_covariates_values():
    result = qdcore.fit(LOOMS, "lognormal", given=["wool", "tension"])
    line = result.params["intercept"] + result.params["tension[L]"]
    at = {"wool": "A", "tension": "L"}
    assert result.quantile(0.9, at=at).value == pytest.approx(
        stats.lognorm.ppf(0.9, result.params["sdlog"], 0, np.exp(line))
    )
    means = DESIGN @ list(result.params.values())[:4]
    assert result.share(above=50).value == pytest.approx(
        stats.norm.sf(np.log(50), means, result.params["sdlog"]).mean()
    )
    assert result.share(above=result.quantile(0.8).value).value == pytest.approx(0.2)
    with pytest.raises(qdcore.InputError, match=r'no level "C"\. Choose from "A" and "B"'):
        result.quantile(0.5, at={**at, "wool": "C"})


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"x": np.arange(54.0), "y": 2 * np.arange(54.0) + 1}, {}, '"x" and "y" are collinear.*Leave one'),
        ({"x": ["odd"] + ["a", "b"] * 26 + ["a"]}, {}, 'level "odd" of "x" has only one row \\(row 0\\)'),
        ({"x": [f"loom {k}" for k in range(54)]}, {}, "it is an identifier"),
        (
            {"x": np.repeat(list("abcdefghijklmnopqrstuvwxyz@"), 2)},
            {},
            "28 coefficients are more than 54 rows can bear",
        ),
        ({"x": 1.0}, {}, '"x" is constant'),
        (
            {"breaks": np.where(LOOMS["wool"] == "A", 0, BREAKS)},
            {"model": "poisson"},
            'level "A" of "wool" has only zeros',
        ),
        ({"x": 3 * BREAKS}, {}, "give the values exactly"),
        ({}, {"model": "beta"}, "cannot depend on covariates"),
        ({}, {"params": {"mean": 1}}, 'cannot be held fixed.*Only "sd"'),
        ({}, {"event": LOOMS["wool"] == "A"}, 'level "B" of "wool" has no observed event'),
    ],
)
def test_bad_covariates_get_a_clear_message(change, options, message):
    frame = LOOMS[["breaks", "wool"]].assign(**change)
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.scan(frame, given=list(frame.columns[1:]), **options)
