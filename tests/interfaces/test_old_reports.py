"""Reports that a release has written verify for ever. Never regenerate these fixtures.

Each holds, by its command, a report and the bytes of its files. To keep them small, the chart library was left empty.
"""

import json
import lzma
from pathlib import Path

import pytest

from qdcore.report import page, page_2
from qdcore.report.record import seal
from qdcore.report.verify import verify


def load(name):
    return json.loads(lzma.decompress((Path(__file__).parents[1] / "fixtures" / f"{name}.json.xz").read_bytes()))


def checked(case, report=None, **options):
    return verify((report or case["report"]).encode(), [each.encode("latin-1") for each in case["data"]], **options)


FIRST = load("format-1-awkward")
MISREAD = {
    "mean_sd_rows.csv": "It took rows 26 and 27 as data",
    "subtotals.csv": "It took rows 10, 19 and 28 as data",
    "total_All.csv": "It took row 5 as data",
    "units_in_cells.csv": 'It took "weight" as labels',
    "durations.csv": 'It took "finish_time" as labels',
    "timeofday.csv": 'It took "arrival" as labels',
    "patient_id.csv": 'It took "PatientID" as data',
    "dates_yyyymmdd.csv": 'It took "date" as data',
    "multiline_notes.csv": 'It saw "x,note"',
    "cp1251.csv": 'columns are "вес"',
    "dur.parquet": "It misread rows 1, 2",
}


@pytest.mark.parametrize("command", FIRST)
def test_format_1_verifies_by_its_own_reading_and_says_where_that_was_wrong(command):
    found = checked(FIRST[command])
    assert (found.record["format"], found.differences) == (1, ())
    wrong = [note for note in found.notes if "The recorded reading was wrong" in note]
    how = MISREAD.get(command.split()[0])
    assert [how in note and "--" not in note for note in wrong] == ([] if how is None else [True])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"verdict": "No evidence against the lognormal model"}, "Verdict"),
        ({"outcome": "no-evidence"}, "Outcome"),
        ({"subject": "the gamma model"}, "Subject"),
    ],
)
def test_a_forged_format_1_verdict_is_found(change, message):
    case = FIRST["rivers.csv --model lognormal --tolerance 40"]
    record = page.parse(case["report"].encode())[1]
    record["findings"] |= change
    forged = page.render({**record, "seal": seal(record)}, "")
    assert any(each.startswith(message) for each in checked(case, forged).differences)


SECOND = load("format-2")
RECORDED = {
    "--event": ("event", "failed"),
    "--bounds": ("bounds", ["low", "high"]),
    "--truncate": ("truncate", [1.0, "inf"]),
    "--mass-at": ("mass_at", [0.0]),
    "--given": ("given", ["dose", "site"]),
    "--at": ("at", {"dose": "1", "site": "north"}),
    "--serial": ("serial", True),
    "--missing": ("missing", ["-999"]),
    "--where": ("where", {"site": "north"}),
    "--looks": ("looks", "all"),
    "--quantile": ("quantiles", [0.1, 0.99]),
    "--limits": ("limits", [2.0, 9.0]),
    "--wide": ("wide", True),
}


@pytest.mark.parametrize("line", SECOND)
def test_format_2_verifies(line):
    found = checked(SECOND[line])
    assert (found.record["format"], found.differences) == (2, ())


def test_the_format_2_reports_use_every_option():
    assert RECORDED.keys() <= set(" ".join(SECOND).split())


@pytest.mark.parametrize("line", SECOND)
def test_each_option_is_recorded_shown_and_needed(line, command, tmp_path, monkeypatch):
    """A fresh report of each stored command verifies; and no longer does, once an option is forged away."""
    monkeypatch.setattr("qdcore.report.record.get_plotlyjs", str)
    case, (name, *flags), path = SECOND[line], line.split(), tmp_path / "report.html"
    (tmp_path / name).write_bytes(case["data"][0].encode("latin-1"))
    signature = "--analyst", "Tester", "--decision", "accept", "--comment", "A test"
    assert command("report", tmp_path / name, *flags, *signature, "--output", path)[0] == 0
    assert command("verify", path, tmp_path / name)[0] == 0
    for key, value in (RECORDED[flag] for flag in flags if flag in RECORDED):
        text, record, _ = page.parse(path.read_bytes())
        holders = record["inputs"]["settings"], record["inputs"]["view"], record["data"][0]["reading"]
        assert next(each for each in holders if key in each).pop(key) == value
        assert f">{page_2.label(key)}</th>".replace("'", "&#x27;") in text
        if not (key == "looks" and len(flags) > 2):  # One forgery of this is enough.
            assert checked(case, page_2.render({**record, "seal": seal(record)}, "")).differences, key


def test_verifying_reports_its_progress_and_can_be_abandoned():
    case, heard = FIRST["ar1.csv --tolerance 5"], []
    checked(case, progress=heard.append)
    assert (heard == sorted(heard), heard[0], heard[-1]) == (True, 0, pytest.approx(1))

    def impatient(done):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        checked(case, progress=impatient)
