import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import qdcore
from qdcore.cautions.order import serial_within
from qdcore.cautions.sequence import correlation, rank_scores
from qdcore.foundation.intake import as_observations
from qdcore.inference.study import Study


def ar(rng, n, phi):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n + 200))[200:]


def test_correlated_rows_are_told_and_offered_the_allowance(rng, doubts):
    x = ar(rng, 500, 0.8)
    found = doubts(x)["serial"]
    z = stats.norm.ppf(stats.rankdata(x) / 501)
    assert f"{z[1:] @ z[:-1] / (z @ z):.2f}" in found.text
    assert found.offers[0].changes == {"serial": True}
    assert found.could_overturn(rejected=True)
    assert not found.could_overturn(rejected=False)
    assert doubts(x, serial=True) == {}


def test_a_caution_is_printed_under_the_verdict_and_changes_no_number(rng):
    x = ar(rng, 200, 0.8)
    ordered, shuffled = qdcore.scan(x), qdcore.scan(rng.permutation(x))
    assert str(ordered).splitlines()[1].startswith("Caution (serial)")
    assert ordered.to_dict()["cautions"].keys() == qdcore.assess(x).cautions.keys() == {"serial"}
    assert shuffled.cautions == {}
    assert ordered.p_value == shuffled.p_value


def test_negative_and_seasonal_correlation(rng, doubts):
    assert doubts(ar(rng, 300, -0.6))["serial"].could_overturn(rejected=False)
    seasons = signal.lfilter([1], [1, *[0] * 11, -0.6], rng.normal(size=400))
    assert "12 rows on" in doubts(seasons)["serial"].text


@pytest.mark.parametrize("step", [1e-9, 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sorted_file_is_no_cause(rng, doubts, step, sign):
    x = np.round(rng.multivariate_normal([0, 0], [[4, 3], [3, 4]], 300) / step) * step
    x = x[np.argsort(sign * x[:, 1])]
    table = pd.DataFrame(x, columns=["weight", "height"])
    assert doubts(x[:, 1]) == doubts(x) == doubts(table, chosen=["weight"]) == {}


def test_tables_and_their_expansions_are_no_cause(doubts):
    assert doubts(np.repeat([2, 0, 1, 4, 3], [22, 109, 65, 1, 3]), "poisson") == {}
    assert doubts(np.repeat(list("cab"), 30), "categorical") == {}
    assert doubts(np.arange(12), "poisson", counts=[1, 3, 9, 14, 17, 18, 15, 10, 7, 4, 1, 1]) == {}


@pytest.mark.parametrize("sort_within", [False, True])
def test_a_file_ordered_by_group_is_offered_the_group(rng, doubts, sort_within):
    table = pd.DataFrame({"kind": np.repeat(list("abc"), 40), "x": rng.normal(np.repeat([0, 3, 1], 40))})
    table = table.sort_values(["kind", "x"]) if sort_within else table
    assert doubts(table, chosen=["x"])["serial"].offers[0].changes == {"given": ["kind"]}
    assert doubts(table, given="kind") == {}


def test_groups_numbered_out_of_line_are_not_offered_as_a_slope(rng, doubts):
    table = pd.DataFrame({"batch": np.repeat([1, 2, 3], 60), "x": rng.normal(np.repeat([0, 3, 0], 60))})
    found = doubts(table, chosen=["x"])["serial"]
    assert "as text" in found.text
    assert not found.offers


def test_with_covariates_the_scores_are_judged(rng, doubts):
    year = np.arange(200.0)
    assert doubts(pd.DataFrame({"year": year, "x": year + rng.normal(size=200)}), given="year") == {}
    steep = pd.DataFrame({"year": year, "x": 10 * year + ar(rng, 200, 0.7)})
    assert "serial" in doubts(steep, given="year")
    assert doubts(steep, given="year", serial=True) == {}


def test_where_no_allowance_is_offered_it_says_so(rng, doubts):
    x = ar(rng, 400, 0.7)
    trend, spells = np.linspace(0, 3, 400) + rng.normal(size=400), rng.normal(size=400) * np.exp(ar(rng, 400, 0.97) / 4)
    cases = [
        ("counts", doubts(rng.poisson(np.exp(1 + x / 2)), "negative-binomial")),
        ("several columns", doubts(np.column_stack([rng.normal(size=400), x]))),
        ("categories", doubts(np.where(x > 0, "wet", "dry"), "categorical")),
        ("angles", doubts(x % (2 * np.pi), "von-mises")),
        ("trend", doubts(trend)),
        ("trend", doubts(trend, serial=True)),
        ("random walk", doubts(rng.normal(size=400).cumsum())),
        ("spread", doubts(spells, serial=True)),
    ]
    for words, found in cases:
        assert words in found["serial"].text
        assert "No allowance" in found["serial"].text
        assert not found["serial"].offers


def test_within_groups_only_the_rows_own_order_counts(rng):
    groups = np.repeat(np.arange(30), 12)
    apart = rng.normal(3 * groups, 1 + groups)
    assert serial_within(as_observations(apart).sample, groups) == []
    assert serial_within(as_observations(apart[np.lexsort([apart, groups])]).sample, groups) == []
    interleaved = np.column_stack([ar(rng, 150, 0.7), ar(rng, 150, 0.7)]).ravel()
    assert serial_within(as_observations(interleaved).sample, np.arange(300) % 2)[0].code == "serial"


@pytest.mark.parametrize("mean", [0.03, 5])
def test_independent_rows_are_seldom_told_even_if_most_are_zero(rng, mean):
    # 0.4% are due, or 6 of 1,500; 15 or more has a chance of 1 in 700.
    assert sum(bool(correlation(rank_scores(rng.poisson(mean, 150)))) for _ in range(1500)) < 15


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([-999, 0, 0, 0, 1.5, 2, 3, 4, 7, 99]), min_size=12, max_size=60), st.randoms())
def test_no_other_caution_depends_on_the_order(values, random):
    def codes(rows):
        table = pd.DataFrame(rows, columns=["hours", "failed"])
        study = Study.of(as_observations(table[["hours"]], context=table[["failed"]]))
        return {each.code for each in study.cautions} - {"serial"}

    rows = [(value, k % 2) for k, value in enumerate([*values, 5, 6])]
    assert codes(rows) == codes(random.sample(rows, len(rows)))


