"""Any continuous `scipy.stats` family, fitted and scored numerically."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import LOCATION, REAL, SCALE, Domain
from qdcore.models.solvers import robust_spread, simplex, weighted_quantile
from qdcore.models.univariate import Continuous

STEP = 1e-5


class ScipyFamily(Continuous):
    """Parameters keep SciPy's names: the shapes, `loc` and `scale`. A frozen distribution fixes them all."""

    support = "values inside its support"

    def __init__(self, distribution: Any) -> None:
        frozen = hasattr(distribution, "dist")
        self.distribution = distribution.dist if frozen else distribution
        self.name = self.title = self.summary = f"scipy.stats.{self.distribution.name}"
        self.shapes = (self.distribution.shapes or "").replace(",", " ").split()
        self.names = [*self.shapes, "loc", "scale"]
        self.frozen: Params = {}
        if frozen:
            given = dict(zip(self.names, distribution.args, strict=False))
            self.frozen = {"loc": 0.0, "scale": 1.0, **given, **distribution.kwds}

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        return {**dict.fromkeys(self.shapes, REAL), "loc": LOCATION, "scale": SCALE}

    def arguments(self, params: Params) -> tuple[float, ...]:
        return tuple(params[name] for name in self.names)

    def check(self, params: Params, dimension: int) -> Params:
        fixed = super().check({**self.frozen, **params}, dimension)
        if fixed.keys() >= set(self.shapes) and np.isnan(self._ends({"loc": 0, "scale": 1, **fixed})).any():
            raise InputError(f"{self.name} does not allow these shape parameters. See SciPy's page for their range.")
        return fixed

    def outside(self, x: Array, fixed: Params) -> Array:
        low, high = self.distribution.a, self.distribution.b
        if fixed.keys() >= set(self.names):
            low, high = self._ends(fixed)
        elif fixed.keys() >= {"loc", "scale"}:
            low, high = fixed["loc"] + fixed["scale"] * low, fixed["loc"] + fixed["scale"] * high
        else:
            low, high = fixed["loc"] if "loc" in fixed and low == 0 else -math.inf, math.inf
        # With a shape to set the density at an end point, a value exactly there would rule the fit.
        return (x <= low) | (x >= high) if self.shapes else (x < low) | (x > high)

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        if start is None or not start.free:
            return super().fit(sample, fixed)
        return replace(start, params=self._climb(sample, fixed, [start.params], self._starts(sample, fixed)))

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        return self._climb(sample, fixed, [], self._starts(sample, fixed))

    def _starts(self, sample: Sample, fixed: Params) -> Iterator[Params]:
        """A grid of shapes, each placed to match the data's quartiles, and then their range."""
        x, counts = sample.values[:, 0], sample.counts
        middle, spread = weighted_quantile(x, counts, 0.5), robust_spread(x, counts)
        grid = [-0.3, 0.1, 0.5, 1.0, 2.0, 5.0, 30.0, 1000.0][:: 1 if len(self.shapes) < 3 else 2]
        for shapes in itertools.product(*([fixed[name]] if name in fixed else grid for name in self.shapes)):
            edge = 0.2 / sample.n
            first, low, centre, high, last = self.distribution.ppf([edge, 0.25, 0.5, 0.75, 1 - edge], *shapes)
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
                yield {
                    **dict(zip(self.shapes, shapes, strict=True)),
                    "loc": anchor - scale * quantile,
                    "scale": scale,
                    **fixed,
                }

    def _climb(self, sample: Sample, fixed: Params, first: list[Params], others: Iterator[Params]) -> Params:
        """The simplex method from `first` if the data are possible there, or else from the best few `others`."""
        free = [name for name in self.names if name not in fixed]

        def loss(params: Params) -> float:
            value = -float(sample.weights @ self.log_density(sample.values, params))
            return value if math.isfinite(value) else 1e100

        def descend(start: Params) -> Params:
            def moved_loss(steps: Array) -> float:
                return loss(_moved(start, free, steps))

            return _moved(
                start, free, simplex(moved_loss, len(free), stride=0.1, closeness=1e-7, flatness=1e-12, patience=600)
            )

        with np.errstate(all="ignore"):  # The search is bound to try parameters outside the family.
            starts = [start for start in first if loss(start) < 1e100] or sorted(others, key=loss)[:3]
            best = min(map(descend, starts), key=loss, default=None)
            if best is None or loss(best) >= 1e100:
                raise self.failure("no parameters were found that make every value possible")
            for _ in range(3):
                previous, best = best, descend(best)
                if loss(previous) - loss(best) < 1e-9:
                    break
            else:
                raise self.failure("its likelihood keeps rising without a maximum", 'Fix a parameter, such as "loc"')
            edge = np.abs(sample.values[[0, -1], 0] - self._ends(best)) < 1e-9 * best["scale"]
            peak = self.log_density(sample.values[[0, -1]], best) + math.log(best["scale"])
        if "loc" in free and (edge & (peak > 5)).any():
            raise self.failure("its likelihood is infinite with an end point on a data value", 'Fix "loc"')
        return best

    def review(self, fit: Fit) -> Fit:
        ends = self._ends(fit.params)
        nudged = [self._ends(_moved(fit.params, [name], [step])) for name in fit.free for step in (STEP, -STEP)]
        if any(np.isnan(other).any() for other in nudged):
            return replace(fit, irregularity="a fitted parameter is on the edge of its range")
        if any((other != ends).any() for other in nudged):
            return replace(fit, irregularity="an end point of the model was fitted")
        return fit

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        """Central differences; 0 where a step leaves the support, which only irregular fits can notice."""
        scores = {}
        with np.errstate(all="ignore"):
            for name in self.names:
                up, down = (self.log_density(values, _moved(params, [name], [step])) for step in (STEP, -STEP))
                scores[name] = np.nan_to_num((up - down) / (2 * STEP), posinf=0, neginf=0)
        return scores

    def _ends(self, params: Params) -> Array:
        return np.array(self.interval(params))


def _moved(params: Params, names: list[str], steps: Any) -> Params:
    """Parameters after steps in units that suit each: logs of the scale, scales of the location."""
    moved = dict(params)
    for name, step in zip(names, steps, strict=True):
        if name == "scale":
            moved[name] = float(params[name] * np.exp(step))
        else:
            unit = params["scale"] if name == "loc" else max(abs(params[name]), 0.1)
            moved[name] = float(params[name] + step * unit)
    return moved
