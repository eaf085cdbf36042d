"""SciPy's distribution functions, without the masking that takes most of their time for a few hundred values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from qdcore.foundation.types import Array


def evaluate(distribution: Any, method: str, x: Array, arguments: Sequence[Any]) -> Array:
    """`distribution.method(x, *arguments)`. Where nothing needs masking, it calls the hook that subclasses define."""
    discrete = isinstance(distribution, stats.rv_discrete)
    inherited = getattr(stats.rv_discrete if discrete else stats.rv_continuous, method, None)
    if getattr(type(distribution), method, None) is inherited and np.ndim(x):
        found = _unmasked(distribution, method, np.asarray(x, float), arguments, discrete=discrete)
        if found is not None:
            return found
    return getattr(distribution, method)(x, *arguments)


def _unmasked(distribution: Any, method: str, x: Array, arguments: Sequence[Any], *, discrete: bool) -> Array | None:
    shapes = [np.asarray(each) for each in arguments[: distribution.numargs]]
    placing = arguments[distribution.numargs :]
    location, scale = placing[0] if placing else 0, placing[1] if len(placing) > 1 else 1
    if not (np.asarray(distribution._argcheck(*shapes)) & (scale > 0)).all():
        return None
    if quantiles := method in ("ppf", "isf"):
        y, inside = x, (x > 0) & (x < 1)
    else:
        y, (low, high) = (x - location) / scale, distribution._get_support(*shapes)
        inside = (y > low) & (y < high)
        if method == "logpmf":
            inside = (y >= low) & (y <= high) & (y == np.floor(y)) & np.isfinite(y)
    if not inside.all():
        return None
    shape = np.broadcast(y, *shapes).shape
    if not y.size:
        return np.empty(shape)
    flat = (np.broadcast_to(each, shape).ravel() for each in (y, *shapes))
    found = np.reshape(getattr(distribution, f"_{method}")(*flat), shape)
    if quantiles:
        return found * scale + np.asarray(location, float)
    if method == "logpdf":
        return found - np.log(scale)
    return np.clip(found, 0, 1) if discrete and method != "logpmf" else found
