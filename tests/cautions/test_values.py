import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qdcore
from qdcore.cautions.labels import similar_labels
from qdcore.inference.wording import p_text


@pytest.mark.parametrize(
    ("model", "draw", "codes"),
    [
        ("normal", lambda r: r.normal(50, 5, 24), [-999]),
        ("normal", lambda r: r.normal(50, 5, 200), [9999, 9998, -99]),
        ("normal", lambda r: r.gamma(2, 30, 200), [-9.99]),
        ("normal", lambda r: r.normal(0, 1, 60), [-99.9]),
        ("normal", lambda r: r.normal(0, 100, 60), [-32768]),
        ("normal", lambda r: r.normal(280, 9, 60), [9.96921e36]),
        ("normal", lambda r: r.normal(40, 3, 100), [1234, 1234]),
        ("normal", lambda r: r.lognormal(9, 1, 200).round(), [-1] * 8),
        ("lognormal", lambda r: r.lognormal(9, 1, 200).round(), [9999] * 9),
        ("poisson", lambda r: r.poisson(3, 100), [99]),
        ("poisson", lambda r: r.integers(1, 6, 100), [9] * 6),
    ],
)
def test_codes_for_missing_values(rng, doubts, model, draw, codes):
    clean = draw(rng)
    assert doubts(clean, model) == {}
    found = doubts(rng.permutation(np.append(clean, codes)), model)
    assert found.keys() == {"missing-code"}
    assert [float(each) for each in found["missing-code"].offers[0].changes["missing"]] == sorted(set(codes))


def test_a_code_is_found_in_one_of_several_columns_and_among_angles(rng, doubts):
    table = pd.DataFrame(rng.normal(size=(80, 3)), columns=list("abc"))
    table.loc[7, "b"] = -999
    assert 'In "b", -999 looks like a code for a missing value (row 7)' in doubts(table)["missing-code"].text
    winds = np.append(rng.uniform(0, 360, 100).round(), [999, 999])
    assert "missing-code" in doubts(winds, "von-mises", angle_unit="degrees")


def test_nines_that_belong_are_no_codes(rng, doubts):
    assert doubts(np.append(rng.integers(40, 99, 100), [99, 99])) == {}
    assert doubts(rng.poisson(50, 200) * (rng.random(200) > 0.3), "zero-inflated-poisson") == {}


@pytest.mark.parametrize(
    ("model", "draw", "value"),
    [
        ("lognormal", lambda r: r.lognormal(0, 1, 120).clip(0.5).round(3), 0.5),
        ("normal", lambda r: r.normal(85, 15, 200).clip(0, 100).round(), 100),
        ("exponential", lambda r: r.gamma(1, 5, 300).round(1) * (r.random(300) > 0.5), 0),
        ("poisson", lambda r: r.poisson(7, 400).clip(0, 8), 8),
    ],
)
def test_a_pile_is_told_and_its_cure_ends_the_caution(rng, doubts, model, draw, value):
    x = draw(rng)
    (offer,) = doubts(x, model)["pile-up"].offers
    assert offer.changes == {"mass_at": [value]}
    assert doubts(x, model, **offer.changes) == {}


def test_a_pile_names_its_column_as_written(rng, doubts):
    x = pd.DataFrame({"yield at 5.0%": np.r_[rng.normal(50, 5, 170).clip(max=56), [56] * 31]})
    assert '"yield at 5.0%"' in doubts(x)["pile-up"].text


def test_censoring_ends_a_pile_and_covariates_do_not_hide_one(rng, doubts):
    dose = rng.normal(size=200)
    x = (dose + rng.normal(size=200)).clip(-1)
    assert "pile-up" in doubts(x, given=pd.DataFrame({"dose": dose}))
    assert doubts(["<-1" if each == -1 else each for each in x]) == {}


def test_rounding_and_the_model_may_explain_a_crowded_end(rng, doubts):
    assert doubts(np.ceil(rng.gamma(0.4, 30, 2000)), "gamma") == {}
    assert doubts(np.floor(rng.exponential(2, 2000)), "normal") == {}
    assert doubts(rng.poisson(4, 500) * (rng.random(500) > 0.4), "poisson") == {}  # A true misfit.


def test_typed_estimates_get_the_p_value_that_allows_for_fitting():
    rivers = qdcore.load_example("rivers")
    typed = {"meanlog": 6.176, "sdlog": 0.5894}
    for analysis in (qdcore.scan, qdcore.assess):
        honest = analysis(rivers, "lognormal").p_value
        assert p_text(honest) in analysis(rivers, "lognormal", params=typed).cautions["typed-estimates"]


def test_typed_estimates_of_many_kinds(rng, doubts):
    x, pairs = rng.gamma(5, 2, 80), rng.normal(size=(80, 2))
    shape, _, scale = stats.gamma.fit(x, floc=0)
    cases = [
        (x, "normal", {"mean": round(x.mean(), 2), "sd": round(x.std(ddof=1), 2)}, {}),
        (x, "normal", {"mean": x.mean(), "sd": 4}, {"sd": 4}),
        (x, "uniform", {"low": x.min(), "high": x.max()}, {}),
        (x, stats.gamma(shape, 0, scale), None, {"loc": 0}),
        (x.round(), "poisson", {"mean": round(x.round().mean(), 3)}, {}),
        (pairs, "normal", {"mean": pairs.mean(axis=0).round(3), "cov": np.cov(pairs.T).round(3)}, {}),
    ]
    for data, model, params, left in cases:
        found = doubts(data, model, params=params)["typed-estimates"]
        assert found.offers[0].changes == {"params": left}
        assert found.could_overturn(rejected=False)
        assert not found.could_overturn(rejected=True)


def test_an_honest_hypothesis_may_hit_the_estimate_exactly(rng, doubts):
    z = stats.zscore(rng.normal(size=50))
    assert doubts(z + 0.004, params={"mean": 0, "sd": 1}) == {}
    assert doubts(np.repeat([0, 1, 2, 3], [6, 9, 4, 1]), "binomial", params={"trials": 4, "probability": 0.25}) == {}
    assert doubts(np.repeat([0, 1, 2, 3, 4, 5], [2, 4, 6, 4, 3, 1]), "poisson", params={"mean": 2.25}) == {}


@pytest.mark.parametrize(
    "labels",
    [
        ["Red", "red"],
        ["1", "1.0"],
        ["01", "1"],
        ["New York", "new_york"],
        ["São Paulo", "Sao Paulo"],
        ["a", "a\u200b "],
    ],
)
def test_labels_that_are_one(labels):
    assert similar_labels([*labels, "other"], "c")[0].code == "similar-labels"


def test_labels_that_differ():
    assert similar_labels(["A+", "A-", "A", "1.5", "15", "-1", "1", "AA", "Aa", "aa", "1-2", "12", "1 2"], "c") == []


def test_minus_one_repeated_under_amounts_well_above_zero(rng, doubts):
    assert "missing-code" in doubts(rng.permutation([*rng.normal(60, 9, 70).round(1), -1, -1]))
