"""Fit, then measure: the procedure that is applied to the data and repeated on every replicate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qdcore.distances import choose_scale, make_distance
from qdcore.distances.base import Distance
from qdcore.errors import InputError
from qdcore.foundation.autoregression import Autoregression
from qdcore.foundation.observations import Observations
from qdcore.foundation.pairs import Effort
from qdcore.foundation.recording import Recording, tied_recording
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.inference.adapting import adapted_kernel, adapted_model, needs_spreading
from qdcore.inference.options import Computation
from qdcore.kernels import KernelChoice, find_kernel
from qdcore.kernels.base import Kernel
from qdcore.models.base import Fit, Model
from qdcore.models.search import fit_model

FEWEST_EFFECTIVE_ROWS = 3
Fits = tuple[Fit | None, Fit | None]  # to the rows as given, and `in_cells`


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
    serial: bool = False
    recording: Recording | None = None
    """For a kernel that spreads rows: the rounding over whose cells it spreads the exact ones."""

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
    ) -> tuple["Procedure", Observations]:
        """The user's choices, checked against each other and the data; and the data as the model takes them."""
        if not isinstance(params, Mapping | None):
            raise InputError('Give params as a dict from names to values, such as {"mean": 0}.')
        observations = observations.read_as(whole=model.discrete)
        model = adapted_model(model, observations)
        observations.sample.require_rows()
        dimension = observations.sample.dimension
        fixed = model.check(params or {}, dimension)
        observations = replace(observations, sample=model.admit(observations.sample, fixed))
        chosen = adapted_kernel(find_kernel(kernel, model, dimension), observations)
        scale, notes = choose_scale(scale, model, chosen, dimension)
        spreads = needs_spreading(observations) and not model.discrete
        recording = (observations.sample.recording or tied_recording(observations.sample)) if spreads else None
        found = cls(
            model, fixed, chosen, scale, computation.exact, computation.seed, notes, observations.serial, recording
        )
        return found, observations

    def in_cells(self, sample: Sample) -> Sample:
        """The rows as the test sees them, which need a fit of their own if they differ."""
        return sample if self.recording is None or sample.recording is not None else sample.rounded(self.recording)

    def pair(self, sample: Sample, start: Fit | None = None, known: Fits = (None, None)) -> tuple[Distance, Sample]:
        """The kernel paired with the fitted model, and the observations to measure. Fits `known` are not sought."""
        fit = source = known[0] or fit_model(self.model, sample, self.fixed, start)
        if (cells := self.in_cells(sample)) is not sample:
            sample, source = cells, known[1] or fit_model(self.model, cells, self.fixed, fit)
        if self.serial:
            dependence = fitted_dependence(source, sample) if start is None else start.dependence
            fit, source = replace(fit, dependence=dependence), replace(source, dependence=dependence)
        tested = self.model.tested(sample, source)
        distance = make_distance(self.model.seen(source), self.kernel, self.scale, tested.n)
        return distance.of(fit, source, sample), tested

    def refit(
        self, sample: Sample, bandwidths: Sequence[float], start: Fit, *, repeated: bool = False
    ) -> tuple[Fit, Array]:
        """The fit to another sample, and its statistic at each bandwidth."""
        distance, tested = self.pair(sample, start)
        return distance.reported, self.statistics(distance, tested, bandwidths, repeated=repeated)

    def statistics(self, distance: Distance, tested: Sample, bandwidths: Sequence[float], *, repeated: bool) -> Array:
        measure = distance.measure(tested, Effort(self.exact, self.seed, repeated=repeated))
        return np.array([measure.statistic(bandwidth) for bandwidth in bandwidths])


def fitted_dependence(fit: Fit, sample: Sample) -> Autoregression:
    found = Autoregression.of(fit.row_scores(sample).mean(axis=1)[sample.positions])
    if found.effective_rows < FEWEST_EFFECTIVE_ROWS:
        raise InputError(
            f'"{sample.columns[0]}" drifts like a trend or a random walk: its {sample.n:,} rows are worth under '
            f"{FEWEST_EFFECTIVE_ROWS} independent ones. It has no steady distribution to test, and no allowance helps. "
            "Test its changes from row to row, or give time as a covariate (given, --given)."
        )
    return found
