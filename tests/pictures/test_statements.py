"""What a result says: in full, in plain words, and never against itself."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qdcore
from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.diagnosis.band import Band
from qdcore.diagnosis.effect import effect_size, familiar_effects
from qdcore.diagnosis.marginals import Marginal
from qdcore.figures import kinds
from qdcore.figures.overlays import overlay_chart
from qdcore.figures.testing import p_value_chart
from qdcore.inference.study import Study


def ideal(law, n):
    return np.random.default_rng(0).permutation(law.ppf((np.arange(n) + 0.5) / n))


def test_a_pass_says_within_and_does_not_stand_alone_when_the_tails_or_the_limits_contradict_it():
    assert qdcore.fit(ideal(stats.norm, 2000), tolerance=20).verdict.endswith("it is within your 20% tolerance")
    returns = qdcore.fit(ideal(stats.t(6), 3000), tolerance=30)
    assert returns.verdict.endswith("within your 30% tolerance; yet the data contradict its tails")
    assert "tails are heavier" in returns.reason
    x = ideal(stats.uniform, 3000)
    assert qdcore.fit(x, tolerance=40, limits=(-0.05, 1.05)).verdict.endswith("contradict its tails")


def test_a_pass_names_any_other_caution_that_could_overturn_it():
    x = 3.71 * ideal(stats.norm, 200) + 12.345
    found = qdcore.fit(x, params={"mean": round(x.mean(), 4), "sd": round(x.std(), 4)})
    assert (found.outcome, list(found.cautions)) == ("no-evidence", ["typed-estimates"])
    assert found.verdict.endswith("; yet a caution puts that in doubt")


@pytest.mark.parametrize(
    ("law", "tolerance", "state"), [(stats.norm, 10, "no evidence"), (stats.uniform, 33, "a real")]
)
def test_too_few_data_says_whether_there_is_a_misfit_and_about_how_many_rows_settle_it(law, tolerance, state):
    found = qdcore.fit(ideal(law, 150), tolerance=tolerance)
    assert (found.outcome, f"There is {state}" in found.verdict) == ("too-few-data", True)
    rows = int(re.search(r"roughly ([\d,]+) rows", found.verdict)[1].replace(",", ""))
    outcomes = [qdcore.diagnose(ideal(law, n), tolerance=tolerance).outcome for n in (rows // 2, 3 * rows)]
    assert [each == "too-few-data" for each in outcomes] == [True, False]


def test_the_familiar_effects_are_those_that_large_samples_get():
    laws = {"logistic tails": stats.logistic, "a skewness of 0.5": stats.gamma(16), "a skewness of 1": stats.gamma(4)}
    laws |= {"a uniform": stats.uniform, "the tails of a t with 4 df": stats.t(4)}
    samples = {name: ideal(law, 20_000) for name, law in laws.items()}
    samples["two equal groups 4 sd apart"] = np.append(half := ideal(stats.norm, 10_000), half + 4)
    measured = {name: effect_size(Study.of(x), 0.05).percent for name, x in samples.items()}
    assert familiar_effects() == pytest.approx(measured, rel=0.03)
    assert "logistic tails, 8.7%" in " ".join(qdcore.fit(ideal(stats.norm, 50), tolerance=10).notes)


def test_a_notebook_gets_tables_with_enough_digits_and_text_as_text(rng):
    x = pd.Series(np.append(rng.normal(25.4, 0.002, 79), 25.415), name="<i>bore</i>")
    found = qdcore.fit(x, limits=(25.395, 25.405), quantiles=0.5)
    for shown in (found._repr_html_(), str(found)):
        assert "below 25.395 or above 25.405" in shown
        assert float(re.search(r"mean\D+([\d.]+)", shown)[1]) == pytest.approx(x.mean(), abs=1e-4)
    assert (found._repr_html_().count("<table>"), "<i>" in found._repr_html_()) == (3, False)
    diagnosis = qdcore.diagnose(x)
    assert f">{diagnosis.rows[0].values[0]:.7g}<" in diagnosis._repr_html_()
    assert "meanlog: 3.23" in qdcore.compare_models(x, ["normal", "lognormal"])._repr_html_()


def test_parameters_of_several_columns_are_named_by_them():
    shown = str(qdcore.fit(qdcore.load_example("iris_setosa").iloc[:, :2], looks="scan"))
    assert "mean [sepal_width]" in shown
    assert "cov [sepal_length, sepal_width]" in shown


def curved(rng):
    carat = rng.lognormal(-0.4, 0.58, 3000)
    return pd.DataFrame({"carat": carat, "length": 6.5 * carat ** (1 / 3) + rng.normal(0, 0.1, 3000)})


def test_pooling_the_nodes_keeps_the_band(rng):
    study = Study.of(rng.normal(size=(300, 3)))
    full, quick = (Marginal(study, (0, 2), pooled=each).overlay(Band(300, 0), 0.6) for each in (False, True))
    bulk = full.model > 0.05 * full.model.max()
    assert quick.margin(0.05)[bulk] == pytest.approx(full.margin(0.05)[bulk], rel=0.08)


@pytest.mark.parametrize("columns", [["carat"], ["carat", "length"]])
def test_no_place_has_both_more_and_fewer_and_each_excess_holds_a_row(rng, columns):
    rows = curved(rng)[columns]
    found = FitAnalysis(Study.of(rows))
    for stop in found.study.stops[::4]:
        regions = found.overlays.at(stop, (0, 1)[: len(columns)]).regions(0.05)
        assert {each.direction for each in regions} == {"more", "fewer"}
        for one, other in itertools.combinations(regions, 2):
            assert (np.maximum(one.low, other.low) > np.minimum(one.high, other.high)).any()
        for each in (each for each in regions if each.direction == "more"):
            reach = np.ptp(rows, axis=0).to_numpy() / 30
            assert ((rows >= each.low - reach) & (rows <= each.high + reach)).all(axis=1).any()


def test_a_passed_mixture_marks_no_gap_and_its_picture_stays_near_the_flowers():
    flowers = qdcore.load_example("iris").iloc[:, :4]
    found = FitAnalysis(Study.of(flowers, "normal-mixture"))
    assert found.study.verdict().p_value > 0.05
    drawn = found.overlays.at(found.study.stops[-1], (2, 3))
    assert (np.abs(drawn.data - drawn.model) > drawn.margin(0.05)).any()
    assert not drawn.outside(0.05).any()
    assert "No gap is marked" in found.overlays.places(found.study.stops[-1], (2, 3), 0.05)[0]
    assert drawn.values.min() > -0.5
    lowest = overlay_chart(drawn, 0.05).figure.data[2].contours.start
    assert drawn.data[:, np.abs(drawn.axis - 2.5).argmin()].max() < lowest  # No contour joins setosa to the rest.


@pytest.mark.parametrize(
    ("p_values", "verdict", "words"),
    [
        ([0.5, 0.02], 0.1, "chance alone can give"),
        ([0.5, 0.02], 0.04, "more than chance"),
        ([0.5, 0.2], 0.01, "another look"),
    ],
)
def test_the_evidence_is_captioned_to_agree_with_the_verdict(p_values, verdict, words):
    assert words in p_value_chart([2, 4], p_values, (2, 0.5), 0.05, verdict=verdict).reading


def test_the_first_picture_of_rounded_data_is_too_smooth_to_show_the_rounding(rng):
    found = FitAnalysis(Study.of(rng.normal(50, 4, 5000).round()))
    assert (found.study.too_fine(found.study.bandwidth()), found.study.too_fine(found.middle)) == (True, False)
    assert "rounding" not in kinds.chart(found, "overlay").reading
