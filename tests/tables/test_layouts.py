"""Headings, quoted cells over several lines, merged cells and keyed JSON."""

import json

import openpyxl
import pandas as pd
import pytest

from qdcore.errors import InputError
from tests.tables.samples import HEIGHTS, IDS, NAMES, WEIGHTS, columns, csv, read, values
from tests.tables.test_formats import saved

ROWS = list(zip(IDS, WEIGHTS, HEIGHTS, strict=True))
BOTH = {"x": WEIGHTS, "y": HEIGHTS}
SPACED = [f"{x} {y}" for x, y in zip(WEIGHTS, HEIGHTS, strict=True)]


@pytest.mark.parametrize(
    "note", ["seen twice\nchecked\nby hand", "1;2;3\n4;5;6\n7 8 9", 'a "b"\n\n# c\n', "line\n" * 40]
)
@pytest.mark.parametrize("order", [["x", "note"], ["note", "x"]])
@pytest.mark.parametrize("separator", ",;\t")
def test_quoted_cells_over_several_lines(note, order, separator):
    text = pd.DataFrame({"x": WEIGHTS, "note": note})[order].to_csv(index=False, sep=separator)
    selection = read(text).select(by="note")
    assert selection.data["x"].to_dict() == dict(enumerate(WEIGHTS, 2))
    assert set(selection.groups) == {note.strip()}


@pytest.mark.parametrize(
    "extra",
    [
        [",MPa,kN"],
        ["-,N/mm²,µmol/L"],
        ["Einheit,Kilogramm,Zentimeter"],
        [",кг,см"],
        ["Who,What is your weight?,How tall are you?"],
        ["Who,What is your weight?,How tall are you?", '"{""Id"":""a""}","{""Id"":""b""}","{""Id"":""c""}"'],
        [",kg,cm", ",Avg,Avg"],
        ["text,float,int"],
        ["", ",kg,cm"],
    ],
)
@pytest.mark.parametrize("title", [[], ["Trial of the spring", ""]])
def test_rows_under_the_names(extra, title):
    selection = read(csv(*title, "id,x,y", *extra, *ROWS)).select()
    assert selection.data.to_dict("list") == BOTH
    assert len(selection.dropped) == sum(map(bool, extra)) + bool(title)


@pytest.mark.parametrize("unit", ["MPa", "grams", "mmol/L"])
def test_a_unit_under_a_single_name(unit):
    assert values(columns("Tensile strength", [unit, *WEIGHTS])) == {"Tensile strength": WEIGHTS}


def test_a_column_answers_to_its_further_names():
    table = read(csv("id,x,y", "Who,Body weight,Body height", *ROWS))
    assert table.resolve("Body height") == "y"


@pytest.mark.parametrize("first", ["S0,broken,170", "S0,broken,broken"])
def test_a_first_row_with_stray_words_is_not_a_heading(first):
    with pytest.raises(InputError, match='"broken" in row 2'):
        read(csv("id,x,y", first, *ROWS)).select()


@pytest.mark.parametrize(
    "prose",
    [
        ["Strength of the glass samples"],
        ["Strength of the glass", "Number of observations = 24", "", "-------"],
        ["Glass, as measured in 1998; see the report", "Sample size 24"],
        ["Glass strength", "These are the data of the spring trial", ""],
        ["A long account of the method, line after line."] * 40,
    ],
)
@pytest.mark.parametrize("header", [[], ["x y"]])
def test_prose_above_bare_numbers(prose, header):
    found = values(csv(*prose, *header, *SPACED))
    assert found == dict(zip(["x", "y"] if header else ["column 1", "column 2"], BOTH.values(), strict=True))
    assert list(values(csv(*prose, *map(str, WEIGHTS))).values()) == [WEIGHTS]


@pytest.mark.parametrize("names", [["Body weight", "Height"], ["weight (kg)", "height (in cm)"]])
def test_names_with_spaces_are_joined_where_that_is_plain(names):
    selection = read(csv(" ".join(names), *SPACED)).select()
    assert selection.data.to_dict("list") == dict(zip(names, BOTH.values(), strict=True))
    assert "more words than" in selection.notes[0]


