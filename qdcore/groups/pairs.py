"""Which groups differ from which.

Each pair is tested on its own rows. Permuting the other groups' rows among them would not hold the level
once some group does differ.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from qdcore.errors import FitError
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import part
from qdcore.groups.data import Groups
from qdcore.groups.effect import squared_effect
from qdcore.groups.plan import quick_to_permute
from qdcore.groups.results import GroupPair
from qdcore.groups.study import GroupStudy, placing
from qdcore.inference.options import Computation

MOST_PAIRED_GROUPS = 12
REPLICATES_PER_PAIR = 100
"""Enough permutations that an adjusted p-value can reach 0.01, however many pairs there are."""


def holm(p_values: Array) -> Array:
    """Adjusted so that the chance of any false alarm is at most the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def compare_pairs(groups: Groups, study: GroupStudy, progress: Progress | None) -> tuple[GroupPair, ...]:
    """`study` is the comparison of all of `groups`."""
    if len(groups.labels) > MOST_PAIRED_GROUPS:
        return ()
    pairs = list(itertools.combinations(groups.shown, 2))
    computation = replace(
        study.computation,
        method=study.computation.method or ("permutation" if quick_to_permute(groups) else "spectral"),
        replicates=max(study.computation.replicates, REPLICATES_PER_PAIR * len(pairs) - 1),
    )
    if len(pairs) == 1:
        found = [_outcome(study, progress)]
    else:
        found = [
            _test(groups.only(pair), computation, study, part(progress, index / len(pairs), (index + 1) / len(pairs)))
            for index, pair in enumerate(pairs)
        ]
    adjusted = holm(np.array([p_value for p_value, _, _ in found]))
    return tuple(
        GroupPair((groups.labels[first], groups.labels[second]), float(p_value), *outcome)
        for (first, second), p_value, outcome in zip(pairs, adjusted, found, strict=True)
    )


def _test(
    pair: Groups, computation: Computation, whole: GroupStudy, progress: Progress | None
) -> tuple[float, str, float]:
    if len(pair.table) == 1:  # Both groups are one and the same value throughout.
        return 1.0, "permutation", 0.0
    try:
        study = GroupStudy(pair, computation, whole.dof, part(progress, 0, 0.5))
    except FitError:  # A column can be constant within two groups, and vary over them all.
        study = GroupStudy(pair, computation, whole.dof, part(progress, 0, 0.5), place=placing(whole.groups))
    return _outcome(study, part(progress, 0.5, 1))


def _outcome(study: GroupStudy, progress: Progress | None) -> tuple[float, str, float]:
    return study.p_value(progress), study.method, 100 * math.sqrt(max(squared_effect(study)[0], 0))
