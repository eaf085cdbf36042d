"""One set of groups: standardised once, and then ready for any DOF."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from qdcore.analyses import options
from qdcore.analyses.groups.data import Groups
from qdcore.analyses.groups.permutation import permuted_statistics
from qdcore.analyses.groups.plan import plan, trusted_dof
from qdcore.analyses.groups.pooled import PooledKernel, pair_sum
from qdcore.analyses.groups.results import GroupAssessment
from qdcore.analyses.stops import dof_range, small_sample_notes, stop_dofs
from qdcore.analyses.study import LISTED_EIGENVALUES
from qdcore.analyses.wording import number
from qdcore.errors import InputError
from qdcore.foundation.frame import Frame, sample_frame
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import part
from qdcore.spectra.combining import cauchy_combination, simulated_p_values, smallest_p_value
from qdcore.spectra.laws import NullLaw

MATRIX_ROWS = {"permutation": 500, "spectral": 1000}
"""The distinct rows behind the spectrum. There are more where the p-value rests on it."""


@dataclass(frozen=True)
class Recipe:
    """The checked options. With a `dof` there is a single stop."""

    method: str | None = None
    dof: float | None = None
    replicates: int = options.DEFAULT_REPLICATES
    effort: Effort = field(default_factory=Effort)


class GroupStudy:
    """The test of whether groups are alike. Figures here are for a kernel with a unit diagonal.

    `frame` replaces the pooled data's own standardisation. `kernel` saves building that of the same pooled rows again.
    """

    def __init__(
        self,
        groups: Groups,
        recipe: Recipe,
        progress: Progress | None = None,
        *,
        frame: Frame | None = None,
        kernel: PooledKernel | None = None,
    ) -> None:
        effort = recipe.effort
        self.recipe, self.plan = recipe, plan(groups, recipe.method, recipe.dof, effort.seed, exact=effort.exact)
        self.groups, self.method = self.plan.groups, self.plan.method
        pooled, sizes = self.groups.pooled, self.groups.sizes
        self.kernel = kernel or PooledKernel(
            pooled,
            frame or sample_frame(pooled),
            MATRIX_ROWS[self.method],
            replace(effort, progress=part(progress, 0, 0.65)),
        )
        ends = 0.65 + 0.35 * np.cumsum(np.append(0, sizes**2)) / (sizes @ sizes)
        self.within: list[Callable[[float], float]] = [
            pair_sum(
                self.kernel.points[counts > 0],
                counts[counts > 0].astype(float),
                replace(effort, progress=part(progress, ends[g], ends[g + 1])),
            )
            for g, counts in enumerate(self.groups.table.T)
        ]
        self._tested: dict[tuple[float, ...], tuple[Array, float]] = {}

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The DOFs that the kernel can be tuned to, and at which the method holds its level."""
        low, high = self.kernel.reach
        return low, max(low, min(high, trusted_dof(self.groups))) if self.method == "spectral" else high

    @cached_property
    def stops(self) -> tuple[float, ...]:
        """The bandwidth at each stop of the slider."""
        if self.recipe.dof is not None:
            return (self.kernel.nearest(self.recipe.dof),)
        pooled = self.groups.pooled
        low, high, _ = dof_range(pooled.n, pooled.dimension, pooled.dimension, self.reach)
        return tuple(map(self.kernel.nearest, stop_dofs(low, high) if high > 1.01 * low else [high]))

    def bandwidth(self, dof: float) -> float:
        """The bandwidth with this DOF. If that is a stop but for roundoff, the stop itself."""
        low, high = self.reach
        if not low * (1 - 1e-6) <= options.positive("DOF", dof) <= high * (1 + 1e-6):
            choice = f"a DOF between {math.ceil(low * 100) / 100:g} and {high * 0.9994:.4g}"
            cure = f"Choose {choice}" if high > 1.01 * low else f"They allow only {number(high)}, so leave it out"
            permuting = ", or use permutations" * (high < dof <= self.kernel.reach[1])
            raise InputError(f"These groups cannot be compared at {dof:g} DOF. {cure}{permuting}.")
        stop = next((h for h in self.stops if math.isclose(self.kernel.dof(h), dof, rel_tol=1e-7)), None)
        return stop or self.kernel.nearest(dof)

    @remembered
    def statistic(self, h: float) -> float:
        """sum n_g d_K(F_g, F) = sum S_gg / n_g - S / n, where S sums K over the pairs in a group or in all."""
        return max(sum(within(h) for within in self.within) - self.kernel.pair_sum(h), 0.0)

    @remembered
    def law(self, h: float) -> NullLaw:
        return NullLaw(self.kernel.null_spectrum(h, self.groups.sizes))

    @remembered
    def spectral_p_value(self, h: float) -> float:
        return self.law(h).tail(self.statistic(h))

    def test(self, bandwidths: tuple[float, ...], progress: Progress | None = None) -> tuple[Array, float]:
        """The p-value at each bandwidth, and one for them all. Every call uses the same permutations."""
        if bandwidths not in self._tested:
            run = self._permute if self.method == "permutation" else self._refer_to_law
            self._tested[bandwidths] = run(bandwidths, progress)
        return self._tested[bandwidths]

    def _permute(self, bandwidths: Sequence[float], progress: Progress | None) -> tuple[Array, float]:
        effort = replace(self.recipe.effort, progress=progress)
        found = permuted_statistics(self.kernel, self.groups.table, bandwidths, self.recipe.replicates, effort)
        return simulated_p_values(found[0], found[1:]), smallest_p_value(found[0], found[1:])

    def _refer_to_law(self, bandwidths: Sequence[float], progress: Progress | None) -> tuple[Array, float]:
        p_values = np.empty(len(bandwidths))
        for index, h in enumerate(bandwidths):
            p_values[index] = self.spectral_p_value(h)
            if progress is not None:
                progress((index + 1) / len(bandwidths))
        return p_values, cauchy_combination(p_values)

    def p_value(self, progress: Progress | None = None) -> float:
        return self.test(self.stops, progress)[1]

    def at(self, h: float, progress: Progress | None = None) -> GroupAssessment:
        tested = self.stops if h in self.stops else (h,)
        p_value, constant = float(self.test(tested, progress)[0][tested.index(h)]), self.kernel.constant(h)
        return GroupAssessment(
            dof=float(f"{self.kernel.dof(h):.9g}"),
            bandwidth=h,
            statistic=constant * self.statistic(h),
            p_values={self.method: p_value, "spectral": self.spectral_p_value(h)},
            p_value=p_value,
            eigenvalues=constant * self.kernel.eigenvalues(h)[:LISTED_EIGENVALUES],
        )

    def notes(self) -> list[str]:
        pooled, sizes, replicates = self.groups.pooled, self.groups.sizes, self.recipe.replicates
        notes = [*pooled.notes, *self.plan.notes]
        if small_sample_notes(pooled.n, pooled.dimension):
            notes.append(f"{pooled.n:,} rows are few for this many columns. Only gross differences can show.")
        if self.recipe.dof is None and (top := self.reach[1]) < pooled.n / 5:
            cause = "Ties in the data keep" if top == self.kernel.reach[1] else "The smallest group keeps"
            notes.append(f"{cause} the DOF from passing {number(top)}, short of n/5.")
        if self.method == "spectral":
            return notes
        if not trusted_dof(self.groups) and not self.plan.notes:
            notes.append("A group is too small or too heavily tied to trust the spectral p-values beside these.")
        # Swapping two groups of one size changes nothing.
        alike = np.unique(sizes, return_counts=True)[1]
        ways = special.gammaln(pooled.n + 1) - special.gammaln(np.append(sizes, alike) + 1).sum()
        if ways < math.log(100):
            notes.append(f"These rows can be split in only {math.exp(ways):.0f} ways, so no p-value can be very small.")
        if self.test(self.stops)[0].min() <= 1 / (1 + replicates):
            notes.append(f"With {replicates:,} permutations, no p-value can fall below 1/{replicates + 1:,}.")
        return notes
