"""Families whose own methods make checks, or use up rows, with rows that are not plain."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import qdcore
from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.estimates.population import Population
from qdcore.figures.kinds import chart
from qdcore.inference.study import Study
from qdcore.models.base import Fit

RANKS = (np.arange(60) + 0.5) / 60
ONE_BELL = stats.norm.ppf(RANKS, 10)


@pytest.mark.parametrize("seed", range(3))
def test_no_component_of_a_censored_mixture_collapses(seed):
    rng = np.random.default_rng(seed)
    lives, ends = 1 + rng.gamma(6, 2, 30), rng.uniform(10, 30, 30)
    found = Study.of(np.minimum(lives, ends), "normal-mixture", event=lives <= ends).fit.params
    assert found["sds"].min() > 1e-4 * lives.std()
    assert 30 * found["weights"].min() >= 2.5


@pytest.mark.parametrize("recorded", ["censored", "truncated"])
@pytest.mark.parametrize(("gap", "regular"), [(7, True), (2.5, False)])
def test_more_components_than_the_rows_support_make_a_fit_irregular(recorded, gap, regular):
    x = np.append(ONE_BELL, ONE_BELL + gap)
    options = {"event": x < 11.5 + gap} if recorded == "censored" else {"truncate": (5, np.inf)}
    x = np.minimum(x, 11.5 + gap) if recorded == "censored" else x
    fit = Study.of(x, "normal-mixture", params={"components": 2}, **options).fit
    assert fit.irregularity == (None if regular else "the data support only 1 of the 2 components (by BIC)")


@pytest.mark.parametrize("model", ["uniform", "pareto"])
def test_rows_are_ranked_in_a_series_whose_fit_uses_up_an_end(rng, model):
    x = rng.permutation(ONE_BELL)
    rows = qdcore.diagnose(x, model, serial=True, replicates=19).rows
    assert rows
    assert all(each.values == (x[each.row],) for each in rows)


def test_classes_are_drawn_for_a_scipy_family_that_adds_up_its_probabilities():
    starts = np.repeat([1, 3, 5, 7], [30, 9, 4, 2])
    classes = pd.Series(pd.IntervalIndex.from_arrays(starts, starts + 2, closed="left"))
    drawn = chart(FitAnalysis(Study.of(classes, stats.logser, replicates=19)), "qq").figure
    assert all(np.isfinite(each.y).all() for each in drawn.data)


def test_a_fit_with_nothing_in_the_recorded_range_has_no_quantile(rng):
    study = Study.of(ONE_BELL, "laplace", given=pd.DataFrame({"dose": rng.normal(size=60)}), truncate=(5, np.inf))
    far_off = Fit(study.fit.model, {**study.fit.params, "intercept": -1e6})
    with np.errstate(all="ignore"):
        assert np.isnan(Population(far_off, {}, study.sample).quantile(0.9, 11, 0.2))


def test_a_series_fitted_by_spacings_has_wider_intervals_than_plain_rows(rng):
    z = signal.lfilter([0.6], [1, -0.8], rng.normal(size=300))
    x = 5 + stats.weibull_min.ppf(stats.norm.cdf(z), 0.7)
    series, plain = (qdcore.fit(x, "weibull-3", serial=each, replicates=19) for each in (True, False))
    assert any("spacings" in note for note in series.notes)
    # The mean of such a series varies 3 times as much as that of independent rows.
    assert 2 < series.standard_errors["scale"] / plain.standard_errors["scale"] < 4


def test_truncated_models_with_a_fitted_end_can_be_ranked():
    x = 5 + stats.weibull_min.ppf(RANKS, 1.4)
    found = qdcore.compare_models(x, ["weibull-3", "normal"], truncate=(0, 20), replicates=19).candidates
    assert [each.model for each in found] == ["weibull-3", "normal"]
    assert found[0].bic == pytest.approx(qdcore.compare_models(x, ["weibull-3"], replicates=19).candidates[0].bic)
