"""Units, times, bounds and marks in cells."""

import datetime
from math import inf

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas import Interval

from qdcore.errors import InputError
from tests.tables.samples import WEIGHTS, columns, csv, read, values
from tests.tables.test_formats import parquet, xls, xlsx
from tests.tables.test_properties import QUICK


def cells(*written, name="x"):
    return csv(name, *written)


@pytest.mark.parametrize(
    "form", ["{} kg", "{}kg", "{} mg/dL", "{} °C", "{} m²", "{} m/s2", "{} кг", "{} min", "{}公斤"]
)
@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("header", [["weight"], ["body weight"], []])
def test_one_shared_unit(form, mark, header):
    selection = read(csv(*header, *(form.format(str(value).replace(".", mark)) for value in WEIGHTS))).select()
    assert selection.data.to_dict("list") == {(header or ["column 1"])[0]: WEIGHTS}
    assert "was read as 50.9" in selection.notes[-1]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (["0.5 U", "0.5 U", "1.2"], "below that limit"),
        ([f"pH {value / 10:.2f}" for value in WEIGHTS], "notation that cannot be read"),
        ([f"5'{inches}" for inches in range(12)] * 5, "notation that cannot be read"),
        ([f"{120 + 5 * (row % 9)}/80" for row in range(60)], "notation that cannot be read"),
    ],
)
def test_measurements_in_an_unknown_notation_are_not_categories(written, message):
    with pytest.raises(InputError, match=message):
        read(cells(*written)).select()


def test_spellings_of_one_unit():
    assert values(cells("1 day", "3 days", "NA", "12 Days", "5")) == {"x": [1, 3, 12, 5]}


@pytest.mark.parametrize("other", ["lb", "g"])
@pytest.mark.parametrize("every", [2, 24])
def test_two_units_are_refused(other, every):
    text = cells(*(f"{value} {'kg' if row % every else other}" for row, value in enumerate(WEIGHTS)))
    with pytest.raises(InputError, match="mixes units"):
        read(text).select()


@pytest.mark.parametrize(
    "labels",
    [["5 mg", "10 mg", "20 mg"], ["18-25", "26-35", "36+"], ["07:50", "13:10", "21:00"], ["4th", "5th", "6th"]],
)
def test_labels_that_could_be_numbers_do_not_join_a_measurement(labels):
    table = read(columns("g,x", labels * 8, WEIGHTS))
    assert table.select().data.to_dict("list") == {"x": WEIGHTS}
    assert '"g"' in table.select().notes[0]
    assert table.select(by="g").groups.tolist() == labels * 8
    assert table.select(["g"], labels=True).data["g"].tolist() == labels * 8


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        (["1:50:23", "2:47:34", "0:00:05"], [6623, 10054, 5]),
        (["01:50:23", "02:47:34", "04:00:05"], [6623, 10054, 14405]),
        (["13:50:23", "26:00:00", "100:00:01"], [49823, 93600, 360001]),
        (["4:35", "5:02", "1:02:03"], [275, 302, 3723]),
        (["14:35", "25:02", "19:00"], [875, 1502, 1140]),
        (["1:23.45", "0:59.5", "13:00.25"], [83.45, 59.5, 780.25]),
        (["0 days 00:02:18", "1 days 00:00:01.500000", "-1 days +23:59:00"], [138, 86401.5, -60]),
        (["1h 30m", "45 min", "2 min 18 s"], [5400, 2700, 138]),
        (["PT2M18S", "PT1H", "P1DT0.5S"], [138, 3600, 86400.5]),
        (["-0:01:00", "0:02:00", "0:00:30"], [-60, 120, 30]),
    ],
)
@pytest.mark.parametrize("header", [["x"], []])
def test_durations_are_seconds(written, seconds, header):
    selection = read(csv(*header, *written)).select()
    assert selection.data.iloc[:, 0].tolist() == pytest.approx(seconds, rel=1e-15)
    assert selection.angle_unit is None
    assert "seconds" in selection.notes[-1]


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        (["07:30", "14:45", "00:00"], [7.5, 14.75, 0]),
        (["7:30", "14:45", "24:00"], [7.5, 14.75, 24]),
        (["06:30:00", "07:45:00", "09:00:36"], [6.5, 7.75, 9.01]),
        (["7:30 AM", "12:15 am", "12:45 PM", "3 pm"], [7.5, 0.25, 12.75, 15]),
        (["07h30", "14h45", "9:15 Uhr"], [7.5, 14.75, 9.25]),
        (["7 pm", "8 pm", "11 pm"], [19, 20, 23]),
    ],
)
def test_times_of_day_are_hours(written, hours):
    table = read(cells(*written))
    assert table.select().data["x"].tolist() == pytest.approx(hours, rel=1e-15)
    assert table.angle_unit("x") == table.select().angle_unit == "hours"


