"""The slider's range and its stops (section 6)."""

import math

import numpy as np

from qdcore.distances.base import UNTUNED, Distance
from qdcore.errors import InputError
from qdcore.inference.options import positive
from qdcore.inference.wording import number

STOPS = 13


def small_sample_notes(n: int, dimension: int) -> list[str]:
    lower = math.comb(dimension + 1, 2)
    if n / 5 >= 2 * lower:
        return []
    return [
        f"The sample is small for its dimension: its rows can bear about {number(n / 5)} DOF, under "
        f"twice the lowest useful DOF of {lower:,}. Only gross misfit can show."
    ]


def dof_range(n: int, dimension: int, floor: float, reach: tuple[float, float]) -> tuple[float, float, list[str]]:
    """C(D + 1, 2) to n / 5, widened for a small sample and clipped to the kernel's reach, with notes."""
    low, high = float(math.comb(dimension + 1, 2)), n / 5
    if notes := small_sample_notes(n, dimension):
        low, high = min(high, low), 2 * low
    low = max(low, floor + 0.5, reach[0])
    high = max(high, low * 4 / 3)
    if high > reach[1]:
        notes.append(
            f"With this model and kernel the DOF stops at {number(reach[1])}, though this many rows could bear more."
        )
        high = reach[1]
        low = min(low, (reach[0] + high) / 2)
    return low, high, notes


def stop_dofs(low: float, high: float) -> list[float]:
    """Evenly spaced on a log scale. An odd number of them, so that the geometric middle is one."""
    return [float(dof) for dof in np.clip(np.geomspace(low, high, STOPS), low, high)] if high > 1.01 * low else [high]


def reported_dof(dof: float) -> float:
    """Without the roundoff of the search for a bandwidth, so that a DOF of 5 comes back as 5."""
    return float(f"{dof:.9g}")


def stop_bandwidths(source: Distance, n: int) -> tuple[tuple[float, ...], list[str]]:
    """The bandwidth at each stop, and notes. Where a kernel has whole cells, neighbouring stops can coincide."""
    if source.tuning is None:
        return (UNTUNED,), []
    low, high, notes = dof_range(n, source.fit.dimension, source.floor, source.reach())
    return tuple(dict.fromkeys(map(source.bandwidth_for, stop_dofs(low, high)))), notes


def chosen_bandwidth(source: Distance, n: int, dof: float | None, bandwidth: float | None) -> float:
    """The bandwidth that the user asked for, or that of the range's geometric middle."""
    if dof is not None and bandwidth is not None:
        raise InputError("Give a DOF or a bandwidth, not both: each sets the other.")
    if source.tuning is None:
        own = source.dof(UNTUNED)
        if bandwidth is not None or (dof is not None and abs(positive("DOF", dof) / own - 1) > 0.005):
            raise InputError(
                f"The {source.kernel.name} kernel has nothing to tune here: its DOF is {number(own)}. "
                "Leave out the DOF and the bandwidth, or choose another kernel."
            )
        return UNTUNED
    if bandwidth is not None:
        return source.check_bandwidth(positive("bandwidth", bandwidth))
    if dof is not None:
        return source.bandwidth_for(positive("DOF", dof))
    dofs = stop_dofs(*dof_range(n, source.fit.dimension, source.floor, source.reach())[:2])
    return source.bandwidth_for(dofs[len(dofs) // 2])
