"""An upload leaves the server's memory after its visit ends, though nobody else comes or goes."""

import os
import sys
import time

from playwright.sync_api import expect

from benchmarks.browser import server, settle
from tests.browser.steps import QUICK

# The dashboard, with a short grace, and a thread that searches its memory whenever it is asked to.
PROBED_SERVER = """
import gc, sys, threading
from pathlib import Path
from qdcore.cli import main
from qdcore.ui import visits

def holds(word):
    seen, objects = set(), gc.get_objects()
    while objects:
        each = objects.pop()
        if id(each) not in seen:
            seen.add(id(each))
            objects += gc.get_referents(each)
            if type(each) is bytes and word.encode() in each or type(each) is str and word in each and each is not word:
                return True
    return False

def answer(file=Path(sys.argv[1])):
    for line in sys.stdin:
        file.write_text(str(holds(sys.intern(line[-2::-1]))))

gc.disable()  # A quiet server may never collect of its own accord.
visits.GRACE_SECONDS = 2
threading.Thread(target=answer, daemon=True).start()
main(["app", "--no-browser", "--port", sys.argv[2]])
"""
SECRET = "confidentialyield"


def test_an_upload_is_dropped_after_the_visit(browser, installed, tmp_path, rng):
    answer = tmp_path / "answer"
    read, write = os.pipe()

    def held():
        answer.write_text("")
        os.write(write, f"{SECRET[::-1]}\n".encode())
        assert any(time.sleep(0.1) or answer.read_text() for _ in range(900))
        return answer.read_text() == "True"

    with server([sys.executable, "-c", PROBED_SERVER, answer], stdin=read, **installed) as address:
        with browser.new_context() as context:
            page = context.new_page()
            page.set_default_timeout(90_000)
            page.goto(address + QUICK)
            settle(page)
            assert not held()
            content = "\n".join([SECRET, *map(str, rng.normal(size=100))]).encode()
            page.locator("input[type=file]").first.set_input_files(
                {"name": "data.csv", "mimeType": "text/csv", "buffer": content}
            )
            expect(page.get_by_test_id("stMain")).to_contain_text(SECRET, timeout=90_000)
            settle(page)
            time.sleep(3)
            assert held()
        assert any(time.sleep(4) or not held() for _ in range(5))
