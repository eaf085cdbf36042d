"""`fit`: its estimates against closed forms and slow searches, its cautions, and how it shows."""

import json
import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import qdcore
from benchmarks.cells import FIXED, TRUTHS, Cell
from qdcore.diagnosis.effect import familiar_effects
from qdcore.models import MODELS

RIVERS = qdcore.load_example("rivers")


def quick(data, model="normal", **options):
    return qdcore.fit(data, model, **{"looks": "scan", "replicates": 99, **options})


@pytest.mark.parametrize("n", [200, 60_000])
def test_standard_errors_in_closed_form(rng, n):
    x = rng.gamma(3, 2, n)
    normal, gamma, poisson = quick(x), quick(x, "gamma"), quick(np.round(x), "poisson")
    assert normal.standard_errors == pytest.approx({"mean": x.std() / n**0.5, "sd": x.std() / (2 * n) ** 0.5}, rel=1e-5)
    assert normal.intervals["mean"] == pytest.approx(tuple(stats.ttest_1samp(x, 0).confidence_interval()), rel=1e-6)
    shape, scale = gamma.params.values()
    information = n * np.array([[special.polygamma(1, shape), 1 / scale], [1 / scale, shape / scale**2]])
    assert list(gamma.standard_errors.values()) == pytest.approx(np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-4)
    assert poisson.standard_errors["mean"] == pytest.approx((np.round(x).mean() / n) ** 0.5, rel=1e-5)
    assert list(quick(x, "gamma", params={"shape": 3}).standard_errors) == ["scale"]


@pytest.mark.parametrize(
    ("model", "truth", "dimension", "name"),
    [
        ("normal", {"mean": [0, 0], "cov": [[1, 0.5], [0.5, 2]]}, 2, "cov"),
        ("t", {"df": 4, "location": [0, 0], "scatter": [[1, 0.5], [0.5, 2]]}, 2, "scatter"),
        ("normal-mixture", {"weights": [0.3, 0.7], "means": [0, 5], "sds": [1, 1]}, 1, "means"),
        ("laplace", TRUTHS["laplace"], 1, "location"),
        ("uniform", TRUTHS["uniform"], 1, "high"),
        ("von-mises", TRUTHS["von-mises"], 1, "concentration"),
    ],
)
def test_standard_errors_match_the_spread_of_refits(rng, model, truth, dimension, name):
    cell = Cell(model, truth=truth, dimension=dimension)
    result = quick(cell.draw(1000, rng), model, params=FIXED.get(model), replicates=399)
    study = result._analysis.study
    refits = [
        study.procedure.pair(study.sample.like(study.fit.draw(1000, rng)), study.fit)[0].fit.params[name]
        for _ in range(150)
    ]
    assert result.standard_errors[name] == pytest.approx(np.std(refits, axis=0), rel=0.3)


@pytest.mark.parametrize("name", TRUTHS)
def test_every_model_gives_a_whole_result(name):
    cell = Cell(name, dimension=3 if name == "spherical-uniform" else 1)
    ordered = MODELS[name].kind in ("continuous", "counts")
    data = cell.draw(150, np.random.default_rng(3))
    asked = {"quantiles": [0.1, 0.9], "limits": (-math.inf, float(np.quantile(data, 0.8)))} if ordered else {}
    result = quick(data, name, params=FIXED.get(name), **asked)
    assert "nan" not in json.dumps(result.to_dict(), allow_nan=False) + str(result)
    for each in (*result.quantiles, *([result.limits.expected] if ordered else [])):
        assert each.low <= each.value <= each.high
    if ordered and result.distribution is not None:
        assert result.quantiles[1].value == pytest.approx(result.distribution.ppf(0.9))
        assert result.limits.expected.value == pytest.approx(result.distribution.sf(result.limits.high))


def test_a_quantiles_interval_is_the_profile_interval(rng):
    x, n = 50 * rng.weibull(2, 25), 25
    result = quick(x, "weibull")

    def deviance(quantile):
        def loss(shape):
            return -stats.weibull_min.logpdf(x, shape, scale=quantile / math.log(100) ** (1 / shape)).sum()

        return 2 * (result.log_likelihood + optimize.minimize_scalar(loss, bounds=(0.2, 20), method="bounded").fun)

    found, bound = result.quantile(0.99), n * math.log1p(stats.t.isf(0.025, n - 1) ** 2 / (n - 1))
    assert [deviance(found.low), deviance(found.high)] == pytest.approx([bound, bound], rel=0.005)
    assert result.share(above=found.high).high == pytest.approx(0.01, rel=0.02)


def test_a_thresholds_interval_is_the_profile_interval(rng):
    x, n = 5 + rng.lognormal(0, 0.7, 60), 60
    result, bound = quick(x, "lognormal-3"), n * math.log1p(stats.t.isf(0.025, n - 2) ** 2 / (n - 2))
    for threshold in result.intervals["threshold"]:
        logs = np.log(x - threshold)
        profile = stats.norm.logpdf(logs, logs.mean(), logs.std()).sum() - logs.sum()
        assert 2 * (result.log_likelihood - profile) == pytest.approx(bound, rel=0.005)


@pytest.mark.parametrize("n", [20, 5000])
def test_the_normals_interval_is_near_the_exact_one(rng, n):
    x = rng.normal(10, 2, n)
    exact = x.mean() + x.std(ddof=1) / n**0.5 * stats.nct.ppf([0.025, 0.975], n - 1, stats.norm.ppf(0.9) * n**0.5)
    found = quick(x).quantile(0.9)
    assert [found.low, found.high] == pytest.approx(exact, abs=0.08 * np.ptp(exact))


