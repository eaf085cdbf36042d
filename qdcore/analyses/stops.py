"""The slider's range and its stops (section 6)."""

import math

import numpy as np

from qdcore.analyses.wording import number

STOPS = 13


def small_sample_notes(n: int, dimension: int) -> list[str]:
    lower = math.comb(dimension + 1, 2)
    if n / 5 >= 2 * lower:
        return []
    return [
        f"The sample is small for its dimension: n/5 = {number(n / 5)} is under twice the lower bound of "
        f"{lower:,} DOF. Only gross misfit can show."
    ]


def dof_range(n: int, dimension: int, floor: float, reach: tuple[float, float]) -> tuple[float, float, list[str]]:
    """C(D + 1, 2) to n / 5, widened for a small sample and clipped to the kernel's reach, with notes."""
    low, high = float(math.comb(dimension + 1, 2)), n / 5
    if notes := small_sample_notes(n, dimension):
        low, high = min(high, low), 2 * low
    low = max(low, floor + 0.5, reach[0])
    high = max(high, low * 4 / 3)
    if high > reach[1]:
        notes.append(f"With this model and kernel the DOF stops at {number(reach[1])}, short of n/5.")
        high = reach[1]
        low = min(low, (reach[0] + high) / 2)
    return low, high, notes


def stop_dofs(low: float, high: float) -> list[float]:
    """Evenly spaced on a log scale. An odd number of them, so that the geometric middle is one."""
    return [float(dof) for dof in np.clip(np.geomspace(low, high, STOPS), low, high)]
