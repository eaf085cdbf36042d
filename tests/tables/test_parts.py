"""Columns in other parts than the data: beside it, as its bounds, as a filter, or one for each group."""

from math import inf

import pytest
from pandas import Interval

import qdcore
from qdcore.errors import InputError
from qdcore.tables import read_table
from tests.tables.samples import csv, read

LIVES = csv("hours,failed,site,age", "10.5,1,north,18-25", "20.5,0,south,26-35", "31,,north,18-25", "oops,1,east,18-25")
BOUNDS = csv("low,high,g", "1,2.5,a", "3,3,a", ",4,b", "5,inf,b", "-inf,6,b", ",,b")


def test_further_columns_are_aligned_and_not_data():
    table = read(LIVES.replace("oops", "40"))
    selection = table.select(beside=["Failed", "site", "age"])
    assert selection.data.to_dict() == {"hours": {2: 10.5, 3: 20.5, 5: 40}}
    assert selection.beside.loc[3].tolist() == [0, "south", "26-35"]
    assert selection.beside.index.equals(selection.data.index)
    assert selection.notes == ('Dropped 1 row with a missing value in "failed": row 4.',)
    with pytest.raises(InputError, match="chosen twice"):
        table.select(["hours"], beside=["hours"])


def test_a_filter_keeps_its_rows_and_ignores_faults_in_others():
    table = read(LIVES)
    assert table.labels("site") == ["north", "south", "east"]
    assert table.select(["hours"], where={"site": "north"}).data["hours"].to_dict() == {2: 10.5, 4: 31}
    assert list(table.select(where={"failed": 0}).data) == ["hours"]
    with pytest.raises(InputError, match=r'No row has "west".*"north", "south" and "east"'):
        table.select(where={"site": "west"})


def test_the_other_columns_never_raise():
    table = read(LIVES)
    others = table.others(table.select(["failed"]))
    assert list(others) == ["hours", "site", "age"]
    assert others["hours"].fillna(-1).to_dict() == {2: 10.5, 3: 20.5, 5: -1}
    wide = read(csv([f"c{k}" for k in range(300)], [0.5] * 300, [1.5] * 300))
    assert wide.others(wide.select(["c7"])).shape == (2, 30)


def test_two_columns_of_bounds():
    table = read(BOUNDS)
    selection = table.select(bounds=("low", "high"))
    expected = [Interval(1, 2.5, "both"), 3, Interval(-inf, 4), Interval(5, inf, "left"), Interval(-inf, 6)]
    assert selection.data.to_dict("list") == {"low to high": expected}
    assert "row 7" in selection.notes[0]
    assert table.select(list(selection.data), bounds=["low", "high"]).data.equals(selection.data)
    assert list(table.others(selection)) == ["g"]
    assert read("a,b\n1.5,1.5\n2,2\n").select(bounds=("a", "b")).data.dtypes.tolist() == [float]
    with pytest.raises(InputError, match=r"above the high bound.*row 2\. Correct"):
        table.select(bounds=("high", "low"))
    with pytest.raises(InputError, match="Choose no others"):
        table.select(["g"], bounds=("low", "high"))


def test_a_bound_is_no_count():
    with pytest.raises(InputError, match=r'exact numbers are needed: "<5" in row 3'):
        read("x,n\n1.5,7\n2.5,<5\n").select(counts="n")


@pytest.mark.parametrize("gap", [",", ""])
def test_one_column_for_each_group(gap):
    selection = read(csv("a,b,c", "1.5,2,3", "4,NA,6.5", f"7,8{gap}", f"9.5{gap}{gap}")).stacked()
    assert selection.data["value"].tolist() == [1.5, 4, 7, 9.5, 2, 8, 3, 6.5]
    assert "".join(selection.groups) == "aaaabbcc"
    assert selection.dropped.to_dict("records") == [{"row": 3, "reason": 'missing value in "b"'}]
    with pytest.raises(InputError, match="two columns or more"):
        read("a\n1\n2\n").stacked()


def test_the_preview_marks_what_was_left_out():
    table = read(csv("A title", "", "id,x", "S1,1.52", "S2,NA", "S3,2.25", "S4,4", "S5,7", "Summa,14.77"))
    shown = table.as_read(table.select(), rows=3)
    assert shown["left out"].to_dict() == {
        1: "above the table",
        4: "",
        5: 'missing value in "x"',
        6: "",
        9: "summary of other rows",
    }
    assert shown.loc[9].tolist()[1:] == ["Summa", "14.77"]
    assert read("1.5 2.5 7 9").as_read()["column 1"].tolist() == ["1.5", "2.5", "7", "9"]


def test_read_columns_takes_each_part(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text(LIVES)
    with pytest.warns(UserWarning, match="Dropped"):
        frame = qdcore.read_columns(path, event="failed", given=["site", "age"], missing=["oops"])
    assert frame.to_dict("split")["data"] == [[10.5, 1, "north", "18-25"], [20.5, 0, "south", "26-35"]]
    path.write_text(BOUNDS)
    with pytest.warns(UserWarning, match="Only the 2 rows"):
        frame = qdcore.read_columns(path, bounds=("low", "high"), where={"g": "a"})
    assert frame.iloc[:, 0].tolist() == [Interval(1, 2.5, "both"), 3]


def test_reading_can_be_abandoned_before_each_column():
    pulses = []
    read_table(b"x,y,z\n1.5,2,3\n2.5,4,6\n", "data.csv", pulse=lambda: pulses.append(1)).select()
    assert len(pulses) == 4  # After the file is split, and then for each column.
