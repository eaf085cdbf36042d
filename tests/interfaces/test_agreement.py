"""What one part of the dashboard says or draws, the others bear out."""

import json

import numpy as np
import pandas as pd

import qdcore
from qdcore.examples import EXAMPLES
from qdcore.report import page
from qdcore.tables import to_csv

IRIS = EXAMPLES["iris"].path.read_bytes()
CHECK = "Check a report", "sign-off tabs"


def dashed_lines(visit):
    (histogram,) = (each["content"] for _, each in visit.sent("supply") if each["name"] == "Histogram")
    return [shape["x0"] for shape in json.loads(histogram["figure"])["layout"]["shapes"]]


def test_the_histogram_marks_the_percentiles_and_limits_as_a_report_does(supplied, visit):
    asked = type(visit)("example=michelson&quantiles=[0.1]&limits=[299700,300000]")
    assert len(dashed_lines(asked)) == 3
    drawn = dashed_lines(asked.set("Percentiles", ["10", "50"]))
    record = page.parse(asked.open("sign_off").sign("accept", "A test"))[1]
    assert drawn == [shape["x0"] for shape in record["findings"]["charts"][0]["layout"]["shapes"]]


def test_a_strict_level_never_gives_a_100_percent_interval(rng):
    assert "(99.99% interval" in str(qdcore.fit(rng.normal(size=100), level=1e-4).effect)


def test_a_few_censored_rows_are_not_called_0_percent(visit, rng):
    cells = ["<1", *map(str, 10 + 3 * rng.normal(size=399))]
    assert "1 censored (0.25%)" in visit.upload("lead.csv", "\n".join(["lead", *cells]).encode()).banner


def test_a_sphere_is_signed_off_whatever_a_link_asks_to_draw(visit, rng):
    rows = rng.normal(size=(60, 3))
    content = to_csv(pd.DataFrame(rows / np.linalg.norm(rows, axis=1, keepdims=True), columns=list("xyz")))
    query = "file=s.csv&columns=x&columns=y&columns=z&model=spherical-uniform&replicates=19&drawn=x"
    assert type(visit)(query, "sign_off").upload("s.csv", content).sign("accept", "A test")


def test_a_column_is_not_drawn_against_itself(visit):
    query = "example=old_faithful&drawn=waiting_min&drawn=waiting_min"
    assert type(visit)(query).charts
    assert type(visit)(query, "sign_off").run().sign("reject", "A test")


def test_a_report_on_groups_leaves_the_main_pages_dof_alone(visit):
    visit.set("Or an example", "iris").open("groups").set("Replicates", 19).set("Or type one", 6.5)
    visit.tab("Sign off", "group details")
    for label, value in (("Your name", "Tester"), ("Your decision", "reject"), ("Comment", "A test")):
        visit.control(label).set_value(value)
    visit.control("Sign and make", ["button"]).click()
    report = visit.tab("Sign off", "group details").app.session_state["report"][1]
    later = type(visit)(page="sign_off").tab(*CHECK)
    later.control("The report").set_value(("report.html", report, "text/html"))
    later.control("Its data").set_value([("iris.csv", IRIS, "text/csv")])
    later.tab(*CHECK).control("Open with", ["button"]).click()
    assert later.tab(*CHECK).board["typed"] == 6.5
    assert later.open("fit").board["typed"] is None


def test_columns_compared_side_by_side_are_not_said_to_be_grouped_by_file(visit):
    visit.set("Or an example", "iris").open("groups").set("Groups come from", "one column for each")
    visit.set("Groups come from", "a column of labels").tab("Sign off", "group details")
    assert "petal_width side by side (p" in visit.text
