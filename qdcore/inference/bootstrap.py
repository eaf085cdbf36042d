"""The parametric bootstrap: simulate from the fit, round as the data were, refit, and measure again.

Small plain samples are fitted and measured many at a time, as a stack. That changes the time, and not the replicates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qdcore.errors import FitError
from qdcore.foundation.cores import local_threads
from qdcore.foundation.observations import Observations
from qdcore.foundation.recording import record
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import batches, pulse, run_tasks, stream
from qdcore.inference.looks import Battery
from qdcore.inference.options import Computation
from qdcore.inference.procedure import Fits, Procedure
from qdcore.inference.stack import Stack, stackable
from qdcore.inference.unrounding import rounded_law
from qdcore.models.base import Fit
from qdcore.models.stack_search import can_climb, climb_samples

MOST_TRIES = 30
MOST_ROWS_DRAWN = 200_000
MOST_STACKED_ROWS = 3000  # In larger samples the arithmetic outweighs Python's own time.
FEWEST_THREADED_VALUES = 400  # From here a stack spends most of its time outside the interpreter lock.
NEAR_TIE = 1e-3  # Two searches for one sample's fit give statistics closer than this.
Replicate = tuple[Array, Array, Array]  # statistics, readings and fitted numbers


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

    def draw_stack(self, rngs: Sequence[np.random.Generator]) -> Array:
        """The same plain rows that `draw` gives with each generator: (B, n, D), and in one column sorted."""
        drawn = np.array([self.fit.draw(self.pattern.sample.n, rng) for rng in rngs])
        rows = record(drawn.reshape(-1, self.fit.dimension), self.pattern.recordings, self.fit.outside)
        return np.sort(rows.reshape(drawn.shape), axis=1) if self.fit.dimension == 1 else rows.reshape(drawn.shape)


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
        fitted = _fitted_numbers(fit)
        if not np.isfinite(fitted).all() or len(fitted) > len(statistics) / 8:
            return statistics
        offsets = self.estimates - fitted
        offsets = offsets[:, np.isfinite(offsets).all(axis=0)]
        offsets = offsets / np.maximum(np.abs(offsets).max(axis=0), 1e-300)
        slopes = np.linalg.lstsq(offsets - offsets.mean(axis=0), statistics - statistics.mean(axis=0))[0]
        return statistics - offsets @ slopes


def _fitted_numbers(fit: Fit, stacked: int | None = None) -> Array:
    """In one row; or, for a stack of this many samples, in a row for each."""
    lead = () if stacked is None else (stacked,)
    numbers = [np.asarray(value) for name, value in fit.params.items() if name not in fit.fixed]
    return np.hstack([np.empty((*lead, 0)), *(each.reshape(*lead, -1) for each in numbers if each.dtype.kind == "f")])


def simulate(
    procedure: Procedure,
    simulator: Simulator,
    bandwidths: Sequence[float],
    computation: Computation,
    progress: Progress | None,
    battery: Battery | None = None,
    observed: Array | None = None,
) -> Replicates:
    """A replicate that could tie with the `observed` statistics is fitted and measured exactly as the data were."""
    job, n = _Job(procedure, simulator, tuple(bandwidths), battery, observed), simulator.pattern.sample.n
    if job.stackable:
        size = int(np.clip(100_000 // (n * simulator.fit.dimension), 5, 500))
    else:
        size = int(np.clip(30_000 // n, 1, 125 if job.climbable else 25))
    tasks = [(job, batch) for batch in batches(computation.replicates, size)]
    threaded = job.stackable and n * simulator.fit.dimension >= FEWEST_THREADED_VALUES
    with local_threads(computation.executor, worthwhile=threaded) as executor:
        done = [each for batch in run_tasks(_Job.run, tasks, executor, progress) for each in batch]
    statistics, readings, estimates, tries = map(np.array, zip(*done, strict=True))
    return Replicates(statistics, readings, estimates, int(tries.sum()))


@dataclass(frozen=True, eq=False)
class _Job:
    procedure: Procedure
    simulator: Simulator
    bandwidths: tuple[float, ...]
    battery: Battery | None
    observed: Array | None

    @cached_property
    def stackable(self) -> bool:
        pattern = self.simulator.pattern
        small = pattern.sample.n <= MOST_STACKED_ROWS
        return small and pattern.plain and stackable(self.procedure, self.simulator.fit)

    @cached_property
    def climbable(self) -> bool:
        """Whether rows that are not plain can be fitted together, though each sample is then measured alone."""
        sample, fit = self.simulator.pattern.sample, self.simulator.fit
        return not sample.plain and sample.n <= MOST_STACKED_ROWS and can_climb(fit)

    def run(self, batch: range) -> list[tuple[Array, Array, Array, int]]:
        """The data could be fitted, so a fair replicate is one that can be fitted too."""
        streams, found = {index: stream(self.procedure.seed, index) for index in batch}, {}
        for tries in range(MOST_TRIES):
            for index, replicate in zip(list(streams), self._drawn(list(streams.values())), strict=True):
                if replicate is not None:
                    found[index] = (*replicate, tries)
                    del streams[index]
            if not streams:
                return [found[index] for index in batch]
        raise self.procedure.model.failure(
            "hardly any sample simulated from it can be fitted again, so there is no bootstrap p-value",
            "Try a simpler model, or more data",
        )

    def _drawn(self, rngs: Sequence[np.random.Generator]) -> list[Replicate | None]:
        if self.stackable:
            return self._together(rngs)
        if self.climbable:
            return self._fitted_together(list(map(self.simulator.draw, rngs)))
        return [self._alone(self.simulator.draw(rng)) for rng in rngs]

    def _could_tie(self, statistics: Array) -> Array:
        """For statistics (..., bandwidths)."""
        observed = np.nan if self.observed is None else self.observed
        return np.asarray((np.abs(statistics - observed) <= NEAR_TIE * observed).all(axis=-1))

    def _fitted_together(self, samples: list[Sample]) -> list[Replicate | None]:
        fixed, start, cells = self.procedure.fixed, self.simulator.fit, list(map(self.procedure.in_cells, samples))
        climb = partial(climb_samples, fixed=fixed, start=start, data=self.simulator.pattern.sample)
        fits = climb(samples)
        sources = fits if cells[0] is samples[0] else climb(cells)
        found = zip(samples, map(self._alone, samples, zip(fits, sources, strict=True)), strict=True)
        return [self._alone(sample) if each and self._could_tie(each[0]) else each for sample, each in found]

    def _alone(self, sample: Sample, known: Fits = (None, None)) -> Replicate | None:
        pulse()
        try:
            distance, tested = self.procedure.pair(sample, self.simulator.fit, known)
            statistics = self.procedure.statistics(distance, tested, self.bandwidths, repeated=not self.stackable)
            readings = self.battery.read(distance, sample, tested) if self.battery else np.empty(0)
        except FitError:
            return None
        return statistics, readings, _fitted_numbers(distance.reported)

    def _together(self, rngs: Sequence[np.random.Generator]) -> list[Replicate | None]:
        """As `_alone` for each, which still takes every sample that leaves any doubt."""
        rows = self.simulator.draw_stack(rngs)
        stack = Stack.of(self.procedure, self.simulator.pattern.sample, rows, self.simulator.fit)
        found: dict[int, Replicate | None] = dict.fromkeys(stack.refused.tolist())
        if size := len(stack.settled):
            statistics = stack.statistics(self.bandwidths)
            readings = self.battery.read_stack(stack) if self.battery else np.empty((size, 0))
            sure = np.isfinite(statistics).all(axis=1) & ~self._could_tie(statistics)
            replicates = zip(statistics[sure], readings[sure], _fitted_numbers(stack.fit, size)[sure], strict=True)
            found.update(zip(stack.settled[sure].tolist(), replicates, strict=True))
        return [found[k] if k in found else self._alone(stack.pattern.like(rows[k])) for k in range(len(rows))]
