"""From statistics to p-values: by the limit law or the bootstrap, at one DOF or across the range."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from qdcore.analyses.bootstrap import Simulator, simulate
from qdcore.analyses.results import Assessment, Scan
from qdcore.analyses.setup import Setup
from qdcore.analyses.stops import small_sample_notes
from qdcore.analyses.validity import reason_to_simulate
from qdcore.analyses.wording import number
from qdcore.distances import scales_for
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import EXACT_ROWS
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import part
from qdcore.kernels import find_kernel
from qdcore.spectra.combining import cauchy_combination, simulated_p_values, smallest_p_value
from qdcore.spectra.laws import NullLaw

LISTED_EIGENVALUES = 100


class Study(Setup):
    """The working state behind `assess` and `scan`."""

    _scan: Scan | None = None

    @cached_property
    def natural(self) -> "Study":
        """The same data and model, with the model's natural kernel on its default scale."""
        own = self.procedure
        kernel = find_kernel(None, own.model, self.fit.dimension)
        if own.kernel is kernel and own.scale == scales_for(own.model, kernel, self.fit.dimension)[0]:
            return self
        return Study(self.sample, own.model, params=own.fixed, seed=own.seed, exact=own.exact, executor=self.executor)

    def too_fine(self, bandwidth: float) -> bool:
        return self.limit_assessment(bandwidth).too_fine

    def at(self, bandwidth: float, progress: Progress | None = None) -> Assessment:
        """The scan's own result if this is one of its stops, and otherwise a fresh one."""
        if bandwidth in self.stops:
            return self.scan(progress).assessments[self.stops.index(bandwidth)]
        return self.assess(bandwidth, progress)

    def assess(self, bandwidth: float, progress: Progress | None = None) -> Assessment:
        self.measure(part(progress, 0, 0.3))
        assessment = self.limit_assessment(bandwidth)
        reason = reason_to_simulate(self.distance, self.sample.n, [bandwidth])
        if assessment.too_fine and self.too_fine(self.stops[0]):
            reason = reason or self._too_coarse()
        if self.method == "bootstrap" or reason:
            assessment = self._bootstrap([bandwidth], reason, part(progress, 0.3, 1))[0][0]
        if progress is not None:
            progress(1.0)
        return assessment

    def scan(self, progress: Progress | None = None) -> Scan:
        if self._scan is None:
            self._scan = self._run_scan(progress)
        return self._scan

    def _run_scan(self, progress: Progress | None) -> Scan:
        reason = reason_to_simulate(self.distance, self.sample.n, self.stops)
        share = 0.1 if self.method == "bootstrap" or reason else 0.9
        self.measure(part(progress, 0, share / 2))
        assessments = []
        for index, stop in enumerate(self.stops):
            assessments.append(self.limit_assessment(stop))
            if progress is not None:
                progress(share / 2 * (1 + (index + 1) / len(self.stops)))
        counted = np.array([not each.too_fine for each in assessments])
        notes = [*self._measure_notes(), *self._range[2]]
        if not counted[0]:
            reason, counted = reason or self._too_coarse(), np.ones_like(counted)
        elif not counted.all():
            first = number(assessments[int(np.argmin(counted))].dof)
            notes.append(
                f"The data are rounded ({self.rounding.description()}). {np.count_nonzero(~counted)} of the "
                f"{len(counted)} stops, from {first} DOF, are fine enough to see that, and are left out of the verdict."
            )
        if self.method == "bootstrap" or reason:
            assessments, replicates, more = self._bootstrap(self.stops, reason, part(progress, share, 1))
            observed = np.array([self.statistic(stop) for stop in self.stops])
            p_value, notes = smallest_p_value(observed[counted], replicates[:, counted]), notes + more
        else:
            p_value = cauchy_combination(np.array([each.p_value for each in assessments])[counted])
        if progress is not None:
            progress(1.0)
        ends = assessments[0].dof, assessments[-1].dof
        return Scan(ends, tuple(assessments), p_value, assessments[0].method, (*self.notes, *notes))

    def _too_coarse(self) -> str:
        return f"the rounding ({self.rounding.description()}) is too coarse for even the smoothest stop to ignore"

    def _measure_notes(self) -> list[str]:
        if self.measure().blocks == 1:
            return []
        return [
            f"With over {EXACT_ROWS:,} distinct rows, pairs are taken within {self.measure().blocks:,} random blocks. "
            "The null law allows for that, at some cost in power; ask for the exact calculation to use every pair."
        ]

    @remembered
    def limit_assessment(self, bandwidth: float) -> Assessment:
        n, blocks, constant = self.tested.n, self.measure().blocks, self.law.constant(bandwidth)
        spectrum, statistic, u = (
            self.null_spectrum(bandwidth),
            self.statistic(bandwidth),
            self.distance_u(bandwidth),
        )
        law = NullLaw(spectrum)
        p_value = law.tail(statistic)
        too_fine = bool(self.rounding.too_fine(bandwidth, law.sd))
        notes = [
            *self.notes,
            *self._measure_notes(),
            *small_sample_notes(self.sample.n, self.sample.dimension),
        ]
        if too_fine:
            notes.append(
                f"At this DOF the kernel sees how the data were rounded ({self.rounding.description()}), which "
                "alone can make the spectral p-value small. The bootstrap allows for it."
            )
        return Assessment(
            model=self.fit.model.name,
            kernel=self.law.kernel.name,
            columns=self.sample.columns,
            n=self.sample.n,
            dimension=self.sample.dimension,
            params=self.fit.params,
            dof=float(f"{self.law.dof(bandwidth):.9g}"),
            null_dof=float(f"{spectrum.dof if self.fit.free or blocks > 1 else self.law.dof(bandwidth):.9g}"),
            bandwidth=bandwidth or None,
            statistic=constant * statistic,
            distance_v=constant * ((n - 1) * u + self.measure().diagonal(bandwidth) if blocks > 1 else statistic) / n,
            distance_u=constant * u,
            pearson_scale=spectrum.pearson_scale / constant,
            eigenvalues=constant * spectrum.leading(LISTED_EIGENVALUES),
            cumulants={str(order): spectrum.cumulant(order) for order in range(3, 7)},
            skewness_ratio=spectrum.cumulant_ratio(3),
            p_values={
                "spectral": p_value,
                "satterthwaite": law.satterthwaite_tail(statistic),
                "normal": law.normal_tail(statistic),
            },
            p_value=p_value,
            method="spectral",
            p_value_u=law.tail(math.sqrt(n * (n - blocks)) * u + blocks * self.law.traces(bandwidth)[0]),
            too_fine=too_fine,
            notes=tuple(notes),
        )

    def _bootstrap(
        self, bandwidths: Sequence[float], reason: str | None, progress: Progress | None
    ) -> tuple[list[Assessment], Array, list[str]]:
        source, recordings = self.rounding.source
        template = self.sample.like(np.zeros((1, self.sample.dimension)))
        simulator = Simulator(source, self.sample.n, template, recordings)
        drawn = simulate(self.procedure, simulator, bandwidths, self.replicates, self.executor, progress)
        replicates, too_fine = drawn.statistics, [self.too_fine(each) for each in bandwidths]
        if any(too_fine):
            replicates = np.where(too_fine, drawn.given_fit(self.fit), replicates)
        p_values = simulated_p_values(np.array([self.statistic(each) for each in bandwidths]), replicates)
        notes = []
        if any(too_fine):
            notes.append("Each bootstrap replicate is rounded as the data were.")
        if reason and self.method != "bootstrap":
            notes.append(f"The limit law is unreliable here, because {reason}. So the p-value is from the bootstrap.")
        if drawn.redrawn:
            notes.append(f"{drawn.redrawn:,} simulated samples could not be fitted, and were drawn again.")
        if p_values.min() <= 1 / (1 + self.replicates):
            notes.append(f"With {self.replicates:,} replicates, no p-value can fall below 1/{self.replicates + 1:,}.")
        assessments = [
            replace(
                each,
                p_values={**each.p_values, "bootstrap": float(p)},
                p_value=float(p),
                method="bootstrap",
                notes=(*each.notes, *notes),
            )
            for each, p in zip(map(self.limit_assessment, bandwidths), p_values, strict=True)
        ]
        return assessments, replicates, notes
