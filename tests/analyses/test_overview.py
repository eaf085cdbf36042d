import json
import pickle

import numpy as np
import pandas as pd
import pytest

import qdcore
from qdcore.analyses.overview import overview_rows
from qdcore.models.column_kinds import column_kind, first_measurement


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(4), 300
    return pd.DataFrame(
        {
            "id": rng.permutation(n) + 1,
            "year": rng.integers(2007, 2010, n),
            "Month": rng.integers(5, 10, n),
            "when": pd.date_range("2020-01-01", periods=n),
            "name": [f"bird {k}" for k in range(n)],
            "colour": rng.choice(["Red", "red", "blue"], n),
            "sex": rng.integers(0, 2, n),
            "eggs": rng.poisson(4, n),
            "wind_dir": np.degrees(rng.vonmises(0, 3, n)) % 360,
            "mass": np.where(np.arange(n) % 100 == 0, np.nan, rng.normal(50, 5, n)),
            "lead": rng.lognormal(0, 1, n),
            "coded": np.where(np.arange(n) == 7, -999, rng.normal(size=n)),
            "constant": 1.5,
            "empty": np.nan,
            "infinite": np.append(rng.normal(size=n - 1), np.inf),
            "mixed": [*rng.normal(size=n - 1), "oops"],
            "lists": [[k] for k in range(n)],
        }
    )


@pytest.fixture(scope="module")
def rows(table):
    return {row.column: row for row in qdcore.overview(table).rows}


def test_kinds(table, rows):
    kinds = ["identifier", "calendar", "calendar", "calendar", "identifier", "label", "status", "count", "degrees"]
    assert [row.kind for row in rows.values()][:10] == [*kinds, "measurement"]
    assert first_measurement(table) == "mass"


@pytest.mark.parametrize(
    ("name", "draw", "kind"),
    [
        ("Jahr", lambda r: np.repeat(np.arange(1990, 2020), 4), "calendar"),
        ("grams", lambda r: r.normal(1950, 8, 500).round(), "measurement"),
        ("x", lambda r: r.uniform(0, 360, 500), "degrees"),
        ("x", lambda r: r.uniform(0, 2 * np.pi, 500), "radians"),
        ("solar", lambda r: r.uniform(7, 334, 500), "measurement"),
        ("slope angle", lambda r: r.uniform(5, 40, 100), "measurement"),
        ("hour", lambda r: r.integers(0, 24, 100), "hours"),
        ("hours", lambda r: r.normal(7, 1, 100), "measurement"),
        ("conc", lambda r: ["<0.5", *map(str, r.lognormal(size=30).round(2))], "measurement"),
    ],
)
def test_kinds_by_values_and_name(rng, name, draw, kind):
    assert column_kind(pd.Series(draw(rng), name=name)) == kind


def test_each_verdict_is_that_of_the_column_alone(table, rows):
    best = {name: rows[name].best_model for name in ("eggs", "wind_dir", "mass", "lead")}
    assert best == {"eggs": "poisson", "wind_dir": "von-mises", "mass": "normal", "lead": "lognormal"}
    assert rows["lead"].normal_p_value == qdcore.fit(table["lead"]).p_value
    assert rows["lead"].best_p_value == qdcore.fit(table["lead"], "lognormal").p_value
    assert (rows["mass"].n, rows["mass"].missing) == (297, 3)


def test_histograms(table, rows):
    for name in ("mass", "eggs"):
        drawn = rows[name].histogram
        assert list(drawn.counts) == np.histogram(table[name].dropna(), drawn.edges)[0].tolist()
    drawn = rows["colour"].histogram
    assert dict(zip(drawn.labels, drawn.counts, strict=True)) == table["colour"].value_counts().to_dict()


def test_a_bad_column_says_why_and_sinks_no_other(rows):
    for name, words in (("constant", "constant"), ("empty", "No rows"), ("infinite", "infinite"), ("mixed", "oops")):
        assert words in rows[name].reason
        assert rows[name].best_model is None
    assert (list(rows["coded"].cautions), list(rows["colour"].cautions)) == (["missing-code"], ["similar-labels"])


def test_groups_chance_and_forms():
    iris = qdcore.load_example("iris")
    name = iris.columns[2]
    pooled, split = qdcore.overview(iris[[name, "species"]]), qdcore.overview(iris, by="species", level=0.1)
    assert '"species"' in pooled.cautions["serial"]
    assert (split.tested, split.expected_by_chance) == (12, 1.2)
    frame = split.to_frame()
    assert split.rejected == (frame["normal_p_value"] <= 0.1).sum()
    alone = qdcore.fit(iris[name][iris.species == "virginica"]).p_value
    assert frame.set_index(["column", "group"]).loc[(name, "virginica"), "normal_p_value"] == alone
    assert "chance alone would give about 1.2" in str(split)
    assert json.loads(json.dumps(split.to_dict(), allow_nan=False))["rows"][0]["group"] == "setosa"
    assert pickle.loads(pickle.dumps(split)) == split


def test_a_kind_can_be_changed_and_rows_come_one_by_one(table):
    done = []
    found = overview_rows(table[["Month", "lead"]], kinds={"Month": "label", "lead": "count"}, progress=done.append)
    assert (next(found).kind, done) == ("label", [])
    assert "whole numbers" in next(found).reason
    assert (list(found), done) == ([], [0.5, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "nope"}, 'no column "nope"'),
        ({"by": "lead"}, "limit is 50 groups"),
        ({"kinds": {"lead": "big"}}, "no kind of column 'big'"),
        ({"looks": "some"}, "some"),
        ({"level": 5}, "significance level"),
    ],
)
def test_bad_requests(table, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.overview(table, **options)