def test_what_settles_an_ambiguous_time():
    early, late = ["1:30", "2:15", "3:00"], ["13:30", "18:15", "21:00"]
    assert "--times" in read(cells(*early)).select().notes[0]
    assert values(cells(*early), times="clock") == {"x": [1.5, 2.25, 3]}
    assert values(cells(*early), times="h:mm") == {"x": [5400, 8100, 10800]}
    assert values(cells(*late), times="m:ss") == {"x": [810, 1095, 1260]}
    assert values(cells(*late, name="lapDuration")) == {"lapDuration": [810, 1095, 1260]}
    assert values(cells(*early, name="onset")) == {"onset": [1.5, 2.25, 3]}
    as_angles = read(cells(*early)).select(angles=True)
    assert (as_angles.data["x"].tolist(), as_angles.angle_unit) == ([1.5, 2.25, 3], "hours")


def test_stored_durations_and_times():
    spans = [datetime.timedelta(seconds=seconds) for seconds in (47100, 50000.5, 61000)]
    frame = pd.DataFrame({"t": spans})
    for content in (xlsx(Data=[["t"], *([span] for span in spans)]), frame.to_parquet(), frame.to_csv(index=False)):
        assert values(content) == {"t": [47100, 50000.5, 61000]}
    times = [datetime.time(1, 30), datetime.time(2, 45), datetime.time(14)]
    assert values(parquet(t=times[:2])) == {"t": [1.5, 2.75]}
    assert values(xlsx(Data=[["t"], *([time] for time in times)])) == {"t": [1.5, 2.75, 14]}


def test_a_loggers_clock_is_not_data():
    assert values(columns("t,x", [f"0:{row:02}:00" for row in range(24)], WEIGHTS)) == {"x": WEIGHTS}


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("<0.5", Interval(-inf, 0.5, "neither")),
        ("< 0.5", Interval(-inf, 0.5, "neither")),
        ("≤0.5", Interval(-inf, 0.5, "right")),
        ("<=-0.5", Interval(-inf, -0.5, "right")),
        (">100", Interval(100, inf, "neither")),
        ("≥1e3", Interval(1000, inf, "left")),
        ("5+", Interval(5, inf, "left")),
        ("5 or more", Interval(5, inf, "left")),
        ("150-160", Interval(150, 160, "both")),
        ("1.5 – 2.25", Interval(1.5, 2.25, "both")),
        ("-10--5", Interval(-10, -5, "both")),
        ("150 to 160", Interval(150, 160, "both")),
        ("150-<160", Interval(150, 160, "left")),
        ("[150; 160.5)", Interval(150, 160.5, "left")),
        ("(150, 160]", Interval(150, 160, "right")),
        ("(150,160]", Interval(150, 160, "right")),
        ("(-inf, 5]", Interval(-inf, 5, "right")),
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_bounds_among_numbers(cell, expected, mark):
    table = read(csv("x\tg", *(f"{each.replace('.', mark)}\ta" for each in (cell, "1.25", "2.5", cell))))
    selection = table.select()
    assert selection.data["x"].tolist() == [expected, 1.25, 2.5, expected]
    assert (table.kinds["x"], selection.is_text) == ("number", False)
    assert table.select(["x"], labels=True).data["x"].iloc[0] == cell.replace(".", mark)


@pytest.mark.parametrize("form", ["{}-{}", "{} to {}", '"[{}, {}]"', "{}-{} cm"])
@pytest.mark.parametrize("header", [["height,count"], []])
def test_a_table_of_classes(form, header):
    edges = [(140, 150), (150, 160), (160, 165)]
    table = read(csv(*header, *((form.format(*edge), count) for edge, count in zip(edges, (3, 53, 70), strict=True))))
    selection = table.select(counts=table.columns[1])
    assert selection.data.iloc[:, 0].tolist() == [Interval(*edge, "both") for edge in edges]
    assert selection.counts.tolist() == [3, 53, 70]


