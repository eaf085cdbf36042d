"""The wrapped Cauchy model."""

import math
from collections.abc import Mapping

import numpy as np

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.circular import Circular
from qdcore.models.parameters import LOCATION, PROBABILITY
from qdcore.models.solvers import maximise, positive_root


class WrappedCauchy(Circular):
    """g(x) is the Poisson kernel (3.6) at x - mean, over 2 pi, with `concentration` for rho."""

    name = "wrapped-cauchy"
    title = "Wrapped Cauchy"
    summary = "Directions with a sharp peak, and a scatter all round."
    parameters = {"mean": LOCATION, "concentration": PROBABILITY}

    def arguments(self, params: Params) -> tuple[float, ...]:
        """tan(offset / 2) is Cauchy with this scale."""
        return ((1 - params["concentration"]) / (1 + params["concentration"]),)

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        x, weights = sample.values[:, 0], sample.weights
        if "concentration" in fixed:
            return {"mean": self._best_mean(sample, fixed)}
        if "mean" in fixed:
            slopes = np.tan(self.offsets(x, fixed) / 2) ** 2
            scale = positive_root(self, lambda s: float(weights @ (slopes / (slopes + s * s))) - 0.5, 0.5)
            return {"concentration": max((1 - scale) / (1 + scale), 1e-8)}
        # The maximum is the point of the unit disc from which the angles, seen through the Moebius map
        # that moves it to 0, have no resultant. Each step moves part of the way there.
        points, centre = np.exp(1j * self.radians(x)), 0j
        for _ in range(5000):
            step = complex(weights @ ((points - centre) / (1 - centre.conjugate() * points)))
            if abs(step) < 1e-12 + 1e-15 / (1 - abs(centre)):
                return {"mean": self.direction(centre), "concentration": max(abs(centre), 1e-8)}
            centre = (0.8 * step + centre) / (1 + 0.8 * step * centre.conjugate())
            if abs(centre) > 1 - 1e-12:
                break
        raise self.failure("half of the angles or more are the same direction")

    def _best_mean(self, sample: Sample, fixed: Params) -> float:
        """With rho fixed the likelihood may have many peaks, so start from the best of many directions."""
        part = sample.thinned(2000)
        candidates = np.append(sample.thinned(200).values, np.linspace(0, self.turn, 64))
        heights = [part.counts @ self.log_density(part.values, {**fixed, "mean": mean}) for mean in candidates]
        start, unit = candidates[np.argmax(heights)], 1 - fixed["concentration"]

        def at(shift: float) -> Params:
            return {**fixed, "mean": start + shift * unit * self.turn / (2 * math.pi)}

        def objective(point: Array) -> tuple[float, Array]:
            slope = sample.weights @ self.scores(sample.values, at(point[0]))["mean"]
            height = sample.weights @ self.log_density(sample.values, at(point[0]))
            return float(height), np.array([2 * fixed["concentration"] * unit * slope])

        shift = maximise(self, objective, np.zeros(1), np.ones(1, bool), [(None, None)])[0]
        return float(at(shift)["mean"] % self.turn)

    def offset_log_density(self, offsets: Array, params: Params) -> Array:
        rho = params["concentration"]
        return np.log((1 - rho**2) / (2 * math.pi) / _squared_distance(offsets, rho))

    def offset_tail(self, offsets: Array, params: Params) -> Array:
        return np.arctan2(self.arguments(params)[0], -np.tan(offsets / 2)) / math.pi

    def offset_quantile(self, tails: Array, params: Params) -> Array:
        return -2 * np.arctan2(self.arguments(params)[0], np.tan(math.pi * tails))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        offsets, rho = self.offsets(values[:, 0], params), params["concentration"]
        squared = _squared_distance(offsets, rho)
        return {"mean": np.sin(offsets) / squared, "concentration": (np.cos(offsets) - rho) / squared}


def _squared_distance(offsets: Array, rho: float) -> Array:
    return (1 - rho) ** 2 + 4 * rho * np.sin(offsets / 2) ** 2
