import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import qdcore
from benchmarks.browser import choose, settle
from qdcore.examples import EXAMPLES
from qdcore.inference.wording import p_text

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=90_000)
FAITHFUL = EXAMPLES["old_faithful"].path
CHARTLESS = "sign_off"  # It shows the verdict too, and spares the browser several seconds of loading Plotly.
CHART_DATA = "[...document.querySelectorAll('.js-plotly-plot')].map(plot => JSON.stringify(plot.data))"
HOSTILE = "<img src=x onerror=alert(1)> **b** $a$ :smile: :red[r] www.example.com -> `c`"


def upload(page, name, content):
    page.get_by_test_id("stSidebar").locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )


def banner(page):
    return page.locator(".qd-banner:visible")


def go(page, title):
    page.get_by_role("link", name=title).click()
    settle(page)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("fit", "does not fit"),
        ("compare", "ranks first"),
        ("groups", "differ"),
        ("sign_off", "Your decision"),
        ("learn", "Try this"),
    ],
)
def test_a_deep_link_on_a_cold_server(start_server, new_page, path, words):
    with start_server() as address:
        page = new_page(f"{address}/{path}")
        expect(page.get_by_test_id("stMain")).to_contain_text(words)
        expect(page.get_by_role("link", name="Compare models")).to_be_visible()
        assert page.get_by_role("dialog").count() == 0


def test_upload_and_slide(address, new_page):
    page, data = new_page(address), qdcore.load_example("old_faithful")
    choose(page, "Or an example", EXAMPLES["michelson"].title)
    expect(banner(page)).to_contain_text("No evidence against the normal model")
    upload(page, "geyser.csv", FAITHFUL.read_bytes())
    expect(banner(page)).to_contain_text("The normal model does not fit these data")
    settle(page)
    stops, before = qdcore.scan(data).assessments, page.evaluate(CHART_DATA)
    expect(page.get_by_test_id("stMain")).to_contain_text(p_text(stops[6].p_value))
    boxes = [each.bounding_box() for each in page.locator(".js-plotly-plot").all()]
    assert len(boxes) == 4
    assert max(box["y"] + box["height"] for box in boxes) <= 768

    page.get_by_role("slider").press("ArrowLeft")
    expect(page.get_by_test_id("stMain")).to_contain_text(p_text(stops[5].p_value))
    settle(page)
    assert all(old != new for old, new in zip(before, page.evaluate(CHART_DATA), strict=True))
    assert [each.bounding_box() for each in page.locator(".js-plotly-plot").all()] == boxes


def test_the_wheel_holds_every_example(installed):
    code = "import qdcore.examples as e; print([e.load_example(name).to_csv() for name in e.EXAMPLES])"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, **installed)
    assert printed.strip() == str([qdcore.load_example(name).to_csv() for name in EXAMPLES])


def test_upload_compare_sign_off_download_and_verify(address, new_page, tmp_path, command):
    page, comment = new_page(address), "Two kinds of eruption. </script><script>alert(1)</script>"
    upload(page, "geyser.csv", FAITHFUL.read_bytes())
    settle(page)
    go(page, "Compare models")
    page.get_by_role("button", name="Normal mixture").first.click()
    expect(banner(page)).to_contain_text("No evidence against the normal mixture model")
    go(page, "Sign off")
    page.get_by_role("textbox", name="Your name").fill("Tester")
    page.get_by_text("Accept", exact=True).click()
    page.get_by_role("textbox", name="Comment").fill(comment)
    page.get_by_role("button", name="Sign and make the report").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the report").first.click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert (path.name, command("verify", path, FAITHFUL)[0]) == ("geyser-sign-off.html", 0)

    report = new_page(path.as_uri(), wait=False)
    expect(report.locator(".chart.js-plotly-plot")).to_have_count(4)
    expect(report.locator("body")).to_contain_text(comment)
    expect(report.locator("section", has_text="Other models tried").locator("tr")).to_have_count(3)

    page.get_by_role("tab", name="Check a report").click()
    page.get_by_test_id("stMain").locator("input[type=file]").first.set_input_files(path)
    expect(banner(page)).to_contain_text("Verified")


def test_names_are_shown_as_typed(address, new_page):
    page, values = new_page(address), qdcore.load_example("rivers")["length_miles"].rename(HOSTILE)
    upload(page, "x.csv", values.to_csv(index=False).encode())
    expect(page.locator(".xtitle").first).to_have_text(HOSTILE)
    upload(page, "flat.csv", (values * 0 + 1.5).to_csv(index=False).encode())
    expect(page.get_by_test_id("stAlert")).to_contain_text("is constant")
    assert HOSTILE in page.get_by_test_id("stAlert").inner_text().replace("\u2060", "")
    assert page.get_by_test_id("stAlert").locator("a, img").count() == 0


def test_long_work_shows_progress_and_a_change_abandons_it(address, new_page):
    page = new_page(f"{address}/{CHARTLESS}")
    page.get_by_text("More options").click()
    page.get_by_role("spinbutton", name="Replicates").fill("900000")  # a quarter of an hour's work
    page.keyboard.press("Enter")
    page.get_by_text("Paste data").scroll_into_view_if_needed()  # Scrolling later would close the open menu.
    settle(page)
    for method, awaited in (
        ("bootstrap", page.get_by_test_id("stProgress")),
        ("spectral", page.locator('[data-test-script-state="notRunning"]')),
    ):
        page.get_by_role("combobox", name="P-value method").click()
        page.get_by_role("option", name=method).click()
        expect(awaited).to_be_visible()
    expect(banner(page)).not_to_contain_text("bootstrap")


def test_five_visitors_at_once_each_get_their_own_result(address, new_page):
    rng = np.random.default_rng(0)
    frames = [pd.DataFrame(rng.gamma(20, size=(2100 + k, 1 + k % 3))).add_prefix(f"visitor{k}_") for k in range(5)]
    pages = [new_page(f"{address}/{path}") for path in ("", "", CHARTLESS, CHARTLESS, CHARTLESS)]
    for page, frame in zip(pages, frames, strict=True):
        upload(page, "data.csv", frame.to_csv(index=False).encode())
    for page, frame in zip(pages, frames, strict=True):
        expect(banner(page)).to_contain_text(f"{p_text(qdcore.scan(frame).p_value)}, from {len(frame):,} rows")
