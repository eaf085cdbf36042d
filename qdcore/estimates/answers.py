"""The questions that an analyst puts to a fitted model."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Real

import numpy as np
from scipy import special, stats

from qdcore.errors import InputError, quoted
from qdcore.estimates.curvature import Curvature
from qdcore.estimates.joint import joint_parameters
from qdcore.estimates.population import Observed, Population
from qdcore.estimates.results import Limits, Quantile, Share
from qdcore.estimates.simulation import Simulation
from qdcore.estimates.uncertainty import Uncertainty
from qdcore.foundation.types import Params
from qdcore.inference.procedure import Procedure
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.base import Fit
from qdcore.models.search import bic, fit_model

At = Mapping[str, object] | None
MIX_ROWS = 2000
PLAUSIBLE = 6.0  # Another model is plausible if its BIC is within this of the best, or better than the chosen one's.
RIVALS = ("normal", "lognormal", "gamma", "weibull", "t", "logistic", "gumbel", "log-logistic", "gev", "sinh-arcsinh")
COUNT_RIVALS = ("poisson", "negative-binomial", "geometric", "zero-inflated-poisson")
RIVAL_ROWS = 20_000


class Answers:
    """Each is computed when first asked for. Intervals have a confidence of 1 - level."""

    def __init__(self, study: Study, level: float) -> None:
        self.study, self.level, self.fit = study, level, study.fit
        self.ordered = self.fit.dimension == 1 and not (self.fit.model.labelled or self.fit.model.turn)
        self.n = study.observations.n

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        if self.fit.dimension == 1 and set(self.fit.named("end")) <= set(self.fit.fixed):
            found = Curvature(self.study, self.level)
            if found.covariance is not None:
                return found
        return Simulation(self.study, self.level)

    @cached_property
    def parameters(self) -> tuple[Params, Params]:
        """The standard errors and the intervals, for each parameter that has them."""
        if self.fit.dimension > 1 or self.fit.model.labelled:
            return joint_parameters(self.fit, self.study.sample, self.level)
        return self._uncertainty.parameters()

    @cached_property
    def masses(self) -> dict[float, Share]:
        found = {}
        for value, count in self.study.observations.masses.items():
            ends = stats.binomtest(count, self.n).proportion_ci(1 - self.level, "wilson")
            found[value] = Share(count / self.n, ends.low, ends.high, count / self.n)
        return found

    @property
    def log_likelihood(self) -> float:
        counts = np.array([self.study.sample.n, *self.study.observations.masses.values()])
        return self.fit.log_likelihood(self.study.sample) + float(special.xlogy(counts, counts / self.n).sum())

    @cached_property
    def observed(self) -> Observed:
        return Observed(self.study.observations)

    def _population(self, at: At) -> Callable[[Fit, Mapping[float, float]], Population]:
        covariates = self.study.observations.covariates
        if not self.ordered:
            raise InputError(
                "Quantiles and shares need one column of measurements or counts, and these data are "
                f"{quoted(self.study.sample.columns)} under the {self.fit.model.name} model. Choose such a column."
            )
        if at and covariates is None:
            raise InputError("The model has no covariates, so there is nothing to set (at=, --at). Leave that out.")
        if at and covariates is not None:
            row = covariates.row(at)
            return lambda fit, masses: Population(fit.at(row), masses)
        mix = None if covariates is None else self.study.sample.thinned(MIX_ROWS)
        return lambda fit, masses: Population(fit, masses, mix)

    def quantile(self, probability: float, at: At = None) -> Quantile:
        if isinstance(probability, bool) or not isinstance(probability, Real) or not 0 < float(probability) < 1:
            raise InputError(f"A quantile needs a share strictly between 0 and 1, such as 0.99, not {probability!r}.")
        population, share, (least, most) = self._population(at), float(probability), self.observed.range
        stride = (most - least) / 20 or 1.0
        masses = self._uncertainty.masses
        value = population(self.fit, masses).quantile(share, least / 2 + most / 2, stride)

        def figure(fit: Fit, masses: Mapping[float, float]) -> float:
            return population(fit, masses).quantile(share, value, stride)

        def whole(x: float) -> float:
            return float(np.ceil(x - 1e-7)) + 0.0 if self.fit.model.discrete else x

        low, high = map(whole, self._uncertainty.interval(figure))
        beyond = not least <= whole(value) <= most or min(share, 1 - share) * self.n < 1
        others = {name: whole(figure(fit, masses)) for name, fit in self._rivals.items()} if beyond else None
        if others:  # A model that gives a negative lifetime is not plausible there.
            others = {name: each for name, each in others.items() if not self.fit.outside(np.array([each]))[0]}
        observed = None if at else self.observed.quantile(share)
        return Quantile(whole(value), low, high, observed, beyond, others, probability=share)

    def share(self, below: float | None = None, above: float | None = None, at: At = None) -> Share:
        """Of the values below one limit or above the other; or, if `above` is the lower, of those between them."""
        if below is None and above is None:
            raise InputError("A share needs a limit. Give below=, above=, or both.")
        low, high = _limit(below, -math.inf), _limit(above, math.inf)
        population, between = self._population(at), high < low

        def figure(fit: Fit, masses: Mapping[float, float]) -> float:
            """On the scale of normal scores, where a small share is nearly linear in the parameters."""
            own = population(fit, masses)
            return float(special.ndtri(np.clip(own.below(low) + own.above(high) - between, 1e-300, 1 - 1e-16)))

        def share(score: float) -> float:
            return float(special.ndtr(score)) if score > -37 else 0.0

        masses, (least, most) = self._uncertainty.masses, self.observed.range
        start, end = map(share, self._uncertainty.interval(figure))
        value = share(figure(self.fit, masses))
        beyond = all(not least <= limit <= most for limit in (low, high)) and value < 0.5 and not between
        others = {name: share(figure(fit, masses)) for name, fit in self._rivals.items()} if beyond else None
        parts = self.observed.share(low, math.inf), self.observed.share(-math.inf, high)
        observed = None if at or None in parts else max(sum(filter(None, parts)) - between, 0.0)
        return Share(value, start, end, observed, beyond, others)

    def limits(self, limits: Sequence[float], at: At = None) -> Limits:
        low, high = checked_limits(limits)
        return Limits(low, high, self.share(low, high, at), self.observed.count(low, high)[0])

    def expected_share(self, low: float, high: float) -> float:
        """Outside the limits, among rows like the data's own."""
        shares = {value: count / self.n for value, count in self.study.observations.masses.items()}
        population = self._population(None)(self.fit, shares)
        return population.below(low) + population.above(high)

    @cached_property
    def _rivals(self) -> dict[str, Fit]:
        """The other plausible families, fitted to the same rows."""
        study, fits, criteria = self.study, {self.fit.model.name: self.fit}, {}
        for name in COUNT_RIVALS if self.fit.model.discrete else RIVALS:
            if name not in fits:
                with contextlib.suppress(InputError):  # A family that cannot take these rows is not plausible.
                    procedure, rows = Procedure.choose(MODELS[name], None, study.observations, study.computation)
                    fits[name] = fit_model(procedure.model, rows.sample.thinned(RIVAL_ROWS), procedure.fixed)
        for name, fit in fits.items():
            criteria[name] = bic(fit, study.sample)
        worst = max(min(criteria.values()) + PLAUSIBLE, criteria.pop(self.fit.model.name))
        return {name: fits[name] for name in sorted(criteria, key=criteria.__getitem__) if criteria[name] <= worst}


def _limit(value: object, otherwise: float) -> float:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value)):
        raise InputError(f"A limit must be a number, which may be infinite, not {value!r}.")
    return otherwise if value is None else float(value)


def checked_limits(limits: Sequence[float | None]) -> tuple[float, float]:
    if np.shape(np.array(limits, object)) != (2,):
        raise InputError(f"Give the limits as a low and a high one, such as (9.5, 10.5) or (-inf, 40), not {limits!r}.")
    low, high = _limit(limits[0], -math.inf), _limit(limits[1], math.inf)
    if not low < high or (math.isinf(low) and math.isinf(high)):
        raise InputError(
            f"The limits {low:g} and {high:g} cannot be used. Give a low one below a high one, one finite."
        )
    return low, high
