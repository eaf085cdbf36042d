"""Root finding and maximisation that either succeed or say that they did not."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize

from qdcore.foundation.types import Array
from qdcore.foundation.work import pulse
from qdcore.models.base import Model

Bounds = Sequence[tuple[float | None, float | None]]


def positive_root(model: Model, slope: Callable[[float], float], guess: float) -> float:
    """The positive parameter at which `slope` falls through 0, searched for outwards from `guess`."""

    def on_logs(y: float) -> float:
        return slope(math.exp(y))

    near, step = math.log(guess), 0.05
    direction = 1 if on_logs(near) > 0 else -1
    while abs(far := near + direction * step) < 300:
        if direction * on_logs(far) <= 0:
            return math.exp(optimize.brentq(on_logs, near, far, xtol=1e-13))
        near, step = far, step * 3
    raise model.failure("its likelihood keeps rising without a maximum")


def maximise(
    model: Model,
    objective: Callable[[Array], tuple[float, Array]],
    start: Array,
    free: Array,
    bounds: Bounds,
) -> Array:
    """Maximise a mean log-likelihood, given with its gradient, over the `free` entries of `start`.

    The parameters must be scaled so that a step of 1 is a large one.
    """
    point = start.astype(float)

    def loss(moving: Array) -> tuple[float, Array]:
        point[free] = moving
        value, gradient = objective(point)
        return -value, -gradient[free]

    limits = [bound for bound, moves in zip(bounds, free, strict=True) if moves]
    low, high = np.array([(-np.inf if a is None else a, np.inf if b is None else b) for a, b in limits]).T
    best = point[free]
    for _ in range(3):  # A restart clears a curvature estimate gone stale.
        options = {"ftol": 1e-16, "gtol": 1e-9, "maxiter": 500, "maxcor": 30}
        found = optimize.minimize(
            loss, best, jac=True, method="L-BFGS-B", bounds=limits, options=options, callback=pulse
        )
        best = found.x
        if np.abs(np.clip(best - found.jac, low, high) - best).max() < 1e-5:
            point[free] = best
            return point
    raise model.failure("the search for the maximum likelihood did not settle")


def simplex(
    loss: Callable[[Array], float], size: int, *, stride: float, closeness: float, flatness: float, patience: int = 200
) -> Array:
    """Nelder and Mead's minimum from 0, for a loss that need not be smooth. `patience` is in trials a parameter."""
    corners = np.vstack([np.zeros(size), stride * np.eye(size)])
    options = {"initial_simplex": corners, "xatol": closeness, "fatol": flatness, "maxfev": patience * size}
    return optimize.minimize(loss, corners[0], method="Nelder-Mead", options=options, callback=pulse).x


def weighted_quantile(values: Array, counts: Array, share: float) -> float:
    """A quantile of sorted values, midway between two of them when it falls on the divide."""
    reached = np.cumsum(counts)
    target = share * reached[-1]
    sides = np.searchsorted(reached, target, "left"), np.searchsorted(reached, target, "right")
    return float(values[np.minimum(sides, len(values) - 1)].mean())


def robust_spread(values: Array, counts: Array) -> float:
    """Half the interquartile range of sorted values, or their standard deviation if ties make that 0."""
    half = (weighted_quantile(values, counts, 0.75) - weighted_quantile(values, counts, 0.25)) / 2
    return half or float(np.sqrt(np.cov(values, aweights=counts, ddof=0)))
