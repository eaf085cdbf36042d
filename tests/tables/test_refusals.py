"""Files that cannot be read get one message with the cause."""

import random

import pytest

from qdcore.errors import InputError
from qdcore.tables import ReadOptions, limits, read_file, read_table


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n\n", "empty"),
        (b",,\n,,\n", "no data"),
        (b"sep=;", "no data"),
        (b"x,y\n", "header but no data"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "picture"),
        (b"\xff\xd8\xff\xe0\x00\x10JFIF", "picture"),
        (b"%PDF-1.7", "PDF"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"<!DOCTYPE html><table>", "web page"),
        (random.Random(0).randbytes(2000), "not readable text"),
        (b"x\n1\n2\x003\n", "Row 3 holds a NUL"),
        ("größe,ä\n1,a\n2,".encode() + b"\xe9\n", "Row 3 is not valid utf-8"),
        (b'x,g\n1,a\n2,"b\n3,c\n4,d\n', "row 3 is never closed"),
        (b"x,g\n" + b"1,a\n" * 2000 + b'2,"b\n3,c\n', "row 2002 is never closed"),
        (b"x,y\n1.5,2\n3,5,4\n6,7\n", "Row 3 has 3 cells, but the header has 2"),
        (b"x,y\n1,5,2,5\n3,5,4,5\n", "Row 2 has 4 cells"),
        (b"x y z\n1 2 3\n4 6\n7 8 9\n", "Row 3 has 2 cells"),
        (b"x\n" + b"a" * 200_000, "cell of more than"),
        (b'[{"x": 1}, {"x": ', "line 1, character 18"),
        (b'[{"x": 1, "x": 2}]', '"x" twice'),
        (b'// exported\n[{"x": 1}]', "JSON is not valid at line 1"),
        (b'[{"x": 1}, 2]', "mixes"),
        (b'{"x": [1, 2], "y": [1]}', "differ in length"),
        (b'[{"x": "\\ud800"}]', "half of a Unicode"),
        (b"[" * 5000, "nested too deeply"),
        (b"[]", "no data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_content(content, message):
    with pytest.raises(InputError, match=message):
        read_table(content, "data.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"separator": ";"}, '"semicolon"'),
        ({"decimal": "dot"}, '"point" and "comma"'),
        ({"skip_rows": -1}, "0 or more"),
        ({"skip_rows": 10**30}, "No data are left"),
        ({"encoding": "klingon"}, "not a text encoding"),
        ({"encoding": "zip"}, "not a text encoding"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read_table(b"x\n1\n", "data.csv", ReadOptions(**options))


def test_paths(tmp_path):
    path = tmp_path / "data.csv"
    with pytest.raises(InputError, match="no file"):
        read_file(path)
    with pytest.raises(InputError, match="folder"):
        read_file(tmp_path)
    path.write_text("x\n1\n2\n")
    assert (read_file(path).name, read_file(str(path)).row_count) == ("data.csv", 2)
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_file(path)


def test_too_many_rows():
    with pytest.raises(InputError, match="limit of 5,000,000"):
        read_table(b"1\n" * 5_100_000, "data.csv")


def test_the_row_limit_counts_only_data(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert read_table(b"A title\nx\n1\n2\n4\n", "data.csv").row_count == 3
    with pytest.raises(InputError, match="limit of 3"):
        read_table(b"x\n1\n2\n4\n8\n", "data.csv")


def test_too_many_columns():
    with pytest.raises(InputError, match="20,000 columns"):
        read_table((b"1.5," * 20_001 + b"\n") * 2, "data.csv")