def test_names_that_cannot_be_placed_are_never_shifted():
    text = csv("body weight height", *SPACED)
    assert list(values(text).values()) == [WEIGHTS, HEIGHTS]
    with pytest.raises(InputError, match="No header with one name for each column"):
        read(text).select(["weight"])
    with pytest.raises(InputError, match="names cannot be placed"):
        read(text, header=True)


def test_prose_above_numbers_with_commas():
    text = csv("Measured in spring, summer and fall, by us", "More words here", "", *zip(WEIGHTS, HEIGHTS, strict=True))
    assert list(values(text).values()) == [WEIGHTS, HEIGHTS]


def test_skipped_rows_have_no_say_in_what_follows():
    assert read("- 24:00\n\n- 3 pm\n3 6\n--- 2\n#c 6\n* 3\n4 20240102\n").row_count == 4


def test_a_letter_for_a_value_is_not_a_unit():
    with pytest.raises(InputError, match='"T" in row 2'):
        read(csv("rain", "T", "1.2", "0.4")).select()


def test_units_under_spaced_names():
    assert values(csv("id x y", "kg cm", *(" ".join(map(str, row)) for row in ROWS))) == BOTH


@pytest.mark.parametrize("labels", ["ABC", "ABA", (1, 2, 3)])
def test_merged_labels(labels):
    book = openpyxl.Workbook()
    book.active.append([])
    book.active.append([None, "batch", "x"])
    for row, value in enumerate(WEIGHTS):
        book.active.append([None, None if row % 8 else labels[row // 8], value])
    for top in (3, 11, 19):
        book.active.merge_cells(f"B{top}:B{top + 7}")
    selection = read(saved(book)).select(by="batch")
    assert selection.groups.tolist() == [str(label) for label in labels for _ in range(8)]
    assert selection.data["x"].tolist() == WEIGHTS
    assert len(selection.notes) == 1


def test_labels_written_once_are_carried_down_and_missing_ones_are_not():
    once = ["" if row % 8 else "ABC"[row // 8] for row in range(24)]
    assert read(columns("g,x", once, WEIGHTS)).select(by="g").groups.tolist() == sorted("ABC" * 8)
    nested = read(columns("g,x", ["A", "", "", "B", "", ""] * 4, WEIGHTS))
    assert nested.select(by="g").groups.tolist() == list("AAABBB" * 4)
    assert len(read(columns("g,x", ["A", "", "A", "", "B", ""] * 4, WEIGHTS)).select(by="g").groups) == 12


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("label", ["Sample {}", "{} bis 200", "Bed {} of 24"])
def test_the_header_shows_that_spaces_in_labels_part_nothing(separator, label):
    rows = (f"{label.format(row)}{separator}{100 + weight:.1f}" for row, weight in enumerate(WEIGHTS, 1))
    table = read("\n".join([f"id{separator}mass", *rows]))
    assert table.select(["mass"]).data["mass"].tolist() == pytest.approx([100 + weight for weight in WEIGHTS])


@pytest.mark.parametrize("keys", [IDS, NAMES, range(101, 125)])
@pytest.mark.parametrize("wrap", [lambda rows: rows, lambda rows: {"version": 2, "patients": rows}])
def test_json_keyed_by_id(keys, wrap):
    rows = {key: {"x": x, "y": y} for key, x, y in zip(keys, WEIGHTS, HEIGHTS, strict=True)}
    assert values(json.dumps(wrap(rows))) == BOTH
    assert values(json.dumps(dict(zip(keys, WEIGHTS, strict=True)))) == {"value": WEIGHTS}


def test_json_lists_keyed_by_id():
    assert list(values(json.dumps({key: row for key, *row in ROWS})).values()) == [WEIGHTS, HEIGHTS]


def test_json_columns_keyed_by_id_stay_columns():
    assert values(pd.DataFrame(BOTH, index=IDS).to_json()) == BOTH
    assert values(pd.DataFrame({"x": [1.5, 2], "y": [3, 4.5], "g": "a"}, index=["p", "q"]).to_json()) == {
        "x": [1.5, 2],
        "y": [3, 4.5],
    }
