"""Starting the dashboard, waiting for work, and running where nothing can be written."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import qdcore
from qdcore.cli.progress import progress_bar
from qdcore.foundation.countdown import Countdown
from qdcore.foundation.work import interruptible, pulse
from qdcore.ui import source, state

ROOT = Path(__file__).parents[2]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def flags(command, monkeypatch):
    """The flags with which `qdcore app` would start Streamlit."""
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr("qdcore.cli.serve._free_port", lambda _, wanted: wanted)

    def start(*arguments, **variables):
        given = []
        os.environ.update(variables)
        monkeypatch.setattr("qdcore.ui.launch.launch", lambda _, flags: given.extend(flags))
        assert command("app", *arguments)[0] == 0
        return " ".join(given)

    return start


def test_a_flag_beats_a_variable_and_a_variable_beats_the_default(flags, command):
    assert "--server.port=9001 " in flags(STREAMLIT_SERVER_PORT="9001")
    assert "--server.port=9002 " in flags("--port", 9002)
    assert ("headless" in flags(), "headless=true" in flags("--no-browser")) == (False, True)
    os.environ["STREAMLIT_SERVER_PORT"] = "eighty"
    assert "is no port" in command("app")[2]


def test_hosts_are_checked_on_loopback_unless_the_user_has_a_list(flags):
    assert "allowedHosts=localhost" in flags()
    assert "allowedHosts" not in flags("--address", "0.0.0.0")
    assert "allowedHosts" not in flags(STREAMLIT_SERVER_ALLOWED_HOSTS="fit.example")


def test_a_server_under_a_base_path():
    port = free_port()
    settings = {"PORT": str(port), "HEADLESS": "true", "BASE_URL_PATH": "/tools/qd/"}
    environment = os.environ | {f"STREAMLIT_SERVER_{name}": value for name, value in settings.items()}
    check = json.loads(re.search(r"HEALTHCHECK.*?CMD (\[.*?\])\n", (ROOT / "Dockerfile").read_text(), re.S)[1])

    def healthy():
        return subprocess.run([sys.executable, *check[1:]], env=environment, capture_output=True).returncode == 0

    def open_stream(host):
        ours = socket.create_connection(("127.0.0.1", port))  # Whatever the name, it is this server.
        with ours, connect(f"ws://{host}:{port}/tools/qd/_stcore/stream", sock=ours, proxy=None):
            pass

    assert not healthy()
    start = [sys.executable, "-m", "qdcore", "app"]
    with subprocess.Popen(start, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert f"http://127.0.0.1:{port}/tools/qd " in process.stdout.readline()
            assert any(threading.Event().wait(0.5) or healthy() for _ in range(120))
            open_stream("localhost")
            with pytest.raises(InvalidStatus, match="403"):
                open_stream("elsewhere.invalid")
        finally:
            process.kill()


def test_the_loops_compile_where_nothing_can_be_written(tmp_path):
    """Files stand where Numba wants folders, since permissions would not stop a test run as root."""
    shutil.copytree(ROOT / "qdcore", tmp_path / "qdcore", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("qdcore/foundation/__pycache__", "home"):
        (tmp_path / name).touch()
    script = "import numpy as n, qdcore.foundation.compiled as c; print(c.gaussian_pair_sum(n.zeros(3), n.ones(3), 1.))"
    environment = {"HOME": str(tmp_path / "home"), "PATH": os.environ["PATH"]}
    assert float(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)) == (
        pytest.approx(9)
    )


def test_the_time_left_follows_the_pace_and_ignores_start_up():
    steps = [(0, 0.0), (30, 0.1), (30.5, 0.11), (50, 0.2), (70, 0.6), (110, 0.9), (111, 1.0), (112, 0.1), (114, 0.55)]
    countdown = Countdown(iter(time for time, _ in steps).__next__)
    minutes, half, ten, two = (f"about {left} left" for left in ("3 min", "30 s", "10 s", "2 s"))
    assert [countdown.left(done) for _, done in steps] == ["", "", "", minutes, half, ten, "", "", two]


def test_a_terminal_gets_a_bar_that_is_wiped_and_a_pipe_gets_none(capsys, monkeypatch):
    with progress_bar() as progress:
        assert progress is None
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("qdcore.cli.progress.QUIET_SECONDS", 0)
    monkeypatch.setattr(Countdown, "left", lambda *_: "about 5 s left")
    with progress_bar() as progress:
        progress(0.25)
    lines = [line.strip() for line in capsys.readouterr().err.split("\r")]
    assert lines == ["[######------------------]  25%  about 5 s left", "", ""]


def test_a_page_gives_the_time_left(monkeypatch):
    shown = []
    place = SimpleNamespace(progress=lambda *said: shown.append(said), empty=list)
    monkeypatch.setattr(state, "st", SimpleNamespace(empty=lambda: place))
    monkeypatch.setattr(state, "QUIET_SECONDS", 0)
    monkeypatch.setattr(Countdown, "left", lambda *_: "about 5 s left")
    with state.working("Testing") as progress:
        progress(0.25)
    assert shown == [(0.25, "Testing: about 5 s left")]


@pytest.mark.parametrize("abandoned", [False, True])
def test_a_new_run_of_a_page_does_not_repeat_work_in_hand(monkeypatch, abandoned):
    monkeypatch.setattr(state, "st", SimpleNamespace(session_state={}))
    begun, release = threading.Event(), threading.Event()

    def slow():
        begun.set()
        release.wait(60)
        if abandoned:
            raise KeyboardInterrupt
        return "first"

    with ThreadPoolExecutor(2) as runs:
        runs.submit(state.kept, "shelf", "key", slow, 1)
        begun.wait(60)
        second = runs.submit(state.kept, "shelf", "key", lambda: "second", 1)
        with pytest.raises(TimeoutError):
            second.result(0.3)
        release.set()
        assert second.result(60) == ("second" if abandoned else "first")


def test_a_pulse_stops_the_work_of_a_run_that_was_replaced(monkeypatch):
    class Replaced(dict):
        def get(self, _):
            raise KeyboardInterrupt

    monkeypatch.setattr(state, "st", SimpleNamespace(session_state=Replaced()))
    with pytest.raises(KeyboardInterrupt):
        state.kept("shelf", "key", pulse, 1)
    assert (pulse(), state.kept("shelf", "key", lambda: "made", 1)) == (None, "made")


def test_reading_stops_in_a_run_that_was_replaced(monkeypatch):
    class Replaced(dict):
        def get(self, name, default=None):
            if name == "begun":
                raise KeyboardInterrupt
            return default

    session = SimpleNamespace(session_state=Replaced())
    monkeypatch.setattr(state, "st", session)
    monkeypatch.setattr(source, "st", session)
    with pytest.raises(KeyboardInterrupt):
        source.example_source("rivers").table()


@pytest.mark.parametrize(
    ("system", "machine"),
    [("linux", "x86_64"), ("linux", "aarch64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("win32", "AMD64")],
)
def test_each_platform_has_one_pin_for_each_package(system, machine):
    lines = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if not line.startswith("#")]
    pins, platform = list(map(Requirement, lines)), {"sys_platform": system, "platform_machine": machine}
    own = [pin for pin in pins if pin.marker is None or pin.marker.evaluate(platform)]
    assert sorted(pin.name for pin in own) == sorted({pin.name for pin in pins})
    numba = next(pin for pin in own if pin.name == "numba")
    assert numba.specifier.contains("0.62.1") == (platform == {"sys_platform": "darwin", "platform_machine": "x86_64"})


@pytest.mark.parametrize("model", ["t", "normal-mixture", "gev"])
def test_a_search_for_the_fit_can_be_abandoned(model):
    def impatient():
        raise KeyboardInterrupt

    with interruptible(impatient), pytest.raises(KeyboardInterrupt):
        qdcore.assess(qdcore.load_example("rivers"), model)
