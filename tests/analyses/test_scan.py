import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qdcore
from benchmarks.cells import Cell

SEEDS = st.integers(0, 10**6)


@given(SEEDS, st.integers(1, 4))
def test_row_order_changes_nothing(seed, dimension):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(70, dimension)).round(2)
    assert qdcore.scan(rng.permutation(x)) == qdcore.scan(x)


@given(SEEDS, st.integers(1, 4))
def test_an_affine_map_changes_nothing(seed, dimension):
    rng = np.random.default_rng(seed)
    x = rng.gamma(6, size=(70, dimension))
    mapped = (x @ (rng.normal(size=(dimension, dimension)) + 4 * np.eye(dimension)) + 50) * 10.0 ** rng.integers(
        -9, 9, dimension
    )
    before, after = qdcore.scan(x), qdcore.scan(mapped)
    assert after.p_value == pytest.approx(before.p_value, rel=1e-7)
    assert [each.statistic for each in after.assessments] == pytest.approx(
        [each.statistic for each in before.assessments]
    )


@pytest.mark.parametrize("method", ["spectral", "bootstrap"])
@pytest.mark.parametrize("model", ["normal", "gamma", "poisson", "categorical", "von-mises"])
def test_a_frequency_table_is_its_expanded_rows(model, method):
    values, counts = np.array([1.0, 2, 3, 4, 5, 6]), [9, 21, int(model == "categorical"), 17, 8, 3]
    options = {"method": method, "replicates": 19}
    table = qdcore.scan(values, model, counts=counts, **options)
    assert table == qdcore.scan(np.repeat(values, counts), model, **options)
    assert table == qdcore.scan(pd.DataFrame({"value": values, "n": counts}), model, counts="n", **options)


def test_a_category_listed_with_a_count_of_0_is_still_a_category():
    assert qdcore.assess(list("abc"), "categorical", counts=[20, 25, 0]).p_value == pytest.approx(
        stats.chisquare([20, 25, 0]).pvalue
    )


@pytest.mark.parametrize("method", ["spectral", "bootstrap"])
def test_a_trillion_observations_are_not_expanded(method):
    k = np.arange(25)
    counts = np.random.default_rng(0).multinomial(10**12, stats.poisson.pmf(k, 3))
    result = qdcore.assess(k, "poisson", counts=counts, method=method, replicates=99)
    assert result.n == 10**12
    assert result.p_value > 0.01


@pytest.mark.parametrize(
    ("n", "dimension", "expected", "small"),
    [
        (200, 1, (1.5, 40), False),
        (272, 2, (3, 54.4), False),
        (50, 4, (10, 20), True),
        (30, 6, (6.5, 42), True),
        (7, 1, (1.5, 2), True),
    ],
)
def test_the_range(rng, n, dimension, expected, small):
    result = qdcore.scan(rng.normal(size=(n, dimension)), replicates=19)
    assert result.dof_range == pytest.approx(expected)
    assert [each.dof for each in result.assessments] == pytest.approx(np.geomspace(*expected, 13))
    assert any("small for its dimension" in note for note in result.notes) == small


def test_the_default_dof_is_the_geometric_middle_and_a_stop(rng):
    x = rng.normal(size=120)
    assert qdcore.assess(x).dof == pytest.approx(6)
    assert qdcore.assess(x) == qdcore.scan(x).assessments[6]


def test_fifty_columns_neither_overflow_nor_cancel(rng):
    result = qdcore.scan(rng.normal(size=(700, 50)), replicates=199)
    json.dumps(result.to_dict(), allow_nan=False)
    assert all(1 / 200 < each.p_value < 0.999 for each in result.assessments)


