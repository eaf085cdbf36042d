"""Choosing columns: what is dropped is counted, and what is wrong is named with its row."""

import numpy as np
import pytest

from qdcore.errors import InputError
from qdcore.tables import read_table

PEAS = "pea,count\nround yellow,315\nround green,108\nwrinkled yellow,101\n"


def read(text):
    return read_table(text.encode(), "data.csv")


@pytest.mark.parametrize("marker", ["", "NA", "N/A", "NaN", "#N/A", "null", ".", " n/a "])
def test_a_missing_value_drops_its_row_only_when_its_column_is_chosen(marker):
    table = read(f"x,y\n1.5,2\n{marker},4\n5,6\n")
    selection = table.select()
    assert selection.data.index.tolist() == [2, 4]
    assert selection.notes == ('Dropped 1 row with a missing value in "x": row 3.',)
    assert selection.dropped.to_dict("records") == [{"row": 3, "reason": 'missing value in "x"'}]
    assert table.select(["y"]).data["y"].tolist() == [2, 4, 6]
    assert table.select(["y"]).notes == ()


def test_the_count_of_dropped_rows_is_full_when_the_list_is_cut():
    selection = read("x\n" + "1\nNA\n" * 1500).select()
    assert len(selection.dropped) == 1000
    assert "1,500 rows" in selection.notes[0]


@pytest.mark.parametrize("cell", ["abc", "~0.5", "ND", "+", "1.2.3", "0x10", "1_000"])
@pytest.mark.parametrize("row", [2, 4, 6])
@pytest.mark.parametrize("layout", ["{}", "{},7.5", "a,{}"])
def test_a_stray_cell_is_named_with_its_row(cell, row, layout):
    lines = [layout.format(value) for value in ["x", 1.5, 2.5, 3.5, 4.5, 5.5]]
    lines[0] = lines[0].replace("7.5", "y").replace("a,", "g,")
    lines[row - 1] = layout.format(cell)
    table = read("\n".join(lines))
    assert "x" in table.default_columns
    with pytest.raises(InputError) as raised:
        table.select()
    assert f'"{cell}" in row {row}' in str(raised.value)
    assert cell in table.preview()["x"].tolist()


def test_a_mostly_censored_column_stays_a_number_column():
    assert read("x,y\n<0.5,1\n<0.5,2\n<0.5,4\n0.7,3\n").default_columns == ("x", "y")


@pytest.mark.parametrize("cells", [("low", "high", "low", "3"), ("5 kg", "6 lb", "7 kg", "8 kg"), ("NA",) * 4])
def test_a_column_that_might_be_numbers_is_not_left_out_quietly(cells):
    selection = read("x,y\n" + "".join(f"{cell},2.5\n" for cell in cells)).select()
    assert list(selection.data) == ["y"]
    assert 'Column "x"' in selection.notes[0]


def test_counts_and_labels():
    selection = read(PEAS).select(counts="COUNT")
    assert selection.data["pea"].tolist() == ["round yellow", "round green", "wrinkled yellow"]
    assert selection.data["pea"].dtype == "str"
    assert selection.counts.tolist() == [315, 108, 101]
    assert selection.counts.dtype == np.int64


@pytest.mark.parametrize("name", ["count", "corps"])
@pytest.mark.parametrize("first", [0, 1])
def test_the_values_of_a_frequency_table_are_not_an_index(name, first):
    text = f"k,{name}\n" + "".join(f"{first + k},{50 - k}\n" for k in range(12))
    assert read(text).select(counts=name).data["k"].tolist() == list(range(first, first + 12))


def test_an_index_can_still_be_chosen():
    table = read("plot,x\n" + "".join(f"{row},{row / 8}\n" for row in range(1, 13)))
    assert table.kinds == {"plot": "index", "x": "number"}
    assert table.select(["plot"]).data["plot"].tolist() == list(range(1, 13))


def test_groups_are_text_and_a_missing_label_drops_the_row():
    selection = read("x,site\n1.5,01\n2.5,\n3.5,02\n").select(by="site")
    assert list(selection.data) == ["x"]
    assert selection.groups.to_dict() == {2: "01", 4: "02"}
    assert '"site": row 3' in selection.notes[0]


def test_numbers_can_be_labels():
    assert read("face\n1\n6\nedge\n").select(labels=True).data["face"].tolist() == ["1", "6", "edge"]


@pytest.mark.parametrize(
    "labels",
    [
        ["round yellow", "round green", "round yellow"],
        ["Type 1", "Type 2", "Type 1"],
        ["Smith, Ann", "Jones, Bo", "Smith, Ann"],
        ["#ff0000", "#00ff00", "#ff0000"],
        ["Good", "Poor", "Average"],
        ["None", "Partial", "Total", "None", "Total"],
        ["=1+1", "<b>x</b>", "$a$", "![i](u)"],
    ],
)
def test_a_column_of_labels_is_kept_as_typed(labels):
    selection = read("kind\n" + "\n".join(labels)).select()
    assert (selection.data["kind"].tolist(), selection.notes) == (labels, ())


def test_a_total_is_told_from_a_category():
    assert read(PEAS + "Total,524\n").row_count == 3
    assert read(PEAS + "Total peas,524\n").row_count == 3
    assert read(PEAS + "Total loss,7\n").row_count == 4
    assert read(PEAS + "Average,7\nTotal,531\n").row_count == 4


def test_a_sum_without_a_label_is_kept_and_pointed_out():
    table = read("x\n1.5\n2\n3\n2.5\n4\n13\n")
    assert table.row_count == 6
    assert "Row 7 holds the sum" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "choice", "message"),
    [
        ("x\n1\ninf\n2\n", {}, r'infinite.*"inf" in row 3'),
        ("x\n1,5\n−∞\n2\n", {}, r"infinite.*row 3"),
        ("x\n1\n1e999\n", {}, r"too large.*row 3"),
        ("x;y\n1,5;1\n2,5;2\n3.5;3\n", {}, r'"3.5" in row 4.*--decimal'),
        ("x\n$5\n€6\n", {}, "mixes units"),
        ("x,y\n1,\n,2\n", {}, "No rows are left"),
        ("x,n\n1,5\n2,-1\n", {"counts": "n"}, 'negative count: "-1" in row 3'),
        ("x,n\n1,5\n2,1.5\n", {"counts": "n"}, 'fractional count: "1.5" in row 3'),
        ("x,n\n1,0\n2,0\n", {"counts": "n"}, "all zero"),
        ("x,n\n1,1e300\n2,1\n", {"counts": "n"}, "too large"),
        (PEAS, {"counts": "pea"}, "holds text"),
        (PEAS, {"columns": ["pea", "count"]}, '"round yellow" in row 2'),
        (PEAS, {"columns": ["bean"]}, 'no column "bean".*"pea" and "count"'),
        (PEAS, {"columns": ["count"], "counts": "count"}, "chosen twice"),
        (PEAS, {"columns": []}, "No column is chosen"),
        ("ab,AB\n1,2\n", {"columns": ["Ab"]}, "exact name"),
        ("a,b\nu,v\nw,z\n", {}, "no number column"),
        (",".join(f"c{k}" for k in range(51)) + "\n" + "1," * 51, {}, "limit is 50"),
    ],
)
def test_refusals(text, choice, message):
    table = read(text)
    with pytest.raises(InputError, match=message):
        table.select(**choice)


def test_changing_a_selection_leaves_the_table_alone():
    table = read("x\n1.5\n2.5\n")
    for frame in (table.select().data, table.preview()):
        frame.iloc[0, 0] = 99
    assert table.select().data["x"].tolist() == [1.5, 2.5]
