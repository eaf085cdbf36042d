"""What a comparison of groups needs of a kernel that is centred by the pooled data (3.4)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.groups.permutation import Forms
from qdcore.groups.submatrix import PooledTraces
from qdcore.spectra.spectrum import Spectrum


class GroupKernel(ABC):
    """Nothing here sees the labels, so every relabelling of the rows would choose the same bandwidths."""

    name: str
    sample: Sample
    n: float
    spectrum_rows: int
    """The distinct rows that the eigenvalues come from."""
    subsampled = False

    @property
    @abstractmethod
    def reach(self) -> tuple[float, float]:
        """The lowest and the highest DOF."""

    def place(self, values: Array) -> Array:
        """Rows as the kernel sees them."""
        return values

    @abstractmethod
    def pair_sum(self, h: float) -> float:
        """(1 / n) sum_ij K(x_i, x_j), over every pair of the pooled rows."""

    @abstractmethod
    def within(self, counts: Array, effort: Effort) -> Callable[[float], float]:
        """`pair_sum` for a group that saw each pooled row so often."""

    @abstractmethod
    def diagonals(self, table: Array) -> Array:
        """Each group's mean of K(x, x)."""

    @abstractmethod
    def smoothed(self, values: Array, weights: Array, h: float) -> Array:
        """K(x, F_g) at some of the pooled rows (m, D), from each group's weights on them (m, k)."""

    @abstractmethod
    def forms(self, bandwidths: Sequence[float], sizes: Array) -> Forms:
        """The statistic at these bandwidths, for relabellings into groups of these sizes."""

    @abstractmethod
    def constant(self, h: float) -> float:
        """The factor from the figures here to those that are reported."""

    @abstractmethod
    def traces(self, h: float) -> PooledTraces: ...

    def dof(self, h: float) -> float:
        """(5.3)"""
        traces = self.traces(h)
        return traces.first**2 / traces.second

    @abstractmethod
    def nearest(self, dof: float) -> float:
        """The bandwidth whose DOF comes closest to this."""

    def prepare(self, bandwidths: Sequence[float]) -> None:  # noqa: B027
        """A chance to find the `eigenvalues` at all these bandwidths together."""

    @abstractmethod
    def eigenvalues(self, h: float) -> Array:
        """Those of (3.4) over n."""

    @abstractmethod
    def null_spectrum(self, h: float, sizes: Array) -> Spectrum:
        """The limit law of the statistic, for groups of these sizes."""
