"""Real files on the pages: wide, censored and ordered ones, each through to a result that the library confirms."""

import numpy as np
import pandas as pd
import pytest

import qdcore
from qdcore.examples import EXAMPLES
from qdcore.inference.wording import p_text
from tests.interfaces.files import as_file, birds, first_p_value, series

FANS, RIVERS = (EXAMPLES[name].path.read_bytes() for name in ("fans", "rivers"))


def labels(visit):
    kinds = "selectbox", "multiselect", "number_input", "toggle"
    return {each.label for kind in kinds for each in getattr(visit.app.sidebar, kind)}


def printed(visit, capsys, tmp_path, monkeypatch, name, content):
    """What the Python tab's lines print."""
    (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    exec(visit.tab("Python").app.code[0].value, {})
    return capsys.readouterr().out


def test_a_wide_file_opens_on_its_first_measurement_and_a_joint_test_is_one_click(visit):
    visit.upload("birds.csv", as_file(birds()))
    assert "<b>bill</b> · 148 of the 150 rows of birds.csv" in visit.banner
    assert visit.click("Test the 3 measurements").control("Columns").value == ["bill", "wing", "mass"]


def test_one_group_is_named_in_the_banner_the_python_and_the_report(visit, capsys, tmp_path, monkeypatch):
    frame = birds()
    visit.upload("birds.csv", as_file(frame)).set("Only rows where", ["species is tern"])
    expected = p_text(qdcore.fit(frame.bill[frame.species == "tern"]).p_value)
    assert "bill, where species is tern</b> · 50 of the 150 rows" in visit.banner
    assert expected in visit.banner
    assert expected in printed(visit, capsys, tmp_path, monkeypatch, "birds.csv", as_file(frame))
    assert "where species is gull" in visit.set("Only rows where", ["species is tern", "species is gull"]).banner
    assert b'"where":{"species":"gull"}' in visit.open("sign_off").sign("reject", "To see the record.")


def test_a_file_ordered_by_group_is_offered_that_group(visit):
    frame = birds()
    assert "qd-banner doubt" in visit.upload("birds.csv", as_file(frame)).banner
    assert "allowing for species" in visit.click("Allow for").banner
    assert p_text(qdcore.fit(frame[["bill", "species"]], given=["species"]).p_value) in visit.banner
    assert "By this model" in visit.set("Percentiles", ["50"]).set("Where species", "tern").banner
    assert f"{frame.bill[frame.species == 'tern'].mean():.1f}"[:3] in visit.banner


def test_a_series_is_offered_its_order_and_cannot_be_accepted_in_silence(visit):
    visit.upload("series.csv", as_file(series()))
    assert "Caution." in visit.banner or "Unlikely to change" in visit.banner
    assert "good" not in visit.banner.partition(">")[0]
    assert "--" not in visit.text
    assert visit.open("sign_off").sign("accept") is None
    assert "comment" in visit.errors
    assert "in time order · worth about" in visit.open("fit").click("Allow for the time order").banner
    assert p_text(qdcore.fit(series(), serial=True).p_value) in visit.banner
    assert "in time order" not in visit.upload("rivers.csv", RIVERS).banner


def test_lifetimes_get_their_status_and_a_percentile(visit, capsys, tmp_path, monkeypatch):
    visit.upload("fans.csv", FANS).click("Take").set("Model", "weibull").set("Percentiles", ["10"])
    expected = qdcore.fit(qdcore.load_example("fans"), "weibull", event="failed").quantile(0.1)
    assert "58 censored" in visit.banner
    assert f"10% lie below {expected.text(expected.value)} (95% interval {expected.interval_text}" in visit.banner
    assert "Standard error" in visit.text
    assert expected.interval_text in printed(visit, capsys, tmp_path, monkeypatch, "fans.csv", FANS)
    assert visit.reloaded().upload("fans.csv", FANS).banner == visit.banner
    assert "between 0 and 100" in visit.set("Percentiles", ["100"]).errors


def test_a_code_is_added_to_the_missing_values(visit, rng):
    cells = [*np.round(rng.normal(20, 2, 80), 2), "NA", -999, -999]
    visit.upload("x.csv", as_file(pd.DataFrame({"x": rng.permutation(cells)}))).click("Treat")
    assert "80 of the 83 rows" in visit.banner
    preview = visit.tab("How the file was read").app.dataframe[0].value
    assert sorted(preview["x"][:3]) == ["-999", "-999", "NA"]
    assert preview["left out"].str.contains("missing").tolist()[:4] == [True, True, True, False]


def test_dry_days_get_a_share_of_their_own(visit, rng):
    rain = pd.DataFrame({"rain": np.round(rng.gamma(2, 4, 200) * (rng.random(200) < 0.6), 2)})
    visit.upload("rain.csv", as_file(rain)).click("Give 0").set("Model", "gamma")
    assert f"{(rain.rain == 0).sum()} set apart at 0" in visit.banner
    assert p_text(qdcore.fit(rain, "gamma", mass_at=[0]).p_value) in visit.banner


def test_bounds_and_truncation(visit, rng):
    low = np.floor(np.abs(rng.normal(0, 4, 120))) + 2
    frame = pd.DataFrame({"low": low, "high": low + 1})
    visit.upload("b.csv", as_file(frame)).set("Bounds", ["low", "high"]).set("Model", "normal").set("From", 2)
    assert "recorded only from 2" in visit.banner
    cells = pd.Series(pd.arrays.IntervalArray.from_arrays(low, low + 1, "both"))
    assert p_text(qdcore.fit(cells, truncate=(2, np.inf)).p_value) in visit.banner


def test_directions_are_offered_the_circle(visit, rng):
    frame = pd.DataFrame({"wind_dir": np.round(np.degrees(rng.vonmises(0, 2, 100)) % 360, 1)})
    assert visit.upload("wind.csv", as_file(frame)).click("Take").control("Angles").value == "degrees"
    assert "No evidence against the von Mises" in visit.set("Model", "von-mises").banner


def test_many_whole_numbers_open_as_measurements_and_are_offered_counts(visit, rng):
    visit.upload("ozone.csv", as_file(pd.DataFrame({"ozone": np.round(rng.gamma(1.5, 25, 150))})))
    assert visit.control("Model").value == "normal"
    assert visit.click("Try a model of counts").control("Model").value == "poisson"


def test_counts_without_zeros_are_offered_truncation(visit, rng):
    claims = pd.DataFrame({"claims": rng.poisson(1.5, 300)}).query("claims > 0")
    assert "recorded only from 1" in visit.upload("claims.csv", as_file(claims)).click("Zeros could not").banner
    assert p_text(qdcore.fit(claims, "poisson", truncate=(1, np.inf)).p_value) in visit.banner


def test_a_status_in_words_is_chosen_by_the_visitor(visit):
    fans = qdcore.load_example("fans")
    visit.upload("fans.csv", as_file(fans.assign(failed=fans.failed.map({1: "broke", 0: "running"}))))
    assert "censored" not in visit.banner.partition("<h1>")[0]
    assert "58 censored" in visit.click('The end was seen where \\"failed\\" is broke').banner
    assert "12 censored" in visit.set("The end was seen", "failed=running").banner
    assert "hours, censored" in visit.open("sign_off").text
    assert "do not apply here" in visit.open("groups").app.warning[0].value


def test_a_constant_column_does_not_stop_the_first_result(visit):
    assert "<b>length_miles</b>" in visit.upload("r.csv", as_file(qdcore.load_example("rivers").assign(lot=7))).banner


def test_groups_of_angles(visit, rng):
    turns = np.degrees(rng.vonmises(np.repeat([0, 1], 40), 4)) % 360
    frame = pd.DataFrame({"site": np.repeat(["east", "west"], 40), "bearing": turns.round(1)})
    visit.upload("b.csv", as_file(frame)).open("groups").set("Angles", "degrees")
    expected = qdcore.compare_groups(frame[["bearing"]], frame.site, angle_unit="degrees", looks="all")
    assert p_text(expected.p_value) in visit.banner


def test_plain_data_keep_a_plain_sidebar(visit):
    special = {"Only rows where", "The end was seen where", "Allow for", "Counts", "Values with their own share"}
    assert not labels(visit.upload("rivers.csv", RIVERS)) & special
    assert labels(visit.upload("fans.csv", FANS)) >= special - {"Values with their own share"}


def test_the_banner_gives_mendels_ratio(visit):
    assert "fixed: ratio 9 : 3 : 3 : 1" in visit.set("Or an example", "mendel").banner


def test_after_a_rejection_a_model_that_fits_is_offered(faithful, supplied, visit):
    assert "No evidence against the normal mixture model" in visit.click("Try the normal mixture").banner
    assert {"Histogram", "Q-Q plot"} <= {each["name"] for _, each in visit.sent("supply")}


def test_the_overview_lists_splits_and_opens(visit):
    frame = birds()
    visit.upload("birds.csv", as_file(frame)).open("overview")
    assert qdcore.overview(frame).headline() in visit.banner
    assert visit.control("Kind of year").value == "calendar"
    assert "Split by" in visit.banner
    assert "of 2 tests" in visit.set("Kind of mass", "skip").banner
    assert "of 6 tests" in visit.set("Split by", "species").banner
    assert visit.reloaded("overview").upload("birds.csv", as_file(frame)).banner == visit.banner
    assert "wing, where species is gull" in visit.click(r"wing \(gull").banner


def test_compare_models_honours_the_tolerance(visit):
    visit.set("Or an example", "rivers").set("Tolerance", 40)
    effect = qdcore.fit(qdcore.load_example("rivers"), "lognormal").effect.percent
    assert "within your 40% tolerance" in visit.banner
    row = visit.open("compare").text.partition(" Lognormal  ")[2].split()
    assert (row[:3], row[4]) == (["misfit", "within", "tolerance"], f"{effect:.3g}")


@pytest.mark.parametrize("columns", [["island"], ["bill", "wing"]])
def test_groups_show_their_sizes(visit, columns):
    visit.upload("birds.csv", as_file(birds())).open("groups").set("Columns", columns)
    assert "tern (n = 50)" in visit.charts[0]


def test_one_column_for_each_group(visit, capsys, tmp_path, monkeypatch):
    content = b"a,b\n" + "".join(f"{k * 0.7 % 3:.1f},{k * 0.9 % 4 + 1:.1f}\n" for k in range(30)).encode() + b"1.5,\n"
    visit.upload("two.csv", content).open("groups").set("Groups come from", "one column for each")
    assert "a (n = 31)" in visit.charts[0]
    (tmp_path / "two.csv").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    exec(visit.tab("Python", "group details").app.code[0].value, {})
    assert first_p_value(capsys.readouterr().out) == first_p_value(visit.banner)
