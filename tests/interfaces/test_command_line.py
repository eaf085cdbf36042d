import json
import os
import socket
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest

import qdcore
from qdcore.examples import EXAMPLES

CASES = json.loads((Path(__file__).parents[1] / "fixtures" / "cases.json").read_text())
FAITHFUL = EXAMPLES["old_faithful"].path


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['args'][-1]}")
def test_reference_cases(command, case):
    status, output, _ = command("assess", FAITHFUL.with_name(case["file"]), *case["args"], "--replicates", 19, "--json")
    assert status == 0
    for path, expected in case["expect"].items():
        found = reduce(lambda part, key: part[int(key) if key.isdigit() else key], path.split("."), strict(output))
        assert found == pytest.approx(expected, rel=1e-4, abs=0), path


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("fit", qdcore.fit),
        ("overview", qdcore.overview),
        ("assess", qdcore.assess),
        ("scan", qdcore.scan),
        ("diagnose", qdcore.diagnose),
        ("compare", qdcore.compare_models),
    ],
)
def test_each_command_prints_what_the_library_returns(command, name, function):
    result = function(qdcore.load_example("old_faithful"))
    assert strict(command(name, FAITHFUL, "--json")[1]) == result.to_dict()
    assert command(name, FAITHFUL) == (0, f"{result}\n", "")


def test_an_untidy_file_gives_the_clean_result_with_notes(command, tmp_path):
    rows = FAITHFUL.read_text().replace(",", ";").replace(".", ",").splitlines()
    path = tmp_path / "saved.csv"
    path.write_bytes("\r\n".join(["Geyser log", "", *rows, "NA;70"]).encode("utf-16"))
    found = strict(command("scan", path, "--columns", "ERUPTION_MIN", "waiting_min", "--json")[1])
    assert found["p_value"] == strict(command("scan", FAITHFUL, "--json")[1])["p_value"]
    assert any("276" in note for note in found["notes"])
    with pytest.warns(UserWarning, match="ow"):
        assert qdcore.scan(qdcore.read_columns(path)).p_value == found["p_value"]


def test_a_flag_settles_an_ambiguous_file(command, tmp_path):
    path = tmp_path / "thousands.csv"
    path.write_text("id\tx\n" + "\n".join(f"{k + 1}\t{k % 7 + 1},{101 + 13 * k}" for k in range(40)))
    status, _, error = command("assess", path)
    assert (status, "--decimal" in error) == (2, True)
    point, comma = (strict(command("assess", path, "--decimal", mark, "--json")[1]) for mark in ("point", "comma"))
    assert point["params"]["mean"] == pytest.approx(1000 * comma["params"]["mean"])


def test_labels_and_angles_get_their_own_plainest_model(command):
    assert (
        strict(command("assess", EXAMPLES["iris"].path, "--columns", "species", "--json")[1])["model"] == "categorical"
    )
    assert (
        strict(command("assess", EXAMPLES["wind"].path, "--angle-unit", "radians", "--json")[1])["model"]
        == "circular-uniform"
    )


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (b"", [], "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), [], "picture"),
        (b"x\n1\n2\ninf\n4\n5\n6\n", [], "row 4"),
        (b"x,n\n1,5\n2,-1\n4,9\n", ["--counts", "n"], "row 3"),
        (b"x\n1.5\n0\n2\n7\n3\n4\n", ["--model", "lognormal"], "row 3"),
        (None, ["--columns", "nope"], 'no column "nope"'),
        (None, ["--dof", "1"], "cannot reach"),
        (None, ["--model", "nope"], "no model"),
        (None, ["--param", "mean"], "NAME=VALUE"),
        (None, ["--param", "mean=abc"], 'Cannot read "abc"'),
        (None, ["--param", "mean=NaN"], "must be"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, tmp_path, content, flags, message):
    path = tmp_path / "data.csv"
    path.write_bytes(FAITHFUL.read_bytes() if content is None else content)
    status, output, error = command("assess", path, *flags, "--json")
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert message in error


def test_a_real_process_survives_a_terminal_that_cannot_show_a_name(tmp_path, monkeypatch):
    path = tmp_path / "data.csv"
    path.write_text(EXAMPLES["michelson"].path.read_text().replace("speed_km_s", "速度"), encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    run = subprocess.run([sys.executable, "-m", "qdcore", "scan", path], capture_output=True, text=True, check=True)
    assert run.stdout.startswith("No evidence against the normal model")


def test_the_dashboard_refuses_a_port_that_is_no_port(command):
    status, _, error = command("app", "--port", 70000)
    assert (status, "Cannot listen" in error) == (2, True)


def test_the_dashboard_passes_over_a_busy_port_and_says_where_it_is(command, monkeypatch):
    flags = []
    monkeypatch.setattr("qdcore.ui.launch.launch", lambda _, given: flags.extend(given))
    monkeypatch.setattr(os, "environ", os.environ.copy())
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = taken.getsockname()[1]
        monkeypatch.setattr("qdcore.cli.serve.DEFAULT_PORTS", [busy, 0])
        status, output, _ = command("app")
        assert command("app", "--port", busy)[0] == 2
    port = int(dict(flag.split("=") for flag in flags)["--server.port"])
    assert (status, port in (0, busy)) == (0, False)
    assert f"http://127.0.0.1:{port} " in output


def test_help_and_version_import_nothing_slow():
    script = (
        "import sys, contextlib, qdcore.cli\n"
        "for flag in ('--help', '--version'):\n"
        "    with contextlib.suppress(SystemExit): qdcore.cli.main([flag])\n"
        "print(sorted({'numpy', 'pandas', 'scipy', 'plotly', 'streamlit'} & set(sys.modules)))"
    )
    *_, version, imported = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert (version.startswith("qdcore "), imported) == (True, "[]")


def test_the_public_names_import_as_ever():
    names = {}
    exec("from qdcore import *", names)
    assert names["scan"] is qdcore.scan
    assert set(qdcore.__all__) == names.keys() - {"__builtins__"} <= set(dir(qdcore))
    assert not hasattr(qdcore, "nonesuch")
