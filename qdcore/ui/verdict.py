"""The answer, first and in plain words."""

import streamlit as st

from qdcore.analyses.diagnose import FitAnalysis
from qdcore.inference.wording import p_text
from qdcore.settings.view import View
from qdcore.ui import text

TONES: dict[str, text.Tone] = {
    "no-evidence": "good",
    "within-tolerance": "good",
    "misfit": "bad",
    "beyond-tolerance": "bad",
    "too-few-data": "plain",
}


def fit_verdict(analysis: FitAnalysis, view: View) -> None:
    with st.spinner("Sizing the misfit"):
        outcome, headline = analysis.verdict(view.level, view.tolerance)
    scan, effect = analysis.study.scan(), analysis.effect(view.level)
    method = " by the bootstrap" * (scan.method == "bootstrap")
    caution = " That is not proof of a fit." * (outcome == "no-evidence")
    evidence = f"{p_text(scan.p_value)}{method}, from {analysis.study.sample.n:,} rows.{caution}"
    text.banner(headline, f"{evidence} Effect size, the gap between data and model: {effect}.", TONES[outcome])
