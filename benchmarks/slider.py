"""How quickly the screen answers: a slider move, in the core and in Chromium, and the first view of a page.

python -m benchmarks.slider [moves] [first] [core] [lessons]
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.browser import SCREEN, chromium, server, settle
from benchmarks.cells import CELLS, FIXED
from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.figures import study as figures
from qdcore.inference.study import Study
from qdcore.lessons import LESSONS

ROOT = Path(__file__).parents[1]
# Both ways end at the first screen refresh after the four charts are redrawn. The bare way hands Plotly the very
# figures that the board drew, ready parsed, and touches nothing else on the page.
TIME_MOVES = """async (stops) => {
  const refresh = () => new Promise(requestAnimationFrame);
  const rest = () => new Promise(done => setTimeout(done, 150));
  const slider = document.querySelector(".qd-board [type=range]");
  const plots = [...document.querySelectorAll(".qd-board .js-plotly-plot")];
  const react = Plotly.react, calls = [], own = [], bare = [];
  const timed = async (act, times) => {
    await rest();
    await refresh();
    const start = performance.now();
    await act();
    await refresh();
    times.push(performance.now() - start);
  };
  const move = async (stop) => {
    slider.value = stop;
    slider.dispatchEvent(new Event("input"));
    await refresh();
  };
  Plotly.react = (plot, ...figure) => { calls.at(-1).push(JSON.stringify(figure)); return react(plot, ...figure); };
  for (const stop of stops) { calls.push([]); await move(stop); }
  Plotly.react = react;
  // Past the finest DOF that the overlay draws, it stays as it is.
  if (calls.some(each => each.length < 3)) throw new Error(`Moves redrew ${calls.map(each => each.length)} charts.`);
  const plain = (k) => {
    const figures = calls.at(k).map(text => JSON.parse(text));
    return timed(() => figures.forEach((figure, j) => react(plots[j], ...figure)), bare);
  };
  for (const [k, stop] of stops.entries()) {  // In turns, so that a busy moment slows both alike.
    await timed(() => move(stop), own);
    await plain(k - 1);
    await plain(k);
  }
  return [own, bare];
}"""
DRAG = [*range(7, 13), *range(11, -1, -1), *range(1, 7)]
ALL_STOPS = """() => {
  const holder = document.querySelector(".qd-board")?.parentElement.qdBoard;
  return holder?.data.dofs.every((_, stop) => holder.supplied(stop));
}"""
FOUR_CHARTS = "document.querySelectorAll('.qd-board .js-plotly-plot').length === 4"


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


def redraw_seconds(page):
    """Median seconds for a move of the slider, and for Plotly alone to draw the same."""
    page.wait_for_function(FOUR_CHARTS)
    page.wait_for_function(ALL_STOPS)
    settle(page)
    return [float(np.median(each)) / 1000 for each in page.evaluate(TIME_MOVES, DRAG)]


def browser_moves(sizes=(1000, 1_000_000)):
    """`redraw_seconds` for the first example, and for one column of each size."""
    rng = np.random.default_rng(0)
    with chromium() as browser, _dashboard() as address:
        page = browser.new_page(viewport=SCREEN)
        page.set_default_timeout(300_000)
        page.goto(address)
        found = {"272 rows, two columns": redraw_seconds(page)}
        for n in sizes:
            content = "\n".join(["x", *map(str, rng.normal(size=n))]).encode()
            page.locator("input[type=file]").set_input_files(
                {"name": "x.csv", "mimeType": "text/csv", "buffer": content}
            )
            page.locator(".qd-banner", has_text=f"{n:,} rows").wait_for()
            found[f"{n:,} rows"] = redraw_seconds(page)
    return found


def first_charts(rounds=9):
    """Seconds to the first charts in a browser with an empty cache, for the dashboard and then the bare page.

    Each has two figures: as the server's first visitor, and as a later one. They are medians over `rounds` servers.
    """
    pages = {_dashboard: FOUR_CHARTS, _bare_page: "document.querySelector('.js-plotly-plot')"}
    # In turns, so that a busy moment slows both alike.
    return np.median([[_two_visits(*page) for page in pages.items()] for _ in range(rounds)], axis=0).tolist()


def _two_visits(serve, drawn):
    seconds = []
    with serve() as address:
        for _ in range(2):
            with chromium() as browser:
                page, start = browser.new_page(viewport=SCREEN), time.perf_counter()
                page.goto(address)
                page.wait_for_function(drawn, timeout=120_000)
                seconds.append(time.perf_counter() - start)
                settle(page)
    return seconds


def lesson_views():
    """Seconds from each lesson's link to its controls, and to its charts, on a server that has not shown it."""
    found = {}
    with chromium() as browser, _dashboard() as address:
        page = browser.new_page(viewport=SCREEN)
        page.goto(address)
        page.wait_for_function(FOUR_CHARTS, timeout=120_000)
        settle(page)
        for name in LESSONS:
            start = time.perf_counter()
            page.goto(f"{address}/learn?lesson={name}")
            found[name] = []
            for awaited in ('[data-testid="stSlider"]', ".js-plotly-plot:visible"):
                page.wait_for_selector(awaited)
                found[name].append(time.perf_counter() - start)
            settle(page)
    return found


def _dashboard():
    return server([sys.executable, "-m", "qdcore", "app", "--no-browser", "--port"], cwd=ROOT)


def _bare_page():
    command = [sys.executable, "-m", "streamlit", "run", "benchmarks/bare_page.py", "--server.headless", "true"]
    return server([*command, "--server.address", "127.0.0.1", "--server.port"], cwd=ROOT)


def _moves():
    for data, (own, bare) in browser_moves().items():
        yield f"slider move, {data}: {1000 * own:.0f} ms; Plotly alone {1000 * bare:.0f} ms; {own / bare:.2f} times"


def _first():
    for visitor, own, bare in zip(("first", "later"), *first_charts(), strict=True):
        yield f"first charts, a server's {visitor} visitor: {own:.1f} s; bare page {bare:.1f} s; {own / bare:.2f} times"


def _core():
    for label, (first, again) in core_moves().items():
        yield f"a stop's charts in Python, {label}: {1000 * first:.0f} ms, then {1000 * again:.0f} ms"


def _lessons():
    for name, (controls, charts) in lesson_views().items():
        yield f"lesson {name}: controls {controls:.1f} s; charts {charts:.1f} s"


if __name__ == "__main__":
    parts = {"moves": _moves, "first": _first, "core": _core, "lessons": _lessons}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default all")
    asked = parser.parse_args().parts or parts
    if unknown := set(asked) - set(parts):
        parser.error(f"There is no part {', '.join(unknown)}.")
    for part in asked:
        for result in parts[part]():
            print(result, flush=True)
