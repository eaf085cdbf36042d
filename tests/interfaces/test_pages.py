import json

import pytest

import qdcore
from qdcore.examples import EXAMPLES
from qdcore.inference.wording import p_text
from qdcore.tables import to_csv
from tests.interfaces.files import first_p_value

FAITHFUL, RIVERS = (EXAMPLES[name].path.read_bytes() for name in ("old_faithful", "rivers"))
SLIDER = "Degrees of freedom"
HOSTILE = "=1+1 **b** <img src=x> $a$ :smile: \"'"


def test_it_opens_on_a_result(faithful, visit):
    assert "The normal model does not fit these data" in visit.text
    assert p_text(qdcore.scan(qdcore.load_example("old_faithful"), looks="all").p_value) in visit.text
    assert len(visit.charts) == 4


def test_the_slider_and_a_typed_dof_move_every_chart_but_not_the_axes(faithful, visit):
    before = visit.charts
    visit.set(SLIDER, "3")
    assert p_text(qdcore.assess(qdcore.load_example("old_faithful"), dof=3).p_value) in visit.text
    for old, new in zip(before, visit.charts, strict=True):
        assert old != new
        assert [json.loads(old)["layout"][name] for name in ("xaxis", "yaxis")] == [
            json.loads(new)["layout"][name] for name in ("xaxis", "yaxis")
        ]
    assert "Evidence at 77 DOF" in visit.set("Or type one", 77).text
    assert "cannot reach" in visit.set("Or type one", 1.2).errors
    assert "Evidence at 54.4 DOF" in visit.set(SLIDER, "54.4").text


@pytest.mark.parametrize("example", ["old_faithful", "rivers"])
def test_every_stop_is_sent_ahead_in_under_a_megabyte(supplied, visit, example):
    visit.set("Or an example", example)
    frames = {each["name"]: each["content"] for _, each in visit.sent("supply")}
    assert len(json.dumps(frames)) < 1e6
    settings = EXAMPLES[example].settings
    for k, stop in enumerate(qdcore.scan(qdcore.load_example(example), settings.model or "normal").assessments):
        assert frames[k]["evidence"]["title"].endswith(p_text(stop.p_value))
    assert visit.set(SLIDER, visit.board["labels"][2]).board["frame"] == frames[2]


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_on_every_tab_and_its_python_gives_the_same_p_value(visit, capsys, name):
    visit.set("Or an example", name)
    for tab in ("Where it fails", "Theory", "How the file was read", "All the figures"):
        assert visit.tab(tab).app.dataframe
        assert not visit.errors
    exec(visit.tab("Python").app.code[0].value, {})
    assert first_p_value(capsys.readouterr().out) == first_p_value(visit.banner)


def test_settings_survive_a_change_of_page(visit):
    visit.upload("rivers.csv", RIVERS).set("Model", "gamma").set("Kernel", "epanechnikov").set("Significance", 0.01)
    visit.set(SLIDER, "28.2").set("shape", "2")
    before = visit.banner, visit.charts
    assert "ranks first" in visit.open("compare").text
    assert (visit.open("fit").banner, visit.charts) == before
    assert "The gamma model" in visit.text
    assert "99% interval" in visit.open("sign_off").banner
    visit.open("fit")
    assert "Evidence at 28.2 DOF" in visit.text


def test_a_bad_file_gets_a_message_and_the_settings_stay(visit):
    visit.upload("rivers.csv", RIVERS).set("Model", "weibull")
    assert "empty" in visit.upload("rivers.csv", b"").errors
    assert visit.control("Model").value == "weibull"
    assert "row 143" in visit.upload("rivers.csv", RIVERS + b"long\n").errors
    assert "row 143" in visit.upload("rivers.csv", RIVERS + b"-7\n").errors
    assert "The Weibull model" in visit.upload("mended.csv", RIVERS + b"5\n").text


