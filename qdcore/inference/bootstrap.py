"""The parametric bootstrap: simulate from the fit, round as the data were, refit, and measure again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qdcore.errors import FitError
from qdcore.foundation.observations import Observations
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import batches, run_tasks, stream
from qdcore.inference.looks import Battery
from qdcore.inference.options import Computation
from qdcore.inference.procedure import Procedure
from qdcore.inference.unrounding import rounded_law
from qdcore.models.base import Fit

MOST_TRIES = 30
MOST_ROWS_DRAWN = 200_000


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws samples that could be mistaken for the data if the model were true."""

    fit: Fit
    pattern: Observations

    @cached_property
    def _table(self) -> tuple[Array, Array] | None:
        """Values and probabilities, where drawing a frequency table is quicker than drawing rows."""
        if self.pattern.sample.n <= MOST_ROWS_DRAWN or self.fit.dimension > 1 or not self.pattern.sample.plain:
            return None
        if self.fit.model.discrete:
            return self.fit.mass_function()
        if not any(self.pattern.recordings):
            return None
        table = rounded_law(self.fit, self.pattern.recordings, 2 * MOST_ROWS_DRAWN)
        return table if len(table[0]) < MOST_ROWS_DRAWN / 10 else None

    def draw(self, rng: np.random.Generator) -> Sample:
        sample = self.pattern.sample
        if self._table is not None:
            values, probabilities = self._table
            return sample.like(values, rng.multinomial(sample.n, probabilities / probabilities.sum()))
        return self.pattern.observe(self.fit.draw(sample.n, rng), self.fit.outside, rng)


@dataclass(frozen=True, eq=False)
class Replicates:
    statistics: Array  # (replicates, bandwidths)
    readings: Array  # (replicates, the statistics of the other looks)
    estimates: Array  # (replicates, fitted numbers)
    redrawn: int
    """How many samples could not be fitted, and were drawn again."""

    def given_fit(self, fit: Fit, statistics: Array) -> Array:
        """The statistics, less their linear trend in the fitted parameters.

        Where rounding dominates a statistic, it follows the ratio of step to spread. The data's own ratio
        is known, so letting it vary among the replicates would widen the null law, and hide real misfit.
        """
        offsets = self.estimates - _fitted_numbers(fit) if np.isfinite(_fitted_numbers(fit)).all() else None
        if offsets is None or offsets.shape[1] > len(offsets) / 8:
            return statistics
        offsets = offsets[:, np.isfinite(offsets).all(axis=0)]
        offsets = offsets / np.maximum(np.abs(offsets).max(axis=0), 1e-300)
        slopes = np.linalg.lstsq(offsets - offsets.mean(axis=0), statistics - statistics.mean(axis=0))[0]
        return statistics - offsets @ slopes


def _fitted_numbers(fit: Fit) -> Array:
    numbers = [np.ravel(value) for name, value in fit.params.items() if name not in fit.fixed]
    return np.concatenate([np.empty(0), *(each for each in numbers if each.dtype.kind == "f")])


def simulate(
    procedure: Procedure,
    simulator: Simulator,
    bandwidths: Sequence[float],
    computation: Computation,
    progress: Progress | None,
    battery: Battery | None = None,
) -> Replicates:
    job = _Job(procedure, simulator, tuple(bandwidths), battery)
    size = int(np.clip(30_000 // simulator.pattern.sample.n, 1, 25))
    tasks = [(job, batch) for batch in batches(computation.replicates, size)]
    done = [each for batch in run_tasks(_Job.run, tasks, computation.executor, progress) for each in batch]
    statistics, readings, estimates, tries = map(np.array, zip(*done, strict=True))
    return Replicates(statistics, readings, estimates, int(tries.sum()))


@dataclass(frozen=True, eq=False)
class _Job:
    procedure: Procedure
    simulator: Simulator
    bandwidths: tuple[float, ...]
    battery: Battery | None

    def run(self, batch: range) -> list[tuple[Array, Array, Array, int]]:
        return [self._replicate(stream(self.procedure.seed, index)) for index in batch]

    def _replicate(self, rng: np.random.Generator) -> tuple[Array, Array, Array, int]:
        """The data could be fitted, so a fair replicate is one that can be fitted too."""
        for tries in range(MOST_TRIES):
            try:
                distance, tested = self.procedure.pair(sample := self.simulator.draw(rng), self.simulator.fit)
                statistics = self.procedure.statistics(distance, tested, self.bandwidths, repeated=True)
                readings = self.battery.read(distance, sample, tested) if self.battery else np.empty(0)
            except FitError:
                continue
            return statistics, readings, _fitted_numbers(distance.reported), tries
        raise self.procedure.model.failure(
            "hardly any sample simulated from it can be fitted again, so there is no bootstrap p-value",
            "Try a simpler model, or more data",
        )
