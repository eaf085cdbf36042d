"""The command, the report and the page."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import qdcore
from qdcore.examples import EXAMPLES
from qdcore.report import page, page_2, record
from tests.interfaces.conftest import visit  # noqa: F401

IRIS = EXAMPLES["iris"].path
SIGNED = "--analyst", "Tester", "--replicates", 99


@pytest.fixture
def files(tmp_path, rng):
    paths = tmp_path / "old.csv", tmp_path / "new.csv"
    for path, shift in zip(paths, (0, 2), strict=True):
        pd.DataFrame(rng.normal(shift, size=(25, 2)).round(2), columns=["x", "y"]).to_csv(path, index=False)
    return paths


@pytest.fixture
def groups_page(request):
    return request.getfixturevalue("visit").open("groups")


def test_the_command_gives_the_librarys_result(command):
    status, output, _ = command("groups", IRIS, "--by", "species", "--dof", 12, "--seed", 3, "--json")
    assert status == 0
    assert json.loads(output) == qdcore.compare_groups(qdcore.load_example("iris"), "species", dof=12, seed=3).to_dict()


def test_two_files_are_matched_by_column_name(command, files):
    first, second = map(pd.read_csv, files)
    second.assign(z=second.x**2)[["z", "y", "x"]].to_csv(files[1], index=False)
    found = json.loads(command("groups", files[0], "--against", files[1], "--json")[1])
    expected = qdcore.compare_groups(pd.concat([first, second]), np.arange(50) < 25)
    assert found["assessments"] == expected.to_dict()["assessments"]
    assert found["sizes"] == {"new.csv": 25, "old.csv": 25}
    assert 'Left out "z"' in found["notes"][0]
    status, _, error = command("groups", files[1], "--against", files[0])
    assert status == 2
    assert 'In old.csv: There is no column "z"' in error


def test_a_file_is_like_itself(command, files):
    output = command("groups", files[0], "--against", files[0])[1]
    assert output.startswith("No evidence that the groups differ (p = 1,")
    assert "old.csv (first) (25), old.csv (second) (25)" in output


def test_a_report_verifies_until_it_or_the_data_change(command, files, tmp_path):
    report = tmp_path / "r.html"
    signing = "report", files[0], "--against", files[1], *SIGNED, "--output"
    assert "Add a comment" in command(*signing, report, "--decision", "accept")[2]
    assert "no use for --model" in command(*signing, report, "--decision", "reject", "--model", "gamma")[2]
    assert "overwrite the data" in command(*signing, files[1], "--decision", "reject")[2]
    assert command(*signing, report, "--decision", "reject", "--dof", 7)[0] == 0
    assert command("verify", report, files[1], files[0])[0] == 0
    assert command("verify", report, files[0])[0] == 2
    assert command("verify", report, files[0], IRIS)[0] == 1

    _, forged, library = page.parse(report.read_bytes())
    forged["findings"]["figures"]["Statistic"] *= 2
    report.write_bytes(page_2.render({**forged, "seal": record.seal(forged)}, library).encode())
    status, output, _ = command("verify", report, *files)
    assert status == 1
    assert "Statistic: recorded as" in output


def test_the_page_opens_on_the_irises_and_keeps_its_choices(groups_page):
    assert "150 rows of iris.csv" in groups_page.banner
    assert "The groups differ" in groups_page.banner
    assert "Every pair of groups differs" in groups_page.text
    before = groups_page.charts
    groups_page.set("Degrees of freedom", "30")
    assert [old != new for old, new in zip(before, groups_page.charts, strict=True)] == [True] * 4
    groups_page.set("Columns to draw", ["petal_length", "sepal_width"]).set("Seed", 4)
    chosen = groups_page.charts
    assert '"contour"' in chosen[0]
    assert groups_page.open("sign_off").open("groups").charts == chosen
    assert groups_page.control("Seed").value == 4


def test_the_page_finds_the_grouping_column_and_shows_labels_as_text(groups_page):
    rows = "".join(f"{k * 7 % 11 / 3},{'<b>x</b>' if k % 2 else 'y'}\n" for k in range(30))
    groups_page.upload("sites.csv", f"depth,site\n{rows}".encode())
    assert groups_page.control("Group by").value == "site"
    assert "No evidence that the groups differ" in groups_page.text
    assert "&lt;b&gt;x&lt;/b&gt;" in [
        trace["name"].partition(" (")[0] for trace in json.loads(groups_page.charts[0])["data"]
    ]
    assert "No column is chosen" in groups_page.set("Columns", []).errors


def test_two_uploads_are_reproduced_signed_and_restored(groups_page, files, monkeypatch, capsys):
    old, new = ((path.name, path.read_bytes(), "text/csv") for path in files)
    groups_page.set("Your data", old).set("Groups come from", "a second file")
    assert "Add the second file" in groups_page.text
    assert 'no column "x"' in groups_page.upload("iris.csv", IRIS.read_bytes(), "Second file").errors
    groups_page.set("Second file", new).set("Replicates", 199).set("Or type one", 6.5)
    monkeypatch.chdir(files[0].parent)
    exec(groups_page.tab("Python", "group details").app.code[0].value, {})
    assert re.search(r"p = \S+", groups_page.text)[0] + ", level" in capsys.readouterr().out

    groups_page.tab("Sign off", "group details")
    groups_page.control("Your name").set_value("Tester")
    groups_page.control("Your decision").set_value("reject")
    groups_page.control("Sign and make", ["button"]).click()
    report = groups_page.tab("Sign off", "group details").app.session_state["report"][1]
    assert page.parse(report)[1]["inputs"]["others"][0]["replicates"] == 999

    later = type(groups_page)().open("sign_off").tab("Check a report", "sign-off tabs")
    later.control("The report").set_value(("report.html", report, "text/html"))
    later.control("Its data").set_value([new, old])
    assert "Verified" in later.tab("Check a report", "sign-off tabs").text
    later.control("Open with", ["button"]).click()
    assert "Evidence at 6.5 DOF" in later.tab("Check a report", "sign-off tabs").text
    assert later.control("Replicates").value == 199
    assert later.charts == groups_page.charts
