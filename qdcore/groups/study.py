"""One set of groups: standardised once, and then ready for any DOF."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from scipy import special

from qdcore.distances.base import dof_choice
from qdcore.errors import InputError
from qdcore.foundation.cores import local_threads
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.whitening import sample_whitening
from qdcore.foundation.work import part, run_tasks
from qdcore.groups.data import Groups
from qdcore.groups.kernel import GroupKernel
from qdcore.groups.pearson import LabelKernel
from qdcore.groups.permutation import Forms, permuted_statistics
from qdcore.groups.plan import plan, trusted_dof
from qdcore.groups.pooled import PooledKernel, on_circle
from qdcore.groups.results import GroupAssessment
from qdcore.groups.verdict import verdict_of
from qdcore.inference import options
from qdcore.inference.evidence import Evidence, Look
from qdcore.inference.looks.verdict import Verdict
from qdcore.inference.options import Computation
from qdcore.inference.stops import dof_range, reported_dof, small_sample_notes, stop_dofs
from qdcore.inference.study import LISTED_EIGENVALUES
from qdcore.inference.wording import number
from qdcore.spectra.laws import NullLaw

MATRIX_ROWS = {"permutation": 500, "spectral": 1000}
"""The distinct rows behind the spectrum. There are more where the p-value rests on it."""
FEWEST_THREADED_ROWS = 200
Item = TypeVar("Item")


def placing(groups: Groups) -> Callable[[Array], Array]:
    """How these values become points. Raises FitError if the pooled rows cannot be whitened."""
    return partial(on_circle, groups.turn) if groups.turn else sample_whitening(groups.pooled).whiten


class GroupStudy:
    """The test of whether groups are alike. Figures here are for a kernel with a unit diagonal.

    With a `dof` there is a single stop. `place` replaces the pooled data's own standardisation.
    `kernel` saves building that of the same pooled rows again.
    """

    def __init__(
        self,
        groups: Groups,
        computation: Computation,
        dof: float | None = None,
        progress: Progress | None = None,
        *,
        place: Callable[[Array], Array] | None = None,
        kernel: GroupKernel | None = None,
    ) -> None:
        self.computation, self.dof = computation, dof
        self.plan = plan(groups, computation.method, dof, computation.seed, exact=computation.exact)
        self.groups, self.method = self.plan.groups, self.plan.method
        self.kernel = kernel or self._kernel(place, computation.effort(part(progress, 0, 0.65)))
        self._threaded, sizes = self.kernel.spectrum_rows >= FEWEST_THREADED_ROWS, self.groups.sizes
        ends = 0.65 + 0.35 * np.cumsum(np.append(0, sizes**2)) / (sizes @ sizes)
        self.within: list[Callable[[float], float]] = [
            self.kernel.within(counts, computation.effort(part(progress, ends[g], ends[g + 1])))
            for g, counts in enumerate(self.groups.table.T)
        ]
        self._tested: dict[tuple[float, ...], Evidence] = {}
        self._verdict: Verdict | None = None

    def _kernel(self, place: Callable[[Array], Array] | None, effort: Effort) -> GroupKernel:
        if self.groups.pooled.labels is not None:
            return LabelKernel(self.groups.pooled)
        return PooledKernel(self.groups.pooled, place or placing(self.groups), MATRIX_ROWS[self.method], effort)

    def _each(
        self, work: Callable[[float], Item], stops: Iterable[float], progress: Progress | None = None
    ) -> list[Item]:
        """Work on the kernel's matrix, with the cores shared among the stops."""
        with local_threads(worthwhile=self._threaded) as threads:
            return run_tasks(work, [(each,) for each in stops], threads, progress)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The DOFs that the kernel can be tuned to, and at which the method holds its level."""
        low, high = self.kernel.reach
        return low, max(low, min(high, trusted_dof(self.groups))) if self.method == "spectral" else high

    @cached_property
    def stops(self) -> tuple[float, ...]:
        """The bandwidth at each stop of the slider."""
        if self.dof is not None:
            return (self.kernel.nearest(self.dof),)
        pooled = self.groups.pooled
        low, high, _ = dof_range(pooled.n, pooled.dimension, pooled.dimension, self.reach)
        return tuple(self._each(self.kernel.nearest, stop_dofs(low, high)))

    def bandwidth(self, dof: float) -> float:
        """The bandwidth with this DOF. If that is a stop but for roundoff, the stop itself."""
        low, high = self.reach
        if not low * (1 - 1e-6) <= options.positive("DOF", dof) <= high * (1 + 1e-6):
            choice = dof_choice(low, high)
            cure = f"Choose {choice}" if high > 1.01 * low else f"They allow only {number(high)}, so leave it out"
            permuting = ", or use permutations" if high < dof <= self.kernel.reach[1] else ""
            raise InputError(f"These groups cannot be compared at {dof:g} DOF. {cure}{permuting}.")
        stop = next((h for h in self.stops if math.isclose(self.kernel.dof(h), dof, rel_tol=1e-7)), None)
        return stop or self.kernel.nearest(dof)

    @remembered
    def statistic(self, h: float) -> float:
        """sum n_g d_K(F_g, F) = sum S_gg / n_g - S / n, where S sums K over the pairs in a group or in all."""
        return max(sum(within(h) for within in self.within) - self.kernel.pair_sum(h), 0.0)

    @remembered
    def null_law(self, h: float) -> NullLaw:
        return NullLaw(self.kernel.null_spectrum(h, self.groups.sizes))

    @remembered
    def _look(self, h: float) -> Look:
        return Look(self.statistic(h), self.null_law(h))

    def evidence(self, bandwidths: tuple[float, ...], progress: Progress | None = None) -> Evidence:
        """Every call uses the same permutations."""
        if bandwidths not in self._tested:
            if self.method == "permutation":
                self.permuted(bandwidths, progress)
            else:
                looks = self._each(self._look, bandwidths, progress)
                self._tested[bandwidths] = Evidence(dict(zip(bandwidths, looks, strict=True)))
        return self._tested[bandwidths]

    def permuted(
        self,
        bandwidths: tuple[float, ...],
        progress: Progress | None,
        finer: tuple[float, ...] = (),
        more: Sequence[Forms] = (),
    ) -> Array:
        """The statistics in that order, for the data and then for each relabelling. `evidence` keeps the first lot."""
        forms, effort = self.kernel.forms(bandwidths + finer, self.groups.sizes), self.computation.effort(progress)
        found = permuted_statistics([forms, *more], self.groups.table, self.computation.replicates, effort)
        own = found[:, : len(bandwidths)]
        self._tested[bandwidths] = Evidence.simulated(bandwidths, own[0], own[1:])
        return found

    def verdict(self, progress: Progress | None = None) -> Verdict:
        self._verdict = self._verdict or verdict_of(self, progress)
        return self._verdict

    def p_value(self, progress: Progress | None = None) -> float:
        return self.verdict(progress).p_value

    def at(self, h: float, progress: Progress | None = None) -> GroupAssessment:
        p_value = self.evidence(self.stops if h in self.stops else (h,), progress).looks[h].p_value
        constant = self.kernel.constant(h)
        return GroupAssessment(
            dof=reported_dof(self.kernel.dof(h)),
            bandwidth=h or None,
            statistic=constant * self.statistic(h),
            p_values={self.method: p_value, "spectral": self._look(h).p_value},
            p_value=p_value,
            eigenvalues=constant * self.kernel.eigenvalues(h)[:LISTED_EIGENVALUES],
        )

    def scan(self, progress: Progress | None = None) -> tuple[GroupAssessment, ...]:
        """Find the verdict, and assess each stop. The spectra are found meanwhile, as shuffling leaves a core idle."""
        stops, meanwhile = self.stops, self._threaded and self.method == "permutation"
        with local_threads(worthwhile=meanwhile) as threads:
            spectra = threads and threads.submit(self.kernel.prepare, stops)
            self.verdict(progress)
            if spectra:
                spectra.result()
        return tuple(map(self.at, stops))

    def notes(self) -> list[str]:
        pooled, sizes, replicates = self.groups.pooled, self.groups.sizes, self.computation.replicates
        notes = [*pooled.notes, *self.plan.notes]
        if small_sample_notes(pooled.n, pooled.dimension):
            notes.append(f"{pooled.n:,} rows are few for this many columns. Only gross differences can show.")
        if self.dof is None and pooled.labels is None and (top := self.reach[1]) < pooled.n / 5:
            cause = "Ties in the data keep" if top == self.kernel.reach[1] else "The smallest group keeps"
            notes.append(f"{cause} the DOF from passing {number(top)}, though this many rows could bear more.")
        if self.method == "spectral":
            return notes
        if not trusted_dof(self.groups) and not self.plan.notes:
            notes.append("A group is too small or too heavily tied to trust the spectral p-values beside these.")
        # Swapping two groups of one size changes nothing.
        alike = np.unique(sizes, return_counts=True)[1]
        ways = special.gammaln(pooled.n + 1) - special.gammaln(np.append(sizes, alike) + 1).sum()
        if ways < math.log(100):
            notes.append(f"These rows can be split in only {math.exp(ways):.0f} ways, so no p-value can be very small.")
        at_stops = [look.p_value for look in self.evidence(self.stops).looks.values()]
        if min(*at_stops, *self.verdict().looks.values()) <= 1 / (1 + replicates):
            notes.append(f"With {replicates:,} permutations, no p-value can fall below 1/{replicates + 1:,}.")
        return notes
