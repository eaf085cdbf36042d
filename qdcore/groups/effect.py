"""How far apart the groups are, on a scale that does not grow with n.

The effect is the root mean square of ||f_g* - f_h*|| over pairs of rows from different groups, relative to
||f*|| for the pooled data. Against a large reference sample, that is the effect size of a fit.
"""

import math

import numpy as np

from qdcore.diagnosis.effect import EffectSize, noncentral_interval, reference_dof
from qdcore.foundation.types import Array
from qdcore.groups.study import GroupStudy

VARIANCE_ROWS = 2000


def reference_bandwidth(study: GroupStudy) -> float:
    return study.kernel.nearest(reference_dof(study.groups.pooled.dimension))


def squared_effect(study: GroupStudy) -> tuple[float, float]:
    """The squared effect, from U statistics, and the ||f*||^2 that it is relative to."""
    h, sizes, n = reference_bandwidth(study), study.groups.sizes, study.kernel.n
    within, shares = np.array([each(h) for each in study.within]), sizes / n
    own = (within - study.kernel.diagonals(study.groups.table)) / (sizes - 1)  # ||f_g*||^2
    energy = max(study.kernel.pair_sum(h) / n + shares**2 @ (own - within / sizes), 1 / n**2)
    return float(_per_pair(sizes) * (shares @ own - energy) / energy), float(energy)


def effect_size(study: GroupStudy, level: float) -> EffectSize:
    """Var(estimate) = slope x truth + null variance. Near the null, the slope is drawn to the spectrum's."""
    h, sizes = reference_bandwidth(study), study.groups.sizes
    (estimate, energy), traces = squared_effect(study), study.kernel.traces(h)
    unit = _per_pair(sizes) / sizes.sum() / energy  # from the statistic to the squared effect
    null_sd = unit * math.sqrt(2 * (len(sizes) - 1) * traces.second)
    linear, seen = _linear_variance(study, h, max(estimate, 0), energy)
    noise = null_sd * (_per_pair(seen) / seen.sum()) / (_per_pair(sizes) / sizes.sum())
    slope = (linear + noise * 4 * unit * traces.second / traces.first) / (max(estimate, 0) + noise)
    low, high = noncentral_interval(estimate, slope, null_sd, level)
    percent, low, high = (100 * math.sqrt(max(each, 0)) for each in (estimate, low, high))
    return EffectSize(percent, min(low, percent), high, 1 - level, float(f"{study.kernel.dof(h):.6g}"))


def _per_pair(sizes: Array) -> float:
    """The mean squared gap between two groups, over that between a group and the pooled data."""
    return float(2 / (1 - sizes @ sizes / sizes.sum() ** 2))


def _linear_variance(study: GroupStudy, h: float, estimate: float, energy: float) -> tuple[float, Array]:
    """The estimate's variance by the delta method, and the sizes of the groups that it was estimated from."""
    part, sizes = study.groups.thinned(VARIANCE_ROWS, study.computation.seed), study.groups.sizes
    table = part.table[:, [part.labels.index(label) for label in study.groups.labels]]
    seen = table.sum(axis=0, dtype=float)
    weights, shares, factor = table / seen, sizes / sizes.sum(), _per_pair(sizes)
    smoothed = study.kernel.smoothed(part.pooled.values, weights, h)
    influence = factor * smoothed - (factor + estimate) * (smoothed @ shares)[:, None]
    spread = (weights * (influence - (weights * influence).sum(axis=0)) ** 2).sum(axis=0) * seen / (seen - 1)
    # The smoothed groups are themselves noisy, which adds this much even when they are alike.
    noise = factor**2 * study.kernel.traces(h).second * ((1 - 2 * shares) / seen + shares**2 @ (1 / seen))
    return max(float((2 * shares / energy) ** 2 / sizes @ (spread - noise)), 0.0), seen