def test_point_masses_enter_quantiles_shares_and_the_likelihood(rng):
    wet = rng.gamma(2, 3, 120)
    result, rest = quick(np.append(wet, np.zeros(80)), "gamma", mass_at=[0]), quick(wet, "gamma")
    assert (result.n, result.masses["0"].value, result.distribution) == (200, 0.4, None)
    assert [result.quantile(q).value for q in (0.3, 0.7)] == pytest.approx([0, rest.quantile(0.5).value])
    assert result.share(above=10).value == pytest.approx(0.6 * rest.share(above=10).value)
    assert result.log_likelihood == pytest.approx(rest.log_likelihood + 80 * math.log(0.4) + 120 * math.log(0.6))
    dry = result.share(below=1e-9)
    assert [dry.low, dry.high] == pytest.approx([result.masses["0"].low, result.masses["0"].high], abs=0.004)


def test_the_observed_figures_are_kaplan_meiers(rng):
    x, limits = rng.weibull(2, 200), rng.uniform(0, 1.5, 200)
    data = stats.CensoredData.right_censored(np.minimum(x, limits), x > limits)
    result = quick(data, "weibull", quantiles=[0.3, 0.999], limits=(0.5, math.inf))
    reference = stats.ecdf(data).cdf
    assert result.quantiles[0].observed == reference.quantiles[reference.probabilities >= 0.3][0]
    assert result.limits.expected.observed == pytest.approx(reference.evaluate(0.5))
    assert result.limits.observed_count == np.count_nonzero((x < 0.5) & (x <= limits))
    assert (result.quantiles[1].observed, result.quantiles[1].beyond_data) == (None, True)
    assert result.censored_share == pytest.approx(np.mean(x > limits))


def test_beyond_the_data_the_other_plausible_models_are_given(rng):
    x = rng.gamma(9, 1, 60)
    result = quick(x, "gamma", quantiles=[0.5, 0.9999])
    assert result.quantiles[0].others is None
    assert result.quantiles[1].others["lognormal"] == pytest.approx(quick(x, "lognormal").quantile(0.9999).value)
    assert "0.9999 quantile lies beyond the data" in result.notes[-1]
    assert min(result.quantile(1e-9).others.values()) > 0


@given(st.floats(0.01, 0.99), st.floats(100, 3000))
def test_quantiles_and_shares_are_inverses(q, x):
    result = quick(RIVERS, "gamma")
    assert result.share(below=result.quantile(q).value).value == pytest.approx(q)
    outside, between = result.share(below=x, above=2 * x), result.share(above=x, below=2 * x)
    assert outside.value + between.value == pytest.approx(1)


def test_heavy_tails_within_tolerance_raise_the_caution(rng):
    result = qdcore.fit(rng.standard_t(6, 3000), tolerance=25)
    assert (result.outcome, list(result.cautions)) == ("within-tolerance", ["tails"])
    assert re.search(r"\d+ values lie (below|above) .*where the model expects", result.cautions["tails"])
    assert qdcore.fit(rng.normal(size=3000), limits=(-3, 3)).cautions == {}


def test_the_users_own_limits_can_contradict_the_model(rng):
    x = np.clip(rng.normal(size=1000), -1.7, 9) + 0.01 * rng.random(1000)
    assert "0 values lie below your limit of -1.8" in quick(x, limits=(-1.8, math.inf)).cautions["tails"]


def test_a_tolerance_verdict_says_within_or_how_many_rows(rng):
    x = rng.normal(size=20_000)
    assert "and it is within your 10% tolerance" in quick(x, tolerance=10).verdict
    few = quick(stats.norm.ppf((np.arange(100) + 0.5) / 100), tolerance=10)
    assert (few.outcome, "no evidence of misfit" in few.verdict) == ("too-few-data", True)
    needed = int(re.search(r"roughly ([\d,]+) rows", few.verdict)[1].replace(",", ""))
    outcomes = [
        quick(stats.norm.ppf((np.arange(n) + 0.5) / n), tolerance=10).outcome for n in (needed // 2, 2 * needed)
    ]
    assert outcomes == ["too-few-data", "no-evidence"]


def test_the_familiar_effects_are_what_large_samples_give(rng):
    assert quick(rng.gamma(4, size=100_000)).effect.percent == pytest.approx(
        familiar_effects()["a skewness of 1"], abs=1
    )


def test_diagnose_is_fit_with_the_scan_alone():
    found, diagnosis = quick(RIVERS, "gamma", tolerance=5), qdcore.diagnose(RIVERS, "gamma", tolerance=5)
    for name in ("verdict", "outcome", "p_value", "effect", "cautions"):
        assert getattr(found, name) == getattr(diagnosis, name)
    assert found.scan == qdcore.scan(RIVERS, "gamma", replicates=99)


def test_a_result_pickles_prints_enough_digits_and_escapes_its_text(rng):
    result = quick(
        pd.Series(25.395 + 0.004 * stats.zscore(rng.normal(size=50)), name="<b>bore</b>"), limits=(25.37, 25.42)
    )
    assert ("25.395" in str(result), "ppm" in str(result), "25.395" in str(result.scan)) == (True, True, True)
    for each in (result, result.scan):
        assert "<table>" in each._repr_html_()
        assert "<b>bore" not in each._repr_html_()
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.quantile(0.9)) == (result, result.quantile(0.9))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (RIVERS, {"quantiles": [99]}, "strictly between 0 and 1, such as 0.99"),
        (RIVERS, {"limits": (5, 1)}, "a low one below a high one"),
        (RIVERS, {"limits": 5}, "a low and a high one"),
        (RIVERS, {"quantiles": [0.5], "at": {"x": 1}}, "no covariates"),
        (qdcore.load_example("old_faithful"), {"quantiles": [0.5]}, "one column of measurements"),
    ],
)
def test_bad_questions_get_a_clear_message(data, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        quick(data, **options)
