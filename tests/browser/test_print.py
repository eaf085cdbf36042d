"""A report on paper."""

import re

import numpy as np
import pandas as pd
import pytest

from qdcore.examples import EXAMPLES

WIDTH, HEIGHT = 717, 958  # US Letter within the report's margins, in pixels. A4 is longer, and narrower than this.
FRONT = "document.querySelector('.charts').getBoundingClientRect().bottom"
BROKEN = """[...document.querySelectorAll('.n')]
    .filter(each => new Set([...each.getClientRects()].map(box => box.top)).size > 1).map(each => each.textContent)"""


def crowded(folder):
    rng, path = np.random.default_rng(0), folder / "lots.csv"
    hours = np.exp(4 + 0.3 * rng.standard_t(2, 200)).clip(0.1, 150)
    pd.DataFrame({"hours": hours, "failed": hours < 150, "lot": rng.choice(list("ABCDEFGHIJKL"), 200)}).to_csv(
        path, index=False
    )
    flags = "--model lognormal --event failed --given lot --quantile 0.05 0.5 0.9 --limits 20 140 --tolerance 12"
    return path, *flags.split()


CASES = {"crowded": crowded, "groups": lambda _: (EXAMPLES["iris"].path, "--by", "species")}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_page_one_holds_the_case_and_no_number_is_broken(new_page, command, tmp_path, case):
    path, signature = tmp_path / "report.html", ("--analyst", "Tester", "--decision", "reject", "--comment", "A test")
    assert command("report", *case(tmp_path), *signature, "--output", path)[0] == 0
    page = new_page(path.as_uri(), wait=False)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    assert page.locator(".chart.js-plotly-plot").count() == page.locator("figure").count()
    assert 0.5 * HEIGHT < page.evaluate(FRONT) <= HEIGHT
    assert page.evaluate(BROKEN) == []
    rest = page.locator(".trail").bounding_box()["height"] / HEIGHT
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) <= 2 + np.ceil(rest)
