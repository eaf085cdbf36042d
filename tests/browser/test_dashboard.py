import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import qdcore
from benchmarks.browser import choose, pick, settle
from benchmarks.slider import ALL_STOPS
from qdcore.examples import EXAMPLES
from qdcore.inference.wording import p_text
from tests.browser.steps import CHART_DATA, PLOTS, QUICK, banner, go, signed_report, upload

pytestmark = pytest.mark.xdist_group("browser")
FAITHFUL = EXAMPLES["old_faithful"].path
HOSTILE = "<img src=x onerror=alert(1)> **b** $a$ :smile: :red[r] www.example.com -> `c`"


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("", "does not fit"),
        ("fit", "does not fit"),
        ("overview", "chance alone would give"),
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
        if path == "sign_off":  # The first change of a control counts.
            (tab := page.get_by_role("tab", name="Check a report")).click()
            settle(page)
            assert tab.get_attribute("aria-selected") == "true"


def test_the_controls_and_the_other_stops_follow_the_first_charts(address, new_page):
    page = new_page("about:blank", wait=False)
    page.add_init_script(
        f"""const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (message) {{
          if (/"drawn": ?"/.test(new TextDecoder().decode(message))) {{
            window.whenTold ??= [{CHART_DATA}.length, document.querySelectorAll("[role=combobox]").length];
          }}
          send.call(this, message);
        }};"""
    )
    page.goto(address + QUICK)
    assert page.wait_for_function("window.whenTold").json_value() == [4, 0]
    expect(page.get_by_role("combobox", name="Model")).to_be_visible()
    page.wait_for_function(ALL_STOPS)


def test_models_appear_as_they_finish(address, new_page):
    page = new_page(f"{address}/compare?example=michelson&method=bootstrap&replicates=9999", wait=False)
    rows = page.locator(".qd-table tr")
    expect(rows.nth(1)).to_be_visible()
    expect(rows.nth(rows.count())).to_be_visible()
    expect(page.get_by_test_id("stProgress")).to_be_visible()
    assert banner(page).count() == 0


def test_upload_and_slide(address, new_page):
    page, data = new_page(address), qdcore.load_example("old_faithful")
    choose(page, "Or an example", EXAMPLES["michelson"].title)
    expect(banner(page)).to_contain_text("No evidence against the normal model")
    upload(page, "geyser.csv", FAITHFUL.read_bytes())
    expect(banner(page)).to_contain_text("The normal model does not fit these data")
    settle(page)
    stops, before = qdcore.scan(data).assessments, page.evaluate(CHART_DATA)
    expect(page.get_by_test_id("stMain")).to_contain_text(p_text(stops[6].p_value))
    boxes = [each.bounding_box() for each in page.locator(PLOTS).all()]
    assert len(boxes) == 4
    assert max(box["y"] + box["height"] for box in boxes) <= 768

    page.get_by_role("slider").press("ArrowLeft")
    expect(page.get_by_test_id("stMain")).to_contain_text(p_text(stops[5].p_value))
    settle(page)
    assert all(old != new for old, new in zip(before, page.evaluate(CHART_DATA), strict=True))
    assert [each.bounding_box() for each in page.locator(PLOTS).all()] == boxes


def test_the_wheel_serves_every_example(address, new_page):
    page = new_page(address)
    for example in reversed(EXAMPLES.values()):
        choose(page, "Or an example", example.title)
        expect(banner(page)).to_contain_text(f"{len(qdcore.load_example(example.name))} rows of {example.path.name}")


def test_upload_compare_sign_off_download_and_verify(address, new_page, tmp_path, command):
    page, comment = new_page(address + QUICK), "Two kinds of eruption. </script><script>alert(1)</script>"
    upload(page, "geyser.csv", FAITHFUL.read_bytes())
    settle(page)
    go(page, "Compare models")
    page.get_by_role("button", name="Normal mixture").first.click()
    expect(banner(page)).to_contain_text("No evidence against the normal mixture model")
    path = signed_report(page, comment, tmp_path)
    assert (path.name, command("verify", path, FAITHFUL)[0]) == ("geyser-sign-off.html", 0)

    report = new_page(path.as_uri(), wait=False)
    expect(report.locator(".chart.js-plotly-plot")).to_have_count(6)
    expect(report.locator("body")).to_contain_text(comment)
    expect(report.locator("section", has_text="Other models tried").locator("tr")).to_have_count(3)

    page.get_by_role("tab", name="Check a report").click()
    page.get_by_test_id("stMain").locator("input[type=file]").first.set_input_files(path)
    expect(banner(page)).to_contain_text("Verified")


def test_names_are_shown_as_typed(address, new_page):
    page, values = new_page(address + QUICK), qdcore.load_example("rivers")["length_miles"].rename(HOSTILE)
    upload(page, "x.csv", values.to_csv(index=False).encode())
    expect(page.locator(".qd-board .xtitle").first).to_have_text(HOSTILE)
    upload(page, "flat.csv", (values * 0 + 1.5).to_csv(index=False).encode())
    expect(page.get_by_test_id("stAlert")).to_contain_text("is constant")
    assert HOSTILE in page.get_by_test_id("stAlert").inner_text().replace("\u2060", "")
    assert page.get_by_test_id("stAlert").locator("a, img").count() == 0


def test_long_work_shows_progress_and_a_change_abandons_it(address, new_page):
    page = new_page(address)
    page.get_by_text("More options").click()
    page.get_by_role("spinbutton", name="Replicates").fill("9000000")  # far more work than the test waits for
    page.keyboard.press("Enter")
    settle(page)
    for method, awaited in (
        ("bootstrap", page.get_by_test_id("stProgress").filter(has_text="min left")),
        ("spectral", page.locator('[data-test-script-state="notRunning"]')),
    ):
        pick(page, "P-value method", method)
        expect(awaited).to_be_visible()
    expect(banner(page)).not_to_contain_text("bootstrap")


def test_five_visitors_at_once_each_get_their_own_result(address, new_page):
    rng = np.random.default_rng(0)
    frames = [pd.DataFrame(rng.gamma(20, size=(2100 + k, 1 + k % 2))).add_prefix(f"visitor{k}_") for k in range(5)]
    pages = [new_page(address + QUICK) for _ in frames]
    for page, frame in zip(pages, frames, strict=True):
        upload(page, "data.csv", frame.to_csv(index=False).encode())
    for page, frame in zip(pages, frames, strict=True):
        expect(banner(page)).to_contain_text(f"{len(frame):,} rows")
        expect(banner(page)).to_contain_text(p_text(qdcore.fit(frame).p_value))
