"""Under the first rules a file reads as the first release read it, and under today's it reads rightly."""

import json

import numpy as np
import pytest

from qdcore.errors import InputError
from qdcore.tables import ReadOptions, overrides, read_table
from tests.tables.first_reading import FILES, describe
from tests.tables.samples import WEIGHTS, read

RECORDED = json.loads((FILES.parent / "first-readings.json").read_text())


@pytest.mark.parametrize("name", RECORDED)
def test_the_first_rules_give_the_recorded_values(name):
    content, recorded = (FILES / name).read_bytes(), RECORDED[name]
    assert describe(content, name, ReadOptions(rules=1)) == recorded
    if recorded is not None:
        again = describe(content, name, ReadOptions(**recorded["reading"], rules=1))
        for column, found in recorded["columns"].items():
            assert (found and found["data"]) == (again["columns"][column] and again["columns"][column]["data"])


@pytest.mark.parametrize(
    ("name", "column"),
    [
        *((f"{stem}.csv", None) for stem in ("mean_sd_rows", "subtotals", "units_in_cells", "patient_id")),
        *((f"{stem}.csv", None) for stem in ("dates_yyyymmdd", "multiline_notes", "multiline_notes_last")),
        ("qualtrics.csv", "Q1"),
        ("units_MPa.csv", "Strength"),
        ("prose_then_numbers.dat", "column 3"),
        ("space_names.txt", "Body weight"),
        ("cp1251.csv", "вес"),
        ("merged_groups.xlsx", None),
    ],
)
def test_todays_rules_find_the_weights(name, column):
    assert read((FILES / name).read_bytes()).select(column).data.T.to_numpy().tolist() == [WEIGHTS]


@pytest.mark.parametrize(
    ("name", "meanlog"), [("durations.csv", 9.0159), ("dur.parquet", 4.89139), ("dur.xlsx", 5.10352)]
)
def test_todays_rules_find_the_seconds(name, meanlog):
    seconds = read((FILES / name).read_bytes()).select().data.to_numpy()
    assert np.log(seconds).mean() == pytest.approx(meanlog, abs=1e-4)


def test_only_the_users_overrides_pass_to_todays_rules():
    content = (FILES / "mean_sd_rows.csv").read_bytes()
    recorded = ReadOptions(**RECORDED["mean_sd_rows.csv"]["reading"], rules=1)
    assert overrides(content, "data.csv", recorded) == ReadOptions()
    content = b"x;y\n1,234;a\n2,345;b\n"
    recorded = read_table(content, "data.csv", ReadOptions(decimal="point", rules=1)).options
    assert overrides(content, "data.csv", recorded) == ReadOptions(decimal="point")


def test_rules_from_a_later_release_are_refused():
    with pytest.raises(InputError, match="Upgrade"):
        ReadOptions(rules=99)
