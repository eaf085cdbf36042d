"""The likelihood of one column, however its rows were recorded, as a smooth function of a few free numbers."""

import itertools
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit

NUDGE = 1e-3  # The step of a central difference, as a share of one that would move a row's log-likelihood by 1.
LONGEST_STEP = 1e-2
AS_IMPOSSIBLE = 1e60  # A row's log-likelihood beyond this would overflow in the choice of steps.
MOST_ENTRIES = 2**20  # of parameter sets by rows, in one call


class Likelihood:
    """A `point` holds each free number's offset from the fit, on a scale without bounds. The fit itself is at 0.

    Slopes come first, each for its covariate standardised. They act only through a row's intercept, so
    derivatives are taken along the other, local, coordinates, and carried to the slopes by the chain rule.
    """

    def __init__(self, fit: Fit, sample: Sample) -> None:
        self.fit, self.sample, self._slopes = fit, sample, fit.model.slopes
        domains = fit.model.domains(1)
        self._local = {name: domains[name] for name in fit.free if name not in self._slopes}
        self.names = (*self._slopes, *self._local)
        self._unit = sample.sd or abs(float(sample.values[0, 0])) or 1.0
        self._origins = [np.atleast_1d(each.free(fit.params[name], self._unit)) for name, each in self._local.items()]
        self._splits = np.cumsum([0, *map(len, self._origins)])
        self.point = np.zeros(len(self._slopes) + self._splits[-1])
        self.steps = np.full(self._splits[-1], NUDGE / 10)
        design = np.empty((len(sample.values), 0)) if sample.design is None else sample.design
        self._centre = sample.weights @ design
        self._spread = np.sqrt(sample.weights @ (design - self._centre) ** 2)
        self._spread[self._spread == 0] = 1  # A subsample can miss a level.
        self.loadings = (design - self._centre) / self._spread
        """(m, slopes): how far each row's intercept moves with each slope."""

    @cached_property
    def bounds(self) -> Array:
        """(2, p): the least and the greatest value of each coordinate."""
        found = np.outer([-np.inf, np.inf], np.ones(len(self.point)))
        for start, origin, domain in zip(self._splits, self._origins, self._local.values(), strict=False):
            if domain.span is not None:
                found[:, len(self._slopes) + start] = domain.free(np.array(domain.span), self._unit) - origin
        return found

    def params_at(self, point: Array, nudges: Array | None = None) -> Params:
        """With `nudges` (K, k) to the local coordinates, each local parameter is a column (K, 1)."""
        params, size = dict(self.fit.params), len(self._slopes)
        for k, (name, domain) in enumerate(self._local.items()):
            free = self._origins[k] + point[size + self._splits[k] : size + self._splits[k + 1]]
            value = domain.bound(free if nudges is None else free + nudges[:, k, None], self._unit)
            params[name] = value if domain.shape or nudges is not None else float(value[0])
        return self._tilted(params, point[:size])

    def stacked_params(self, points: Array) -> Params:
        """For points (K, p), each free parameter as a column (K, 1)."""
        size = len(self._slopes)
        return self._tilted(self.params_at(self.point, points[:, size:]), points[:, None, :size])

    def _tilted(self, params: Params, offsets: Array) -> Params:
        """With the slopes moved by `offsets` (..., slopes), about the mean of the covariates."""
        if not self._slopes:
            return params
        moves = self._local["intercept"].bound(offsets, self._unit) / self._spread
        changes = np.array([*np.moveaxis(moves, -1, 0), -(moves @ self._centre)])
        named = zip((*self._slopes, "intercept"), changes.tolist() if changes.ndim == 1 else changes, strict=True)
        return {**params, **{name: params[name] + change for name, change in named}}

    def fit_at(self, point: Array) -> Fit:
        return replace(self.fit, params=self.params_at(point))

    def value(self, point: Array) -> float:
        """The log-likelihood; minus infinity where some row is impossible."""
        with np.errstate(all="ignore"):
            found = float(self.fit.model.log_likelihoods(self.sample, self.params_at(point)) @ self.sample.counts)
        return found if math.isfinite(found) else -math.inf

    def _rows(self, point: Array, nudges: Array) -> Array:
        """(K, m): each row's log-likelihood under each nudge."""
        model, sample = self.fit.model, self.sample
        if any(domain.shape for domain in self._local.values()):  # Arrays of parameters cannot be stacked.
            return np.array([model.log_likelihoods(sample, self.params_at(point + nudge)) for nudge in nudges])
        blocks = np.array_split(nudges, min(len(nudges), len(nudges) * len(sample.values) // MOST_ENTRIES + 1))
        return np.vstack([model.log_likelihoods(sample, self.params_at(point, block)) for block in blocks])

    def derivatives(self, point: Array, longest: float = LONGEST_STEP) -> tuple[float, Array, Array] | None:
        """The log-likelihood, each row's local gradient (m, k) and the whole Hessian; None outside the family."""
        size, counts = len(self.steps), self.sample.counts
        pairs = list(itertools.combinations(range(size), 2))
        axes = np.vstack([np.eye(size), *(np.eye(size)[[a, b]].sum(axis=0) for a, b in pairs)])
        for _ in range(8):
            steps = np.minimum(self.steps, longest)
            with np.errstate(all="ignore"):
                rows = self._rows(point, np.vstack([np.zeros(size), axes, -axes]) * steps)
            if not (possible := np.abs(rows) < AS_IMPOSSIBLE)[0].all():
                return None
            if not possible.all():  # A nudge has carried the model's end past a row.
                self.steps = steps / 30
                continue
            up, down = np.split(rows[1:] - rows[0], 2)
            slopes, bends = (up - down)[:size] / (2 * steps[:, None]), up + down
            # Rows count by their own information, so that those with none do not lengthen the step.
            squares = slopes**2
            self.steps = NUDGE * np.sqrt((squares @ counts + 1e-200) / (squares**2 @ counts + 1e-200))
            if (np.abs(np.log10(steps / np.minimum(self.steps, longest))) < 1.5).all():
                break
        else:
            return None
        local = np.empty((size, size, len(counts)))
        local[np.diag_indices(size)] = bends[:size]
        for (a, b), both in zip(pairs, bends[size:], strict=True):
            local[a, b] = local[b, a] = (both - bends[a] - bends[b]) / 2
        local *= counts / np.outer(steps, steps)[..., None]
        across = local[0] @ self.loadings
        hessian = np.block([[(self.loadings.T * local[0, 0]) @ self.loadings, across.T], [across, local.sum(axis=2)]])
        return float(rows[0] @ counts), slopes.T, hessian

    def gradient(self, local: Array) -> Array:
        """The whole gradient, from each row's local one."""
        return np.append((local[:, 0] * self.sample.counts) @ self.loadings, self.sample.counts @ local)

    def chained(self, local: Array) -> Array:
        """Each row's whole gradient (m, p), from its local one."""
        return np.hstack([local[:, :1] * self.loadings, local])

    @cached_property
    def _at_fit(self) -> tuple[Array, Array]:
        if not len(self.point):
            return np.empty((len(self.sample.values), 0)), np.empty((0, 0))
        if (found := self.derivatives(self.point)) is None:
            raise self.fit.model.failure("its likelihood is not smooth at the fit")
        return self.chained(found[1]), -found[2]

    def row_gradients(self) -> Array:
        """(m, p), at the fit."""
        return self._at_fit[0]

    def information(self) -> Array:
        """Observed, at the fit. Where the density has a kink there is no such thing, and the gradients' stands in."""
        gradients, observed = self._at_fit
        return (gradients.T * self.sample.counts) @ gradients if self.fit.model.kinked else observed

    def jacobian(self) -> Array:
        """How each number of the parameters in `names` moves with each coordinate, at the fit."""

        def numbers(point: Array) -> Array:
            params = self.params_at(point)
            return np.concatenate([np.ravel(params[name]) for name in self.names])

        return np.transpose([(numbers(nudge) - numbers(-nudge)) / 2e-5 for nudge in 1e-5 * np.eye(len(self.point))])
