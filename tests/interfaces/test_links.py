"""Settings in the address."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qdcore.examples import EXAMPLES
from qdcore.settings.fit import Settings
from qdcore.ui.query import decoded, encoded

RIVERS, IRIS = (EXAMPLES[name].path.read_bytes() for name in ("rivers", "iris"))
NAMES = st.one_of(st.text(min_size=1), st.sampled_from(["1", "null", "true", '["a"]', "a,b"]))


@given(
    st.builds(
        Settings,
        columns=st.lists(NAMES, min_size=1, max_size=3),
        counts=st.none() | NAMES,
        params=st.dictionaries(NAMES, st.floats(allow_nan=False), max_size=2),
        seed=st.integers(0, 2**53 - 1),
        exact=st.booleans(),
    )
)
def test_settings_survive_the_round_trip(settings):
    assert Settings(**decoded(Settings, encoded(settings))) == settings


def test_an_example_can_be_shared(visit):
    visit.set("Or an example", "rivers").set("Model", "gamma").set("Tolerance", 8).set("shape", "2").set("Seed", 3)
    for dof in (("Degrees of freedom", visit.board["labels"][2]), ("Or type one", 7.5)):
        later = visit.set(*dof).reloaded()
        assert (later.banner, later.charts) == (visit.banner, visit.charts)
        assert not later.app.warning


def test_a_link_need_name_only_the_example(visit):
    assert type(visit)("example=mendel").control("round yellow").value == 9


def test_a_link_may_give_whole_numbers(visit):
    later = type(visit)("example=rivers&tolerance=40&limits=[100,3000]")
    assert "within your 40% tolerance" in later.banner
    assert "outside the limits" in later.banner


def test_a_reload_asks_for_the_file_and_keeps_the_rest(visit):
    visit.upload("my rivers.csv", RIVERS).set("Model", "weibull").set("Significance", 0.01)
    later = visit.reloaded()
    assert "Give my rivers.csv again" in later.text
    assert not later.charts
    assert later.upload("my rivers.csv", RIVERS).banner == visit.banner
    assert later.control("Significance").value == 0.01


def test_a_comparison_of_groups_can_be_shared(visit):
    visit.set("Or an example", "iris").open("groups").set("Columns", ["sepal_width"]).set("Replicates", 99)
    later = visit.reloaded("groups")
    assert (later.banner, later.charts) == (visit.banner, visit.charts)


@pytest.mark.parametrize(
    "junk",
    [
        "model=nonesuch",
        "seed=-1",
        "level=7",
        "dof=0",
        "columns=zz",
        "params=[1]",
        "kernel=nonesuch",
        "what=1",
        "example=x",
        "tolerance=NaN",
        "replicates=5",
        f"seed={10**20}",
        "quantiles=[7]",
        "limits=[3,1]",
        "truncate=[1]",
        "event=zz",
        "given=zz",
        'where={"zz":"1"}',
    ],
)
def test_what_a_link_cannot_set_is_named(visit, junk):
    later = type(visit)(junk)
    assert later.banner == visit.banner
    assert junk.replace("=", " = ") in later.app.warning[0].value.replace("\\", "")


def test_a_new_file_keeps_the_tolerance(visit):
    assert visit.set("Tolerance", 8).upload("rivers.csv", RIVERS).control("Tolerance").value == 8


def test_groups_keep_the_chosen_column_and_never_pass_irises_off_as_the_visitors(visit):
    visit.upload("flowers.csv", IRIS).set("Columns", ["petal_width"]).open("groups")
    assert visit.control("Columns").value == ["petal_width"]
    assert visit.set("Group by", "sepal_width").set("Group by", "species").control("Columns").value == ["petal_width"]
    assert "There are no groups yet" in visit.upload("rivers.csv", RIVERS).text
    assert not visit.charts
