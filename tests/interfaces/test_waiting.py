"""Long work can run elsewhere, and shows how far it has got."""

import json
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import streamlit as st

import qdcore
from qdcore.errors import ClusterError
from qdcore.examples import EXAMPLES
from qdcore.foundation.countdown import Countdown
from qdcore.ui import live, opening
from tests.interfaces.conftest import Visit

FEW = pd.DataFrame({"x": np.random.default_rng(0).gamma(3, size=20)})
ANALYSES = [qdcore.fit, qdcore.overview, qdcore.compare_models]


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_an_executor_does_the_work_and_changes_nothing(analysis):
    options, seen = {"replicates": 19} if analysis is qdcore.compare_models else {}, []
    with Counting(2) as executor:
        found = analysis(FEW, executor=executor, progress=seen.append, **options)
    assert executor.tasks > 0
    assert json.dumps(found.to_dict()) == json.dumps(analysis(FEW, **options).to_dict())
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="There are no pseudo-terminals here.")
def test_a_real_terminal_is_told_the_time_left_and_can_interrupt():
    ours, theirs = os.openpty()
    flags = "--model", "gamma", "--method", "bootstrap", "--replicates", "5000000"
    command, shown = [sys.executable, "-m", "qdcore", "fit", EXAMPLES["rivers"].path, *flags], b""
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # A run in the background inherits it as ignored.
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, preexec_fn=heed)
    with process, open(ours, "rb", 0) as terminal:
        os.close(theirs)
        try:
            while b" left" not in shown:
                shown += terminal.read(1000)
        finally:
            process.send_signal(signal.SIGINT)
        with suppress(OSError):  # Linux's way of saying that the other end has closed.
            while more := terminal.read(1000):
                shown += more
        assert (process.wait(), process.stdout.read()) == (130, b"")
    assert re.search(rb"\[#*-+\] +\d+%  about [\d,]+ (s|min) left", shown)
    assert shown.endswith(b" " * 40 + b"\r")


def test_quick_first_steps_do_not_flatter_the_time_left():
    steps = [(0, 0.1), (0.02, 0.2), (0.04, 0.3), *((0.04 + k / 2, 0.3 + 0.7 * k / 120) for k in range(1, 5))]
    countdown = Countdown(iter(time for time, _ in steps).__next__)
    assert [countdown.left(done) for _, done in steps][-1] == "about 60 s left"


def test_a_browser_that_never_draws_still_gets_the_whole_page(monkeypatch, request, supplied):
    monkeypatch.setattr("qdcore.ui.opening.visits", SimpleNamespace(served=lambda: True))
    steps, supply = [], live.supply
    monkeypatch.setattr(
        opening, "time", SimpleNamespace(monotonic=lambda: len(steps), sleep=lambda _: steps.append("wait"))
    )
    monkeypatch.setattr(live, "supply", lambda *given: steps.append("supply") or supply(*given))
    visit = request.getfixturevalue("visit")
    assert steps.index("supply") == steps.count("wait") == opening.PATIENCE_SECONDS
    assert len(visit.sent("supply")) >= len(visit.board["dofs"])
    assert not visit.board["awaited"]
    assert visit.app.sidebar.selectbox
    assert not visit.app.sidebar.get("popover")


@pytest.mark.parametrize(("query", "held"), [("", True), ("example=rivers", True), ("method=bootstrap", False)])
def test_the_controls_are_held_only_for_an_example_and_come_even_after_an_error(monkeypatch, query, held):
    def fail(_):
        runs.append(st.session_state["controls held"])
        raise ClusterError("The scheduler is gone.")

    runs = []
    monkeypatch.setattr("qdcore.ui.opening.visits", SimpleNamespace(served=lambda: True))
    monkeypatch.setattr("qdcore.ui.workspace.Workspace.account", fail)
    visit = Visit(query)
    assert runs == ([True, False] if held else [False])
    assert "scheduler is gone" in visit.errors
    assert not visit.app.sidebar.get("popover")
