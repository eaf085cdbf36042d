"""Fit, then measure: the procedure that is applied to the data and repeated on every replicate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qdcore.distances import choose_scale, make_distance
from qdcore.distances.base import Distance
from qdcore.errors import InputError
from qdcore.foundation.observations import Observations
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.inference.options import Computation
from qdcore.kernels import KernelChoice, find_kernel
from qdcore.kernels.base import Kernel
from qdcore.models.base import Fit, Model


@dataclass(frozen=True, eq=False)
class Procedure:
    """Small and picklable, so that it can be sent to other machines."""

    model: Model
    fixed: Params
    kernel: Kernel
    scale: str
    exact: bool = False
    seed: int = 0
    notes: tuple[str, ...] = ()

    @classmethod
    def choose(
        cls,
        model: Model,
        kernel: KernelChoice,
        observations: Observations,
        computation: Computation,
        *,
        params: Params | None = None,
        scale: str | None = None,
    ) -> "Procedure":
        """The user's choices, checked against each other and the data."""
        if not isinstance(params, Mapping | None):
            raise InputError('Give params as a dict from names to values, such as {"mean": 0}.')
        sample = observations.sample
        model = model.for_columns(sample.columns)
        sample.require_rows()
        fixed, chosen = model.check(params or {}, sample.dimension), find_kernel(kernel, model, sample.dimension)
        scale, notes = choose_scale(scale, model, chosen, sample.dimension)
        return cls(model, fixed, chosen, scale, computation.exact, computation.seed, notes)

    def pair(self, sample: Sample, start: Fit | None = None) -> tuple[Distance, Sample]:
        """The kernel paired with the fitted model, and the observations to measure."""
        fit = self.model.fit(sample, self.fixed, start)
        tested = self.model.tested(sample, fit)
        return make_distance(fit, self.kernel, self.scale, tested.n), tested

    def refit(
        self, sample: Sample, bandwidths: Sequence[float], start: Fit, *, repeated: bool = False
    ) -> tuple[Fit, Array]:
        """The fit to another sample, and its statistic at each bandwidth."""
        distance, tested = self.pair(sample, start)
        return distance.fit, self.statistics(distance, tested, bandwidths, repeated=repeated)

    def statistics(self, distance: Distance, tested: Sample, bandwidths: Sequence[float], *, repeated: bool) -> Array:
        measure = distance.measure(tested, Effort(self.exact, self.seed, repeated=repeated))
        return np.array([measure.statistic(bandwidth) for bandwidth in bandwidths])