def test_a_guess_can_be_overridden(visit):
    visit.upload("x.csv", ("id\tx\n" + "\n".join(f"{k + 1}\t{k % 7 + 1},{101 + 13 * k}" for k in range(40))).encode())
    assert "decimal mark" in visit.errors
    assert "40 rows of x.csv" in visit.set("Decimal mark", "point").text


def test_pasted_text_and_dropped_rows(visit):
    visit.set("Rows of data", FAITHFUL.decode().replace(",", "\t") + "NA\t5\n")
    assert "272 of the 273 rows" in visit.text
    assert "273 rows of data, of which 272 are used" in visit.tab("How the file was read").text


def test_an_uploaded_frequency_table_suggests_its_model(visit):
    visit.upload("may.csv", EXAMPLES["federalist"].path.read_bytes())
    assert "The Poisson model does not fit" in visit.text
    assert "262 counted in 7 rows" in visit.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a,b\n1.5,2\n2,7\n", "too few rows"),
        (b"a,b\n" + b"1.5,2\n4,2\n2.5,2\n" * 5, '"b" is constant'),
        (b"a,b\n" + b"1.5,3\n4,8\n2,4\n" * 5, "collinear"),
    ],
)
def test_unusable_columns_are_named(visit, content, message):
    assert message in visit.upload("data.csv", content).set("Columns", ["a", "b"]).errors


def test_a_bad_parameter_gets_a_message(faithful, visit):
    assert "list of 2 numbers" in visit.set("mean", "3").errors
    assert "Cannot read" in visit.set("mean", "[3, ").errors
    assert not visit.set("mean", "[3.5, 70]").errors


def test_a_tolerance_changes_the_verdict(faithful, visit):
    assert "within your 50% tolerance" in visit.set("Tolerance", 50).text
    assert "more than your 5% tolerance" in visit.set("Tolerance", 5).text


def test_names_stay_text(visit, tmp_path, monkeypatch, capsys):
    content = RIVERS.replace(b"length_miles", b'"' + HOSTILE.replace('"', '""').encode() + b'"')
    visit.upload("a'b.csv", content)
    assert (
        json.loads(visit.charts[0])["layout"]["xaxis"]["title"]["text"]
        == "=1+1 **b** &lt;img src=x&gt; &#36;a&#36; :smile: \"'"
    )
    (tmp_path / "a'b.csv").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    exec(visit.tab("Python").app.code[0].value, {})
    assert HOSTILE in capsys.readouterr().out
    assert not to_csv(qdcore.read_columns("a'b.csv")).decode("utf-8-sig").lstrip('"').startswith("=")


def test_one_click_opens_a_compared_model(faithful, visit):
    visit.open("compare")
    assert visit.text.partition("Parameters")[2].split()[:2] == ["Normal", "mixture"]
    assert "No evidence against the normal mixture model" in visit.click("Normal mixture").text


def test_a_report_discloses_what_was_tried_and_restores_the_settings(visit):
    visit.upload("rivers.csv", RIVERS).set("Model", "gamma").set("Significance", 0.01).set("Or type one", 7.5).open(
        "sign_off"
    )
    visit.control("Your name").set_value("Tester")
    visit.control("Your decision").set_value("accept")
    assert "Add a comment" in visit.click("Sign and make").errors
    visit.control("Your decision").set_value("reject")
    report = visit.click("Sign and make").app.session_state["report"][1]
    assert b"<td>normal</td><td>normal</td>" in report

    later = type(visit)().open("sign_off").tab("Check a report", "sign-off tabs")
    later.control("The report").set_value(("report.html", report, "text/html"))
    assert "SHA-256 differs" in later.tab("Check a report", "sign-off tabs").text
    later.control("Its data").set_value([("wrong.csv", FAITHFUL, "text/csv"), ("copy.csv", RIVERS, "text/csv")])
    assert "Verified" in later.tab("Check a report", "sign-off tabs").text
    later.control("Open with", ["button"]).click()
    later.tab("Check a report", "sign-off tabs")
    assert "The gamma model" in later.text
    assert "Evidence at 7.5 DOF" in later.text
    assert later.control("Significance").value == 0.01
