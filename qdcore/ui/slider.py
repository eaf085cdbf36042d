"""The DOF slider."""

import math
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from qdcore.inference.wording import number
from qdcore.ui import text

ABOUT = (
    "Degrees of freedom: like the number of cells in a chi-square test. Low values see broad departures such as "
    "skew; high values see narrow bumps. The verdict above already allows for the whole range."
)


def type_dof(dof: float | None, shared: str = "view") -> None:
    """Put a DOF in the box beside the slider, as if it had been typed."""
    st.session_state[f"{shared} typed {st.session_state['preset'].key}"] = dof


def _choice(dofs: Sequence[float], shared: str) -> tuple[int, float | None]:
    """The nearest stop, and the DOF typed if that is not a stop."""
    wanted = st.session_state[shared].dof
    if wanted is None or len(dofs) == 1:
        return len(dofs) // 2, None
    nearest = min(range(len(dofs)), key=lambda k: abs(math.log(dofs[k] / wanted)))
    typed = st.session_state.get(f"{shared} typed {st.session_state['preset'].key}")
    return nearest, None if typed is None or math.isclose(typed, dofs[nearest], rel_tol=1e-7) else float(typed)


def chosen_dof(dofs: Sequence[float], shared: str = "view") -> float | None:
    """The DOF that the slider would show, for a page without it. None if there is nothing to tune."""
    nearest, typed = _choice(dofs, shared)
    return None if len(dofs) == 1 else typed or dofs[nearest]


def dof_slider(dofs: Sequence[float], shared: str = "view") -> float | None:
    """The DOF chosen or typed. None if there is nothing to tune.

    The choice is kept in `st.session_state[shared].dof`, so that it follows the visitor between pages.
    """
    left, right = st.columns([5, 1], gap="medium")
    if len(dofs) == 1:
        with left:
            text.heading(f"Degrees of freedom (DOF): {number(dofs[0])}", "This kernel has nothing to tune here.")
        return None
    labels = next(
        each for digits in range(3, 12) if len(set(each := [number(dof, digits) for dof in dofs])) == len(dofs)
    )
    nearest, typed = _choice(dofs, shared)
    slider, box = f"{shared} stop {labels}", f"{shared} typed {st.session_state['preset'].key}"

    def remember(dof: float | None) -> None:
        st.session_state[shared] = replace(st.session_state[shared], dof=dof)

    def slid() -> None:
        st.session_state[box] = None
        remember(dofs[labels.index(st.session_state[slider])])

    st.session_state[slider] = labels[nearest]
    label = "Degrees of freedom (DOF): from broad shape to fine detail"
    left.select_slider(label, labels, key=slider, help=ABOUT, on_change=slid)
    right.number_input(
        "Or type one",
        min_value=0.01,
        value=None,
        step=1.0,
        format="%g",
        key=box,
        help="Any DOF that the kernel can reach, inside the slider's range or not.",
        on_change=lambda: remember(st.session_state[box]),
        persist_state="session",
    )
    return typed or dofs[nearest]
