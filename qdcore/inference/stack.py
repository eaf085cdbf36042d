"""The procedure applied to a stack of plain samples at once. `models.stack` describes the layout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qdcore.distances import calculation, make_distance
from qdcore.distances.base import Distance
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.inference.procedure import Procedure
from qdcore.models.base import Fit
from qdcore.models.stack import Estimates, well_spread


def stackable(procedure: Procedure, start: Fit) -> bool:
    """Whether both the kernel and the family have methods for a stack."""
    kernel, scale = procedure.kernel, procedure.scale
    if not calculation(procedure.model, kernel, scale, start.dimension).stacks(kernel, scale):
        return False
    trial, model = start.draw(10 * (start.dimension + 1), np.random.default_rng(0))[None], procedure.model
    fixed = model.check({}, start.dimension) if _all_fixed(procedure, start) else procedure.fixed
    with np.errstate(all="ignore"):
        return bool(well_spread(trial)[0]) and model.estimate_stack(trial, fixed, start) is not None


def _all_fixed(procedure: Procedure, start: Fit) -> bool:
    return start.params.keys() <= procedure.fixed.keys()


def _estimates(procedure: Procedure, rows: Array, start: Fit) -> Estimates | None:
    with np.errstate(all="ignore"):
        return (
            Estimates({})
            if _all_fixed(procedure, start)
            else procedure.model.estimate_stack(rows, procedure.fixed, start)
        )


@dataclass(frozen=True, eq=False)
class Stack:
    """The samples whose fits are beyond doubt. `settled` and `refused` are places among all those that were given."""

    procedure: Procedure
    pattern: Sample
    fit: Fit
    stacked: tuple[str, ...]
    """The parameters that lead with the stack's axis."""
    rows: Array
    tested: Array
    settled: Array
    refused: Array

    @classmethod
    def of(cls, procedure: Procedure, pattern: Sample, rows: Array, start: Fit) -> "Stack":
        places = np.flatnonzero(well_spread(rows))
        found = (_estimates(procedure, rows[places], start) if len(places) else None) or Estimates({}, settled=False)
        params = {name: value for name, value in found.params.items() if name not in procedure.fixed}
        settled = np.ones(len(places), bool) & found.settled
        for value in params.values():
            settled &= ~np.isnan(value).reshape(len(places), -1).any(axis=1)
        fit = replace(start, params={**start.params, **{name: value[settled] for name, value in params.items()}})
        rows, (low, high) = rows[places[settled]], found.used_up
        refused = places[np.ones(len(places), bool) & found.refused]
        return cls(
            procedure, pattern, fit, tuple(params), rows, rows[:, low : rows.shape[1] - high], places[settled], refused
        )

    def statistics(self, bandwidths: Sequence[float]) -> Array:
        return self._paired(self.fit).stack_statistics(self.tested, bandwidths)

    def member(self, k: int) -> tuple[Distance, Sample, Sample]:
        """One sample by itself: its distance, its rows, and the rows that are tested."""
        domains, own = (
            self.fit.model.domains(self.fit.dimension),
            {name: self.fit.params[name][k] for name in self.stacked},
        )
        own = {name: value if domains[name].shape else value.item() for name, value in own.items()}
        sample = self.pattern.like(self.rows[k])
        tested = sample if self.tested.shape == self.rows.shape else self.pattern.like(self.tested[k])
        return self._paired(replace(self.fit, params={**self.fit.params, **own})), sample, tested

    def _paired(self, fit: Fit) -> Distance:
        return make_distance(fit, self.procedure.kernel, self.procedure.scale, self.tested.shape[1])
