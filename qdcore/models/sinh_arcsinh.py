"""The sinh-arcsinh model of Jones and Pewsey."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special, stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import LOCATION, POSITIVE, REAL, SCALE
from qdcore.models.searched import Searched
from qdcore.models.solvers import robust_spread, weighted_quantile


class _Distribution(stats.rv_continuous):  # type: ignore[misc]
    def _argcheck(self, skew: Array, tail: Array) -> Array:
        return np.isfinite(skew) & (tail > 0)

    def _logpdf(self, y: Array, skew: Array, tail: Array) -> Array:
        return _log_pdf(y, skew, tail)

    def _pdf(self, y: Array, skew: Array, tail: Array) -> Array:
        return np.exp(_log_pdf(y, skew, tail))

    def _cdf(self, y: Array, skew: Array, tail: Array) -> Array:
        return special.ndtr(np.sinh(_angle(y, skew, tail)))

    def _sf(self, y: Array, skew: Array, tail: Array) -> Array:
        return self._cdf(-y, -skew, tail)

    def _ppf(self, share: Array, skew: Array, tail: Array) -> Array:
        turn = tail * np.arcsinh(special.ndtri(share))
        return (np.sinh(turn) + np.tanh(tail * skew) * 2 * np.sinh(turn / 2) ** 2) / tail

    def _isf(self, share: Array, skew: Array, tail: Array) -> Array:
        return -self._ppf(share, -skew, tail)


class SinhArcsinh(Searched):
    """x is linear in sinh(tail (asinh z + skew)) for normal z, with `location` and slope `scale` at its median.

    A skew of 0 and a tail of 1 is the normal.
    """

    name = "sinh-arcsinh"
    title = "Sinh-arcsinh"
    summary = "Skew of either sign, with tails heavier or lighter than the normal's."
    ridged = True
    distribution = _Distribution(name="sinh_arcsinh", shapes="skew, tail")
    # The likelihood often rises for ever towards the family's limits. At these ends the shape has all but reached them.
    parameters = {
        "location": LOCATION,
        "scale": SCALE,
        "skew": replace(REAL, span=(-3.0, 3.0)),
        "tail": replace(POSITIVE, span=(0.2, 5.0)),
    }

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["skew"], params["tail"], params["location"], params["scale"]

    def log_pdf(self, x: Array, params: Params) -> Array:
        y = (x - params["location"]) / params["scale"]
        return _log_pdf(y, params["skew"], params["tail"]) - np.log(params["scale"])

    def plain_guess(self, sample: Sample, fixed: Params) -> Params:
        x = sample.values[:, 0]
        middle, spread = weighted_quantile(x, sample.counts, 0.5), robust_spread(x, sample.counts) / 0.6745
        heavy = max(x[-1] - middle, middle - x[0]) > 8 * spread
        return {"location": middle, "scale": spread, "skew": 0.0, "tail": 2.0 if heavy else 1.0, **fixed}

    def review(self, fit: Fit) -> Fit:
        held = [name for name in ("skew", "tail") if name not in (*fit.free, *fit.fixed)]
        note = f"The best {' and '.join(held)} is at the end of the range searched, and is tested as fixed there."
        return replace(fit, notes=(note,)) if held else fit

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        y, skew, tail = (values[:, 0] - params["location"]) / params["scale"], params["skew"], params["tail"]
        angle, inner = _angle(y, skew, tail), _inner(y, skew, tail)
        pull = np.tanh(angle) - np.sinh(2 * angle) / 2
        slope = (pull / (tail * np.hypot(1, inner)) - inner / (1 + inner**2)) * math.cosh(tail * skew)
        shift = 1 + tail * y * math.tanh(tail * skew)
        return {
            "location": slope,
            "scale": y * slope,
            "skew": tail * slope * shift - pull,
            "tail": slope * (skew * shift + y) - pull * np.arcsinh(inner) / tail**2,
        }


def _inner(y: Array, skew: Array, tail: Array) -> Array:
    return np.sinh(tail * skew) + tail * np.cosh(tail * skew) * y


def _angle(y: Array, skew: Array, tail: Array) -> Array:
    """asinh of the normal score, kept short of overflow."""
    return np.clip(np.arcsinh(_inner(y, skew, tail)) / tail - skew, -150, 150)


def _log_pdf(y: Array, skew: Array, tail: Array) -> Array:
    squared, stretch = np.sinh(_angle(y, skew, tail)) ** 2, np.cosh(tail * skew) / np.hypot(1, _inner(y, skew, tail))
    return (np.log1p(squared) - squared - math.log(2 * math.pi)) / 2 + np.log(stretch)