def test_bounds_with_a_unit_and_as_the_only_sign_of_the_decimal_mark():
    assert values(cells("<0.5 mg/L", "1.2 mg/L", "3 mg/L")) == {"x": [Interval(-inf, 0.5, "neither"), 1.2, 3]}
    classes = read("x;n\n0,5-1,5;3\n1,5-2,5;4\n").select(counts="n").data["x"]
    assert classes.tolist() == [Interval(0.5, 1.5, "both"), Interval(1.5, 2.5, "both")]


@QUICK
@given(st.lists(st.integers(-9999, 9999), min_size=3, max_size=8, unique=True), st.sampled_from(["left", "right"]))
def test_the_classes_of_pandas_read_back(edges, closed):
    classes = pd.IntervalIndex.from_breaks([edge / 4 for edge in sorted(edges)], closed)
    text = pd.DataFrame({"x": classes, "count": 7}).to_csv(index=False)
    assert read(text).select(counts="count").data["x"].tolist() == list(classes)


@pytest.mark.parametrize(
    "labels",
    [
        ["3-1", "0-2", "1-1", "2-0"],
        ["0-3", "1-3", "2-3", "0-1"],
        ["555-1234", "555-9876", "556-2000"],
        ["03-15", "04-20", "01-12"],
        ["1+", "2+", "3+"],
        ["1:16", "1:32", "1:64", "1:128"],
        ["1A", "2B", "3A"],
    ],
)
def test_what_only_looks_like_classes_or_times_is_text(labels):
    assert values(cells(*labels * 3)) == {"x": labels * 3}


def test_a_class_that_runs_backwards_is_refused():
    with pytest.raises(InputError, match=r'"50-40" in row 6.*low end first'):
        read(cells("0-10", "10-20", "20-30", "30-40", "50-40", "50-60")).select()


@pytest.mark.parametrize("mark", ["*", "?", "-", "--", "…", "..", "#DIV/0!", ".a", "n.a.", "Missing", "None"])
@pytest.mark.parametrize("row", [0, 3])
def test_marks_are_missing_among_numbers_and_labels_among_text(mark, row):
    written = [1.5, 2.5, 4.0]
    selection = read(cells(*([cell] for cell in [*written[:row], mark, *written[row:]]))).select()
    assert selection.data["x"].tolist() == written
    assert f'"{mark}" was taken as missing' in selection.notes[0]
    assert mark in values(cells("a", mark, "b", "a"))["x"]


def test_a_mostly_missing_column_is_still_numbers():
    assert values(cells("*", "*", "1.5", "*", "2.5", "*")) == {"x": [1.5, 2.5]}


@pytest.mark.parametrize(
    "written", [("3", "-", "1", "2"), ("$3.50", "-", "$1.20", "$2.00"), ("Rs 3.50", "-", "Rs 1.20", "Rs 2.00")]
)
def test_a_dash_that_may_be_zero_is_asked_about(written):
    with pytest.raises(InputError, match="could be zero"):
        read(cells(*written)).select()
    assert len(values(cells(*written), missing=["-"])["x"]) == 3


@pytest.mark.parametrize("cell", ["ND", "n.d.", "BDL", "<LOD", "< LOQ", "not detected", "below detection limit"])
@pytest.mark.parametrize("rows", [[0], [4], [0, 1, 2, 3]])
def test_a_value_beyond_an_unstated_limit_is_refused(cell, rows):
    text = cells(*([cell if row in rows else 1.5 + row] for row in range(5)), name="Lead concentration")
    with pytest.raises(InputError, match=rf'limit of detection.*"{cell}" in row {rows[0] + 2}') as raised:
        read(text).select()
    assert "drop" not in str(raised.value)
    assert "missing" not in str(raised.value)


def test_dropping_undetected_values_on_request_comes_with_a_warning():
    assert "biases the fit" in read(cells("ND", "1.5", "2.5"), missing=["ND"]).select().notes[0]


def test_the_codes_in_use_can_be_added_to():
    text = csv("x,y", "NA,1", "*,2", "-999,3", "1.5,", "2.5,4")
    assert read(text).missing_codes == ("NA", "*")
    assert values(text, missing=[*read(text).missing_codes, "-999"]) == {"x": [2.5], "y": [4]}


