import json
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qdcore
from benchmarks.coverage import TRUTHS, true_effect
from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.diagnosis.quantiles import quantile_plotter
from qdcore.inference.study import Study
from tests import dense


def with_bump(rng, n=1000):
    return np.append(rng.normal(50, 10, n), rng.normal(62, 0.5, n // 12))


def test_a_bump_is_named_in_the_datas_units_with_its_rows(rng):
    x = pd.Series(with_bump(rng), name="size").rename(lambda index: index + 2)
    found = qdcore.diagnose(x, dof=30)
    region = found.regions[0]
    assert 59 < region.low[0] < 62 < region.high[0] < 65
    assert str(region).startswith("more values than the model expects from 6")
    assert [each.values[0] for each in found.rows] == [x[each.row] for each in found.rows]
    assert all(abs(each.values[0] - 62) < 0.5 for each in found.rows)
    json.dumps(found.to_dict(), allow_nan=False)


def test_row_shares_match_the_dense_centred_kernel(rng):
    x = with_bump(rng, 120)
    z, found = stats.zscore(x), qdcore.diagnose(x, bandwidth=0.3)
    parts = np.maximum(dense.centred(dense.normal_kernel(0.3), z, z, *dense.normal_nodes(300)).sum(axis=1), 0)
    assert [each.row for each in found.rows] == np.argsort(-parts)[:10].tolist()
    assert [each.share for each in found.rows] == pytest.approx(np.sort(parts)[::-1][:10] / parts.sum())


def test_a_region_may_pass_through_north(rng):
    x = np.append(rng.uniform(0, 360, 400), rng.normal(0, 5, 80) % 360)
    (region, *_) = qdcore.diagnose(x, "circular-uniform", angle_unit="degrees").regions
    assert (region.direction, region.low[0] > 330, region.high[0] < 30) == ("more", True, True)


def test_counts_and_categories_are_named():
    federalist = qdcore.diagnose(qdcore.load_example("federalist"), "poisson", counts="count")
    assert "more values than the model expects at 0" in map(str, federalist.regions)
    die = qdcore.diagnose(list("abcdef"), "categorical", counts=[50, 50, 50, 50, 50, 95])
    assert list(map(str, die.regions)) == ["more values than the model expects in f"]


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize(("draw", "name"), [(stats.gamma(6), "skew"), (stats.t(4), "tail weight")])
def test_the_leading_component_has_its_plain_name(rng, draw, name, dimension):
    found = qdcore.diagnose(draw.rvs((1500, dimension), random_state=rng), dof=2.5 * dimension)
    assert found.components[0].name == name


def test_a_shift_from_a_specified_model_is_location(rng):
    assert (
        qdcore.diagnose(rng.normal(0.4, size=300), params={"mean": 0, "sd": 1}, dof=3).components[0].name == "location"
    )


@pytest.mark.parametrize(
    ("model", "kernel"), [("normal", None), ("gamma", None), ("gamma", "poisson"), ("poisson", None)]
)
def test_the_components_are_the_null_laws_and_add_up_to_the_statistic(rng, model, kernel):
    x = rng.poisson(4, 300) if model == "poisson" else rng.weibull(2, 300)
    study = Study.of(x, model, kernel)
    bandwidth = study.bandwidth(4)
    result, parts = (
        study.assess(bandwidth),
        sorted(FitAnalysis(study).decomposition(bandwidth).components, key=lambda each: each.rank),
    )
    assert [each.eigenvalue for each in parts[:4]] == pytest.approx(result.eigenvalues[:4], rel=1e-3)
    assert sum(each.eigenvalue * each.z**2 for each in parts) == pytest.approx(result.statistic, rel=1e-3)
    assert sum(each.share for each in parts) == pytest.approx(1, abs=1e-3)


def test_the_column_and_the_pair_that_carry_the_misfit(rng):
    frame = pd.DataFrame(rng.normal(size=(800, 4)), columns=list("abcd"))
    assert "c" in qdcore.diagnose(frame.assign(c=rng.exponential(size=800))).column_gaps[0].columns
    crossed = qdcore.diagnose(frame.assign(d=frame.b * rng.choice([-1, 1], 800)))  # Each column is still normal.
    assert crossed.column_gaps[0].columns == ("b", "d")
    assert "where b is" in str(crossed.regions[0])


def test_the_q_q_plot(rng):
    x = rng.gamma(3, size=80)
    study = Study.of(x, "gamma")
    _, expected, observed, _ = astuple(quantile_plotter(study).plot)
    assert observed == pytest.approx(np.sort(x))
    assert expected == pytest.approx(
        stats.gamma.ppf((np.arange(80) + 0.5) / 80, study.fit.params["shape"], scale=study.fit.params["scale"])
    )
    _, expected, observed, _ = astuple(quantile_plotter(Study.of(rng.normal(size=(5000, 3)))).plot)
    assert len(observed) <= 300
    assert np.median(expected) == pytest.approx(stats.chi.median(3), rel=0.02)


def test_the_effect_size_settles_on_its_true_value_as_n_grows(rng):
    small, large = (qdcore.diagnose(TRUTHS["skew"].rvs(n, random_state=rng)).effect for n in (500, 100_000))
    assert large.percent == pytest.approx(true_effect("skew"), abs=0.6)
    assert large.high - large.low < (small.high - small.low) / 10
    assert small.dof == large.dof == 5


def test_neither_the_slider_nor_the_kernel_moves_the_effect_size(rng):
    x = with_bump(rng, 300)
    assert (
        qdcore.diagnose(x, dof=2).effect
        == qdcore.diagnose(x, dof=40).effect
        == qdcore.diagnose(x, kernel="anderson-darling").effect
    )


@pytest.mark.parametrize(
    ("draw", "n", "tolerance", "outcome", "words"),
    [
        (stats.norm(), 5000, 10, "no-evidence", "No evidence against"),
        (stats.t(20), 50_000, 10, "within-tolerance", "real misfit, but within your 10% tolerance"),
        (stats.expon(), 500, 10, "beyond-tolerance", "more than your 10% tolerance"),
        (stats.norm(), 40, 10, "too-few-data", "Too few data"),
        (stats.t(20), 50_000, None, "misfit", "does not fit"),
    ],
)
def test_the_tolerance_tells_four_outcomes_apart(rng, draw, n, tolerance, outcome, words):
    found = qdcore.diagnose(draw.rvs(n, random_state=rng), tolerance=tolerance)
    assert found.outcome == outcome
    assert words in found.verdict


def test_empirical_traces_approach_the_models(rng):
    traces = qdcore.diagnose(rng.normal(size=(3000, 2)), dof=12).traces
    assert traces.unbiased == pytest.approx(traces.model, rel=0.06)
    assert traces.empirical_eigenvalues[:3] == pytest.approx(traces.model_eigenvalues[:3], rel=0.15)


def test_nothing_is_marked_where_rounding_could_be_the_cause(rng):
    found = qdcore.diagnose(rng.normal(size=2000).round(1), dof=120)
    assert found.regions == ()
    assert any("rounding shows" in note for note in found.notes)


@pytest.mark.parametrize(("model", "shape"), [("normal", 200), ("normal", (200, 3)), ("poisson", 200)])
def test_an_outlier_is_named(rng, model, shape):
    x = rng.poisson(3, shape) if model == "poisson" else rng.normal(size=shape)
    assert not any("extreme" in note for note in qdcore.diagnose(x, model).notes)
    x[77] = 40
    assert any("Too extreme for this model: row 77." in note for note in qdcore.diagnose(x, model).notes)
