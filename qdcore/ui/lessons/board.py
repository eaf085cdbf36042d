"""One lesson on the screen."""

from html import escape
from pathlib import Path

import streamlit as st

from qdcore.lessons.base import Lesson, Scene
from qdcore.ui import charts

STYLE = Path(__file__).with_name("style.css")
CHART_HEIGHT = 300


def question(lesson: Lesson) -> None:
    st.html(f'<h1 class="qd-question">{escape(lesson.question)}</h1>')


def answer(scene: Scene) -> None:
    unbroken = escape(scene.answer).replace("p = ", "p&nbsp;=&nbsp;")
    st.html(f'<p class="qd-answer" role="status">{unbroken}</p>')


def evidence(lesson: Lesson, scene: Scene) -> None:
    for index, (chart, column) in enumerate(zip(scene.charts, st.columns(len(scene.charts)), strict=True)):
        with column:
            charts.show(chart, f"{lesson.name} {index}", CHART_HEIGHT)


def further(lesson: Lesson) -> None:
    st.html(f'<p class="qd-try"><b>Try this.</b> {escape(lesson.try_this)}</p>')
    st.expander("The mathematics").markdown(lesson.theory)
