"""The visitor's choice of DOF, which follows them between models and pages."""

import math
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from qdcore.inference.wording import number
from qdcore.report.findings import Account

SAME = 1e-7
"""Relative. A DOF this near a stop is that stop."""


def _typed_key(view_key: str) -> str:
    return f"{view_key} typed {st.session_state['preset'].key}"


def choose_dof(dof: float | None, view_key: str = "view", *, typed: bool = True) -> None:
    """A typed DOF is kept exactly. One from the slider becomes the nearest stop when the stops change."""
    st.session_state[view_key] = replace(st.session_state[view_key], dof=dof)
    st.session_state[_typed_key(view_key)] = dof if typed else None


def is_typed(view_key: str) -> bool:
    return st.session_state.get(_typed_key(view_key)) is not None


def stop_dofs(account: Account) -> list[float]:
    return [each.dof for each in account.result.assessments]


def choice(account: Account, view_key: str = "view") -> tuple[int, float | None]:
    """The nearest stop, and the DOF typed if that is not a stop."""
    wanted, dofs = st.session_state[view_key].dof, stop_dofs(account)
    if wanted is None or len(dofs) == 1:
        return list(account.analysis.study.stops).index(account.bandwidth(None)), None
    nearest = min(range(len(dofs)), key=lambda k: abs(math.log(dofs[k] / wanted)))
    typed = st.session_state.get(_typed_key(view_key))
    return nearest, None if typed is None or math.isclose(typed, dofs[nearest], rel_tol=SAME) else float(typed)


def chosen_dof(account: Account, view_key: str = "view") -> float | None:
    """The DOF that the slider shows. None if there is nothing to tune."""
    (nearest, typed), dofs = choice(account, view_key), stop_dofs(account)
    return None if len(dofs) == 1 else typed or dofs[nearest]


def stop_labels(dofs: Sequence[float]) -> list[str]:
    """With the fewest digits that tell them apart."""
    tries = ([number(dof, digits) for dof in dofs] for digits in range(3, 12))
    return next(labels for labels in tries if len(set(labels)) == len(dofs))
