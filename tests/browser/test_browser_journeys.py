"""From a file to a conclusion, with a mouse."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import qdcore
from benchmarks.browser import choose, settle
from qdcore.examples import EXAMPLES
from qdcore.inference.wording import p_text
from tests.browser.steps import CHART_DATA, PLOTS, QUICK, banner, signed_report, upload
from tests.interfaces.files import as_file, birds

pytestmark = pytest.mark.xdist_group("browser")
FANS = EXAMPLES["fans"].path


def test_from_a_wide_file_to_one_groups_fitted_model(address, new_page):
    page, frame = new_page(address + QUICK), birds()
    upload(page, "birds.csv", as_file(frame))
    expect(banner(page)).to_contain_text("bill · 148 of the 150 rows of birds.csv")
    page.get_by_role("button", name="Overview of all 6 columns").click()
    expect(banner(page)).to_contain_text(qdcore.overview(frame).headline())
    choose(page, "Split by", "species")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the overview").click()
    row = pd.read_csv(download.value.path()).set_index(["column", "group"]).loc["wing", "tern"]
    page.get_by_role("button", name="wing (tern)").click()

    found = qdcore.fit(frame.wing[frame.species == "tern"], row.best_model)
    assert found.p_value == pytest.approx(row.best_p_value)
    expect(banner(page)).to_contain_text("wing, where species is tern · 50 of the 150 rows")
    expect(banner(page)).to_contain_text(p_text(found.p_value))
    expect(page.locator(".qd-table")).to_contain_text("Standard error")
    page.get_by_role("button", name="Histogram").click()
    expect(page.locator(".qd-panel.picture .barlayer .point").first).to_be_attached()

    settle(page)
    page.reload()
    expect(banner(page)).to_contain_text("Give birds.csv again")
    upload(page, "birds.csv", as_file(frame))
    expect(banner(page)).to_contain_text("wing, where species is tern")


def test_from_censored_lifetimes_to_a_signed_report_with_a_percentile(address, new_page, tmp_path, command):
    page = new_page(address + QUICK)
    upload(page, "fans.csv", FANS.read_bytes())
    page.get_by_role("button", name="as the status").click()
    expect(banner(page)).to_contain_text("58 censored")
    settle(page)
    page.get_by_role("combobox", name="Model").fill("Weibull")
    page.get_by_role("option", name="Weibull", exact=True).click()
    expect(banner(page)).to_contain_text("No evidence against the Weibull model")
    page.get_by_text("Percentiles and limits").click()
    settle(page)
    choose(page, "Percentiles", "10")
    page.keyboard.press("Escape")

    life = qdcore.fit(qdcore.load_example("fans"), "weibull", event="failed").quantile(0.1)
    expect(banner(page)).to_contain_text(f"10% lie below {life.text(life.value)}")
    path = signed_report(page, "For the warranty.", tmp_path)
    assert command("verify", path, FANS)[0] == 0
    expect(new_page(path.as_uri(), wait=False).locator("body")).to_contain_text(life.interval_text)


def test_the_charts_change_in_mid_drag_with_no_word_to_the_server(address, new_page):
    page, sent = new_page(f"{address}?example=rivers", wait=False), []
    page.on("websocket", lambda socket: socket.on("framesent", sent.append))
    page.reload()
    expect(page.locator(PLOTS)).to_have_count(4)
    settle(page)
    stops = qdcore.scan(qdcore.load_example("rivers"), "lognormal").assessments
    box, before, messages = page.get_by_role("slider").bounding_box(), page.evaluate(CHART_DATA), len(sent)

    def drag_to(stop):
        page.mouse.move(box["x"] + 10 + (box["width"] - 20) * stop / (len(stops) - 1), box["y"] + box["height"] / 2)

    drag_to(6)
    page.mouse.down()
    for stop in (9, 2):
        drag_to(stop)
        expect(page.locator(".qd-panel.evidence b")).to_contain_text(p_text(stops[stop].p_value))
        now = page.evaluate(CHART_DATA)
        assert all(old != new for old, new in zip(before, now, strict=True))
        before = now
    assert 0 < messages == len(sent)
    page.mouse.up()
    page.wait_for_url(f"**near={stops[2].dof:.5g}")


def test_a_phone_names_the_product_and_the_data_and_does_not_scroll_sideways(address, new_page):
    page = new_page(address + QUICK, wait=False)
    page.set_viewport_size({"width": 390, "height": 844})
    expect(banner(page)).to_contain_text("horse_kicks.csv")
    settle(page)
    assert "QD Explorer" in page.get_by_test_id("stHeader").evaluate("top => getComputedStyle(top, '::after').content")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
