"""Prose on the page. Whatever a user typed or named is shown as typed."""

import re
from collections.abc import Iterable
from html import escape
from typing import Literal

import streamlit as st

Tone = Literal["good", "bad", "plain"]
JOINER = "\u2060"


def markdown(text: str) -> str:
    """Text for a place that renders Markdown.

    Streamlit turns :names: into icons, arrows into symbols and addresses into links after it has read the
    escapes, so those are broken with an invisible joiner.
    """
    text = re.sub(r":(?=[\w+/-]+[:\[]|//)|(?<=www)\.|@|(?<=\s)[<>~-](?=[<>=-]+\s)", rf"{JOINER}\g<0>{JOINER}", text)
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def banner(headline: str, detail: str, tone: Tone) -> None:
    st.html(f'<div class="qd-banner {tone}" role="status"><h1>{escape(headline)}</h1><p>{escape(detail)}</p></div>')


def heading(title: str, reading: str = "") -> None:
    st.html(f'<div class="qd-heading"><b>{escape(title)}</b><span>{escape(reading)}</span></div>')


def quiet(text: str) -> None:
    st.html(f'<div class="qd-quiet">{escape(text)}</div>')


def bullets(sentences: Iterable[str], *, small: bool = False) -> None:
    items = "".join(f"<li>{escape(each)}</li>" for each in dict.fromkeys(sentences))
    st.html(f'<ul class="qd-list{" qd-quiet" if small else ""}">{items}</ul>')
