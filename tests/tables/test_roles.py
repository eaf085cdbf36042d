"""Identifiers and dates are passed over with a note, and measurements that resemble them are not."""

import numpy as np
import pandas as pd
import pytest

from qdcore.errors import InputError
from tests.tables.samples import HEIGHTS, IDS, NAMES, WEIGHTS, columns, read, values

RNG = np.random.default_rng(3)
DAYS = pd.Timestamp("2023-11-20") + pd.to_timedelta(RNG.integers(0, 400, 24), "D")
SERIALS = RNG.choice(900_000, 24, replace=False) + 100_000

NOT_DATA = [
    ("PatientID", SERIALS),
    ("subject_id", np.repeat(np.arange(1, 9), 3)),
    ("id_paciente", SERIALS),
    ("Order number", SERIALS),
    ("Пациент", np.arange(1001, 1025)),
    ("Proband", RNG.permutation(24) + 101),
    ("Probe", np.delete(np.arange(5001, 5028), [3, 9, 20])),
    ("parcel", [f"{number:07}" for number in SERIALS]),
    ("Tag", DAYS.strftime("%Y%m%d")),
    ("when", DAYS.strftime("%Y%m%d1230")),
    ("when", DAYS.strftime("%d%m%Y")),
    ("when", DAYS.strftime("%Y%m")),
    ("date", DAYS.strftime("%y%m%d")),
    ("Datum", 45_000 + RNG.integers(0, 400, 24)),
    ("t", 45_000 + 7 * np.arange(24)),
    ("created_at", 1_700_000_000 + RNG.integers(0, 10**7, 24)),
    ("t", 1_700_000_000_000 + 60_000 * np.arange(24)),
    ("when", DAYS.strftime("%d.%m.%Y")),
    ("name", NAMES),
    ("run", RNG.permutation(24) + 1),
    ("номер", np.delete(np.arange(1, 28), [3, 9, 20])),
    ("SEQN", np.sort(RNG.choice(50, 24, replace=False)) + 83_732),
    ("MRN", RNG.integers(10**7, 10**8, 24)),
    ("customerid", 40_000 + RNG.choice(9_000, 24, replace=False)),
    ("Matrikelnummer", 4_000_000 + RNG.choice(90_000, 24, replace=False)),
    ("Year", np.repeat(np.arange(2001, 2007), 4)),
    ("Zeitstempel", 1_700_000_000 + np.cumsum(RNG.integers(1, 5_000, 24))),
]


@pytest.mark.parametrize(("name", "cells"), NOT_DATA, ids=[name for name, _ in NOT_DATA])
@pytest.mark.parametrize("first", [True, False])
def test_a_column_that_is_not_data_is_named(name, cells, first):
    table = read(columns(f"{name},x", cells, WEIGHTS) if first else columns(f"x,{name}", WEIGHTS, cells))
    assert table.select().data.to_dict("list") == {"x": WEIGHTS}
    assert f'"{name}"' in " ".join(table.select().notes)
    assert len(table.select([name], labels=True).data) == 24


DATA = [
    ("lipid", sorted(HEIGHTS)),
    ("rating", RNG.integers(1, 25, 24)),
    ("price", RNG.integers(100, 999, 24) * 1_000),
    ("paid", RNG.integers(1_000, 9_999, 24)),
    ("built", RNG.integers(1950, 2020, 24)),
    ("age", np.arange(20, 44)),
    ("egg number", RNG.integers(0, 9, 24)),
    ("population", np.sort(RNG.integers(19_000_000, 21_000_000, 24))),
    ("salary", 30_000 + 1_000 * np.arange(24)),
    ("time", RNG.integers(30_000, 50_000, 24)),
    ("steps per day", RNG.integers(20_000, 30_000, 24)),
    ("revenue", np.sort(RNG.integers(1.2e9, 1.9e9, 24))),
    ("bearing", [f"{angle:03}" for angle in RNG.choice(360, 24, replace=False)]),
    ("ID", np.add(WEIGHTS, 0.05).round(2)),
]


@pytest.mark.parametrize(("name", "cells"), DATA, ids=[name for name, _ in DATA])
def test_measurements_that_resemble_them_are_data(name, cells):
    assert values(columns(f"{name},x", cells, WEIGHTS)) == {name: list(map(float, cells)), "x": WEIGHTS}


def test_the_values_of_a_frequency_table_are_not_identifiers():
    table = read(columns("height,count", range(150, 174), HEIGHTS))
    assert table.default_columns == ("height", "count")
    table = read(columns("height,people", range(150, 174), HEIGHTS))
    assert table.select(counts="people").data["height"].tolist() == list(range(150, 174))


@pytest.mark.parametrize("index", [pd.Index(HEIGHTS, name="k"), pd.Index(WEIGHTS[::-1]), [HEIGHTS, WEIGHTS]])
def test_the_index_of_pandas_in_parquet(index):
    selection = read(pd.DataFrame({"x": WEIGHTS}, index=index).to_parquet()).select()
    assert list(selection.data) == ["x"]
    assert "not chosen by default" in selection.notes[0]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%d/%m/%y", "%Y-%m-%dT%H:%M:%SZ", "%d %b %Y", '"%B %d, %Y"', "%Y-%m", "%b-%y", "%d%b%y"),
        *("%d de enero de %Y", "%d. %m. %Y", "%Y. %m. %d.", "%d января %Y", '"%B %dth, %Y"'),
    ],
)
def test_dates_are_categories_only_on_request(form):
    table = read(columns("when", DAYS[:3].strftime(form).tolist() * 8))
    for choice in (None, ["when"]):
        with pytest.raises(InputError, match=r"holds dates.*--model categorical"):
            table.select(choice)
    assert len(table.select(labels=True).data) == 24


def test_dates_as_numbers_are_not_tested_even_alone():
    table = read(columns("when", DAYS.strftime("%Y%m%d")))
    with pytest.raises(InputError, match="dates written as numbers"):
        table.select()
    assert len(table.select(["when"]).data) == 24


def test_labels_that_do_not_repeat_are_categories_only_with_counts_or_on_request():
    table = read(columns("id,count", IDS, HEIGHTS))
    with pytest.raises(InputError, match="24 different labels in 24 rows"):
        table.select(["id"])
    assert table.select(counts="count").is_text
    assert table.select(["id"], labels=True).is_text


def test_labels_beside_dates_are_the_default():
    assert list(values(columns("when,kind", DAYS.strftime("%Y-%m-%d"), ["a", "b"] * 12))) == ["kind"]


def test_labels_do_not_stand_in_for_amounts_that_cannot_be_read():
    with pytest.raises(InputError, match=r'no number column.*"pH 50.9"'):
        read(columns("kind,cost", ["a", "b"] * 12, [f"pH {weight}" for weight in WEIGHTS])).select()


def test_rising_identifiers_with_gaps_in_the_first_column():
    assert values(columns("SEQN,x", 83_732 + np.cumsum(np.arange(24) % 9 + 1), WEIGHTS)) == {"x": WEIGHTS}
