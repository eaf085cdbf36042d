"""Archives, the files of other packages, legacy encodings, and files past the limits."""

import bz2
import csv as csv_module
import gzip
import io
import json
import lzma
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qdcore.errors import InputError
from qdcore.tables import columns as columns_module
from qdcore.tables import counting, limits, read_table, reading, records
from tests.tables.first_reading import FILES
from tests.tables.samples import WEIGHTS, columns, csv, read, values
from tests.tables.test_formats import xlsx
from tests.tables.test_properties import QUICK

PLAIN = columns("x", WEIGHTS).encode()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zip": lambda content: zipped({"README.txt": "About " * 999, "__MACOSX/._a.csv": "?", "data/a.csv": content}),
}


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_archives(pack, monkeypatch):
    assert (values(pack(PLAIN)), read(pack(PLAIN)).notes) == ({"x": WEIGHTS}, ())
    with pytest.raises(InputError, match="damaged"):
        read(pack(PLAIN)[:-30])
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    with pytest.raises(InputError, match="Once unpacked"):
        read(pack(b"1\n" * 30_000))


def test_an_archive_of_several_files_is_like_a_workbook_of_sheets():
    content = zipped({"small.csv": "y\n1.5\n2\n", "in/book.xlsx": xlsx(Data=[["x"], [1], [2]])})
    table = read(content)
    assert (table.columns, table.sheets) == (("x",), ("small.csv", "in/book.xlsx"))
    assert "--sheet" in table.notes[0]
    assert values(content, sheet="SMALL.csv") == {"y": [1.5, 2]}
    with pytest.raises(InputError, match='no file "other"'):
        read(content, sheet="other")


def test_opendocument():
    table = read((FILES.parent / "weights.ods").read_bytes())
    assert table.format == "ods"
    assert table.select().data.to_dict("list") == {"x": [50.9, 47.4, 1.5], "t": [267, 93600, 5]}


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(version):
    frame = pd.DataFrame({"x": [50.9, 0, None, -37.8], "g": pd.Categorical(list("abab")), "n": [1, 2, 9, 4]})
    buffer = io.BytesIO()
    frame.astype({"x": "float32"}).to_stata(buffer, version=version, write_index=False, value_labels={"n": {9: "many"}})
    selection = read(buffer.getvalue()).select(by="g")
    assert selection.data.to_dict("list") == {"x": [50.9, 0, -37.8], "n": [1, 2, 4]}
    assert selection.groups.tolist() == ["a", "b", "b"]
    for length in (20, 200, 700):
        with pytest.raises(InputError, match="Stata file is damaged"):
            read(buffer.getvalue()[:length])


def test_sas():
    content = (FILES.parent / "weights.xpt").read_bytes()
    selection = read(content).select(by="g")
    assert (selection.data["x"].tolist(), selection.groups.tolist()) == ([50.9, 0, -37.8], ["a", "é", "b"])
    for damaged in (content[:300], bytes(12) + b"\xc2\xea\x81\x60" + bytes(400)):
        with pytest.raises(InputError, match="SAS file is damaged"):
            read(damaged)


def test_the_encoding_given_for_a_sas_file_is_recorded():
    table = read((FILES.parent / "weights.xpt").read_bytes(), encoding="windows-1251")
    assert (table.options.encoding, table.notes) == ("windows-1251", ())


def test_spss_is_named():
    with pytest.raises(InputError, match=r"SPSS data file.*CSV"):
        read(b"$FL2@(#) IBM SPSS STATISTICS" + bytes(100))


@pytest.mark.parametrize(
    ("encoding", "header", "labels"),
    [
        ("cp1251", "рост;x", "a b"),
        ("koi8-r", "вес;группа", "север юг"),
        ("cp1250", "długość;miasto", "Łódź Kraków"),
        ("cp1250", "délka;město", "Plzeň Třebíč"),
        ("cp1253", "βάρος;ομάδα", "βόρεια νότια"),
        ("cp1256", "الوزن;المجموعة", "شمال جنوب"),
        ("shift_jis", "体重;地域", "東京 大阪"),
        ("gbk", "体重;地区", "北京 上海"),
        ("big5", "體重;地區", "台北 高雄"),
        ("euc-kr", "체중;지역", "서울 부산"),
        ("cp1252", "Temp °C;Price €", "µg m²"),
        ("cp1252", "año;niño", "sí no"),
        ("cp1252", "durée;élève", "été hiver"),
        ("cp1252", "città;età", "più però"),
        ("cp1252", "vægt;køn", "Århus Tønder"),
        ("cp1252", "preço;região", "Pará Goiânia"),
        ("cp1252", "“name”;x – y", "it’s b"),
    ],
)
def test_legacy_encodings(encoding, header, labels):
    text = csv(header, *(f"{value};{labels.split()[row % 2]}" for row, value in enumerate(WEIGHTS)))
    table = read(text.encode(encoding))
    assert (";".join(table.columns), table.labels(table.columns[1])) == (header, labels.split())
    assert "--encoding" in table.notes[0]


CELLS = st.text('ab1 ,"\n\\[]{}', max_size=5)


@QUICK
@given(st.lists(st.tuples(CELLS, CELLS), min_size=3, max_size=9), st.integers(2, 40))
def test_rows_are_counted_without_parsing(rows, piece):
    text = io.StringIO()
    csv_module.writer(text).writerows([cell.replace("\n", "\nz") for cell in row] for row in rows)
    lines = "\n".join(json.dumps({"a": row[0]}) for row in rows)
    documents = [rows, {"data": [{"a": a, "b": [b]} for a, b in rows]}, dict(enumerate(rows))]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counting, "_PIECE", piece)
        assert counting.fewest_rows(text.getvalue().encode()) == len(rows)
        assert counting.fewest_rows(b'5" pipe,1\n' + text.getvalue().encode()) <= len(rows) + 1
        for written in (lines, *map(json.dumps, documents)):
            assert counting.longest_json_list(written.encode(), 99) == len(rows)


@pytest.mark.parametrize("extra", [1, 2000])
def test_a_file_past_the_row_limit_is_refused_unparsed(extra, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 20_000)
    monkeypatch.setattr(records, "_documents", None)
    sizes, split = [], reading.read_delimited
    monkeypatch.setattr(
        reading, "read_delimited", lambda data, options: sizes.append(len(data)) or split(data, options)
    )
    messy = b"A title\nx,g\n" + b'1.5, "a b"\n2.5\n' * 10_000
    for content in (messy + b"3.5,c\n" * extra, json.dumps([{"x": 1}] * (20_000 + extra)).encode()):
        with pytest.raises(InputError, match="limit of 20,000"):
            read_table(content, "data")
    assert max(sizes, default=0) < len(messy) / 2
    assert read_table(messy, "data").row_count == 20_000


def test_one_column_of_many_is_read_without_the_others(monkeypatch):
    drafted, draft = [], columns_module.draft
    monkeypatch.setattr(columns_module, "draft", lambda *given: drafted.append(1) or draft(*given))
    text = csv(";".join(f"c{k}" for k in range(2000)), *(";".join([cell] * 2000) for cell in ("1,5", "2,25", "7")))
    assert read_table(text.encode(), "data").select(["c1234"]).data["c1234"].tolist() == [1.5, 2.25, 7]
    assert len(drafted) < 500
