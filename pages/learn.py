"""Short lessons that need no upload. The URL holds the lesson and its settings."""

import streamlit as st

from qdcore.ui import shell
from qdcore.ui.lessons import board, controls
from qdcore.ui.state import working

with shell.page(__file__), st.container(key="board"):
    st.html(board.STYLE)
    lesson = controls.choose_lesson()
    board.question(lesson)
    answer = st.container(key="answer")
    settings = controls.settings(lesson)
    with st.container(key="progress"), working("Simulating") as progress:
        scene = lesson.scene(**settings, progress=progress)
    with answer:
        board.answer(scene)
    board.evidence(lesson, scene)
    board.further(lesson)
