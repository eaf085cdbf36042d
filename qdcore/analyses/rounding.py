"""Decide which kernels are narrow enough to see how the data were rounded."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import special

from qdcore.analyses.procedure import Procedure
from qdcore.distances.base import Distance, Measure
from qdcore.distances.scores import GRID, normal_grid
from qdcore.errors import FitError
from qdcore.foundation.pairs import Effort
from qdcore.foundation.recording import Recording, recordings
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.models.base import Fit
from qdcore.models.univariate import Continuous

TOLERATED_SHIFT = 0.05
"""In null standard deviations. It raises a level of 5% by about half a point."""


class Rounding:
    def __init__(self, procedure: Procedure, distance: Distance, sample: Sample) -> None:
        self.procedure, self.distance, self.sample, self.fit = procedure, distance, sample, distance.fit
        discrete = procedure.model.kind in ("counts", "labels")
        self.recordings: list[Recording | None] = [None] if discrete else recordings(sample)

    def description(self) -> str:
        pairs = zip(self.sample.columns, self.recordings, strict=True)
        return ", ".join(f'"{column}" to {recording}' for column, recording in pairs if recording)

    def too_fine(self, bandwidth: float, null_sd: float) -> bool:
        """Whether the kernel is narrower than the step, or rounding alone would shift the statistic."""
        if not any(self.recordings):
            return False
        width = self.distance.kernel.width(bandwidth)
        if width is not None and width < self._step:
            return True
        if self.sample.dimension > 1:
            return self._variance_shift > TOLERATED_SHIFT
        if self._cell_count > 10 * self.sample.n:  # Hardly any values tie.
            return False
        return self._artefact is None or self._artefact.statistic(bandwidth) > TOLERATED_SHIFT * null_sd

    @cached_property
    def _typical(self) -> Sample:
        return self.sample.thinned(501)

    @cached_property
    def _step(self) -> float:
        """The longest stride that one step makes, for a typical row, in the kernel's coordinates."""
        rows, strides = self._typical.values, []
        for column, recording in enumerate(self.recordings):
            if recording is not None:
                half = np.outer(recording.step_at(rows[:, column]) / 2, np.eye(rows.shape[1])[column])
                strides.append(self.distance.coordinates(rows + half) - self.distance.coordinates(rows - half))
        lengths = np.linalg.norm(np.stack(strides, axis=-1), ord=2, axis=(1, 2))
        return float(np.median(np.repeat(lengths, self._typical.counts.astype(int))))

    @cached_property
    def _variance_shift(self) -> float:
        """Rounding adds step^2 / 12 to a variance (Sheppard). Only a fitted spread absorbs that."""
        if self.fit.model.kind == "spherical" or {"cov", "covs", "scatter"} & set(self.fit.free):
            return 0.0
        return self.sample.n * (self._step**2 / 12) ** 2 / 2

    @cached_property
    def _cell_count(self) -> float:
        """One over the chance that two rounded values tie."""
        rows, recording = self._typical.values, cast(Recording, self.recordings[0])
        low, high = (
            special.ndtr(cast(Continuous, self.fit.model).normal_scores(x, self.fit.params))
            for x in rows[:, 0] + np.outer([-0.5, 0.5], recording.step_at(rows[:, 0]))
        )
        return 1 / max(float(self._typical.weights @ ((high - low) % (1 + 1e-12))), 1e-300)

    @cached_property
    def _artefact(self) -> Measure | None:
        """The distance of data that follow the model perfectly, but for rounding."""
        atoms = int(np.clip(8 * self._cell_count, 2048, 2e6))
        values, probabilities = rounded_law(self.fit, cast(Recording, self.recordings[0]), atoms)
        try:
            distance, tested = self.procedure.pair(self.sample.like(values, self.sample.n * probabilities), self.fit)
        except FitError:
            return None
        return distance.measure(tested, Effort())


def record(values: Array, fit: Fit, columns: list[Recording | None]) -> Array:
    """Round rows as the data were. A value that this pushes out of the support moves one step back in."""
    values = values.copy()
    for column, recording in enumerate(columns):
        if recording is not None:
            exact = values[:, column]
            rounded = recording.round(exact)
            if fit.dimension == 1:
                fixed = {name: fit.params[name] for name in fit.fixed}
                outside = cast(Continuous, fit.model).outside(rounded, fixed)
                rounded += outside * np.sign(exact - rounded) * recording.step_at(exact)
            values[:, column] = rounded
    return values


def rounded_law(fit: Fit, recording: Recording, atoms: int) -> tuple[Array, Array]:
    """The values of a rounded continuous model, and their probabilities."""
    model, coarse = cast(Continuous, fit.model), GRID[::4]
    quantiles = np.interp(normal_grid(atoms, 6.0)[0], coarse, model.from_normal_scores(coarse, fit.params))
    values = np.unique(record(quantiles[:, None], fit, [recording]))
    edges = special.ndtr(model.normal_scores((values[1:] + values[:-1]) / 2, fit.params))
    return values, np.maximum(np.diff(edges, prepend=0, append=1), 0)


def before_rounding(procedure: Procedure, fit: Fit, sample: Sample, columns: list[Recording | None]) -> Fit:
    """The member of the family whose rounded values would be fitted by `fit`.

    Rounding biases a fit, for instance by widening it. Simulating from the biased fit and rounding
    again would count that twice.
    """
    ties = 1 - len(np.unique(sample.values[:, 0])) / sample.n if sample.dimension == 1 else 1
    if not (fit.free and any(columns) and ties > 0.5):
        return fit
    source = fit
    for _ in range(2):
        drawn = fit.model.draw(20_000, source, np.random.default_rng(0))
        try:
            exact, rounded = (
                fit.model.fit(sample.like(rows), procedure.fixed, fit).params
                for rows in (drawn, record(drawn, fit, columns))
            )
        except FitError:
            break
        if not all(np.isfinite(each[name]).all() for each in (exact, rounded) for name in fit.free):
            break
        moved = {name: fit.params[name] + exact[name] - rounded[name] for name in fit.free}
        domains = fit.model.domains(fit.dimension)
        if not all(domains[name].holds(np.asarray(value)) for name, value in moved.items()):
            break
        source = replace(fit, params={**fit.params, **moved})
    return source
