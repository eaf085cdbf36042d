"""A dashboard on loopback and a real Chromium, for the benchmark and the browser tests."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

SCREEN = {"width": 1366, "height": 768}
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
CENTRE = """async (control) => {
  control.scrollIntoView({ block: "center", behavior: "instant" });
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
}"""


def find_chromium():
    """QDCORE_BROWSER, or else Chromium or Chrome on the PATH."""
    names = (
        [os.environ["QDCORE_BROWSER"]]
        if "QDCORE_BROWSER" in os.environ
        else ["chromium", "chromium-browser", "google-chrome"]
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=find_chromium(), args=QUIET) as browser,
    ):
        yield browser


@contextmanager
def server(command, **options):
    """Run `command`, with a free port as its last argument, and yield its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([*map(str, command), str(port)], stdout=subprocess.DEVNULL, **options) as process:
        try:
            for _ in range(600):
                if process.poll() is not None:
                    raise RuntimeError(f"The server stopped with status {process.returncode}.")
                with socket.socket() as knock:
                    if knock.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def settle(page):
    """Wait until the page has drawn something and its script has finished."""
    page.wait_for_selector('[data-testid="stMain"] [data-testid="stElementContainer"]', state="attached")
    page.wait_for_timeout(400)
    page.wait_for_selector('[data-test-script-state="notRunning"]')
    page.wait_for_timeout(300)


def pick(page, label, text):
    """Choose from a menu, and do not wait for the answer."""
    menu = page.get_by_role("combobox", name=label).first
    # A scroll closes an open menu, and the browser reports one a frame late. So the click must need none.
    menu.evaluate(CENTRE)
    menu.click()
    page.get_by_role("option", name=text, exact=True).click()


def choose(page, label, text):
    pick(page, label, text)
    settle(page)
