"""Any continuous `scipy.stats` family."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import LOCATION, SCALE
from qdcore.models.scipy_search import ScipyModel
from qdcore.models.solvers import robust_spread, weighted_quantile
from qdcore.models.univariate import Continuous

REGULAR_POWER = 1.01
"""A moving end has finite information if the density falls to it as distance^p with p > 1. The rest is for roundoff."""
ROUNDOFF = 1e-14  # of an end computed as loc + scale * bound, relative to its terms


class ScipyFamily(ScipyModel, Continuous):
    """The parameters are the shapes, `loc` and `scale`."""

    placing = {"loc": LOCATION, "scale": SCALE}

    def outside(self, x: Array, fixed: Params) -> Array:
        """A value may lie on an end if the density there is positive and finite, whatever the fitted shapes."""
        members, ends = self.members(fixed)
        placed = {"loc": 0.0, "scale": 1.0, **fixed}
        found = self.gaps(x, fixed)
        for end, side in zip(ends, (-1, 1), strict=True):
            needed = self.placing.keys() - {"scale"} if end == 0 else self.placing.keys()
            if not math.isfinite(end) or not fixed.keys() >= needed:
                continue
            with np.errstate(all="ignore"):
                heights = self.log_density(np.array([[end]]), members)
            # With a shape to set the density at an end, a value exactly there would rule the fit.
            closed = (np.isfinite(heights) if self.shapes else heights > -np.inf).all()
            beyond = side * (x - (placed["loc"] + placed["scale"] * end))
            slack = ROUNDOFF * (abs(placed["loc"]) + abs(placed["scale"] * end)) if end else 0
            found |= beyond > slack if closed else beyond >= 0
        return found

    def starts(self, sample: Sample, fixed: Params) -> Iterator[Params]:
        """A grid of shapes, each placed to match the data's quartiles, and then their range."""
        x, counts = sample.values[:, 0], sample.counts
        middle, spread = weighted_quantile(x, counts, 0.5), robust_spread(x, counts)
        for shapes in self.shape_grid(fixed):
            edge = 0.2 / sample.n
            try:
                quantiles = self.distribution.ppf([edge, 0.25, 0.5, 0.75, 1 - edge], *shapes.values())
            except (ArithmeticError, RuntimeError, ValueError):  # SciPy's root finder gives up on extreme shapes.
                continue
            first, low, centre, high, last = quantiles
            if not first < low < high < last < math.inf:
                continue
            by_range = 1.02 * np.ptp(x) / (last - first)
            placings = [
                (2 * spread / (high - low), middle, centre),
                (by_range, x[0] - 0.01 * np.ptp(x), first),
            ]
            for scale, anchor, quantile in placings:
                if "loc" in fixed and quantile * (anchor - fixed["loc"]) > 0:
                    scale = (anchor - fixed["loc"]) / quantile
                scale = fixed.get("scale", scale)
                yield {**shapes, "loc": anchor - scale * quantile, "scale": scale, **fixed}

    def loss(self, sample: Sample, *, refit: bool) -> Callable[[Params], float]:
        if not refit or sample.n > 2 * len(sample.values) or not self.placing:
            return super().loss(sample, refit=refit)
        rows = np.repeat(sample.values[:, 0], sample.counts.astype(int))  # nnlf has a third of logpdf's overhead.
        return lambda params: float(self.distribution.nnlf(self.arguments(params), rows)) / len(rows)

    def climb(self, sample: Sample, fixed: Params, first: Params | None) -> Params:
        best = super().climb(sample, fixed, first)
        if "loc" in self.placing and "loc" not in fixed:
            with np.errstate(all="ignore"):
                edge = np.abs(sample.values[[0, -1], 0] - self.ends(best)) < 1e-9 * best["scale"]
                peak = self.log_density(sample.values[[0, -1]], best) + math.log(best["scale"])
            if (edge & (peak > 5)).any():
                raise self.failure("its likelihood is infinite with an end point on a data value", 'Fix "loc"')
        return best

    def review(self, fit: Fit) -> Fit:
        if (fit := super().review(fit)).irregularity:
            return fit
        moving = (np.reshape(self.nudged_ends(fit), (-1, 2)) != self.ends(fit.params)).any(axis=0)
        if (self.density_powers(fit.params)[moving] < REGULAR_POWER).any():
            return replace(fit, irregularity="an end point of the model was fitted")
        return fit

    def density_powers(self, params: Params) -> Array:
        """For each end, the power of the distance to it as which the density falls. Infinite if faster than any."""
        params, powers = {**params, "loc": 0.0, "scale": 1.0}, np.full(2, np.inf)
        for side, end in enumerate(self.ends(params)):
            if math.isfinite(end):
                with np.errstate(all="ignore"):
                    inward = self.distribution.ppf(0.5, *self.arguments(params)) - end
                    far, near = self.log_density(end + inward * np.array([[1e-5], [1e-7]]), params)
                powers[side] = np.inf if near == -np.inf else np.nan_to_num((far - near) / math.log(100))
        return powers
