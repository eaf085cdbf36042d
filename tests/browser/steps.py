"""What a visitor does."""

from playwright.sync_api import expect

from benchmarks.browser import settle

expect.set_options(timeout=90_000)
QUICK = "/?example=horse_kicks"  # For a visit that goes straight to other data: it is quicker to draw than the first.
PLOTS = ".qd-board .js-plotly-plot"
CHART_DATA = f"[...document.querySelectorAll('{PLOTS}')].map(plot => JSON.stringify(plot.data))"


def upload(page, name, content):
    page.get_by_test_id("stSidebar").locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )


def banner(page):
    return page.locator(".qd-banner:visible").last


def go(page, title):
    page.get_by_role("link", name=title).click()
    settle(page)


def signed_report(page, comment, folder):
    """Accept the model, and give the path of the report."""
    go(page, "Sign off")
    page.get_by_role("textbox", name="Your name").fill("Tester")
    page.get_by_text("Accept", exact=True).click()
    page.get_by_role("textbox", name="Comment").fill(comment)
    page.get_by_role("button", name="Sign and make the report").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the report").first.click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path