def test_codes_replace_the_usual_ones():
    text = csv("g,x", "NA,k.A.", "NA,1.5", "EU,-999.0", "EU,", "NA,-999", "EU,2.5")
    selection = read(text, missing=[-999, "k.A."]).select(by="g")
    assert (selection.data["x"].tolist(), selection.groups.tolist()) == ([1.5, 2.5], ["NA", "EU"])
    assert values("x;y\n-9,99;1,5\n2,5;3\n", missing="-9.99") == {"x": [2.5], "y": [3]}
    assert values(xls(Data=[["x"], [-999], [1.5]]), missing=["-999"]) == {"x": [1.5]}
    with pytest.raises(InputError, match=r'"NA" in row 3.*--missing'):
        read(cells("1.5", "NA", "2"), missing=[""]).select()


@pytest.mark.parametrize("unit", ["mm Hg", "sq ft", "mg L-1", "€/kg"])
def test_units_of_several_words(unit):
    assert values(columns("g,x", ["a", "b"] * 12, [f"{weight} {unit}" for weight in WEIGHTS])) == {"x": WEIGHTS}


@pytest.mark.parametrize(
    ("written", "read_as"),
    [
        (["58.90", "59.25", "1:02.25"], [58.9, 59.25, 62.25]),
        (["1-02:00:05", "1.02:00:05", "1:02:00:05", "1d 02:00:05"], [93_605] * 4),
        (["7.30 Uhr", "13:15 Uhr"], [7.5, 13.25]),
        (["07:30:00Z", "13:15:00Z"], [7.5, 13.25]),
        (["7時30分", "13時15分"], [7.5, 13.25]),
    ],
)
def test_times_of_stopwatches_schedulers_and_other_languages(written, read_as):
    assert values(columns("g,t", "abcd"[: len(written)] * 3, written * 3)) == {"t": read_as * 3}


@pytest.mark.parametrize("mark", ["#NV", "#¡VALOR!", "#ДЕЛ/0!", "\\N", "(null)", "(blank)"])
def test_errors_in_other_languages_and_a_databases_nulls_are_missing(mark):
    assert values(columns("x", [mark, *WEIGHTS, mark])) == {"x": WEIGHTS}


def test_a_minus_sign_after_the_number():
    assert values(columns("x", ["12.5-", "3.25", "1,040.00-", "7"])) == {"x": [-12.5, 3.25, -1040, 7]}
    with pytest.raises(InputError, match='"5-" in row 5'):
        values(columns("x", ["2", "3", "4", "5-"]))


@pytest.mark.parametrize("form", ["Rs {}", "Rs.{}", "Rs. {}/-", "INR {}", "RM{}", "HK${}", "₱{}", "S/ {}", "Fr. {}"])
def test_a_currency_before_the_number(form):
    prices = [form.format(f"{weight:.2f}") for weight in WEIGHTS]
    for text in (columns("x", prices), columns("g,x", "ab" * 12, prices)):
        assert values(text) == {"x": WEIGHTS}
        assert f'"{prices[0]}" was read as 50.9' in read(text).select().notes[-1]
        assert read(text, rules=1).kinds.get("x") != "number"


def test_prices_have_signs_and_separators_like_any_number():
    written = ["Rs 1,23,456.50", "-Rs 2.25", "Rs -3", "(Rs 4.50)", "Rs. 500", "6"]
    assert values(columns("g,x", "ab" * 3, [f'"{cell}"' for cell in written])) == {
        "x": [123456.5, -2.25, -3, -4.5, 500, 6]
    }
    assert values("g;x\na;Rp 12.500,50\nb;Rp 7.000\n") == {"x": [12500.5, 7000]}


@pytest.mark.parametrize(
    "written",
    [
        ["Rs 1.50", "Rs 2.25", "$3.10", "Rs 4.75"],
        ["1 kg", "2 kg", "50%", "3.5 kg"],
        ["Rs 1.50", "Rs 2.25", "AED 3.10", "AED 4.75", "AED 5.20"],
    ],
)
def test_a_second_unit_or_currency_is_refused(written):
    with pytest.raises(InputError, match="mixes units"):
        read(columns("g,x", "abcde"[: len(written)], written)).select(["x"])


@pytest.mark.parametrize("form", ["Rs42935{}", "RM 10{}", "PHP 7.{}", "Fr 1{}", "R10.1{}"])
def test_codes_that_open_like_prices_are_labels(form):
    assert read(columns("code,x", [form.format(row % 8) for row in range(24)], WEIGHTS)).kinds["code"] == "text"


def test_a_label_that_is_also_a_currency_keeps_its_column():
    assert read("test x\nINR 1.25\nINR 1.10\nPT 12.50\nINR 2.35\nINR 0.95\n").columns == ("test", "x")
