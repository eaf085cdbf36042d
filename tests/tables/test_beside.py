"""Files with statuses, covariates, counts and classes beside the data, as the commands take them."""

import numpy as np
import pandas as pd
import pytest

import qdcore
from qdcore.errors import InputError
from qdcore.settings.fit import Settings
from tests.tables.samples import WEIGHTS, columns, read

COUNTS = [8, 40, 55, 61, 21]
LOWS = range(140, 190, 10)


def assessed(text, **settings):
    return Settings(**settings).run(qdcore.assess, read(text), None)


@pytest.mark.parametrize("form", ["{}~{}", "{}..{}", "{} bis {}", "{} à {}", "{}<x≤{}", "{} ≤ h < {}"])
def test_classes_in_other_notations(form):
    classes = [form.format(low, low + 10) for low in LOWS]
    cells = read(columns("h,n", classes, COUNTS)).select(counts="n").data["h"]
    assert [(cell.left, cell.right) for cell in cells] == [(low, low + 10) for low in LOWS]


def test_a_limit_written_after_the_laboratorys_word():
    cells = read(columns("x", ["ND (<45)", "BDL <46", *WEIGHTS])).select().data["x"]
    assert [(cell.left, cell.right) for cell in cells.iloc[:2]] == [(-np.inf, 45), (-np.inf, 46)]


@pytest.mark.parametrize("values", [[f"{low}-{low + 10}" for low in LOWS], list("abcde"), list(LOWS)])
def test_shares_and_running_totals_of_the_counts_are_not_the_data(values):
    running = np.cumsum(COUNTS)
    table = columns("x,n,pct,sum,share", values, COUNTS, np.round(np.divide(COUNTS, 1.85)), running, running / 185)
    selection = read(table).select(counts="n")
    assert list(selection.data) == ["x"]
    assert any('"pct", "sum" and "share"' in note for note in selection.notes)


def test_classes_are_the_data_rather_than_their_middles_and_their_counts_alone_are_doubted():
    classes = [f"{low}-{low + 9}" for low in LOWS]
    assert list(read(columns("x,mid,n", classes, np.add(LOWS, 4.5), COUNTS)).select(counts="n").data) == ["x"]
    (caution,) = Settings().study(read(columns("x,n", classes, COUNTS))).cautions
    assert (caution.code, caution.offers[0].changes) == ("frequency-table", {"counts": "n", "columns": ["x"]})


def test_a_status_left_empty_for_one_outcome_is_asked_about():
    with pytest.raises(InputError, match=r'"1" or else missing, as in rows 3, 5.*Fill in'):
        assessed(columns("x,failed", WEIGHTS, ["1", ""] * 12), event="failed")
    with pytest.raises(InputError, match=r"otherwise missing, as in rows 1, 3.*Fill in"):
        qdcore.assess(WEIGHTS, event=[1, None] * 12)


def test_a_status_in_words_is_asked_about_without_a_hint():
    with pytest.raises(InputError, match='"s=failed" or "s=running"'):
        assessed(columns("x,s", WEIGHTS, ["failed", "running"] * 12), event="s")
    with pytest.raises(InputError, match=r"observed\? Recode"):
        qdcore.assess(WEIGHTS, event=[1, 2] * 12)


def test_a_status_named_for_the_censored_rows_is_noted():
    frame = pd.DataFrame({"x": WEIGHTS, "censored": [0, 0, 0, 1] * 6})
    assert any('"censored=0"' in note for note in qdcore.assess(frame, event="censored").notes)


@pytest.mark.parametrize("levels", [["5 mg", "10 mg", "placebo"], ["0", "5", "control"]])
def test_amounts_and_a_word_make_a_factor(levels):
    result = assessed(columns("x,dose", WEIGHTS, levels * 8), given=["dose"])
    assert result.params == qdcore.assess(WEIGHTS, given=pd.DataFrame({"dose": levels * 8})).params
    assert any("taken as labels" in note for note in result.notes)


def test_a_stray_word_in_a_covariate_is_refused():
    with pytest.raises(InputError, match='"high" in row 25'):
        assessed(columns("x,dose", WEIGHTS, [*[1, 2, 3] * 7, 1, 2, "high"]), given=["dose"])


def test_covariates_raise_cautions():
    ages = [*np.random.default_rng(0).integers(20, 60, 22), -999, -999]
    cautions = assessed(columns("x,age,g", WEIGHTS, ages, ["red", "Red", "blue"] * 8), given=["age", "g"]).cautions
    assert "(rows 24 and 25)" in cautions["missing-code"]
    assert '"Red" and "red"' in cautions["similar-labels"]


def test_groups_in_different_units_are_refused():
    table = read(columns("a,b", [f"{each} kg" for each in WEIGHTS], [f"{1000 * each:.0f} g" for each in WEIGHTS]))
    with pytest.raises(InputError, match='"a" is in kg and "b" is in g'):
        table.stacked()
