"""Groups in columns of their own, labels, angles, and what is drawn of them."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import qdcore
from qdcore.analyses.groups import analyse_groups
from qdcore.inference.options import Computation

TABLE = np.array([[30, 22, 41], [12, 25, 14], [9, 11, 20], [20, 8, 15]])
CLASSES = list(pd.IntervalIndex.from_breaks([-np.inf, 10, 20, 50, np.inf]))
CELLS = pd.DataFrame({"colour": np.repeat(list("rgby"), 3), "site": list("ABC") * 4, "n": TABLE.ravel()})


def compare(*arguments, **options):
    return qdcore.compare_groups(*arguments, **{"replicates": 99, **options})


def analysed(data, groups, counts=None, **options):
    return analyse_groups(data, groups, counts, Computation(replicates=19), None, None, **options)


def test_one_column_for_each_group(rng):
    x, y = rng.normal(size=12), rng.normal(size=20)
    long = compare(np.append(x, y), ["a"] * 12 + ["b"] * 20)
    assert compare({"a": x, "b": list(y)}) == long
    assert compare(pd.DataFrame({"a": pd.Series(x), "b": pd.Series(y)})) == long
    holed = compare({"a": [np.nan, *x], "b": y, "c": []})
    assert holed.p_value == long.p_value
    assert holed.notes[:2] == ('Dropped row 0 of "a" for missing values.', 'Group "c" has no values: left out.')


def test_tables_of_groups_are_matched_by_column_name(rng):
    first, second = (pd.DataFrame(rng.normal(size=(15, 2)) * [1, 50], columns=["u", "v"]) for _ in range(2))
    assert compare({"a": first, "b": second[["v", "u"]]}) == compare({"a": first, "b": second})


def test_labels_that_are_a_series_follow_their_index(rng):
    frame = pd.DataFrame({"x": rng.normal(size=30), "g": np.arange(30) < 12})
    assert compare(frame.x, frame.g.sample(frac=1, random_state=0)) == compare(frame, "g")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.ones((9, 2)), {}, "There are no groups"),
        (pd.DataFrame({"x": range(8), "site": list("ab") * 4}), {}, "give its name as `groups`"),
        ({"a": [1, 2, 3], "b": [4, 5, 6]}, {"counts": [1] * 3}, "no counts"),
        ({"a": list("abcde"), "b": list("fghij")}, {}, "10 different labels"),
        ({"a": [1, 2, "<0.5"], "b": [4, 5, "<1"]}, {}, "Use one limit"),
        ({"a": [1, 2, "<0.5"], "b": [4, 5, 0.3]}, {}, "Use one limit"),
        ({"a": CLASSES[1:3], "b": [10, 20, 20]}, {}, "one set of classes"),
        ({"a": [0, 360, 0], "b": [360, 0, 0]}, {"angle_unit": "degrees"}, "the same place"),
        ({"a": [1, 2, 3], "b": [4, 5, 6]}, {"angle_unit": "grads"}, "no angle unit"),
        ({"a": np.eye(4), "b": np.eye(4)}, {"angle_unit": "hours"}, "one column of numbers"),
    ],
)
def test_what_cannot_be_compared_is_explained(data, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        compare(data, **options)


def test_a_constant_column_is_left_out_with_its_gaps(rng):
    frame = pd.DataFrame({"x": rng.normal(size=30), "flag": [0] * 29 + [None], "lab": "north", "g": np.arange(30) % 2})
    found = compare(frame, "g")
    assert found.assessments == compare(frame[["x", "g"]], "g").assessments
    assert found.notes[0].startswith('Left out "flag" and "lab": constant')


@pytest.mark.parametrize(
    ("cells", "values"),
    [(["<0.5", 0.5, 2, 3], [0.5, 0.5, 2, 3]), (["<1", "1.5", "2", "3"], [1, 1.5, 2, 3]), (CLASSES, [10, 15, 35, 50])],
)
def test_one_limit_or_one_set_of_classes_is_compared_in_order(rng, cells, values):
    places, groups = rng.integers(4, size=40), np.arange(40) % 2
    found = compare([cells[k] for k in places], groups)
    assert found.assessments == compare(np.array(values)[places], groups).assessments
    assert "a bound at its limit" in found.notes[0]


def test_labels_get_pearsons_test():
    found, expected = compare(CELLS, "site", counts="n", replicates=9999), stats.chi2_contingency(TABLE)
    (stop,) = found.assessments
    assert (stop.statistic, stop.p_values["spectral"]) == pytest.approx((expected.statistic, expected.pvalue), rel=1e-4)
    assert (stop.dof, found.kernel) == (3, "Pearson")
    assert found.p_value == pytest.approx(expected.pvalue, abs=0.002)


def test_the_effect_on_labels_is_the_chi_square_distance():
    two = CELLS[CELLS.site != "C"].assign(n=lambda cells: cells.n * 1000)
    shares, pooled = TABLE[:, :2] / TABLE[:, :2].sum(axis=0), TABLE[:, :2].sum(axis=1) / TABLE[:, :2].sum()
    effect = compare(two, "site", counts="n").effect
    assert effect.percent == pytest.approx(100 * np.sqrt(np.diff(shares)[:, 0] ** 2 @ (1 / pooled)), rel=1e-3)
    assert effect.low < effect.percent < effect.high < 1.03 * effect.percent


def test_labels_are_drawn_as_shares():
    drawn = analysed(CELLS, "site", "n").smoother((0,)).densities(0.0)
    assert dict(zip(drawn.labels, drawn.heights["B"], strict=True)) == dict(zip("rgby", TABLE[:, 1] / 66, strict=True))


def test_angles_have_no_origin_and_no_unit(rng):
    degrees, groups = np.degrees(rng.vonmises(0, 2, 80)), np.arange(80) < 30
    found = compare(degrees, groups, angle_unit="degrees").assessments[6]
    turned = compare((degrees + 170) % 360 / 15, groups, angle_unit="hours").assessments[6]
    assert (turned.statistic, turned.dof) == pytest.approx((found.statistic, found.dof))
    kernel = np.exp((np.cos(np.radians(degrees[:, None] - degrees)) - 1) / found.bandwidth**2)
    gap = groups / 30 - ~groups / 50
    assert found.statistic == pytest.approx(30 * 50 / 80 * gap @ kernel @ gap / np.sqrt(2 * np.pi) / found.bandwidth)


def test_times_of_day_are_drawn_on_their_circle(rng):
    times = [datetime.time(hour % 24, minute) for hour, minute in rng.integers([21, 0], [27, 60], (40, 2))]
    analysis = analysed(times, np.arange(40) % 2)
    drawn = analysis.smoother((0,)).densities(analysis.study.stops[6])
    assert drawn.heights["0"][0] == pytest.approx(drawn.heights["0"][-1])
    assert integrate.trapezoid(drawn.heights["0"], drawn.axes[0]) == pytest.approx(1)


def test_one_of_four_columns_is_smoothed_for_itself():
    iris = qdcore.load_example("iris")
    analysis = analysed(iris, "species")
    smoother = analysis.smoother((3,))
    drawn = smoother.densities(analysis.study.stops[6])
    assert drawn.axes[0][0] > -0.4
    assert integrate.trapezoid(np.minimum(drawn.heights["setosa"], drawn.heights["versicolor"]), drawn.axes[0]) < 0.01
    assert smoother.sizes["setosa"] == 50
    assert smoother.points["setosa"][:, 0].mean() == pytest.approx(iris.petal_width[:50].mean())


def test_species_that_do_not_overlap_are_not_merged_at_any_stop():
    analysis = analysed(qdcore.load_example("iris"), "species")
    for drawn in map(analysis.smoother((2, 3)).densities, analysis.study.stops[::6]):
        shared = np.minimum(drawn.heights["setosa"], drawn.heights["versicolor"])
        assert shared.max() < 0.05 * drawn.heights["versicolor"].max()


def test_the_column_drawn_first_is_the_one_that_the_verdict_names():
    iris = qdcore.load_example("iris")
    analysis = analyse_groups(iris, "species", None, Computation(replicates=19, looks="all"), None, None)
    assert analysis.comparison.reason.startswith(f'"{iris.columns[analysis.default_column]}"')
    assert iris.columns[analysed(iris, "species").default_column].startswith("petal")


def test_the_points_of_a_large_group_are_a_fair_few_of_its_rows():
    smoother = analysed([1, 2, 3, 4], list("aabb"), [9000, 1000, 2, 3]).smoother((0,))
    assert smoother.sizes == {"a": 10_000, "b": 5}
    assert smoother.points["b"].ravel().tolist() == [3, 3, 4, 4, 4]
    assert stats.binomtest(int((smoother.points["a"] == 2).sum()), len(smoother.points["a"]), 0.1).pvalue > 0.003
