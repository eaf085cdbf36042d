"""Prose on the page. Whatever a user typed or named is shown as typed."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

import streamlit as st

from qdcore.settings.wording import without_flags

Tone = Literal["good", "bad", "doubt", "plain"]
JOINER = "\u2060"


def markdown(text: str) -> str:
    """Text for a place that renders Markdown.

    Streamlit turns :names: into icons, arrows into symbols and addresses into links after it has read the
    escapes, so those are broken with an invisible joiner.
    """
    text = re.sub(r":(?=[\w+/-]+[:\[]|//)|(?<=www)\.|@|(?<=\s)[<>~-](?=[<>=-]+\s)", rf"{JOINER}\g<0>{JOINER}", text)
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def error(problem: Exception | str) -> None:
    st.error(markdown(without_flags(str(problem))), icon=":material/error:")


def _prose(text: str) -> str:
    """The core's sentences, which may name a flag, as HTML."""
    return escape(without_flags(text))


def banner(
    headline: str,
    detail: str,
    tone: Tone,
    *,
    over: Sequence[str] = (),
    under: str = "",
    cautions: Sequence[str] = (),
    quiet: Sequence[str] = (),
) -> None:
    """`over` says what was tested, and its first part is the subject."""
    parts = [f"<b>{escape(over[0])}</b>", *map(escape, over[1:])] if over else []
    lines = [
        f'<p class="qd-over">{" · ".join(parts)}</p>' if parts else "",
        f"<h1>{escape(headline)}</h1><p>{_prose(detail)}</p>",
        f'<p class="qd-under">{escape(under)}</p>' if under else "",
        *(f'<p class="qd-caution"><b>Caution.</b> {_prose(each)}</p>' for each in cautions),
        *(f'<p class="qd-quiet">Unlikely to change the verdict: {_prose(each)}</p>' for each in quiet),
    ]
    st.html(f'<div class="qd-banner {tone}" role="status">{"".join(lines)}</div>')


def heading(title: str, reading: str = "") -> None:
    st.html(f'<div class="qd-heading"><b>{escape(title)}</b><span>{escape(reading)}</span></div>')


def label(text: str) -> None:
    """Words that lead into the controls below."""
    st.html(f'<div class="qd-lead">{escape(text)}</div>')


def quiet(text: str) -> None:
    st.html(f'<div class="qd-quiet">{escape(text)}</div>')


def bullets(sentences: Iterable[str], *, small: bool = False) -> None:
    items = "".join(f"<li>{_prose(each)}</li>" for each in dict.fromkeys(sentences))
    st.html(f'<ul class="qd-list{" qd-quiet" if small else ""}">{items}</ul>')
