"""Uncertainty from the likelihood, where it is smooth.

A figure's interval is its range over the parameters whose likelihood ratio is within bounds: the profile interval.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import linalg, optimize, special, stats

from qdcore.errors import FitError
from qdcore.estimates.uncertainty import Figure, Uncertainty
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.inference.study import Study
from qdcore.models.base import Fit
from qdcore.models.likelihood import Likelihood
from qdcore.models.search import spaced

AMPLE_ROWS = 3000  # With this many rows that are not censored, the likelihood is as good as quadratic.
WIDEST_STRIDE = 2.0  # In a coordinate about which the data say next to nothing.
HERMITE_TERMS = 4
RUNS = 10_000


class Curvature(Uncertainty):
    def __init__(self, study: Study, level: float) -> None:
        super().__init__(study, level)
        sample = _condensed(study.sample) if study.observations.plain else study.sample
        sample = self.sample = spaced(self.fit, sample) if self.fit.spaced else sample
        self.likelihood = Likelihood(self.fit, sample)
        self.informative = float(sample.counts @ np.isfinite(sample.ends).all(axis=1))
        size = max(len(self.likelihood.point) - 1, 0)  # One parameter stands for the scale, which costs no row.
        # As for the mean of normal rows, for which both bounds are exact. A censored row counts for part of a row.
        rows = max(math.sqrt(sample.n * self.informative), size + 2)
        if self.fit.dependence is not None:  # The correlation is itself estimated, from about half the effective rows.
            rows = min(rows, size + max(self.fit.dependence.effective_rows / 2, 2))
        t = float(stats.t.isf(level / 2, rows - size))
        self.reach = t if self.fit.dependence else t * math.sqrt(rows / (rows - size))
        self.deviance = rows * math.log1p(t**2 / (rows - size))

    @cached_property
    def covariance(self) -> Array | None:
        """Of the likelihood's coordinates. None if the fit is at no smooth peak."""
        try:
            information = self.likelihood.information()
            root = np.linalg.inv(np.linalg.cholesky(information))
        except (FitError, np.linalg.LinAlgError):
            return None
        inverse = root.T @ root
        return inverse if self.fit.dependence is None or not len(root) else inverse @ self._series_variance() @ inverse

    def _series_variance(self) -> Array:
        """Of the gradient: at lag k, the Hermite function j of the normal scores has correlation rho_k^j."""
        sample, dependence, size = self.sample, self.fit.dependence, len(self.fit.model.slopes)
        assert dependence is not None
        gradients, z = self.likelihood.row_gradients(), self.fit.row_scores(sample).mean(axis=1)
        # A fit by spacings adds a row, open at one end, that is none of the series.
        seen = np.flatnonzero(np.isfinite(sample.ends).all(axis=1) | (not self.fit.spaced))
        order = seen[self.study.sample.positions]
        norms = np.sqrt(special.factorial(np.arange(1, HERMITE_TERMS + 1)))
        hermite = np.polynomial.hermite_e.hermevander(z, HERMITE_TERMS)[:, 1:] / norms
        coefficients = np.linalg.lstsq(hermite[seen], gradients[seen, size:])[0]
        rest = self.likelihood.chained(gradients[:, size:] - hermite @ coefficients)[order]
        total, rho = rest.T @ rest, np.append(1, dependence.autocorrelations(len(order) - 1))
        for j, own in enumerate(coefficients, 1):
            loads = self.likelihood.chained(np.tile(own, (len(z), 1)))[order]
            total += loads.T @ linalg.matmul_toeplitz(rho**j, loads)
        return total / (1 - 1 / dependence.effective_rows)  # The series' own spread falls short by this much.

    def parameters(self) -> tuple[Params, Params]:
        errors, intervals, domains = {}, {}, self.fit.model.domains(1)
        if self.likelihood.names:
            jacobian = self.likelihood.jacobian()
            each = iter(np.sqrt(((jacobian @ self.covariance) * jacobian).sum(axis=1)).tolist())
            centres = self._unshrunk()
            for name in self.likelihood.names:
                value = self.fit.params[name]
                errors[name] = np.array([next(each) for _ in value]) if np.ndim(value) else next(each)
                low, high = intervals[name] = domains[name].around(centres[name], self.reach * errors[name])
                if centres[name] is not value:
                    intervals[name] = min(low, value), max(high, value)
                if self.fit.model.ridged and self.informative < AMPLE_ROWS and self.fit.dependence is None:
                    intervals[name] = self.interval(partial(_parameter, name))
        order = [name for name in self.fit.params if name in errors]
        return {name: errors[name] for name in order}, {name: intervals[name] for name in order}

    def _unshrunk(self) -> Params:
        """Fitting k coefficients shrinks the residuals by sqrt(1 - k / n). This undoes that, to first order."""
        sample, size = self.sample, len(self.fit.model.slopes) + 1
        if size == 1 or self.fit.dependence is not None or self.covariance is None:
            return self.fit.params
        z = np.clip(special.ndtri(special.ndtr(self.fit.row_scores(sample)).mean(axis=1)), -4, 4)
        stretch = -math.log1p(-size / sample.n) / 2  # Its score is z^2 - 1.
        move = stretch * self.covariance @ ((sample.counts * (z**2 - 1)) @ self.likelihood.row_gradients())
        moved = self.likelihood.params_at(np.clip(move, *self.likelihood.bounds))
        return {**self.fit.params, **{name: moved[name] for name in self.likelihood.names[size:]}}

    @cached_property
    def _region(self) -> tuple[Likelihood, Array]:
        """The likelihood to explore, and a stride of about one standard error along each of its axes."""
        fit, limit = self.fit, self.fit.model.limit
        held = [name for name, domain in fit.model.domains(1).items() if not domain.whole and not domain.shape]
        held = [name for name in held if name not in (*fit.free, *fit.fixed)]
        if held and fit.dependence is None:  # A parameter at the end of its range could still lie within it.
            inside = {limit.name: limit.trials[-2]} if limit and limit.name in held else {}
            opened = Likelihood(replace(fit, params={**fit.params, **inside}, free=(*fit.free, *held)), self.sample)
            if (found := opened.derivatives(opened.point)) is not None:
                rows = opened.chained(found[1])
                information = (rows.T * self.sample.counts) @ rows + np.eye(rows.shape[1]) / WIDEST_STRIDE**2
                return opened, linalg.block_diag(np.linalg.cholesky(np.linalg.inv(information)), self._mass_root)
        assert self.covariance is not None
        sizes, axes = np.linalg.eigh(self.covariance)
        return self.likelihood, linalg.block_diag(axes * np.sqrt(np.clip(sizes, 0, WIDEST_STRIDE**2)), self._mass_root)

    def interval(self, figure: Figure) -> tuple[float, float]:
        (likelihood, strides), value = self._region, figure(self.fit, self.masses)
        size, axes = len(likelihood.point), np.eye(len(strides) if strides.size else 0)

        def place(steps: Array) -> tuple[Array, Mapping[float, float], float]:
            point = strides @ steps
            return np.clip(point[:size], *likelihood.bounds), *self._masses_at(point[size:])

        def at(steps: Array) -> float:
            point, masses, _ = place(steps)
            with np.errstate(all="ignore"):
                found = figure(likelihood.fit_at(point), masses)
            return value if math.isnan(found) else found

        if not len(axes) or not math.isfinite(value):
            return value, value
        slope = np.array([at(1e-3 * axis) - at(-1e-3 * axis) for axis in axes]) / 2e-3
        steepness = float(np.linalg.norm(slope))
        directions = [slope / steepness, -slope / steepness] if steepness > 0 else [*axes, *-axes]
        if self.fit.dependence is not None or (self.informative >= AMPLE_ROWS and likelihood is self.likelihood):
            ends = [value, *(at(self.reach * direction) for direction in directions)]
            return min(ends), max(ends)
        peak = self.fit.log_likelihood(self.sample)

        def slack(steps: Array) -> float:
            """Positive within the region, and about linear in the distance from its edge."""
            point, _, loss = place(steps)
            deviance = min(2 * (peak - likelihood.value(point) + loss), 1e6)
            return math.sqrt(self.deviance) - math.sqrt(max(deviance, 0) + 1e-12)

        low, high = (_extreme(at, slack, directions, sign, steepness, value) for sign in (-1, 1))
        return low, high


