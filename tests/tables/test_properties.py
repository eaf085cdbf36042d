"""Random tables in random dialects come back exactly, and no input raises anything but InputError."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qdcore.errors import InputError
from qdcore.tables import ReadOptions, read_table

QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)
NAMES = ["height", "größe", "mass_kg", "Price €", "=cost", "<b>y</b>"]
VALUES = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**9), 10**9).map(lambda k: k / 100)


@st.composite
def written_tables(draw):
    """Give a file's bytes, its column names, its numbers and the row that they start in."""
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    rows = draw(st.lists(st.lists(VALUES, min_size=len(names), max_size=len(names)), min_size=2, max_size=8))
    rows.append([0.25] * len(names))  # Shows the decimal mark, so that the file has one right reading.
    mark, group = draw(st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]))
    spelling = str.maketrans({".": mark, ",": group, "-": draw(st.sampled_from("-−"))})
    symbol = draw(st.sampled_from(["{}", "{}", "${}", "{} €", "{}%"]))
    cells = [[symbol.format(f"{value:,}".translate(spelling)) for value in row] for row in rows]
    above = draw(st.sampled_from([[], [["Results of the second trial"], []], [["# exported by the lab"]]]))
    trailing = draw(st.sampled_from([[], [""]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t| ")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    ).writerows([*above, *(row + trailing for row in [names, *cells])])
    encodings = ["utf-8", "utf-8-sig", "utf-16"] + ["windows-1252"] * ("−" not in text.getvalue())
    return text.getvalue().encode(draw(st.sampled_from(encodings))), names, rows, len(above) + 2


@QUICK
@given(written_tables())
def test_a_table_in_any_dialect_reads_back_exactly(written):
    content, names, rows, first_row = written
    table = read_table(content, "data.csv")
    for reading in (table, read_table(content, "data.csv", table.options)):
        data = reading.select().data
        assert (list(data), data.to_numpy().tolist(), data.index[0]) == (names, rows, first_row)


@pytest.mark.parametrize("minus", "-−")
def test_a_negative_second_column_is_no_range(minus):
    content = f"height size\n0.0 {minus}0.0\n0.0 {minus}0.0\n0.25 0.25\n".encode()
    assert list(read_table(content, "data.csv").select().data) == [
        "height",
        "size",
    ]


@QUICK
@given(st.from_regex(r"-?[0-9]{1,25}\.[0-9]{4,30}(e-?[0-9]{1,2})?", fullmatch=True), st.sampled_from(".,"))
def test_long_numbers_are_correctly_rounded(digits, mark):
    table = read_table(f"x\n{digits.replace('.', mark)}\n".encode(), "data.csv")
    assert table.select().data["x"].tolist() == [float(digits)]


PIECES = [
    *'\n\n\n,,;\t| "#[]{}:.-',
    "1",
    "25",
    "1.5",
    "1,234",
    "x",
    "a b",
    "NA",
    "Total",
    "é",
    "inf",
    "---",
    "cm",
    "<2",
    "7:50",
    "ND",
    "*",
]
OPTIONS = st.just(ReadOptions()) | st.builds(
    ReadOptions,
    separator=st.sampled_from([None, "comma", "spaces", "none"]),
    decimal=st.sampled_from([None, "point", "comma"]),
    header=st.none() | st.booleans(),
    skip_rows=st.none() | st.integers(0, 2),
    total_row=st.none() | st.booleans(),
)


@QUICK
@given(st.lists(st.sampled_from(PIECES), min_size=5, max_size=40).map("".join), OPTIONS)
def test_any_text_is_read_or_refused(text, options):
    try:
        table = read_table(text.encode(), "data.csv", options)
        data = table.select().data
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(data.select_dtypes("number").to_numpy(float)).all()
        assert read_table(text.encode(), "data.csv", table.options).select().data.equals(data)
        return
    assert message.endswith(".")
