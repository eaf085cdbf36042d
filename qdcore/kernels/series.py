"""Kernels on G(x), whose eigenfunctions under the uniform law are known."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel
from qdcore.models.base import Kind


class SeriesKernel(Kernel):
    """K_cen = sum_j lambda_j phi_j(u) phi_j(v), for u = G(x). The constant is not among the phi_j.

    Points are passed as normal scores, unless `position` says otherwise: they keep both tails precise.
    """

    kinds: ClassVar[tuple[Kind, ...]] = ("continuous",)
    joint_kinds: ClassVar[tuple[Kind, ...]] = ()

    def score_at(self, position: Array) -> Array:
        """The inverse of `position`."""
        return position

    @abstractmethod
    def eigenvalues(self, terms: int, bandwidth: float) -> Array: ...

    @abstractmethod
    def eigenfunctions(self, u: Array, terms: int) -> Array:
        """(len(u), terms)"""

    @abstractmethod
    def power_sums(self, bandwidth: float) -> Array:
        """sum_j lambda_j^r for each tracked order."""

    @abstractmethod
    def embedding(self, points: Array, bandwidth: float) -> Array:
        """K(x, G)."""

    @abstractmethod
    def energy(self, bandwidth: float) -> float:
        """K(G, G)."""

    @abstractmethod
    def statistic(self, points: Array, counts: Array) -> Callable[[float], float]:
        """bandwidth -> n V_n, for points (m,) in ascending order."""


def midranks(counts: Array) -> Array:
    """The empirical distribution function halfway up each step."""
    return (np.cumsum(counts) - counts / 2) / counts.sum()
