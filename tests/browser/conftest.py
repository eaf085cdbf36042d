"""The dashboard as a user installs it: from a built wheel, outside the checkout."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from benchmarks.browser import chromium, find_chromium, server, settle

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("QDCORE_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium was not found, so the browser tests are skipped. Install it, or set QDCORE_BROWSER."
        )
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Options under which a subprocess imports the installed wheel, not the checkout."""
    folder = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-build-isolation", "--no-index", "--target", folder, ROOT], check=True
    )
    options = {"cwd": tmp_path_factory.mktemp("elsewhere"), "env": {**os.environ, "PYTHONPATH": str(folder)}}
    where = subprocess.check_output(
        [sys.executable, "-c", "import importlib.util as u; print(u.find_spec('qdcore').origin)"], text=True, **options
    )
    assert where.startswith(str(folder))
    return options


@pytest.fixture(scope="session")
def start_server(browser, installed):
    return lambda: server([sys.executable, "-m", "qdcore", "app", "--no-browser", "--port"], **installed)


@pytest.fixture(scope="session")
def address(start_server):
    with start_server() as started:
        yield started


@pytest.fixture
def new_page(browser):
    """Open an address as a new visitor. No page may throw, show a traceback, or reach beyond this machine."""
    problems, pages = [], []
    with ExitStack() as stack:

        def open_page(url, *, wait=True):
            page = stack.enter_context(browser.new_context(viewport={"width": 1366, "height": 768})).new_page()
            page.set_default_timeout(90_000)
            page.on("pageerror", problems.append)
            page.on("dialog", problems.append)
            page.on(
                "request",
                lambda request: (
                    request.url.startswith(("http://127.0.0.1", "file:", "data:", "blob:"))
                    or problems.append(request.url)
                ),
            )
            pages.append(page)
            page.goto(url)
            if wait:
                settle(page)
            return page

        yield open_page
        assert [page.get_by_test_id("stException").count() for page in pages] == [0] * len(pages)
    assert problems == []
