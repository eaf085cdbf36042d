"""The Learn page, opened by links as a class would open it."""

import json
import re
from functools import partial
from html import unescape
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from qdcore.lessons import LESSONS, detection, null_law, simulation

PAGE = Path(__file__).parents[2] / "pages" / "learn.py"


@pytest.fixture(scope="module", autouse=True)
def short_simulations():
    """Fewer samples, kept apart from the full simulations that other tests share."""
    with pytest.MonkeyPatch.context() as patch:
        for module, samples in ((detection, 10), (null_law, 200)):
            patch.setattr(module, "SAMPLES", samples)
            patch.setattr(module, "simulated", simulation.shared(module.simulated.__wrapped__))
        patch.setattr(detection, "power", partial(detection.power, bootstrap_replicates=39))
        yield


def opened(**query):
    app = AppTest.from_file(str(PAGE), default_timeout=120)
    app.query_params.update(query)
    return app.run()


def said(app, style):
    bodies = [each.proto.body for each in app.get("html")]
    return next(
        unescape(re.sub("<.*?>", "", body).replace("&nbsp;", " ")) for body in bodies if f'class="qd-{style}"' in body
    )


def figures(app):
    return [json.loads(each.proto.spec) for each in app.get("plotly_chart") if "plotly loader" not in each.proto.id]


def answer(app):
    """The lesson's sentence, once it is clear that the page ran to a real result."""
    assert not app.exception
    assert not app.error
    drawn = figures(app)
    assert len(drawn) >= 2
    assert all(figure["data"] for figure in drawn)
    sentence = said(app, "answer")
    assert re.search(r"\d", sentence)
    assert not re.search(r"\bnan\b|\binf|p = 0\b(?!\.)", sentence)
    return sentence


def axes(app):
    layouts = [each["layout"] for each in figures(app)]
    return [(layout["xaxis"].get("range"), layout["yaxis"]["range"]) for layout in layouts]


@pytest.mark.parametrize(("number", "lesson"), list(enumerate(LESSONS.values(), 1)), ids=list(LESSONS))
def test_both_ends_of_each_control_give_a_new_answer_on_the_same_axes(number, lesson):
    app = opened(lesson=lesson.name)
    first, still = answer(app), axes(app)
    assert said(app, "question") == lesson.question
    assert lesson.try_this in said(app, "try")
    assert 2 <= len(lesson.controls) <= 3
    for control in lesson.controls:
        widgets = {"menu": "selectbox", "slider": "select_slider", "box": "number_input"}[control.style]
        key = f"{control.name}{number}"
        assert getattr(app, widgets)(key=key).help
        for value in (control.options[0], control.options[-1]):
            getattr(app, widgets)(key=key).set_value(value).run()
            assert (answer(app) == first) == (value == control.default)
            assert axes(app) == still
        getattr(app, widgets)(key=key).set_value(control.default).run()


def test_a_link_sets_every_control():
    app = opened(lesson="Power", truth6="Heavy tails", strength6="1.0", n6="137")
    assert not app.warning
    assert answer(app).startswith(
        "With 137 rows, the normality test detects tails as heavy as those of Student’s t(2.5)"
    )


def test_changing_lesson_leaves_a_link_to_the_new_one():
    app = opened(lesson="Cells", dof3="9")
    app.segmented_control(key="lesson").set_value("Kernels").run()
    assert said(app, "question") == LESSONS["Kernels"].question
    assert answer(opened(**app.query_params)) == answer(app)
    assert "dof3" not in app.query_params


def test_junk_in_a_link_falls_back_to_the_defaults_and_says_so():
    expected = answer(opened())
    app = opened(lesson="99", truth1="<b>", dof1="7.77", sample1="many", other="1")
    assert answer(app) == expected
    told = app.warning[0].value.replace("\\", "")
    assert all(each in told for each in ("lesson = 99", "truth1 = <b>", "dof1 = 7.77", "sample1 = many", "sets other"))
    for junk in ("-5", "100000", "nan", "inf", "1e999", "", "1.2"):
        app = opened(sample1=junk)
        assert answer(app) == expected
        assert "so this is 1" in app.warning[0].value


def test_a_control_without_effect_is_disabled():
    app = opened(lesson="Kernels", kernel2="Cramér–von Mises", dof2="20")
    assert app.select_slider(key="dof2").disabled
    assert "2.5 equally weighted patterns" in answer(app)


def test_a_sample_too_small_to_tell_is_told_so():
    assert "finding nothing does not rule it out" in answer(opened(lesson="Power", truth6="Light tails", n6="30"))