def _parameter(name: str, fit: Fit, masses: Mapping[float, float]) -> float:
    return float(fit.params[name])


def _condensed(sample: Sample) -> Sample:
    """Many sorted values, with short runs of the inner ones merged. Standard errors move by under 1 in 10,000."""
    if (size := len(sample.values)) <= 4 * RUNS:
        return sample
    inner = np.linspace(RUNS // 2, size - RUNS // 2, RUNS, endpoint=False).astype(int)
    starts = np.concatenate([np.arange(RUNS // 2), inner, np.arange(size - RUNS // 2, size)])
    counts = np.add.reduceat(sample.counts, starts)
    return sample.like(np.add.reduceat(sample.counts * sample.values[:, 0], starts) / counts, counts)


def _extreme(
    at: Callable[[Array], float],
    slack: Callable[[Array], float],
    directions: list[Array],
    sign: int,
    unit: float,
    value: float,
) -> float:
    """The furthest that a figure goes, one way, while `slack` stays positive."""
    start = 1.9 * max(directions, key=lambda direction: sign * at(1.9 * direction))
    for _ in range(8):
        if slack(start) > 0:
            break
        start = 0.7 * start
    unit, reached = unit or abs(at(start) - value) or 1.0, [value]

    def loss(steps: Array) -> float:
        found = at(steps)
        if sign * found > sign * reached[0] and slack(steps) > -2e-3:
            reached[0] = found
        return -math.asinh(sign * np.clip(found - value, -1e100, 1e100) / unit / 4) * 4  # tames a figure that soars

    limits, options = [(-40, 40)] * len(start), {"ftol": 1e-5, "eps": 1e-5, "maxiter": 40}
    optimize.minimize(
        loss, start, method="SLSQP", bounds=limits, constraints={"type": "ineq", "fun": slack}, options=options
    )
    return reached[0]
