"""The rows as the user gave them, and how they were recorded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from qdcore.foundation.censoring import Coarsening
from qdcore.foundation.covariates import Covariates
from qdcore.foundation.intervals import Ranges, check_classes, stand_ins
from qdcore.foundation.recording import Recording, record
from qdcore.foundation.sample import Sample, merged
from qdcore.foundation.types import Array


@dataclass(frozen=True, eq=False)
class Observations:
    """`counts`, `ranges`, `covariates` and `context` have an entry for each row, in the order given."""

    sample: Sample
    """The rows sorted and merged. Its `positions` hold their order."""
    counts: Array = field(default_factory=lambda: np.empty(0))
    ranges: Ranges | None = None
    covariates: Covariates | None = None
    context: pd.DataFrame | None = None
    """The file's other columns, which can show a reason for caution."""
    truncate: tuple[float, float] | None = None
    masses: Mapping[float, int] = field(default_factory=dict)
    """The rows at each value that has a share of its own. They are not in the sample."""
    serial: bool = False
    tabulated: bool = False
    """Whether the rows came with counts."""
    recordings: tuple[Recording | None, ...] = ()
    """How each column was rounded, once that has been worked out."""

    @property
    def plain(self) -> bool:
        """Whether the rows are exact, alike and independent, and nothing else was said of them."""
        return self.sample.plain and not (self.truncate or self.masses or self.serial)

    @property
    def n(self) -> int:
        """The rows in the sample, and those set apart in `masses`."""
        return self.sample.n + sum(self.masses.values())

    @cached_property
    def coarsening(self) -> Coarsening | None:
        return None if self.sample.bounds is None else Coarsening.of(self.sample.bounds, self.sample.counts)

    @cached_property
    def design_rows(self) -> Array | None:
        """The covariates of each observation in turn. Only a series keeps the order given."""
        sample = self.sample
        if sample.design is None:
            return None
        return (
            sample.design[sample.positions] if self.serial else np.repeat(sample.design, sample.counts.astype(int), 0)
        )

    def noting(self, *notes: str) -> "Observations":
        """With these notes first, such as those from reading a file."""
        return replace(self, sample=replace(self.sample, notes=(*notes, *self.sample.notes)))

    def read_as(self, *, whole: bool) -> "Observations":
        """With each range as a model takes it. Of `whole` numbers, "2-4" runs from 1.5 to 4.5, and "<5" up to 4.5."""
        if self.ranges is None:
            return self
        ranges, old = self.ranges.on_steps(1) if whole else self.ranges, self.sample
        if self.tabulated and old.design is None:
            check_classes(ranges, old.rows)
        design = None if old.design is None else old.design[old.positions]
        sample = merged(stand_ins(ranges.ends)[:, None], self.counts, old.columns, ranges.ends, design)
        return replace(self, sample=replace(sample, rows=old.rows, notes=old.notes), ranges=ranges)

    def pattern(self, recordings: tuple[Recording | None, ...] = ()) -> "Observations":
        """All that `observe` needs. Plain rows are left out, so that it is small enough to send to other machines."""
        if not self.sample.plain:
            return Observations(self.sample, serial=self.serial, recordings=recordings)
        blank = self.sample.like(np.zeros((1, self.sample.dimension)), np.array([float(self.sample.n)]))
        return Observations(blank, recordings=recordings)

    def observe(self, draws: Array, outside: Callable[[Array], Array], rng: np.random.Generator) -> Sample:
        """Simulated rows, rounded and censored as these were. `outside` says which values the model rules out."""
        # Where values stand for their cells, one that is rounded onto the edge of the support may stay there.
        values = record(draws, self.recordings, outside if self.sample.recording is None else np.zeros_like)
        if self.coarsening is None:
            return self.sample.like(values, design=self.design_rows)
        ends = self.coarsening.apply(draws[:, 0], rng)
        ends = np.where(ends[:, :1] == ends[:, 1:], values, ends)
        return self.sample.like(stand_ins(ends), None, ends, self.design_rows)
