"""The steps of `search.climb`, taken by a stack of samples at once."""

import itertools
from collections.abc import Callable

import numpy as np

from qdcore.foundation.types import Array, Params
from qdcore.foundation.work import pulse
from qdcore.models.likelihood import Likelihood
from qdcore.models.search import LONGEST_MOVE

MOST_STEPS, MOST_HALVINGS = 40, 12
NUDGE, SETTLED = 1e-4, 1e-6  # The differences' step, and the last of Newton's, in units of one row's information.
LEAST_END_POWER = 1.1  # At 1 the density is infinite at a fitted end, and the search for one sample changes its method.
FLAT = 1e-4  # A gentler bend than this may be roundoff, on the way to a limit.
Heights = Callable[[Params, Array], Array]  # the mean log-likelihoods of the samples at these places


class Climb:
    """Points (B, p) are in the coordinates of `likelihood`, whose own sample only sets the units of the steps."""

    def __init__(self, likelihood: Likelihood, heights: Heights) -> None:
        self.likelihood, self.model, self.heights = likelihood, likelihood.fit.model, heights
        self.units = 1 / np.sqrt((likelihood.row_gradients() ** 2).mean(axis=0))
        self.pairs = list(itertools.combinations(range(len(self.units)), 2))
        own = np.eye(len(self.units))
        self.axes = np.vstack([own, *(own[a] + own[b] for a, b in self.pairs)])

    def run(self, points: Array, active: Array) -> Array:
        """Move the `active` points uphill, in place. Returns which of all the points came to rest on a peak."""
        settled, heights = np.zeros(len(points), bool), np.full(len(points), -np.inf)
        heights[active] = self.heights_at(points[active], active)
        for _ in range(MOST_STEPS):
            pulse()
            powers = np.minimum(*self.model.end_powers(self.likelihood.stacked_params(points[active])))
            active = active[np.isfinite(heights[active]) & (np.ravel(powers) > LEAST_END_POWER)]
            if not len(active):
                break
            steps, on_peak = self._steps(points[active], heights[active], active)
            lengths = np.abs(steps / self.units).max(axis=1)
            last = on_peak & (lengths < SETTLED)
            points[active[last]] = np.clip(points[active[last]] + steps[last], *self.likelihood.bounds)
            settled[active[last]] = True
            active, steps = active[lengths >= SETTLED], steps[lengths >= SETTLED]
            if not len(active) or not len(active := self._advance(points, heights, active, steps)):
                break
        return settled

    def params_at(self, points: Array) -> Params:
        """The free parameters, as columns."""
        params = self.likelihood.stacked_params(points)
        return {name: params[name] for name in self.likelihood.names}

    def heights_at(self, points: Array, samples: Array) -> Array:
        return self.heights(self.likelihood.stacked_params(points), samples)

    def _steps(self, points: Array, heights: Array, samples: Array) -> tuple[Array, Array]:
        """Newton's steps, and whether the likelihood curves down in every direction that is open."""
        size, nudges = len(self.units), self.axes * self.units * NUDGE
        up, down = (
            np.column_stack([self.heights_at(points + sign * nudge, samples) - heights for nudge in nudges])
            for sign in (1, -1)
        )
        smooth = np.isfinite(up + down).all(axis=1)
        up[~smooth] = down[~smooth] = 0
        gradients, bends = (up - down)[:, :size] / (2 * NUDGE), (up + down) / NUDGE**2
        hessians = bends[:, :size, None] * np.eye(size)
        for k, (a, b) in enumerate(self.pairs, size):
            hessians[:, a, b] = hessians[:, b, a] = (bends[:, k] - bends[:, a] - bends[:, b]) / 2
        at_low, at_high = points <= self.likelihood.bounds[0], points >= self.likelihood.bounds[1]
        steps, moving = gradients, np.ones(points.shape, bool)
        for _ in range(2 if (at_low | at_high).any() else 1):
            moving &= ~((at_low & (steps < 0)) | (at_high & (steps > 0)))
            steps, concave = _ascents(
                gradients * moving, np.where(moving[:, None] & moving[..., None], hessians, -np.eye(size))
            )
        return steps * moving * self.units, smooth & concave & ((bends[:, :size] < -FLAT) | ~moving).all(axis=1)

    def _advance(self, points: Array, heights: Array, samples: Array, steps: Array) -> Array:
        """Move each sample as far along its step as helps, and return those that moved."""
        steps = steps * np.minimum(1, LONGEST_MOVE / np.abs(steps).max(axis=1, keepdims=True))
        waiting = samples
        for halvings in range(MOST_HALVINGS):
            trials = np.clip(points[waiting] + steps / 2**halvings, *self.likelihood.bounds)
            found = self.heights_at(trials, waiting)
            better = np.isfinite(found) & (found > heights[waiting] - 1e-13)  # The last steps gain less than roundoff.
            points[waiting[better]], heights[waiting[better]] = trials[better], found[better]
            waiting, steps = waiting[~better], steps[~better]
            if not len(waiting):
                break
        return np.setdiff1d(samples, waiting, assume_unique=True)


def _ascents(gradients: Array, hessians: Array) -> tuple[Array, Array]:
    scales = np.sqrt(np.abs(np.diagonal(hessians, axis1=1, axis2=2)) + 1e-12)
    curvatures, axes = np.linalg.eigh(hessians / scales[:, None] / scales[..., None])
    along = np.einsum("bi,bij->bj", gradients / scales, axes) / np.maximum(np.abs(curvatures), 1e-10)
    return np.einsum("bij,bj->bi", axes, along) / scales, curvatures[:, -1] < -1e-6
