"""Each flag reaches the core as the keyword of its name does, and is recorded in a report that verifies."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import qdcore
from qdcore.report import page
from qdcore.report.verify import restored
from qdcore.settings.wording import without_flags

RNG, N = np.random.default_rng(3), 60
LIFE = (100 * RNG.weibull(1.5, N)).round(3)
DATA = pd.DataFrame(
    {
        "life": LIFE,
        "status": RNG.choice([1, 2], N, p=[0.3, 0.7]),
        "dose": RNG.uniform(0, 4, N).round(2),
        "site": RNG.choice(["north", "south"], N),
        "low": 20 * np.floor(LIFE / 20) + 1,
        "high": 20 * np.floor(LIFE / 20) + 21,
        "rain": np.where(RNG.random(N) < 0.3, 0, LIFE),
    }
)
CLASSES = pd.Series(pd.arrays.IntervalArray.from_arrays(DATA.low, DATA.high))
CASES = {
    "--columns life --event status=2": (DATA.life, {"event": DATA.status == 2}),
    "--bounds low high": (CLASSES, {}),
    "--columns life --truncate -inf 4e2": (DATA.life, {"truncate": (-math.inf, 400)}),
    "--columns life --truncate -1e1 inf": (DATA.life, {"truncate": (-10, math.inf)}),
    "--columns rain --mass-at 0": (DATA.rain, {"mass_at": [0]}),
    "--columns life --given DOSE site": (DATA.life, {"given": DATA[["dose", "site"]]}),
    "--columns life --serial": (DATA.life, {"serial": True}),
    "--columns life --where site=north": (DATA.life[DATA.site == "north"], {}),
    "--columns rain --missing 0.0 -999": (DATA.rain[DATA.rain > 0], {}),
    "--columns life --looks all": (DATA.life, {"looks": "all"}),
}
SIGNED = ("--analyst", "Tester", "--decision", "accept", "--comment", "A test.")


@pytest.fixture
def file(tmp_path):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


@pytest.fixture
def result(command):
    def run(*arguments):
        status, output, error = command(*arguments, "--json")
        assert status == 0, error
        return json.loads(output)

    return run


@pytest.fixture
def signed(command, tmp_path):
    """Write a report, see that it verifies, and give its text and record."""

    def write(file, *flags):
        status, _, error = command("report", file, *flags, *SIGNED, "--output", tmp_path / "report.html")
        assert status == 0, error
        status, output, _ = command("verify", tmp_path / "report.html", file)
        assert status == 0, output
        return page.parse((tmp_path / "report.html").read_bytes())[:2]

    return write


@pytest.mark.parametrize("flags", CASES)
def test_a_flag_does_what_its_keyword_does_and_is_signed(file, result, signed, flags):
    data, options = CASES[flags]
    expected, found = qdcore.scan(data, **options), result("scan", file, *flags.split())
    assert found["p_value"] == pytest.approx(expected.p_value)
    assert found["assessments"][0]["params"] == pytest.approx(dict(expected.assessments[0].params))
    _, record = signed(file, *flags.split())
    assert record["findings"]["figures"]["P-value of the verdict"] == pytest.approx(expected.p_value)


def test_a_report_names_its_rows_on_page_one_and_gives_its_settings_back(file, signed):
    text, record = signed(file, "--columns", "life", "--where", "SITE=north", "--truncate", "0", "inf")
    assert "site: north" in text.partition('<div class="trail">')[0]
    settings, _ = restored(record)
    assert (settings.where, settings.truncate) == ({"site": "north"}, [0, math.inf])


def test_a_column_with_another_part_is_not_data(tmp_path, result):
    DATA[["life", "status", "dose"]].to_csv(tmp_path / "three.csv", index=False)
    assert result("assess", tmp_path / "three.csv", "--event", "status=2", "--given", "dose")["columns"] == ["life"]


def test_times_of_day_are_hours_on_a_circle(tmp_path, result, signed):
    hours = RNG.vonmises(0, 2, 40) % (2 * np.pi) * 12 / np.pi
    (file := tmp_path / "times.csv").write_text(
        "\n".join(["time", *(f"{int(h):02}:{int(h % 1 * 60):02}" for h in hours)])
    )
    assert result("assess", file)["model"] == "circular-uniform"
    expected = qdcore.assess(np.floor(hours * 60) / 60, "von-mises", angle_unit="hours").params
    assert result("assess", file, "--model", "von-mises")["params"] == pytest.approx(dict(expected))
    assert signed(file, "--model", "von-mises")[1]["inputs"]["settings"]["angle_unit"] == "hours"


def test_one_column_for_each_group(tmp_path, result, signed):
    file = tmp_path / "wide.csv"
    pd.DataFrame({"a": DATA.life[:20], "b": DATA.life[20:32].reset_index(drop=True)}).to_csv(file, index=False)
    expected = qdcore.compare_groups(DATA.life[:32], ["a"] * 20 + ["b"] * 12)
    assert result("groups", file, "--wide")["p_value"] == expected.p_value
    assert signed(file, "--wide")[1]["inputs"]["settings"]["columns"] == ["a", "b"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("scan --where site", "NAME=VALUE"),
        ("scan --where site=east", '"north"'),
        ("scan --columns life --event nope", 'no column "nope"'),
        ("scan --columns life --truncate 5 1", "low end"),
        ("groups --wide --where site=north", "not one observation"),
        (
            "report --by site --serial --quantile 0.5 --analyst A --decision reject --output r",
            "--serial and --quantile",
        ),
    ],
)
def test_choices_that_cannot_be_met(command, file, flags, message):
    name, *rest = flags.split()
    status, _, error = command(name, file, *rest)
    assert (status, message in error) == (2, True), error


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Choose fewer (--columns), or say so (--header, --no-header).", "Choose fewer, or say so."),
        ("Name it (event=, --event) or the model (--model categorical).", "Name it or the model."),
        ("Leave out --mass-at.", "Leave out the mass at setting."),
        ('Column "a (--b)" has 5 (of 6) cells like "--x".', 'Column "a (--b)" has 5 (of 6) cells like "--x".'),
    ],
)
def test_a_page_is_spared_the_flags(message, shown):
    assert without_flags(message) == shown


def test_an_overview_goes_on_past_what_it_cannot_read(tmp_path, result):
    file, clock = tmp_path / "mixed.csv", [f"{7 + k % 5:02}:{k:02}" for k in range(N)]
    mixed = DATA[["life", "site"]].assign(
        time=clock, broken=["oops", *DATA.dose[1:]], gaps=DATA.dose.mask(DATA.dose > 3)
    )
    mixed.to_csv(file, index=False)
    found = result("overview", file, "--looks", "scan")
    rows = {row["column"]: row for row in found["rows"]}
    assert [row["kind"] for row in rows.values()] == ["measurement", "status", "hours", "skip", "measurement"]
    assert rows["gaps"]["missing"] == (DATA.dose > 3).sum()
    assert any('"oops"' in note for note in found["notes"])
    split = result("overview", file, "--columns", "life", "--by", "SITE", "--looks", "scan")["rows"]
    expected = {site: qdcore.scan(rows.life).p_value for site, rows in DATA.groupby("site")}
    assert {row["group"]: row["normal_p_value"] for row in split} == pytest.approx(expected)
    assert result("overview", file, "--columns", "life", "--kind", "LIFE=skip")["tested"] == 0


def test_quantiles_and_limits_are_taken_at_the_covariates_given(file, result, signed):
    flags = "--columns life --model weibull --given dose --looks scan --quantile 0.1 0.9 --limits -inf 200 --at dose=2"
    uses = {"quantiles": [0.1, 0.9], "limits": (-math.inf, 200), "at": {"dose": 2}}
    expected = qdcore.fit(DATA.life, "weibull", given=DATA[["dose"]], looks="scan", **uses)
    assert result("fit", file, *flags.split())["limits"] == expected.limits.to_dict()
    case = signed(file, *flags.split())[1]["findings"]["case"]
    assert [row["Model"] for row in case["Quantiles"]] == [each.value for each in expected.quantiles]
    assert (case["Shares"][0]["Values"], case["Shares"][0]["Model"]) == ("above 200", expected.limits.expected.value)