def test_groups_are_named_though_neighbours_alternate_within_them(rng, doubts):
    kinds = np.repeat(list("abc"), 110)
    x = rng.normal(size=330) + 2 * (np.arange(330) % 2) + 4 * (np.arange(330) // 110)
    assert doubts(pd.DataFrame({"x": x, "kind": kinds}), chosen=["x"])["serial"].offers[0].changes == {
        "given": ["kind"]
    }


def test_a_constant_group_is_no_change_of_spread(rng):
    assert qdcore.compare_groups({"a": np.full(80, 3.0), "b": rng.normal(size=80)}).cautions == {}


@pytest.mark.parametrize("phi", [0.7, 0.9, -0.9])
def test_a_rejection_that_correlation_caused_is_never_beyond_doubt(rng, phi):
    for _ in range(30):
        study = Study.of(ar(rng, 400, phi), "normal")
        assert all(each.could_overturn(True, study.scan().p_value) for each in study.cautions)


def test_a_rejection_far_beyond_what_correlation_could_cause_stands(rng, doubts):
    found = doubts(ar(rng, 300, 0.5))["serial"]
    assert found.could_overturn(True, 1e-4)
    assert not found.could_overturn(True, 1e-37)


def test_a_label_that_one_group_lacks_is_no_correlation(rng):
    groups = np.repeat(["a", "b"], 60)
    draws = (np.r_[rng.choice(list("rg"), 60), rng.choice(list("rgb"), 60)] for _ in range(200))
    assert sum(bool(serial_within(as_observations(each, as_labels=True).sample, groups)) for each in draws) <= 4


def test_a_measurement_is_not_named_as_the_groups(rng, doubts):
    x = ar(rng, 2000, 0.8)
    assert "ordered by" not in doubts(pd.DataFrame({"x": x, "y": x.round(1)}), chosen=["x"])["serial"].text
