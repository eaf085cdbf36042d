"""The answer, first and in plain words."""

import streamlit as st

from qdcore.inference.wording import p_text
from qdcore.report.findings import SUPPORTED, Account
from qdcore.settings.view import View
from qdcore.ui import text

TONES: dict[str | None, text.Tone] = {"accept": "good", "reject": "bad", None: "plain"}
METHODS = {"bootstrap": " by the bootstrap", "permutation": " by permutation"}


def verdict(account: Account, view: View, opening: str = "") -> None:
    with st.spinner("Sizing the gap"):
        (outcome, headline), effect = account.verdict(view), account.analysis.effect(view.level)
    evidence = f"{p_text(account.result.p_value)}{METHODS.get(account.result.method, '')}, from {account.extent}."
    caution = f" That is not proof {account.unproved}." if outcome == "no-evidence" else ""
    detail = f"{evidence}{caution} Effect size, the gap between {account.sides}: {effect}."
    text.banner(opening + headline, detail, TONES[SUPPORTED.get(outcome)])
