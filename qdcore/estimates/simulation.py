"""Uncertainty from refits, where an end point is fitted or the likelihood has no smooth peak."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from qdcore.errors import FitError
from qdcore.estimates.uncertainty import Figure, Uncertainty
from qdcore.foundation.types import Array, Params
from qdcore.foundation.work import stream
from qdcore.models.base import Fit
from qdcore.models.parameters import Domain
from qdcore.models.search import fit_model

DRAWS, MOST_DRAWS, DRAWN_ROWS = 399, 9999, 2000


class Simulation(Uncertainty):
    """A refit to simulated rows errs from the fit as the fit may from the truth."""

    @cached_property
    def _moving(self) -> dict[str, Domain]:
        domains = self.fit.model.domains(1)
        return {name: domain for name, domain in domains.items() if name not in self.fit.fixed and not domain.whole}

    @cached_property
    def _plausible(self) -> list[tuple[Fit, Mapping[float, float]]]:
        study, (source, pattern), found = self.study, self.study.rounding.source, []
        rows = min(study.sample.n, DRAWN_ROWS) if study.sample.design is None else study.sample.n
        needed = min(round(2 / self.level) - 1, MOST_DRAWS)  # The range of m draws leaves out 2 / (m + 1).
        for index in range(max(min(DRAWS, study.computation.replicates), needed)):
            rng = stream(study.computation.seed, 2**30 + index)
            try:
                drawn = pattern.observe(source.draw(rows, rng), source.outside, rng)
                refit = fit_model(source.model, drawn, study.procedure.fixed, source)
            except FitError:
                continue
            masses, _ = self._masses_at(self._mass_root @ rng.standard_normal(len(self.masses)))
            found.append((self._less_error(refit, source, rows / study.sample.n, rng), masses))
        if not found:
            raise self.fit.model.failure("no sample simulated from it can be fitted again, so there are no intervals")
        return found

    def _less_error(self, refit: Fit, source: Fit, share: float, rng: np.random.Generator) -> Fit:
        """The fit, less the error of a refit to this share of as many rows."""
        (recording,) = self.study.rounding.recordings
        params, stretch = dict(self.fit.params), _spread(self.fit) / _spread(refit)
        for name, domain in self._moving.items():  # An end point's error shrinks as 1 / n, and any other as its root.
            error = domain.free(refit.params[name], 1) - domain.free(source.params[name], 1)
            error *= share ** (1 if domain.role == "end" else 0.5)
            error *= stretch if domain.link == "data" or domain.role == "end" else 1
            if domain.role == "end" and recording is not None:
                # Every refit's end can fall in one cell, and then their errors do not show where in it the true one is.
                edge = params[name] + float(recording.step_at(np.array(params[name]))) / 2
                error += rng.uniform(-1, 1) * (domain.free(edge, 1) - domain.free(params[name], 1))
            params[name] = domain.bound(domain.free(params[name], 1) - error, 1)
        return replace(self.fit, params=params)

    def _ends(self, drawn: Array, value: Any) -> tuple[Any, Any]:
        """The central interval of the draws, widened to hold the fit's own value."""
        low, high = np.nanquantile(drawn, [self.level / 2, 1 - self.level / 2], axis=0, method="weibull")
        return np.minimum(low, value), np.maximum(high, value)

    def interval(self, figure: Figure) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            figures = np.array([figure(*each) for each in self._plausible])
        low, high = self._ends(figures, figure(self.fit, self.masses))
        return float(low), float(high)

    def parameters(self) -> tuple[Params, Params]:
        errors, intervals = {}, {}
        for name, value in self.fit.params.items():
            if name in self._moving and np.isfinite(value).all():
                drawn = np.array([fit.params[name] for fit, _ in self._plausible])
                errors[name], intervals[name] = drawn.std(axis=0), self._ends(drawn, value)
        return errors, intervals


def _spread(fit: Fit) -> float:
    """The interquartile range; of the logarithms, if that is the scale on which an end is sought."""
    if fit.model.slopes or fit.model.discrete:
        return 1.0
    quartiles = fit.quantile(np.array([0.25, 0.75]))
    logged = any(fit.model.domains(1)[name].link == "log" for name in fit.named("end"))
    return float(np.ptp(np.log(quartiles) if logged else quartiles))
