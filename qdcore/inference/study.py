"""One data set, model and kernel: fitted once, and then tested at any DOF or across the range."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Unpack

import numpy as np

from qdcore.cautions.base import Caution, sentences
from qdcore.distances import scales_for, spectrum_source
from qdcore.distances.base import UNTUNED, Measure
from qdcore.errors import InputError
from qdcore.foundation.cores import local_threads, one_blas_thread
from qdcore.foundation.intake import as_observations
from qdcore.foundation.memo import remembered
from qdcore.foundation.observations import Observations
from qdcore.foundation.pairs import EXACT_ROWS
from qdcore.foundation.types import Array, Data, Progress
from qdcore.foundation.work import part, report, run_tasks
from qdcore.inference.adapting import adapted_kernel
from qdcore.inference.bootstrap import Replicates, Simulator, simulate
from qdcore.inference.doubts import Doubts
from qdcore.inference.evidence import Evidence, Look
from qdcore.inference.looks import Battery, Verdict, battery_for, verdict_of
from qdcore.inference.options import METHODS, Computation, Options, options_for
from qdcore.inference.pilot import ceiling_under, pilot_note
from qdcore.inference.procedure import Procedure
from qdcore.inference.results import Assessment, Scan
from qdcore.inference.rounding import Rounding
from qdcore.inference.stops import chosen_bandwidth, reported_dof, small_sample_notes, stop_bandwidths
from qdcore.inference.validity import reason_to_simulate
from qdcore.inference.wording import number
from qdcore.kernels import KernelChoice, find_kernel
from qdcore.models import ModelChoice, find_model
from qdcore.spectra.laws import NullLaw
from qdcore.spectra.spectrum import Spectrum

LISTED_EIGENVALUES = 100


class Study:
    """Each result is computed when first asked for. Figures here are on the scale of `kernel.matrix`."""

    cautious = True
    """Set it to False for simulated rows, whose cautions nobody reads."""

    def __init__(self, observations: Observations, procedure: Procedure, computation: Computation) -> None:
        distance, tested = procedure.pair(observations.sample)
        self.observations, self.procedure, self.computation = observations, procedure, computation
        self.sample, self.distance, self.tested, self.fit = observations.sample, distance, tested, distance.reported
        self.dependence = self.fit.dependence
        self.notes = (*self.sample.notes, *procedure.notes, *self.fit.notes, *distance.notes)
        self._source = source = spectrum_source(distance)
        self.kernel, self.tunable, self.dof = source.kernel, source.tuning is not None, source.dof
        self.traces, self.spectrum, self.constant = source.traces, source.spectrum, source.constant
        self._measure: Measure | None = None
        self._scan: Scan | None = None
        self._verdict: Verdict | None = None
        self.bootstrapped: tuple[Evidence, Replicates] | None = None
        """The scan's evidence and replicates, once it has drawn them."""

    @classmethod
    @one_blas_thread()
    def of(
        cls,
        data: Data | Observations,
        model: ModelChoice = "normal",
        kernel: KernelChoice = None,
        **options: Unpack[Options],
    ) -> "Study":
        """Check the data and the options, and fit the model."""
        reading, choosing, computing = options_for(options, as_observations, Procedure.choose, Computation)
        computation = Computation(**computing).checked(METHODS)
        family = find_model(model, options.get("angle_unit"))
        observations = as_observations(data, as_labels=family.labelled, **reading)
        procedure, observations = Procedure.choose(family, kernel, observations, computation, **choosing)
        return cls(observations, procedure, computation)

    @cached_property
    def natural(self) -> "Study":
        """The same data and model, with the model's natural kernel on its default scale."""
        kernel = adapted_kernel(find_kernel(None, self.procedure.model, self.fit.dimension), self.observations)
        scale = scales_for(self.procedure.model, kernel, self.fit.dimension)[0]
        if self.kernel.plain is kernel.plain and self.procedure.scale == scale:
            return self
        return Study(self.observations, replace(self.procedure, kernel=kernel, scale=scale), self.computation)

    @cached_property
    def rounding(self) -> Rounding:
        return Rounding(self.procedure, self.distance, self.observations)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """Reasons to doubt the verdict."""
        return self._cautions(lambda study: study.verdict().p_value)

    @cached_property
    def _doubts(self) -> Doubts:
        return Doubts(self)

    def _cautions(self, p_value: Callable[["Study"], float]) -> tuple[Caution, ...]:
        return self._doubts.about(p_value) if self.cautious else ()

    @one_blas_thread()
    def scan(self, progress: Progress | None = None) -> Scan:
        """Measure once, take each stop's p-value from its limit law or else the bootstrap, and combine them."""
        if self._scan is None:
            self.measure(part(progress, 0, 0.1))
            counted, notes = self._counted_stops(part(progress, 0.1, 0.3))
            evidence, assessments, more = self._test(self.stops, counted, part(progress, 0.3, 1))
            ends, notes = (assessments[0].dof, assessments[-1].dof), [*self._standing_notes, *notes, *more]
            cautions = sentences(self._cautions(lambda study: study.scan().p_value))
            assessments = tuple(replace(each, cautions=cautions) for each in assessments) if cautions else assessments
            self._scan = Scan(ends, assessments, evidence.p_value, assessments[0].method, tuple(notes), cautions)
        return self._scan

    @cached_property
    def battery(self) -> Battery | None:
        """The looks that join the scan, if any do."""
        return battery_for(self)

    def verdict(self, progress: Progress | None = None) -> Verdict:
        """The one p-value: the scan's, joined with the other looks if they were asked for."""
        if self._verdict is None:
            self._verdict = verdict_of(self, self.scan(progress))
        return self._verdict

    def assess(self, bandwidth: float, progress: Progress | None = None) -> Assessment:
        self.measure(part(progress, 0, 0.3))
        (assessment,) = self._test([bandwidth], np.ones(1), part(progress, 0.3, 1))[1]
        cautions = self._cautions(lambda study: study.assess(study.nearest(assessment.dof)).p_value)
        return replace(assessment, cautions=sentences(cautions))

    def at(self, bandwidth: float, progress: Progress | None = None) -> Assessment:
        """The scan's own result if this is one of its stops, and otherwise a fresh one."""
        if bandwidth in self.stops:
            return self.scan(progress).assessments[self.stops.index(bandwidth)]
        return self.assess(bandwidth, progress)

    @cached_property
    def _range(self) -> tuple[tuple[float, ...], list[str]]:
        return stop_bandwidths(self._source, self.sample.n)

    @property
    def stops(self) -> tuple[float, ...]:
        """The bandwidth at each stop of the slider."""
        return self._range[0]

    def bandwidth(self, dof: float | None = None, bandwidth: float | None = None) -> float:
        return chosen_bandwidth(self._source, self.sample.n, dof, bandwidth)

    def nearest(self, dof: float) -> float:
        """The bandwidth whose DOF comes closest to this."""
        return self._source.bandwidth_for(float(np.clip(dof, *self._source.reach()))) if self.tunable else UNTUNED

    def capped(self, bandwidth: float, most_dof: float) -> float:
        """This bandwidth, or a smoother one if its DOF is above `most_dof`."""
        return bandwidth if self.dof(bandwidth) <= most_dof else self.nearest(most_dof)

    def stop_near(self, bandwidth: float) -> float:
        """The stop that this bandwidth is, but for roundoff; otherwise the bandwidth itself."""
        return next((stop for stop in self.stops if math.isclose(stop, bandwidth, rel_tol=1e-7)), bandwidth)

    def measure(self, progress: Progress | None = None) -> Measure:
        if self._measure is None:
            self._measure = self.distance.measure(self.tested, self.computation.effort(progress))
        return self._measure

    @remembered
    def statistic(self, bandwidth: float) -> float:
        return max(self.measure().statistic(bandwidth), 0.0)

    @remembered
    def distance_u(self, bandwidth: float) -> float:
        """U_n (4.1); with several blocks, the incomplete U statistic over the pairs within them."""
        blocks = self.measure().blocks
        return (self.statistic(bandwidth) - blocks * self.measure().diagonal(bandwidth)) / (self.tested.n - blocks)

    @remembered
    def null_spectrum(self, bandwidth: float) -> Spectrum:
        """Fitting affects the blocks' mean but not their contrasts, so each extra block adds a model-centred law."""
        spectrum = self.spectrum(bandwidth, True)
        if not spectrum.listed:
            raise InputError(
                f"Once fitted, the {self.fit.model.name} model matches everything that this kernel can see, so "
                "there is nothing to test. Fix some parameters, or choose another model or kernel."
            )
        blocks = self.measure().blocks
        return spectrum if blocks == 1 else spectrum.joined(self.spectrum(bandwidth, False), blocks - 1)

    @remembered
    def too_fine(self, bandwidth: float) -> bool:
        """Whether this kernel sees how the data were rounded."""
        return bool(self.rounding.too_fine(bandwidth, NullLaw(self.null_spectrum(bandwidth)).sd))

    def _counted_stops(self, progress: Progress | None) -> tuple[Array, list[str]]:
        """Which stops go into the verdict. If even the smoothest sees the rounding, the bootstrap allows for it."""
        with local_threads(worthwhile=self._source.slow_spectra) as threads:
            run_tasks(self.null_spectrum, [(stop,) for stop in self.stops], threads, progress)
        counted = np.array([not self.too_fine(stop) for stop in self.stops])
        if counted.all() or not counted[0]:
            return np.ones_like(counted), self._range[1]
        first = number(self.dof(self.stops[int(np.argmin(counted))]))
        return counted, [
            *self._range[1],
            f"The data are rounded ({self.rounding.description()}). {np.count_nonzero(~counted)} of the "
            f"{len(counted)} stops, from {first} DOF, are fine enough to see that, and are left out of the verdict.",
        ]

    def reason_to_simulate(self, bandwidths: Sequence[float]) -> str | None:
        reason = reason_to_simulate(self.distance, self.sample.n, bandwidths)
        if not reason and self.too_fine(bandwidths[0]) and self.too_fine(self.stops[0]):
            return f"the rounding ({self.rounding.description()}) is too coarse for even the smoothest stop to ignore"
        return reason

    def _test(
        self, bandwidths: Sequence[float], counted: Array, progress: Progress | None
    ) -> tuple[Evidence, tuple[Assessment, ...], list[str]]:
        """The evidence at these bandwidths, an assessment of each, and notes on the bootstrap if that was run."""
        assessments, reason = tuple(map(self.limit_assessment, bandwidths)), self.reason_to_simulate(bandwidths)
        if self.computation.method != "bootstrap" and not reason:
            report(progress, 1.0)
            kept = [each for each, counts in zip(bandwidths, counted, strict=True) if counts]
            return Evidence({each: self._look(each) for each in kept}), assessments, []
        evidence, notes = self._bootstrap(bandwidths, counted, reason, progress)
        pairs = zip(assessments, evidence.looks.values(), strict=True)
        return evidence, tuple(each.bootstrapped(look.p_value, notes) for each, look in pairs), notes

    def _bootstrap(
        self, bandwidths: Sequence[float], counted: Array, reason: str | None, progress: Progress | None
    ) -> tuple[Evidence, list[str]]:
        count, too_fine = self.computation.replicates, [self.too_fine(each) for each in bandwidths]
        simulator, battery = Simulator(*self.rounding.source), self.battery if bandwidths == self.stops else None
        observed = np.array(list(map(self.statistic, bandwidths)))
        job, drawn = (self.procedure, simulator, bandwidths, self.computation), None
        if (ceiling := ceiling_under(observed, *job, self.measure().blocks, progress)) is not None:
            replicates = np.tile(ceiling, (count, 1))
        else:
            drawn = simulate(*job, progress, battery, observed)
            replicates = drawn.statistics
            if any(too_fine):
                replicates = np.where(too_fine, drawn.given_fit(self.fit, replicates), replicates)
        evidence = Evidence.simulated(bandwidths, observed, replicates, counted)
        if bandwidths == self.stops and drawn:
            self.bootstrapped = evidence, drawn
        notes = []
        if any(too_fine):
            notes.append("Each bootstrap replicate is rounded as the data were.")
        if reason and self.computation.method != "bootstrap":
            notes.append(f"The limit law is unreliable here, because {reason}. So the p-value is from the bootstrap.")
        if drawn is None:
            notes.append(pilot_note(count, other_looks=battery is not None))
        elif drawn.redrawn:
            notes.append(f"{drawn.redrawn:,} simulated samples could not be fitted, and were drawn again.")
        if min(look.p_value for look in evidence.looks.values()) <= 1 / (1 + count):
            notes.append(f"With {count:,} replicates, no p-value can fall below 1/{count + 1:,}.")
        return evidence, notes

    @property
    def _standing_notes(self) -> tuple[str, ...]:
        """Those that hold at every DOF."""
        if self.measure().blocks == 1:
            return self.notes
        return (
            *self.notes,
            f"With over {EXACT_ROWS:,} distinct rows, pairs are taken within {self.measure().blocks:,} random blocks. "
            "The null law allows for that, at some cost in power; ask for the exact calculation to use every pair.",
        )

    @remembered
    def _look(self, bandwidth: float) -> Look:
        return Look(self.statistic(bandwidth), NullLaw(self.null_spectrum(bandwidth)))

    @remembered
    def limit_assessment(self, bandwidth: float) -> Assessment:
        n, blocks, constant = self.tested.n, self.measure().blocks, self.constant(bandwidth)
        spectrum, statistic, u = self.null_spectrum(bandwidth), self.statistic(bandwidth), self.distance_u(bandwidth)
        law, p_value = NullLaw(spectrum), self._look(bandwidth).p_value
        notes = [*self._standing_notes, *small_sample_notes(self.sample.n, self.sample.dimension)]
        if self.too_fine(bandwidth):
            notes.append(
                f"At this DOF the kernel sees how the data were rounded ({self.rounding.description()}), which "
                "alone can make the spectral p-value small. The bootstrap allows for it."
            )
        return Assessment(
            model=self.fit.model.name,
            kernel=self.kernel.name,
            columns=self.sample.columns,
            n=self.sample.n,
            dimension=self.sample.dimension,
            params=self.fit.params,
            dof=reported_dof(self.dof(bandwidth)),
            null_dof=reported_dof(spectrum.dof if self.fit.free or blocks > 1 else self.dof(bandwidth)),
            bandwidth=None if bandwidth == UNTUNED else bandwidth,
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
            p_value_u=law.tail(math.sqrt(n * (n - blocks)) * u + blocks * self.traces(bandwidth)[0]),
            too_fine=self.too_fine(bandwidth),
            notes=tuple(notes),
        )
