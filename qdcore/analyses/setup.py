"""One data set, model and kernel: fitted once, and then ready for any DOF."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np

from qdcore.analyses import options
from qdcore.analyses.procedure import Procedure
from qdcore.analyses.rounding import Rounding
from qdcore.analyses.stops import STOPS, dof_range, stop_dofs
from qdcore.analyses.wording import number
from qdcore.distances import choose_scale, law_source
from qdcore.distances.base import UNTUNED, Measure
from qdcore.errors import InputError, quoted
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample, as_sample
from qdcore.foundation.types import Progress
from qdcore.kernels import find_kernel
from qdcore.models import find_model
from qdcore.models.base import Model
from qdcore.spectra.spectrum import Spectrum

METHODS = ("spectral", "bootstrap")


class Setup:
    """Checked inputs, the fit, the stops and the statistic. Figures here are on the scale of `kernel.matrix`."""

    def __init__(
        self,
        data: Any,
        model: Any = "normal",
        kernel: Any = None,
        *,
        params: Mapping[str, Any] | None = None,
        counts: Any = None,
        angle_unit: str | None = None,
        scale: str | None = None,
        method: str = "spectral",
        replicates: int = options.DEFAULT_REPLICATES,
        seed: int = options.DEFAULT_SEED,
        exact: bool = False,
        executor: Executor | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.method = options.one_of("method", method, METHODS)
        self.replicates, self.executor = options.whole("number of replicates", replicates, 19), executor
        if not isinstance(params, Mapping | None):
            raise InputError('Give params as a dict from names to values, such as {"mean": 0}.')
        family = find_model(model, angle_unit)
        sample = data if isinstance(data, Sample) else as_sample(data, counts, as_labels=family.kind == "labels")
        _check_shape(sample, family)
        fixed = family.check(params or {}, sample.dimension)
        self.sample = family.admit(sample, fixed)
        chosen = find_kernel(kernel, family, sample.dimension)
        scale, scale_notes = choose_scale(scale, family, chosen, sample.dimension)
        self.procedure = Procedure(family, fixed, chosen, scale, exact, options.whole("seed", seed, 0))
        self.distance, self.tested = self.procedure.pair(self.sample)
        self.fit, self.law = self.distance.fit, law_source(self.distance)
        self.rounding = Rounding(self.procedure, self.distance, self.sample)
        self.notes = (*notes, *self.sample.notes, *scale_notes, *self.fit.notes, *self.distance.notes)
        self._measure: Measure | None = None

    def capped(self, bandwidth: float, most_dof: float) -> float:
        """This bandwidth, or a smoother one if its DOF is above `most_dof`."""
        if self.law.tuning is None or self.law.dof(bandwidth) <= most_dof:
            return bandwidth
        return self.law.bandwidth_for(max(most_dof, self.law.reach()[0]))

    def nearest(self, dof: float) -> float:
        """The bandwidth whose DOF comes closest to this."""
        return UNTUNED if self.law.tuning is None else self.law.bandwidth_for(float(np.clip(dof, *self.law.reach())))

    def stop_near(self, bandwidth: float) -> float:
        """The stop that this bandwidth is, but for roundoff; otherwise the bandwidth itself."""
        return next((stop for stop in self.stops if math.isclose(stop, bandwidth, rel_tol=1e-7)), bandwidth)

    @cached_property
    def _range(self) -> tuple[float, float, list[str]]:
        if self.law.tuning is None:
            return self.law.dof(UNTUNED), self.law.dof(UNTUNED), []
        return dof_range(self.sample.n, self.sample.dimension, self.law.floor, self.law.reach())

    @cached_property
    def stops(self) -> tuple[float, ...]:
        """The bandwidth at each stop of the slider."""
        if self.law.tuning is None:
            return (UNTUNED,)
        low, high, _ = self._range
        wanted = stop_dofs(low, high) if high > 1.01 * low else [high]
        return tuple(dict.fromkeys(self.law.bandwidth_for(dof) for dof in wanted))

    def bandwidth(self, dof: float | None = None, bandwidth: float | None = None) -> float:
        """The bandwidth that the user asked for, or that of the range's geometric middle."""
        if dof is not None and bandwidth is not None:
            raise InputError("Give a DOF or a bandwidth, not both: each sets the other.")
        if self.law.tuning is None:
            own = self.law.dof(UNTUNED)
            if bandwidth is not None or (dof is not None and abs(options.positive("DOF", dof) / own - 1) > 0.005):
                raise InputError(
                    f"The {self.law.kernel.name} kernel has nothing to tune here: its DOF is {number(own)}. "
                    "Leave out the DOF and the bandwidth, or choose another kernel."
                )
            return UNTUNED
        if bandwidth is not None:
            return self.law.check_bandwidth(options.positive("bandwidth", bandwidth))
        if dof is not None:
            return self.law.bandwidth_for(options.positive("DOF", dof))
        low, high, _ = self._range
        return self.law.bandwidth_for(stop_dofs(low, high)[STOPS // 2] if high > 1.01 * low else high)

    def measure(self, progress: Progress | None = None) -> Measure:
        if self._measure is None:
            effort = Effort(self.procedure.exact, self.procedure.seed, self.executor, progress)
            self._measure = self.distance.measure(self.tested, effort)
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
        spectrum = self.law.spectrum(bandwidth, True)
        if not spectrum.listed:
            raise InputError(
                f"Once fitted, the {self.fit.model.name} model matches everything that this kernel can see, so "
                "there is nothing to test. Fix some parameters, or choose another model or kernel."
            )
        blocks = self.measure().blocks
        return spectrum if blocks == 1 else spectrum.joined(self.law.spectrum(bandwidth, False), blocks - 1)


def _check_shape(sample: Sample, model: Model) -> None:
    if sample.dimension > 1 and not model.multivariate:
        raise InputError(
            f"The {model.name} model is for one column, but {quoted(sample.columns)} were given. "
            'Choose one of them, or a model for several columns, such as "normal".'
        )
    fewest = max(5, sample.dimension + 3)
    if sample.n < fewest:
        fewer = ", or choose fewer columns" if sample.dimension > 2 else ""
        raise InputError(
            f"There are too few rows: {sample.n} for {quoted(sample.columns)}, where at least {fewest} are needed. "
            f"Add more data{fewer}."
        )