def test_the_bootstrap_agrees_with_the_limit_law_and_follows_its_seed(rng):
    x = rng.gamma(3, size=200)
    result = qdcore.assess(x, "gamma", method="bootstrap")
    assert result.p_value == result.p_values["bootstrap"] == pytest.approx(result.p_values["spectral"], abs=0.05)
    assert result.p_value * 1000 == pytest.approx(round(result.p_value * 1000))
    short = [qdcore.scan(x, "gamma", method="bootstrap", replicates=99, seed=seed) for seed in (1, 1, 2)]
    assert short[0] == short[1] != short[2]


@pytest.mark.parametrize(
    ("shape", "dof", "reason"), [((15, 1), None, "15 rows"), ((50, 10), None, "10 columns"), ((60, 1), 500, "500 DOF")]
)
def test_the_bootstrap_takes_over_where_the_limit_law_fails(rng, shape, dof, reason):
    result = qdcore.assess(rng.normal(size=shape), dof=dof, replicates=19)
    assert result.method == "bootstrap"
    assert any(reason in note and "bootstrap" in note for note in result.notes)


def test_stops_finer_than_the_rounding_are_kept_noted_and_left_out(rng):
    result = qdcore.scan(rng.normal(size=500).round(1))
    fine = [each for each in result.assessments if each.too_fine]
    assert fine == [each for each in result.assessments if each.bandwidth < 0.1]
    assert fine[-1].p_value < 1e-9 < 0.01 < result.p_value
    assert "steps of 0.1" in fine[0].notes[0]
    assert "left out of the verdict" in result.notes[0]


def test_rounding_too_coarse_for_any_stop_uses_a_bootstrap_that_still_has_power(rng):
    true, false = (
        qdcore.scan(np.round(x / 2.2) * 2.2, replicates=199)
        for x in (rng.normal(size=3000), rng.laplace(size=3000) / 1.4)
    )
    assert true.method == false.method == "bootstrap"
    assert any("too coarse" in note for note in true.notes)
    assert true.p_value > 0.02 > false.p_value


def test_progress_rises_to_1_and_can_abandon_the_work(rng):
    seen = []
    qdcore.scan(rng.normal(size=60), method="bootstrap", replicates=99, progress=seen.append)
    assert seen == sorted(seen)
    assert (len(seen) > 13, seen[-1]) == (True, 1)
    with pytest.raises(ZeroDivisionError):
        qdcore.scan(
            rng.normal(size=60), method="bootstrap", replicates=10**5, progress=lambda done: 1 / (done < 0.1001)
        )


def test_results_are_frozen_printable_and_portable():
    result = qdcore.scan(qdcore.load_example("old_faithful"), "t")
    stop = result.assessments[0]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.p_value = 1
    with pytest.raises(TypeError):
        stop.p_values["spectral"] = 1
    with pytest.raises(ValueError, match="read-only"):
        stop.params["location"][0] = 1
    assert str(result).startswith("The Student's t model does not fit these data")
    assert "satterthwaite" in repr(stop)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["assessments"][0]["params"]["df"] == "inf"
    assert pickle.loads(pickle.dumps(result)) == result


def test_every_container_gives_the_same_result(rng):
    x = Cell("normal").draw(40, rng)[:, 0]
    forms = (
        x.tolist(),
        pd.Series(x),
        pd.DataFrame({"value": x}),
        x[:, None],
        pd.Series(x, dtype="Float64"),
        x.astype(object),
    )
    assert all(qdcore.assess(each) == qdcore.assess(x) for each in forms)


def test_missing_values_are_dropped_with_a_note(rng):
    x = rng.normal(size=40)
    result = qdcore.assess([None, *x, np.nan])
    assert result.p_value == qdcore.assess(x).p_value
    assert result.notes == ("Dropped 2 of 42 rows for missing values: rows 0 and 41.",)


def test_a_range_may_start_at_the_kernels_very_limit(rng):
    result = qdcore.scan(rng.lognormal(0, 2.5, 200), "lognormal", scale="data")
    assert result.dof_range[0] > 1.5
    assert result.p_value > 0.01
