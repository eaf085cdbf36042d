import numpy as np
import pandas as pd
import pytest

import qdcore


@pytest.mark.parametrize("decimals", [0, 1, 3])
def test_rounded_shares(rng, doubts, decimals):
    table = pd.DataFrame((100 * rng.dirichlet([9, 6, 5], 100)).round(decimals), columns=["sand", "silt", "clay"])
    table["depth"] = rng.normal(size=100)
    found = doubts(table)["near-collinear"]
    assert found.text.startswith('"sand", "silt" and "clay" add up to 100')
    assert doubts(table[found.offers[0].changes["columns"]]) == {}


def test_one_measurement_in_two_units_but_not_a_mere_correlation(rng, doubts):
    celsius = rng.normal(15, 8, 200)
    assert "near-collinear" in doubts(np.column_stack([celsius, 32 + 1.8 * celsius]).round(1))
    assert doubts(np.column_stack([celsius, celsius + rng.normal(0, 0.4, 200)]).round(1)) == {}


@pytest.mark.parametrize(
    ("values", "counts"),
    [
        (range(5), [109, 65, 22, 3, 1]),
        (range(1, 7), [16, 21, 14, 19, 12, 18]),
        (range(1, 6), [12, 5, 20, 61, 140]),
        (np.arange(152.5, 200, 5), [2, 7, 19, 44, 61, 58, 31, 12, 5, 1]),
        ([0, 1, 2, 3, 4, 5, 7, 12], [300, 120, 51, 20, 9, 3, 1, 1]),
    ],
)
def test_a_frequency_table(rng, doubts, values, counts):
    table = pd.DataFrame({"v": values, "k": counts}).sample(frac=1, random_state=1)
    for found in (doubts(table), doubts(table[["k", "v"]]), doubts(table, chosen=["v"])):
        assert found["frequency-table"].offers[0].changes == {"counts": "k", "columns": ["v"]}
    assert "frequency-table" not in doubts(table, counts="k")


def test_counts_or_labels_taken_alone_from_a_table(doubts):
    assert "frequency-table" in doubts(qdcore.load_example("horse_kicks"), chosen=["count"])
    table = pd.DataFrame({"day": list("abcdefg"), "births": [40, 52, 49, 61, 50, 44, 38]})
    assert "frequency-table" in doubts(table, "categorical", chosen=["day"])


def test_counts_by_year_or_row_number_are_no_table(rng, doubts):
    table = pd.DataFrame({"year": np.arange(1950, 2000), "id": np.arange(50), "storms": rng.poisson(6, 50)})
    assert doubts(table[["year", "storms"]]) == doubts(table[["id", "storms"]], "poisson", chosen=["storms"]) == {}


@pytest.mark.parametrize(
    ("names", "model", "labels", "event"),
    [
        (("hours", "failed"), "normal", (1, 0), "failed"),
        (("x", "status"), "lognormal", (2, 1), "status=2"),
        (("T", "isCensored"), "gamma", (0, 1), "isCensored=0"),
        (("days", "y"), "gamma", ("Dead", "Alive"), "y=Dead"),
        (("cycles", "y"), "gamma", ("failed", "not failed"), "y=failed"),
        (("Stunden", "ausgefallen"), "weibull", (True, False), "ausgefallen"),
    ],
)
def test_a_status_beside_lifetimes(rng, doubts, names, model, labels, event):
    times, ends = 900 * rng.weibull(1.5, 100), rng.uniform(0, 2500, 100)
    table = pd.DataFrame({names[0]: np.minimum(times, ends), names[1]: np.where(times < ends, *labels)})
    assert doubts(table, model, chosen=[names[0]])["event-column"].offers[0].changes["event"] == event
    cured = qdcore.assess(table, model, event=event)
    assert cured.params == qdcore.assess(table[names[0]], model, event=times < ends).params
    assert cured.cautions == {}


def test_a_status_is_known_by_a_fixed_end_in_any_words_and_among_the_chosen(rng, doubts):
    times = 900 * rng.weibull(1.5, 100)
    table = pd.DataFrame({"a": times.clip(0, 1000), "b": np.where(times < 1000, "kaputt", "heil")})
    assert doubts(table, chosen=["a"])["event-column"].offers[0].changes["event"] == "b=kaputt"
    assert "event-column" in doubts(pd.DataFrame({"hours": times, "event": rng.integers(0, 2, 100)}))


@pytest.mark.parametrize(
    ("name", "model", "sdlog", "other"),
    [("height", "normal", 0.05, "m"), ("height", "weibull", 0.05, "status"), ("income", "lognormal", 0.8, "smoker"),
     ("hours", "weibull", 0.8, "sex")],
)  # fmt: skip
def test_other_columns_of_two_values_are_no_status(rng, doubts, name, model, sdlog, other):
    table = pd.DataFrame({name: rng.lognormal(5, sdlog, 100), other: rng.integers(0, 2, 100)})
    assert doubts(table, model, chosen=[name]) == {}


def test_a_status_coded_1_and_2_is_offered_both_ways(rng, doubts):
    table = pd.DataFrame({"hours": 900 * rng.weibull(1.5, 100), "status": rng.integers(1, 3, 100)})
    offers = doubts(table, "weibull", chosen=["hours"])["event-column"].offers
    assert {offer.changes["event"] for offer in offers} == {"status=1", "status=2"}
