"""Each way of saving a text file gives the numbers of the clean file."""

import hashlib

import pytest

from qdcore.errors import InputError
from qdcore.tables import ReadOptions, read_table

CLEAN = "größe,mass\n1.5,1200\n-2.25,35\n3,4.5\n0.125,60\n"
COLUMNS = [[1.5, -2.25, 3, 0.125], [1200, 35, 4.5, 60]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
DATA = CLEAN.partition("\n")[2]


def read(text, **options):
    return read_table(text.encode(), "data.csv", ReadOptions(**options))


def numbers(table):
    return table.select().data.T.to_numpy().tolist()


def test_a_clean_file_has_no_notes_and_reports_its_reading():
    table = read(CLEAN)
    selection = table.select()
    assert table.notes == selection.notes == ()
    assert table.options == ReadOptions("utf-8", "comma", "point", True, 0, None, False, rules=2)
    assert (table.name, table.format, table.row_count) == ("data.csv", "text", 4)
    assert table.sha256 == hashlib.sha256(CLEAN.encode()).hexdigest()
    assert selection.data.index.tolist() == [2, 3, 4, 5]
    assert selection.dropped.empty
    assert table.preview(2).equals(selection.data.head(2))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "windows-1252"]
)
def test_encodings(encoding):
    table = read_table(CLEAN.encode(encoding), "data.csv")
    assert table.columns == ("größe", "mass")
    assert numbers(table) == COLUMNS
    assert bool(table.notes) == (encoding == "windows-1252")


def test_a_given_encoding_is_used():
    table = read_table("рост\n1\n2\n".encode("cp1251"), "data.csv", ReadOptions(encoding="windows-1251"))
    assert (table.columns, table.notes) == (("рост",), ())


