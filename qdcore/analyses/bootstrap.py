"""The parametric bootstrap: simulate from the fit, round as the data were, refit, and measure again."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from qdcore.analyses.procedure import Procedure
from qdcore.analyses.rounding import record, rounded_law
from qdcore.errors import FitError
from qdcore.foundation.recording import Recording
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import batches, run_tasks, stream
from qdcore.models.base import Fit
from qdcore.models.discrete import Counts

MOST_TRIES = 30
MOST_ROWS_DRAWN = 200_000


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws samples that could be mistaken for the data if the model were true."""

    fit: Fit
    n: int
    template: Sample  # for its columns and labels
    recordings: list[Recording | None]

    @cached_property
    def _table(self) -> tuple[Array, Array] | None:
        """Values and probabilities, where drawing a frequency table is quicker than drawing rows."""
        if self.n <= MOST_ROWS_DRAWN or self.fit.dimension > 1:
            return None
        if self.fit.model.kind in ("counts", "labels"):
            return cast(Counts, self.fit.model).mass_function(self.fit.params)
        if self.recordings[0] is None:
            return None
        table = rounded_law(self.fit, self.recordings[0], 2 * MOST_ROWS_DRAWN)
        return table if len(table[0]) < MOST_ROWS_DRAWN / 10 else None

    def draw(self, rng: np.random.Generator) -> Sample:
        if self._table is not None:
            values, probabilities = self._table
            return self.template.like(values, rng.multinomial(self.n, probabilities / probabilities.sum()))
        return self.template.like(record(self.fit.model.draw(self.n, self.fit, rng), self.fit, self.recordings))


def replicate_statistics(
    procedure: Procedure,
    simulator: Simulator,
    bandwidths: Sequence[float],
    replicates: int,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[Array, int]:
    """Statistics (replicates, bandwidths), and how many samples were redrawn because they could not be fitted."""
    size = int(np.clip(30_000 // simulator.n, 1, 25))
    tasks = [(procedure, simulator, tuple(bandwidths), batch) for batch in batches(replicates, size)]
    done = [each for batch in run_tasks(_run_batch, tasks, executor, progress) for each in batch]
    return np.array([statistics for statistics, _ in done]), sum(redrawn for _, redrawn in done)


def _run_batch(
    procedure: Procedure, simulator: Simulator, bandwidths: tuple[float, ...], batch: range
) -> list[tuple[Array, int]]:
    return [_replicate(procedure, simulator, bandwidths, stream(procedure.seed, index)) for index in batch]


def _replicate(
    procedure: Procedure, simulator: Simulator, bandwidths: tuple[float, ...], rng: np.random.Generator
) -> tuple[Array, int]:
    """The data could be fitted, so a fair replicate is one that can be fitted too."""
    for tries in range(MOST_TRIES):
        try:
            return procedure.statistics(simulator.draw(rng), bandwidths, simulator.fit), tries
        except FitError:
            continue
    raise procedure.model.failure(
        "hardly any sample simulated from it can be fitted again, so there is no bootstrap p-value",
        "Try a simpler model, or more data",
    )
