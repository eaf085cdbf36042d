"""The answer, first and in plain words: what was tested, the verdict, and any reason to doubt it."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from qdcore.cautions.base import Caution
from qdcore.inference.wording import p_text
from qdcore.report.findings import SUPPORTED, Account
from qdcore.ui import text
from qdcore.ui.workspace import Workspace

METHODS = {"bootstrap": " by the bootstrap", "permutation": " by permutation"}
OUTCOMES = {
    "no-evidence": "no evidence against",
    "within-tolerance": "misfit within tolerance",
    "misfit": "does not fit",
    "beyond-tolerance": "misfit beyond tolerance",
    "too-few-data": "too few data to say",
}


def toned(
    decision: str | None, cautions: Sequence[Caution], p_value: float, level: float
) -> tuple[text.Tone, list[str], list[str]]:
    """The banner's tone, the cautions that could overturn its verdict, and the others. None is under green."""
    grave = [each for each in cautions if decision is None or each.could_overturn(decision == "reject", p_value, level)]
    loud, quiet = [each.text for each in grave], [each.text for each in cautions if each not in grave]
    if grave:
        return "doubt", loud, quiet
    return "bad" if decision == "reject" else "good" if decision == "accept" and not cautions else "plain", loud, quiet


def verdict(work: Workspace[Any], account: Account, facts: Sequence[str] = (), answers: Sequence[str] = ()) -> None:
    """`facts` join the columns and rows, over the headline. `answers` are what the model is asked for."""
    view = work.view
    with st.spinner("Sizing the gap"):
        (outcome, headline), effect = account.verdict(view), account.analysis.effect(view.level)
        tone, loud, quiet = toned(SUPPORTED.get(outcome), account.doubts(view), account.p_value, view.level)
    evidence = f"{p_text(account.p_value)}{METHODS.get(account.result.method, '')}."
    sentences = [evidence, *account.reasons(view), f"Effect size, the gap between {account.sides}: {effect}."]
    opening = "By this model, which does not fit," if SUPPORTED.get(outcome) == "reject" else "By this model,"
    under = f"{opening} {'; '.join(answers)}." if answers else ""
    text.banner(
        headline, " ".join(sentences), tone, over=[*work.subject(), *facts], cautions=loud, quiet=quiet, under=under
    )
