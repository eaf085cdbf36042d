"""Short lessons that need no upload. The URL holds the lesson and its settings."""

import streamlit as st

from qdcore.ui import shell, text
from qdcore.ui.lessons import board, controls
from qdcore.ui.state import working

with shell.page(__file__), st.container(key="board"):
    st.html(board.STYLE)
    link, lesson = controls.opening_link(), controls.choose_lesson()
    notice = st.container()
    board.question(lesson)
    answer = st.container(key="answer")
    settings = controls.settings(lesson)
    if changed := controls.changes(link, lesson):
        notice.warning(text.markdown(" ".join(changed)), icon=":material/link_off:")
    with st.container(key="progress"), working("Simulating") as progress:
        scene = lesson.scene(**settings, progress=progress)
    with answer:
        board.answer(scene)
    board.evidence(lesson, scene)
    board.further(lesson)
