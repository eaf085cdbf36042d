"""How quickly the screen answers: a slider move, in the core and in Chromium, and a lesson's first view."""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.browser import chromium, server, settle
from benchmarks.cells import CELLS, FIXED
from qdcore.analyses.diagnose import FitAnalysis
from qdcore.figures import study as figures
from qdcore.inference.study import Study
from qdcore.lessons import LESSONS

ROOT = Path(__file__).parents[1]
WATCH = """() => {
  const plots = () => [...document.querySelectorAll(".js-plotly-plot")];
  const before = plots().map(plot => [plot.data, JSON.stringify(plot.data)]);
  window.redrawn = new Promise(done => addEventListener("keydown", () => {
    const start = performance.now();
    const changed = (plot, k) => plot.data && plot.data !== before[k][0] && JSON.stringify(plot.data) !== before[k][1];
    const look = () => plots().length === 4 && plots().every(changed)
      ? requestAnimationFrame(() => done(performance.now() - start)) : requestAnimationFrame(look);
    look();
  }, {once: true, capture: true}));
}"""


def _move_times(study):
    """Median seconds for the result and the four charts: at a stop's first visit, and once its overlay is prepared."""
    analysis = FitAnalysis(study)
    study.scan()
    columns, rounds = analysis.default_columns(0.05), []
    for _ in range(2):
        seconds = []
        for stop in study.stops:
            start = time.perf_counter()
            figures.all_four(analysis, stop, analysis.study.at(stop), columns, 0.05, with_rows=True)
            analysis.overlays.at(stop, columns).regions(0.05)
            seconds.append(time.perf_counter() - start)
        rounds.append(float(np.median(seconds)))
    return rounds


def core_moves():
    """For every model at n = 5,000, and the normal at a million."""
    rng, found = np.random.default_rng(0), {}
    for cell in CELLS:
        if not (cell.remark or cell.kernel):
            found[cell.label] = _move_times(Study.of(cell.draw(5000, rng), cell.model, params=FIXED.get(cell.model)))
    found["normal, a million rows"] = _move_times(Study.of(rng.normal(size=10**6)))
    return found


def _redraw_seconds(browser, address):
    page, found = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.goto(address)
    page.wait_for_selector(".js-plotly-plot", timeout=120_000)
    settle(page)
    for key in ["ArrowRight"] * 5 + ["ArrowLeft"] * 10:
        page.get_by_role("slider").focus()
        page.evaluate(WATCH)
        page.keyboard.press(key)
        found.append(page.evaluate("window.redrawn") / 1000)
        settle(page)
    page.close()
    return float(np.median(found))


def browser_moves():
    """Median seconds from a key press to four redrawn charts: the dashboard, then the bare page."""
    found = []
    with chromium() as browser:
        for script in ("app.py", "benchmarks/bare_page.py"):
            with _streamlit(script) as address:
                found.append(_redraw_seconds(browser, address))
    return found


def lesson_views():
    """Seconds from each lesson's link to its controls, and to its charts, on a server that has not shown it."""
    found = {}
    with chromium() as browser, _streamlit("app.py") as address:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.wait_for_selector(".js-plotly-plot", timeout=120_000)
        settle(page)
        for name in LESSONS:
            start = time.perf_counter()
            page.goto(f"{address}/learn?lesson={name}")
            found[name] = []
            for awaited in ('[data-testid="stSlider"]', ".js-plotly-plot"):
                page.wait_for_selector(awaited)
                found[name].append(time.perf_counter() - start)
            settle(page)
    return found


def _streamlit(script):
    command = [sys.executable, "-m", "streamlit", "run", script, "--server.headless", "true"]
    return server([*command, "--server.address", "127.0.0.1", "--server.port"], cwd=ROOT)
