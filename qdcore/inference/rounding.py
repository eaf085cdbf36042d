"""Decide which kernels are narrow enough to see how the data were rounded."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from qdcore.distances.base import Distance, Measure
from qdcore.errors import FitError
from qdcore.foundation.observations import Observations
from qdcore.foundation.pairs import Effort
from qdcore.foundation.recording import recordings
from qdcore.foundation.sample import Sample
from qdcore.inference.adapting import needs_spreading
from qdcore.inference.procedure import Procedure
from qdcore.inference.unrounding import Recordings, before_rounding, rounded_law
from qdcore.models.base import Fit

TOLERATED_SHIFT = 0.05
"""In null standard deviations. It raises a level of 5% by about half a point."""
SIMULATED_ROWS = 30_000


class Rounding:
    def __init__(self, procedure: Procedure, distance: Distance, observations: Observations) -> None:
        self.procedure, self.distance, self.observations = procedure, distance, observations
        self.sample, self.fit = observations.sample, distance.fit
        ignored = self.fit.model.discrete or needs_spreading(observations)  # A spread row's cell hides its rounding.
        self.recordings: Recordings = (None,) if ignored else tuple(recordings(self.sample))
        if (turn := self.fit.model.turn) and self.recordings[0] is not None:
            start = float(self.sample.values[0, 0] + self.sample.values[-1, 0] - turn) / 2
            self.recordings = (replace(self.recordings[0], wrap=(start, turn)),)

    @cached_property
    def source(self) -> tuple[Fit, Observations]:
        """What to simulate from, and how to record it."""
        if needs_spreading(self.observations):
            return self.distance.source, self.observations.pattern((self.procedure.recording,))
        if not self.sample.plain:
            return self.distance.source, self.observations.pattern(self.recordings)
        fit, found = before_rounding(self.procedure, self.fit, self.sample, self.recordings)
        return fit, self.observations.pattern(found)

    def description(self) -> str:
        found = self.source[1].recordings if self.sample.dimension == 1 else self.recordings
        return ", ".join(f'"{name}" to {each}' for name, each in zip(self.sample.columns, found, strict=True) if each)

    def too_fine(self, bandwidth: float, null_sd: float) -> bool:
        """Whether the kernel is narrower than the step, or rounding alone would shift the statistic."""
        if not any(self.recordings):
            return False
        width = self.distance.kernel.width(bandwidth)
        if width is not None and width < self._step:
            return True
        if self.sample.dimension > 1:
            aliasing = 0.0 if width is None else self._aliasing(width) / null_sd
            return max(aliasing, self._moment_shift) > TOLERATED_SHIFT
        if self._cell_count > 10 * self.sample.n:  # Hardly any values tie.
            return False
        return self._perfect is None or self._perfect.statistic(bandwidth) > TOLERATED_SHIFT * null_sd

    def artefact(self, bandwidth: float) -> float:
        """The distance that rounding alone puts between a true model and its fit."""
        if self.sample.dimension == 1:
            return 0.0 if self._perfect is None else self._perfect.statistic(bandwidth) / self.sample.n
        (fit, pattern), rng = self.source, np.random.default_rng(self.procedure.seed)
        drawn = fit.draw(SIMULATED_ROWS if self.sample.plain else self.sample.n, rng)
        try:
            rounded, exact = (
                self.procedure.refit(rows, [bandwidth], self.distance.reported)[1][0]
                for rows in (
                    pattern.observe(drawn, fit.outside, rng),
                    self.sample.like(drawn, design=pattern.design_rows),
                )
            )
        except FitError:
            return 0.0
        return float(rounded - exact) / len(drawn)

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
    def _moment_shift(self) -> float:
        """Sheppard: rounding adds s^2 / 12 to a variance, which a fitted spread absorbs, and takes s^4 / 120
        from the fourth cumulant. This is the noncentrality of whichever is left."""
        if not self.fit.model.blended:
            return 0.0
        if self.fit.is_free("scale"):
            return self.sample.n * (self._step**4 / 120) ** 2 / 24
        return self.sample.n * (self._step**2 / 12) ** 2 / 2

    def _aliasing(self, h: float) -> float:
        """A bound on the statistic from the copies of the model's spectrum that a grid puts at 2 pi / step.

        Even a broad kernel reaches them when a column, or a component, spans only a step or two.
        """
        if not self.fit.model.blended:
            return 0.0
        blend, whitening, total = self.fit.blend, self.fit.whitening, 0.0
        for j, recording in enumerate(self.recordings):
            if recording is not None:
                step = float(np.median(recording.step_at(self._typical.values[:, j])))
                own = np.maximum(blend.covariances[:, j, j] / step**2 - 1 / 12, 0)
                kernel = h**2 * whitening.covariance[j, j] / step**2
                total += 2 * float(blend.weights @ np.exp(-2 * math.pi**2 * own * kernel / (kernel + 2 * own))) ** 2
        return self.sample.n * self.distance.energy(h) * total

    @cached_property
    def _cell_count(self) -> float:
        """One over the chance that two rounded values tie."""
        (recording,) = filter(None, self.recordings)
        cells = recording.cells(self._typical.values[:, 0])
        return 1 / max(float(self._typical.weights @ self.fit.between(*cells)), 1e-300)

    @cached_property
    def _perfect(self) -> Measure | None:
        """The distance of data that follow the model perfectly, but for rounding."""
        fit, pattern = self.source
        atoms = int(np.clip(8 * self._cell_count, 2048, 2e6))
        values, probabilities = rounded_law(fit, pattern.recordings, atoms)
        try:
            distance, tested = self.procedure.pair(self.sample.like(values, self.sample.n * probabilities), self.fit)
        except FitError:
            return None
        return distance.measure(tested, Effort())
