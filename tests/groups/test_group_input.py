"""Awkward data, and the choice of method."""

import json

import numpy as np
import pandas as pd
import pytest

import qdcore
from qdcore.groups import plan

X = np.random.default_rng(0).normal(size=12)
AB = ["a"] * 6 + ["b"] * 6


def compare(*arguments, **options):
    return qdcore.compare_groups(*arguments, **{"replicates": 19, **options})


def test_the_iris_species_differ():
    found = qdcore.compare_groups(qdcore.load_example("iris"), "species")
    assert (found.p_value, found.method, found.n, found.dimension) == (0.001, "permutation", 150, 4)
    assert found.sizes == {"setosa": 50, "versicolor": 50, "virginica": 50}
    assert all(each.p_value < 0.01 for each in found.pairs)
    assert str(found).startswith("The groups differ")
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["dof_range"] == [10, 30]
    with pytest.raises(TypeError, match="read-only"):
        found.sizes["setosa"] = 1


@pytest.mark.parametrize(
    ("data", "groups", "options", "message"),
    [
        (X, ["a"] * 12, {}, 'only one group, "a"'),
        (X, ["a"] * 11 + ["b"], {}, 'Group "b" has only one row'),
        (X, [None] * 12, {}, "Every group label is missing"),
        (X, AB[1:], {}, "12 rows but 11 group labels"),
        (X, "site", {}, 'no single column "site"'),
        (X, 2, {}, "flat sequence"),
        (X, [{}] * 12, {}, "single values"),
        (X, pd.Series(AB)[::-1], {}, "another order"),
        (X[:4], AB[4:8], {}, "4 rows in all"),
        ([], [], {}, "empty"),
        (np.arange(200), np.arange(200) // 2, {}, "100 groups"),
        (np.ones(12), AB, {}, "constant"),
        (pd.DataFrame({"x": X, "name": AB}), AB, {}, 'text in "name"'),
        (pd.DataFrame({"x": X, "y": [*X[6:], *[None] * 6]}), AB, {}, 'Group "b" has no rows left'),
        (X, AB, {"counts": [1e8] * 12}, "a billion"),
        (X, AB, {"counts": [0.5] * 12}, "whole numbers"),
        (X, AB, {"method": "bootstrap"}, "no method"),
        (X, AB, {"replicates": 5}, "19 or more"),
        (X, AB, {"dof": 0.2}, "Choose a DOF between"),
    ],
)
def test_bad_input_is_explained(data, groups, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        compare(data, groups, **options)


def test_whatever_is_left_out_is_noted():
    data = [*X, 1.0, 2.0, 3.0, np.nan, 4.0]
    found = compare(data, [*AB, None, " ", "lone", "a", "b"], counts=[1] * 16 + [0])
    assert found.assessments == compare(X, AB).assessments
    notes = " ".join(found.notes)
    assert "missing group label: rows 12 and 13" in notes
    assert "missing values: row 15" in notes
    assert 'Group "lone" has only one row' in notes


def test_ties_clip_the_range_with_a_note(rng):
    found = compare(rng.integers(4, size=400), np.arange(400) % 2)
    assert 2.8 < found.dof_range[1] < 3.1  # Four equally likely values leave three DOF.
    assert any("Ties" in note for note in found.notes)


def test_an_outlier_does_not_hide_a_difference(rng):
    data = np.concatenate([rng.normal(size=50), rng.normal(2, size=50), [1e7]])
    assert compare(data, np.arange(101) < 50, replicates=199).p_value == 0.005


def test_a_pair_may_be_constant_where_the_groups_together_are_not():
    found = compare([*[0] * 12, *X], [*AB, *["c"] * 12])
    assert (found.pairs[0].p_value, found.pairs[0].effect_percent) == (1, 0)
    found = compare(np.column_stack([[*X, *X], [*[0] * 12, *X[::-1] + 9]]), [*AB, *["c"] * 12])
    assert [each.p_value <= 0.05 for each in found.pairs] == [False, True, True]


def test_many_groups_get_a_verdict_but_no_pairs(rng):
    found = compare(rng.normal(size=65), np.arange(65) // 5)
    assert list(found.sizes) == [str(k) for k in range(13)]
    assert not found.pairs
    assert "pairs are not compared" in found.notes[-1]


def test_size_picks_the_method_and_says_so(rng, monkeypatch):
    monkeypatch.setattr(plan, "PERMUTED_ROWS", 150)
    monkeypatch.setattr(plan, "PAIRED_ROWS", 220)
    data, halves, few = rng.normal(size=(300, 2)), np.arange(300) < 150, np.arange(300) < 10
    large = compare(data, halves, dof=5, exact=True)
    assert (large.method, large.n, list(large.assessments[0].p_values)) == ("spectral", 300, ["spectral"])
    assert "is spectral" in large.notes[0]
    cut = compare(data, halves, dof=5)
    assert 190 < cut.n < 250
    assert f"{cut.n} of the 300 rows" in cut.notes[1]

    lopsided = compare(data, few, dof=5, method="spectral")
    assert (lopsided.method, lopsided.sizes["True"]) == ("permutation", 10)
    assert "too small" in lopsided.notes[0]
    assert lopsided.n < 200
    assert compare(data, few, dof=5, exact=True).n == compare(data, few, dof=5, method="permutation").n == 300


def test_the_smallest_group_limits_the_spectral_range(rng):
    found = compare(rng.normal(size=300), np.arange(300) < 45, method="spectral")
    assert found.dof_range[1] == pytest.approx(45**2 / 50, rel=0.01)
    assert "The smallest group keeps" in found.notes[0]
