"""Workbooks, Parquet and JSON give the numbers of the clean file."""

import datetime
import io
import sys
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from qdcore.errors import InputError
from qdcore.tables import ReadOptions, limits, read_table

FRAME = pd.DataFrame({"x": [1.234, -2.5e-7, 0.1], "n": [3.0, 40.0, 5.0], "g": ["a", "b", "a"]})
ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell)
    return saved(book)


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def parquet(**columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


FILES = {
    "xlsx": xlsx(Data=ROWS),
    "xls": xls(Data=ROWS),
    "parquet": FRAME.astype({"g": "category"}).to_parquet(),
    "json lines": FRAME.to_json(orient="records", lines=True).encode(),
    "json lists": b'{"x": [1.234, -2.5e-7, 0.1], "n": [3, 40, 5], "g": ["a", "b", "a"]}',
    "json utf-16": FRAME.to_json(orient="records").encode("utf-16"),
    **{f"json {o}": FRAME.to_json(orient=o).encode() for o in ("records", "columns", "index", "split")},
}


@pytest.mark.parametrize("kind", FILES)
def test_formats_are_known_by_content(kind):
    table = read_table(FILES[kind], "renamed.csv")
    selection = table.select(by="g")
    assert table.format == kind.split()[0]
    assert selection.data.to_dict("list") == FRAME[["x", "n"]].to_dict("list")
    assert selection.groups.tolist() == ["a", "b", "a"]
    assert table.notes == ()
    assert read_table(FILES[kind], "renamed.csv", table.options).notes == ()


@pytest.mark.parametrize("write", [xlsx, xls])
def test_sheets(write):
    content = write(Cover=[["About this file"]], Data=ROWS, Other=[["z"], [7], [8]])
    table = read_table(content, "book")
    assert (table.sheets, table.options.sheet) == (("Cover", "Data", "Other"), "Data")
    assert "--sheet" in table.notes[0]
    other = read_table(content, "book", ReadOptions(sheet="other"))
    assert (other.columns, other.options.sheet, other.notes) == (("z",), "Other", ())
    with pytest.raises(InputError, match=r'no sheet "Nope".*"Cover", "Data" and "Other"'):
        read_table(content, "book", ReadOptions(sheet="Nope"))


def test_a_sheet_as_people_lay_it_out():
    day = datetime.date(2024, 5, 1)
    rows = [[], [None, "Trial 7"], [], [None, "day", "x", "ok"], [None, day, 1.234, True]]
    rows += [[None, day, "2,5", False], [None, day, "#N/A", True], [None, "Total", 3.734]]
    table = read_table(xlsx(Data=rows), "book.xlsx")
    selection = table.select()
    assert table.kinds == {"day": "text", "x": "number", "ok": "text"}
    assert selection.data["x"].to_dict() == {5: 1.234, 6: 2.5}
    assert selection.dropped["row"].tolist() == [2, 7, 8]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "parquet"])
@pytest.mark.parametrize("share", [0.1, 0.6])
def test_a_truncated_file_is_refused(kind, share):
    with pytest.raises(InputError, match="damaged"):
        read_table(FILES[kind][: int(share * len(FILES[kind]))], f"data.{kind}")


def test_an_empty_sheet_is_refused():
    with pytest.raises(InputError, match='"Data" is empty'):
        read_table(xlsx(Data=[]), "book.xlsx")


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the reader's memory limit.")
def test_cells_far_apart_do_not_end_the_process():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="too far apart"):
        read_table(saved(book), "book.xlsx")


def test_a_document_is_not_a_workbook():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("word/document.xml", "<document/>")
    with pytest.raises(InputError, match="a document, not a workbook"):
        read_table(buffer.getvalue(), "data.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        xlsx(Data=[[1]] * 3000),
        parquet(g=["a" * 100] * 3000),
        parquet(g=pa.array(["a" * 100] * 3000).dictionary_encode()),
    ],
    ids=["xlsx", "parquet", "dictionary"],
)
def test_the_size_limit_applies_once_unpacked(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    with pytest.raises(InputError, match="Once unpacked"):
        read_table(content, "data")


def test_parquet_types():
    content = parquet(
        x=pa.array([5.1, None, 0.3], pa.float32()),
        big=[2**53 + 1, 1, 2],
        nested=[[1], [2], [3]],
        t=["1,5"] * 3,
    )
    table = read_table(content, "data.parquet")
    assert table.select().data.to_dict("list") == {"x": [5.1, 0.3], "big": [2.0**53, 2], "t": [1.5, 1.5]}
    assert '"nested"' in table.notes[0]


def test_a_pandas_index_in_parquet_is_not_chosen():
    assert read_table(FRAME.iloc[[2, 0, 1]].to_parquet(), "data.parquet").default_columns == ("x", "n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1.5, 2, null, 4]", {"column 1": {1: 1.5, 2: 2, 4: 4}}),
        ('[["x"], [1.5], [2]]', {"x": {2: 1.5, 3: 2}}),
        ('[{"x": 1.5}, {"x": "2.5"}, {}, {"x": NaN}]', {"x": {1: 1.5, 2: 2.5}}),
        ('{"id": "a", "rows": [{"size": {"w": 1}}, {"size": {"w": 3}}]}', {"size.w": {1: 1, 2: 3}}),
    ],
)
def test_json_layouts(text, expected):
    assert read_table(text.encode(), "data.json").select().data.to_dict() == expected
