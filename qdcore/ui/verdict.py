"""The answer, first and in plain words."""

import streamlit as st

from qdcore.analyses.diagnosis.diagnose import Inquiry
from qdcore.analyses.wording import p_text
from qdcore.settings.view import View
from qdcore.ui import text

TONES: dict[str, text.Tone] = {
    "no-evidence": "good",
    "within-tolerance": "good",
    "misfit": "bad",
    "beyond-tolerance": "bad",
    "too-few-data": "plain",
}


def fit_verdict(inquiry: Inquiry, view: View) -> None:
    with st.spinner("Sizing the misfit"):
        outcome, headline = inquiry.verdict(view.level, view.tolerance)
    scan, effect = inquiry.study.scan(), inquiry.effect(view.level)
    method = " by the bootstrap" * (scan.method == "bootstrap")
    caution = " That is not proof of a fit." * (outcome == "no-evidence")
    evidence = f"{p_text(scan.p_value)}{method}, from {inquiry.study.sample.n:,} rows.{caution}"
    text.banner(headline, f"{evidence} Effect size, the gap between data and model: {effect}.", TONES[outcome])
