"""Reasons to doubt a comparison of groups."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qdcore
from qdcore.groups.intake import as_groups
from qdcore.settings.groups import GroupSettings
from qdcore.tables import read_table


def compare(*arguments, **options):
    return qdcore.compare_groups(*arguments, replicates=19, **options)


def from_file(frame, **settings):
    table = read_table(frame.to_csv(index=False).encode(), "groups.csv")
    return GroupSettings(replicates=19, **settings).analysis([table]).cautions


def test_groups_that_are_spelt_alike_raise_a_caution(rng):
    found = compare(rng.normal(size=30), pd.Series(["Red", "red", "blue"] * 10, name="colour"))
    assert '"colour", "Red" and "red"' in found.cautions["similar-labels"]
    assert str(found).splitlines()[1].startswith("Caution (similar-labels)")
    assert not compare(rng.normal(size=30), ["red", "blue"] * 15).cautions


def test_correlated_rows_and_missing_codes_raise_cautions(rng):
    walk = rng.normal(size=(2, 100)).cumsum(axis=1)
    assert list(compare({"a": walk[0], "b": walk[1]}).cautions) == ["serial"]
    assert list(compare({"a": rng.normal(size=50), "b": [*rng.normal(size=48), -999, -999]}).cautions) == [
        "missing-code"
    ]


def test_a_label_that_one_group_lacks_seldom_raises_a_caution(rng):
    samples = ({"a": rng.choice(list("rg"), 60), "b": rng.choice(list("rgb"), 60)} for _ in range(60))
    assert sum(bool(as_groups(each).cautions) for each in samples) <= 2


def test_paired_columns_raise_a_caution_wherever_the_pairs_are_recorded(rng):
    before = rng.normal(50, 10, 20)
    wide = pd.DataFrame({"before": before, "after": before + rng.normal(2, 2, 20)})
    said = f"row by row, their correlation is {stats.spearmanr(wide.before, wide.after).statistic:.2f}"
    assert said in compare(wide).cautions["serial"]
    (caution,) = from_file(wide, wide=True)
    assert said in caution.text
    assert caution.could_overturn(rejected=False)
    assert not caution.could_overturn(rejected=True)
    long = wide.assign(patient=[f"p{k}" for k in range(20)]).melt("patient", var_name="when")
    (caution,) = from_file(long.sample(frac=1, random_state=0), by="when")
    assert 'matched by "patient"' in caution.text


def test_independent_or_sorted_columns_are_seldom_called_paired(rng):
    assert not compare(pd.DataFrame(np.sort(rng.normal(size=(25, 2)), axis=0))).cautions
    assert sum(bool(as_groups(pd.DataFrame(x)).cautions) for x in rng.normal(size=(100, 9, 2))) <= 2


@pytest.mark.parametrize("settings", [{"wide": True}, {"by": "arm"}])
def test_a_table_of_counts_is_not_taken_for_measurements_in_silence(settings):
    table = pd.DataFrame({"outcome": ["cured", "better", "ill", "lost"], "A": [30, 9, 12, 4], "B": [18, 7, 25, 3]})
    laid_out = table if "wide" in settings else table.melt("outcome", var_name="arm")
    assert [each.code for each in from_file(laid_out, **settings)] == ["frequency-table"]
    assert list(compare(table.set_index("outcome")).cautions) == ["frequency-table"]
    assert not compare(table.melt("outcome", var_name="arm"), "arm", counts="value").cautions


def test_values_beside_their_counts_raise_a_caution():
    counts = [40, 85, 60, 31, 12, 3, 22, 70, 75, 44, 15, 5]
    frame = pd.DataFrame({"eggs": [*range(6)] * 2, "nests": counts, "site": np.repeat(["A", "B"], 6)})
    assert '"nests" says how often' in compare(frame, "site").cautions["frequency-table"]
