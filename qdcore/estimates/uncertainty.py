"""How far the fit of one column could be from the truth, and so any figure that follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from scipy import special

from qdcore.foundation.types import Array, Params
from qdcore.inference.study import Study
from qdcore.models.base import Fit

Figure = Callable[[Fit, Mapping[float, float]], float]
"""A number that follows from a fit and the shares of its point masses."""


class Uncertainty(ABC):
    def __init__(self, study: Study, level: float) -> None:
        self.study, self.fit, self.level = study, study.fit, level
        counts = np.array([study.sample.n, *study.observations.masses.values()], float)
        self.masses = dict(zip(study.observations.masses, (counts / counts.sum())[1:].tolist(), strict=True))
        self._counts = counts

    @abstractmethod
    def interval(self, figure: Figure) -> tuple[float, float]: ...

    @abstractmethod
    def parameters(self) -> tuple[Params, Params]:
        """The standard errors, and the intervals, by name."""

    def _masses_at(self, offsets: Array) -> tuple[Mapping[float, float], float]:
        """The point masses' shares, moved on the scale of log odds, and the log-likelihood that this loses."""
        if not self.masses:
            return {}, 0.0
        shares = self._counts * np.exp(np.append(0, offsets))
        shares /= shares.sum()
        loss = special.xlogy(self._counts, self._counts / self._counts.sum()) - special.xlogy(self._counts, shares)
        return dict(zip(self.masses, shares[1:].tolist(), strict=True)), float(loss.sum())

    @cached_property
    def _mass_root(self) -> Array:
        """A square root of the covariance of those log odds."""
        return np.linalg.cholesky(np.diag(1 / np.maximum(self._counts[1:], 1)) + 1 / self._counts[0])
