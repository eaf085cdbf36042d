"""Exported text is inert in a spreadsheet, and exported numbers are still numbers."""

import csv
import io

import pandas as pd
import pytest

from qdcore.tables import read_table, to_csv


def cells(frame, delimiter=","):
    return list(csv.reader(io.StringIO(to_csv(frame).decode("utf-8-sig"), newline=""), delimiter=delimiter))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1"])
@pytest.mark.parametrize("dtype", ["str", "category", object])
def test_formulas_are_inert_in_cells_and_headers(text, dtype):
    frame = pd.DataFrame({text: [text]}, dtype=dtype)
    assert cells(frame) == [["'" + text], ["'" + text]]
    assert frame.to_dict("list") == {text: [text]}


def test_a_formula_cannot_start_after_another_locales_separator():
    assert cells(pd.DataFrame({"g": ["a;=1+1"]}), ";")[1] == ["a", "'=1+1"]


def test_numbers_and_plain_text_are_unchanged():
    frame = pd.DataFrame({"x": [-1.5, 0.1 + 0.2], "mixed": [-3, "-4.5"], "g": ["é, *a*", None]})
    assert cells(frame)[1:] == [["-1.5", "-3", "é, *a*"], ["0.30000000000000004", "-4.5", ""]]
    assert read_table(to_csv(frame), "out.csv").select(["x"]).data["x"].tolist() == frame["x"].tolist()
