"""Which p-value to use, and on how many rows. Sizes alone decide.

The limits on the spectral p-value come from simulated levels; see docs/groups.md.
"""

import math
from dataclasses import dataclass

from qdcore.groups.data import Groups

METHODS = ("permutation", "spectral")
PERMUTED_ROWS = 5000
"""Distinct rows that two groups can be permuted on in seconds. Each further group adds as much work again."""
PAIRED_ROWS = 120_000
"""Distinct rows of several columns, or angles, for which every pair is taken without being asked."""
FEWEST_ROWS = 40
PAIRS_PER_DOF = 25
FEWEST_EXPECTED = 5  # of a label in a group, for the chi-square law: Cochran's rule


@dataclass(frozen=True)
class Plan:
    method: str
    groups: Groups
    """The rows to use."""
    notes: tuple[str, ...]


def trusted_dof(groups: Groups) -> float:
    """The highest DOF at which the limit law holds for the smallest group, or 0 if there is none.

    The law needs many pairs of its rows to fall within the kernel's reach. Rows count only as far as they
    vary: a group that is nearly all one value tells as little as a small one.
    """
    weights = groups.pooled.weights
    if groups.pooled.labels is not None:
        return math.inf if groups.sizes.min() * weights.min() >= FEWEST_EXPECTED else 0.0
    rows = float(groups.sizes.min() * (1 - weights @ weights))
    return rows**2 / 2 / PAIRS_PER_DOF if rows >= FEWEST_ROWS else 0.0


def quick_to_permute(groups: Groups) -> bool:
    return len(groups.table) ** 2 * (len(groups.labels) - 1) <= PERMUTED_ROWS**2


def plan(groups: Groups, method: str | None, dof: float | None, seed: int, *, exact: bool) -> Plan:
    if method == "permutation" or (method is None and quick_to_permute(groups)):
        return Plan("permutation", groups, ())
    dimension, notes = groups.pooled.dimension, []
    used = groups if exact or (dimension == 1 and not groups.turn) else groups.thinned(PAIRED_ROWS, seed)
    if trusted_dof(used) >= (dof or 2 * math.comb(dimension + 1, 2)):
        chosen = "spectral"
        if method is None:
            notes.append("With this many rows the p-value is spectral: from the limit law, not from permutations.")
    else:
        chosen, used = "permutation", groups if exact else groups.thinned(PERMUTED_ROWS, seed)
        if method is not None or used is not groups:
            notes.append(
                f"The smallest group, of {groups.sizes.min():,.0f} rows, is too small or too heavily tied for the "
                "limit law. So the p-value is from permutations."
            )
    if used is not groups:
        notes.append(
            f"The largest groups were cut at random, so that {used.pooled.n:,} of the {groups.pooled.n:,} rows are "
            "used. That costs some power but no accuracy of level; ask for the exact calculation to use every row."
        )
    return Plan(chosen, used, tuple(notes))
