"""Families whose maximum likelihood is always searched for."""

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import require_spread
from qdcore.models.base import Fit
from qdcore.models.search import search
from qdcore.models.stack import Estimates
from qdcore.models.stack_search import climb_stack
from qdcore.models.univariate import Continuous


class Searched(Continuous):
    """Subclasses give `plain_guess` in place of `estimate`."""

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        if self.parameters.keys() <= fixed.keys():
            return super().fit(sample, fixed)
        require_spread(sample)
        return search(self, sample, fixed, start)

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        return climb_stack(rows, fixed, start)
