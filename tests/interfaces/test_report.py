import hashlib
import json
import lzma
import re
from pathlib import Path

import pytest

from qdcore.examples import EXAMPLES
from qdcore.report import page, page_2, record
from qdcore.report.verify import RENDERERS

FIXTURES = Path(__file__).parents[1] / "fixtures"
RIVERS = EXAMPLES["rivers"].path
HOSTILE = '</script><script>alert(1)</script> <!-- & "quoted"\nsecond line \\u003c \u2028'


@pytest.fixture
def sign(command, tmp_path):
    def write(*flags, data=RIVERS, decision="reject"):
        output = tmp_path / "report.html"
        status, _, error = command(
            "report", data, "--analyst", "Tester", "--decision", decision, "--output", output, *flags
        )
        assert status == 0, error
        return output

    return write


def rewrite(path, change):
    """Edit the record as a careful forger would: with a fresh checksum and a page to match."""
    _, found, library = page.parse(path.read_bytes())
    change(found)
    path.write_bytes(
        RENDERERS.get(found["format"], page_2.render)({**found, "seal": record.seal(found)}, library).encode()
    )


@pytest.mark.parametrize(
    ("example", "flags"),
    [
        ("rivers", ["--model", "gamma", "--dof", "7", "--tolerance", "10", "--level", "0.01"]),
        (
            "rivers",
            [
                "--model",
                "weibull",
                "--kernel",
                "anderson-darling",
                "--method",
                "bootstrap",
                "--replicates",
                "99",
                "--seed",
                "3",
            ],
        ),
        ("old_faithful", ["--model", "t", "--bandwidth", "0.6"]),
        ("iris", []),
        ("wind", ["--model", "von-mises"]),
        ("federalist", ["--counts", "count", "--model", "poisson", "--kernel", "pearson"]),
        ("mendel", ["--counts", "count"]),
    ],
)
def test_a_fresh_report_verifies(sign, command, example, flags):
    status, output, _ = command("verify", sign(*flags, data=EXAMPLES[example].path), EXAMPLES[example].path)
    assert (status, output.startswith("Verified")) == (0, True), output


@pytest.mark.parametrize("analysis", ["fit", "groups"])
def test_format_1_reports_verify_in_every_release(command, tmp_path, analysis):
    """Never regenerate these fixtures. If wording or charts change, raise PRESENTATION instead."""
    report = tmp_path / "report.html"
    report.write_bytes(lzma.decompress((FIXTURES / f"format-1-{analysis}.html.xz").read_bytes()))
    assert page.parse(report.read_bytes())[1]["format"] == 1
    status, output, _ = command("verify", report, FIXTURES / "format-1-data.csv")
    assert status == 0, output


def test_the_record_holds_what_is_needed_and_no_rows(sign):
    text, found, library = page.parse(sign("--model", "gamma", "--seed", "5").read_bytes())
    assert found["data"][0]["sha256"] == hashlib.sha256(RIVERS.read_bytes()).hexdigest()
    assert found["data"][0]["reading"]["header"] is True
    assert {"seed": 5, "kernel": "normal", "scale": "model"}.items() <= found["inputs"]["settings"].items()
    assert {"qdcore", "numpy", "scipy"} <= found["versions"].keys()
    charts = found["findings"]["charts"]
    assert ([each["title"] for each in charts[:2]], len(charts)) == (["Histogram", "Q-Q plot"], 6)
    assert len(charts[1]["data"][2]["y"]) <= 141 / 3
    assert not re.search(r"\b(3710|2348|2533)\b", json.dumps(charts[2:]))
    assert not re.search(r"(src|href)=", text.replace(library, ""))


def test_changed_data_are_named(sign, command, tmp_path):
    changed = tmp_path / "rivers.csv"
    changed.write_text(RIVERS.read_text().replace("735", "736", 1))
    status, output, _ = command("verify", sign(), changed)
    assert (status, "SHA-256 differs" in output) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (">141<", ">1410<", 'shows "Rows used 1410" where the record has "Rows used 141"'),
        ('"Rows used":141', '"Rows used":1410', "Rows used: recorded as 1410, but the data give 141"),
        ("Tester", "Somebody", "checksum"),
        ("<body>", "<body><style>h1{display:none}</style>", "The page shows"),
        ('<script id="chart-library">', '<script id="chart-library">0;', "script that draws"),
        ('"findings":', '"fondings":', "missing or malformed"),
    ],
)
def test_an_edit_is_named(sign, command, old, new, message):
    path = sign()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    status, output, _ = command("verify", path, RIVERS)
    assert status == 1
    assert message in output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda found: found["findings"]["figures"].update({"P-value of the verdict": 0.4}), "P-value of the verdict"),
        (
            lambda found: found["findings"]["figures"].update({"P-value of the verdict": 1e-20}),
            "P-value of the verdict",
        ),
        (lambda found: found["findings"].update(verdict="All is well"), "Verdict"),
        (lambda found: found["findings"]["charts"][2]["data"][2]["y"].reverse(), "Where data and model part"),
        (lambda found: found["inputs"]["settings"].update(model="gamma"), "but the data give"),
        (lambda found: found["inputs"]["settings"].update(model="beta"), "do not work on these data"),
    ],
)
def test_a_consistent_forgery_is_found_by_recomputing(sign, command, change, message):
    path = sign()
    rewrite(path, change)
    status, output, _ = command("verify", path, RIVERS)
    assert status == 1
    assert message in output


def test_windows_line_ends_are_no_edit(sign, command):
    path = sign()
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert command("verify", path, RIVERS)[0] == 0


def test_going_against_the_verdict_needs_a_comment(sign, command, tmp_path):
    status, _, error = command(
        "report", RIVERS, "--analyst", "Tester", "--decision", "accept", "--output", tmp_path / "r.html"
    )
    assert (status, "Add a comment" in error, (tmp_path / "r.html").exists()) == (2, True, False)
    assert "Close enough" in sign("--comment", "Close enough", decision="accept").read_text(encoding="utf-8")


def test_typed_text_stays_text(sign, command):
    path = sign("--comment", HOSTILE)
    text, found, library = page.parse(path.read_bytes())
    assert found["comment"] == HOSTILE
    assert text.replace(library, "").count("<script") == 3
    assert command("verify", path, RIVERS)[0] == 0


def test_what_is_no_report_or_a_later_one_is_bad_input(sign, command):
    status, _, error = command("verify", RIVERS, RIVERS)
    assert (status, "not a sign-off report" in error) == (2, True)
    path = sign()
    rewrite(path, lambda found: found.update(format=99))
    status, _, error = command("verify", path, RIVERS)
    assert (status, "Upgrade" in error) == (2, True)


def test_the_verdicts_rule_is_recorded_and_must_be_the_one_used(sign, command):
    assert page.parse(sign("--looks", "all").read_bytes())[1]["rule"] == "all-1"
    path = sign()
    assert page.parse(path.read_bytes())[1]["rule"] == "scan-1"
    rewrite(path, lambda found: found.update(rule="all-1"))
    assert "Rule: recorded as all-1" in command("verify", path, RIVERS)[1]
    rewrite(path, lambda found: found.update(rule="scan-99"))
    status, _, error = command("verify", path, RIVERS)
    assert (status, "Upgrade" in error) == (2, True)
