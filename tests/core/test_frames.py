"""What users pass from Python: other containers, other types, and columns that go beside the data."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qdcore
from qdcore.foundation.alignment import aligned
from qdcore.foundation.frames import as_frame, as_frequencies, as_numbers, frame_notes

X = np.random.default_rng(0).normal(10, 2, (40, 2))
TABLE = pd.DataFrame({"k": range(8), "n": [14, 27, 27, 18, 9, 4, 1, 0]})


def poisson(data, counts):
    found = qdcore.assess(data, "poisson", counts=counts, method="spectral")
    return found.n, found.params["mean"]


@given(st.permutations(range(8)), st.permutations(range(8)))
def test_a_series_is_matched_by_label(first, second):
    assert aligned(TABLE.n.iloc[second], TABLE.index[first], "counts").equals(TABLE.n.iloc[first])


@pytest.mark.parametrize(
    ("data", "counts"),
    [
        (TABLE.k, TABLE.n.sort_values()),
        (TABLE.k[::-1], TABLE.n),
        (TABLE.k[::-1][1:], TABLE.n),  # a longer Series, from before the data were cut
        (TABLE.k[::-1].to_numpy(), TABLE.n[::-1]),  # The data have no labels, so these go by position.
        (TABLE.k.set_axis(list("abcdefgh")), TABLE.n),
        (TABLE.k.set_axis(range(0, 16, 2)), TABLE.n),
        (TABLE.k[::-1], pl.Series(TABLE.n[::-1].to_numpy())),
        ([*TABLE.k, 50], np.ma.masked_equal([*TABLE.n, 999], 999)),
    ],
)
def test_counts_find_their_rows(data, counts):
    assert poisson(data, counts) == (100, pytest.approx(np.average(TABLE.k, weights=TABLE.n)))


@pytest.mark.parametrize(
    ("own", "other"), [([0, 0, 1], [0, 1, 0]), ([2, 2, 0], [0, 1, 2]), ([5, 6, 7], [6, 7, 8]), ([0, 1], [0, 1, 2])]
)
def test_labels_that_could_be_matched_in_two_ways_are_refused(own, other):
    with pytest.raises(qdcore.InputError, match=r"not one to one|2 rows but 3 counts"):
        aligned(pd.Series(1, other), pd.Index(own), "counts")


def test_counts_labelled_by_value():
    def matched(data, counts):
        frame = as_frame(data)
        return as_frequencies(counts, frame.index, frame).tolist()

    tally = pd.Series([9, 5, 2], [1, 2, 0])
    assert matched(tally.index, tally) == matched(pd.Series(tally.index), tally) == [9, 5, 2]
    assert matched(["a", "b", "c"], tally.set_axis(["b", "c", "a"])) == [2, 9, 5]
    with pytest.raises(qdcore.InputError, match="values or rows"):
        matched([0, 1, 2], tally)


@pytest.mark.parametrize(
    "data",
    [
        pl.DataFrame({"a": X[:, 0], "b": X[:, 1]}),
        pa.table({"a": X[:, 0], "b": X[:, 1]}),
        np.rec.fromarrays(X.T, names="a,b"),
        {"a": X[:, 0], "b": list(X[:, 1])},
        pd.DataFrame(X, columns=["a", "b"]).map(Decimal),
    ],
    ids=["polars", "arrow", "structured", "mapping", "decimal"],
)
def test_other_tables_keep_their_names_and_numbers(data):
    found = qdcore.assess(data)
    assert (found.columns, found.statistic) == (("a", "b"), qdcore.assess(X).statistic)


def test_other_columns_keep_their_names_and_gaps():
    found = qdcore.assess(pl.Series("mass", [*X[:, 0], None]))
    assert (found.columns, found.n) == (("mass",), 40)
    assert as_frame(np.ma.masked_equal(["a", "?", "b"], "?")).value.isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("data", "expected", "unit"),
    [
        (pd.to_timedelta([1.5, 2], unit="min"), [90, 120], "seconds"),
        (np.array([1500, 2], "timedelta64[ms]"), [1.5, 0.002], "seconds"),
        ([datetime.timedelta(days=1)], [86400], "seconds"),
        (pl.Series([datetime.timedelta(hours=1)]), [3600], "seconds"),
        ([datetime.time(7, 30), datetime.time(23, 0, 36)], [7.5, 23.01], "hours"),
        (pd.Series([datetime.time(7, 30)], dtype=pd.ArrowDtype(pa.time64("us"))), [7.5], "hours"),
    ],
)
def test_times_become_numbers_with_a_note(data, expected, unit):
    frame = as_frame(data)
    assert as_numbers(frame.iloc[:, 0]) == pytest.approx(expected)
    assert f"taken in {unit}" in frame_notes(frame, False)[0]


@pytest.mark.parametrize(
    "dates", [pd.date_range("2020", periods=9), pd.period_range("2020", periods=9), [datetime.date.min] * 9]
)
def test_dates_are_refused(dates):
    with pytest.raises(qdcore.InputError, match="holds dates"):
        qdcore.assess(dates)


def test_unused_categories_are_named_with_a_way_to_count_them():
    column = pd.Series(pd.Categorical(list("abc") * 15, list("abcd")))
    assert qdcore.scan(column, "categorical").p_value == pytest.approx(1)
    assert 'in category "d"' in frame_notes(as_frame(column.array), True)[0]
    counted = qdcore.scan(column, "categorical", params={"probabilities": dict.fromkeys(column.cat.categories, 1)})
    assert counted.p_value == pytest.approx(stats.chisquare([15, 15, 15, 0]).pvalue)