FORMS = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "single spaces": CLEAN.replace(",", " "),
    "runs of spaces": "  größe    mass\n    1.5    1200\n  -2.25      35\n      3     4.5\n  0.125 \t 60\n",
    "sep line": "sep=;\n" + GERMAN,
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": 'größe,mass\n"1,5",1200\n"-2,25",35\n3,"4,5"\n"0,125",60\n',
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "currency": "größe,mass\n$1.50,1200 €\n-$2.25,35 €\n$3,4.5 €\n$0.125,60 €\n",
    "percent": "größe,mass\n1.5%,1200\n-2.25%,35\n3%,4.5\n0.125 %,60\n",
    "accounting": CLEAN.replace("-2.25", "(2.25)"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("35", "\uff13\uff15"),
    "exponents": CLEAN.replace("1200", "+1.2E3"),
    "quoted": '"größe","mass"\n"1.5","1200"\n"-2.25", "35"\n"3","4.5"\n"0.125","60"\n',
    "padded": CLEAN.replace(",", " ,\u00a0 "),
    "title": "Survey of 2024, second wave\n\n" + CLEAN,
    "title from a spreadsheet": "Survey,\n,\n" + CLEAN,
    "title with a comma": "Survey results, by the lab\n" + CLEAN,
    "settings above": "Instrument,XR-7\nSamples,4\n\n" + CLEAN,
    "comments": "# made by the logger, version 2\n# 2024-05-01\n" + CLEAN.replace("3,4", "# paused\n3,4"),
    "units row": CLEAN.replace("mass\n", "mass\ncm,kg\n"),
    "empty rows": "\n\n" + CLEAN.replace("\n3", "\n\n,\n3") + "\n,\n",
    "empty columns": "".join(f",{line.replace(',', ',,')}\n" for line in CLEAN.splitlines()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators under the header": "größe,mass\n" + DATA.replace("\n", ",,\n"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "doubled CR": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "Ctrl-Z": CLEAN + "\x1a",
    "total": CLEAN + "Total,1299.5\n",
    "statistics": CLEAN + "\nMean,324.9\nSD,583.9\n",
    "footnote": CLEAN + "Total,1299.5\n\nCollected by the lab\nSource: notebook 3\n",
    "joined files": CLEAN.replace("3,4", "größe,mass\n3,4"),
    "pandas index": ",größe,mass\n0,1.5,1200\n1,-2.25,35\n2,3,4.5\n3,0.125,60\n",
    "filtered R index": '"","größe","mass"\n"2",1.5,1200\n"7",-2.25,35\n"8",3,4.5\n"11",0.125,60\n',
    "R write.table": '"größe" "mass"\n"1" 1.5 1200\n"2" -2.25 35\n"3" 3 4.5\n"4" 0.125 60\n',
    "named index": "ID,größe,mass\n1,1.5,1200\n2,-2.25,35\n3,3,4.5\n4,0.125,60\n",
    "Markdown": "|größe|mass|\n|---|---:|\n" + "".join(f"|{x}|{y}|\n" for x, y in zip(*COLUMNS, strict=True)),
    "code fence": f"```csv\n{CLEAN}```\n",
    "NumPy header": "# " + CLEAN.replace(",", " "),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms_give_the_clean_result(text):
    table = read(text)
    assert numbers(table) == COLUMNS
    assert table.select(["GRÖSSE", " Mass"]).data.T.to_numpy().tolist() == COLUMNS
    again = read_table(text.encode(), "data.csv", table.options)
    assert again.options == table.options
    assert again.select().data.equals(table.select().data)


@pytest.mark.parametrize(
    ("form", "phrase"),
    [
        ("title", 'Skipped row 1 above the table, starting "Survey of 2024'),
        ("total", "row 6: a total"),
        ("comments", "row 6: comments"),
        ("empty rows", "2 empty rows: rows 6 and 7"),
        ("percent", '"1.5%" was read as 1.5'),
        ("accounting", '"(2.25)" was read as -2.25'),
        ("thousands commas", '"1,200" was read as 1200'),
        ("pandas index", "numbers the rows"),
    ],
)
def test_changes_are_noted(form, phrase):
    assert phrase in " ".join(read(FORMS[form]).select().notes)


@pytest.mark.parametrize("text", [DATA, "A title\n\n" + DATA, "# a comment\n" + DATA])
def test_no_header(text):
    table = read(text)
    assert table.columns == ("column 1", "column 2")
    assert numbers(table) == COLUMNS
    assert "--header" in table.notes[-1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x\n1,5\n2,25\n3,5\n", [1.5, 2.25, 3.5]),
        ("x\n1,5\n2\n3,5\n", [1.5, 2, 3.5]),
        ("1,5\n2\n3,5\n", [1.5, 2, 3.5]),
        ("1,5\n2,05\n3,5\n", [1.5, 2.05, 3.5]),
        ("Length, mm\n1,5\n2,5\n3,5\n", [1.5, 2.5, 3.5]),
        ("body mass\n1 200\n3 500\n12 000\n", [1200, 3500, 12000]),
        ("body mass\n12\n35\n7\n", [12, 35, 7]),
        ("x\n1,234.5\n2,000.25\n", [1234.5, 2000.25]),
        ("x\n1.234,5\n2.000,25\n", [1234.5, 2000.25]),
        ("x\n$1,234.50\n$2,000.25\n", [1234.5, 2000.25]),
        ("x\n12,34,567\n2,00,000\n", [1234567, 200000]),
        ("x\n5 %\n7 %\n", [5, 7]),
        ("x,\n5,\n7,\n", [5, 7]),
        ("x\n1.234\n2.345\n", [1.234, 2.345]),
        ("Speed of light\nspeed\n1\n5\n", [1, 5]),
        ("Report, 2024\n\nspeed\n1\n5\n", [1, 5]),
        ("x\n1\n5\nTotal 6\n", [1, 5]),
        ("1.5, 2.5, 7, 9\n", [1.5, 2.5, 7, 9]),
        ("1.5 2.5 7 9", [1.5, 2.5, 7, 9]),
        (",0\n0,1.5\n1,2.5\n2,7\n", [1.5, 2.5, 7]),
        ("Old Faithful\neruption time\n1\n5\n", [1, 5]),
        ("Measurements\nspeed\n1\n5\n", [1, 5]),
        ("[mm]\n1\n5\n", [1, 5]),
    ],
)
def test_one_column(text, expected):
    assert numbers(read(text)) == [expected]


def test_whole_numbers_under_two_names_are_two_columns():
    table = read("x,y\n1,5\n2,7\n")
    assert (numbers(table), table.notes) == ([[1, 2], [5, 7]], ())


def test_pairs_without_a_header_are_stated_to_be_ambiguous():
    text = "1,5\n2,7\n4,1\n"
    assert numbers(read(text)) == [[1.5, 2.7, 4.1]]
    assert "--separator" in read(text).select().notes[0]
    assert numbers(read(text, separator="comma")) == numbers(read(text, decimal="point")) == [[1, 2, 4], [5, 7, 1]]


@pytest.mark.parametrize("text", ["x\n1,234\n2,345\n", "x\tg\n1,234\ta\n2,345\tb\n"])
def test_an_ambiguous_comma_is_refused_until_it_is_settled(text):
    with pytest.raises(InputError, match=r"could be 1234 or 1\.234.*--decimal"):
        read(text).select()
    assert numbers(read(text, decimal="point")) == [[1234, 2345]]
    assert numbers(read(text, decimal="comma")) == [[1.234, 2.345]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x;g\n1,234;a\n2,345;b\n", [1.234, 2.345]),
        ("x;g\n1.234;a\n2.345;b\n", [1.234, 2.345]),
        ('x,g\n"1,234",a\n"2,345",b\n', [1234, 2345]),
        ("x\n735\n1,459\n320\n", [735, 1459, 320]),
        ("x\n735\n1.459\n320\n", [735, 1459, 320]),
    ],
)
def test_a_likely_reading_of_an_ambiguous_number_is_stated(text, expected):
    table = read(text)
    assert numbers(table) == [expected]
    assert "ambiguous" in table.select().notes[0]


def test_column_names_are_trimmed_and_made_distinct():
    table = read(' x ,x,,x (2),"two\nlines"\n1,2,3,4,5\n6,7,8,9,0\n')
    assert table.columns == ("x", "x (3)", "column 3", "x (2)", "two lines")
    assert "Repeated" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("0,1\n1.5,2.5\n3.5,4.5\n", ("0", "1")),
        ("land,2019,2020\nA,1,2\nB,3,4\n", ("land", "2019", "2020")),
        ('"","pea"\n"1","a"\n"2","b"\n"3","a"\n', ("column 1", "pea")),
        ("x,y\nNA,NA\n1,2\n3,4\n", ("x", "y")),
        ("x, y\n1,2\n3,4\n", ("x", "y")),
        ("x,,\n1,,mean\n2,,2.5\n3,,\n4,,\n", ("x", "column 2")),
        ("pea type,count\nround,abc\ngreen,108\nyellow,101\n", ("pea type", "count")),
        ("Na,K\n1,2\n3,4\n", ("Na", "K")),
        ("# of deaths,count\n0,109\n1,65\n", ("# of deaths", "count")),
        ("Labels,Values\npea,count\nround,315\nwrinkled,108\n", ("pea", "count")),
        ("pea type   n seen\nround yellow   315\nwrinkled   108\n", ("pea type", "n seen")),
        ("0,1\n2,3\n1,1\n", ("column 1",)),
    ],
)
def test_headers(text, columns):
    assert read(text).columns == columns


def test_each_guess_can_be_overridden():
    assert read("7,8\n1.5,2\n3,4\n", header=True).columns == ("7", "8")
    assert read("red\nblue\n", header=False).row_count == 2
    assert numbers(read("1\n2\nx\n3\n4\n", skip_rows=2)) == [[3, 4]]
    assert read("g,n\na,1\nTotal,1\n", total_row=False).row_count == 2
    assert numbers(read("x\n1\n2\n3\n", total_row=True)) == [[1, 2]]
    assert read("a b\nc d\n", separator="spaces").columns == ("a", "b")
    assert "--sheet" in read(CLEAN, sheet="Data").notes[0]


@pytest.mark.parametrize("tail", ["", "\n", "Source: lab\n", '5, "b"\n', "5,b,,\n"])
def test_long_files_keep_their_rows_and_row_numbers(tail):
    lines = [f'{row / 4},"a,\n{row}"' if row % 700 == 1 else f"{row / 4},a" for row in range(3000)]
    lines[2500] = ""
    selection = read("Title\nx,g\n" + "\n".join(lines) + "\n" + tail).select(by="g")
    expected = {row + 3: row / 4 for row in range(3000) if row != 2500}
    if tail.startswith("5"):
        expected[3003] = 5
    assert selection.data["x"].to_dict() == expected
    assert selection.groups[2104] == "a,\n2101"
