"""A kernel paired with one fitted model: the statistic, the traces and the spectrum."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from qdcore.errors import InputError
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.kernels.base import Kernel, Tuning
from qdcore.models.base import Fit
from qdcore.spectra.centring import residual_root
from qdcore.spectra.spectrum import Spectrum

UNTUNED = 0.0
"""The bandwidth passed around for a kernel that has none."""


def dof_choice(low: float, high: float) -> str:
    """The ends are rounded inwards, so that either can be typed back."""
    return f"a DOF between {math.ceil(low * 100) / 100:g} and {high * 0.9994:.4g}"


@dataclass(frozen=True, eq=False)
class Nodes:
    """Weighted points that stand for the model, with its scores there, scaled to unit information."""

    points: Array  # (N, d), in the kernel's coordinates
    weights: Array  # (N,)
    scores: Array  # (N, p)
    stretch: tuple[Array, Array] | None = None
    """For correlated rows: orthonormal directions (N, r), and how much further a mean strays along each."""
    lean: Array | None = None
    """(N,), with covariates: the share by which fitting their slopes makes each point more common."""

    def residuals(self, functions: Array) -> Array:
        """Functions (N, k) whose covariance under `weights` is n times that of the given ones' means, once fitted."""
        roots = np.sqrt(self.weights)[:, None]
        found = residual_root(self.weights, self.scores, roots * functions)
        if self.stretch is not None:
            axes, factors = self.stretch
            found += (axes * (factors - 1)) @ (axes.T @ found)
        return found / np.maximum(roots, 1e-150)

    def leaning(self, n: int) -> "Nodes":
        """With the bias that `lean` puts on a mean of n rows counted as noise of the same size. A series ignores it."""
        if self.lean is None or self.stretch is not None:
            return self
        axis = np.sqrt(self.weights)[:, None] * self.residuals(self.lean[:, None])
        size = float(np.linalg.norm(axis)) + 1e-300
        return replace(self, stretch=(axis / size, np.sqrt([1 + n * size**2])))

    def correlated(self, hermite: Array, inflations: Array) -> "Nodes":
        """For a series in which the mean of each Hermite function (N, J) has this multiple of its usual variance."""
        axes, sizes = np.linalg.qr(np.sqrt(self.weights)[:, None] * hermite)
        excess, turn = np.linalg.eigh((sizes * (inflations - 1)) @ sizes.T)
        return replace(self, stretch=(axes @ turn, np.sqrt(np.maximum(1 + excess, 0))))


@dataclass(frozen=True)
class Measure:
    """One sample's distance from the model, ready for any bandwidth."""

    statistic: Callable[[float], float]
    """n V_n; with several blocks, the sum of each block's own."""
    diagonal: Callable[[float], float]
    """The mean of K_cen(x_i, x_i), which separates V_n from U_n."""
    blocks: int = 1


class Distance(ABC):
    """Everything is on the scale of `kernel.matrix`; `constant` converts to the paper's."""

    floor = 1.0
    """The DOF that the kernel approaches as it grows smooth."""
    most_dof: float | None = None
    """Where the calculation, rather than the kernel, sets a limit."""
    pivotal = True
    """Whether only the model, and not how the rows were recorded, shapes the spectrum."""
    slow_spectra = False
    """Whether a spectrum is mostly large products of matrices, so that it pays to find several at once."""
    notes: tuple[str, ...] = ()
    irregularity: str | None = None
    """Why the limit law cannot be trusted for this pairing, if it cannot."""

    def __init__(self, fit: Fit, kernel: Kernel, scale: str, n: int) -> None:
        self.fit, self.kernel, self.scale, self.n = fit, kernel, scale, n
        self.reported = self.source = fit
        self.tuning: Tuning | None = kernel.tuning

    def of(self, reported: Fit, source: Fit, sample: Sample) -> "Distance":
        """Told the fit in the data's units, and the one behind the tested rows. With covariates `fit` is neither."""
        self.reported, self.source = reported, source
        return self

    @abstractmethod
    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        """Rows of data as the kernel sees them. Only Pearson's cells depend on the bandwidth."""

    def points(self, sample: Sample, bandwidth: float = UNTUNED) -> Array:
        """The tested rows as the kernel sees them."""
        return self.coordinates(sample.values, bandwidth)

    def outcome_means(self, function: Callable[[Array], Array], points: Array) -> Array:
        """For one column: a function of the kernel's coordinate, averaged over whatever each point stands for."""
        return function(points[:, 0])

    def restore(self, points: Array) -> Array:
        """The inverse of `coordinates`."""
        return points

    @abstractmethod
    def traces(self, bandwidth: float) -> tuple[float, float]:
        """trace(K_cen) and trace(K_cen^2) under the model (section 3.2)."""

    @abstractmethod
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        """The spectrum once centred by the model (Definition 2), and if `scored` by the scores too (4.4)."""

    @abstractmethod
    def measure(self, sample: Sample, effort: Effort) -> Measure: ...

    @classmethod
    def stacks(cls, kernel: Kernel, scale: str) -> bool:
        """Whether it has `stack_statistics`."""
        return False

    def stack_statistics(self, rows: Array, bandwidths: Sequence[float]) -> Array:
        """n V_n (B, bandwidths) for a stack of samples, whose estimates are this fit's parameters; or NaN."""
        raise NotImplementedError

    @abstractmethod
    def nodes(self, bandwidth: float) -> Nodes: ...

    def embedding(self, points: Array, bandwidth: float) -> Array:
        """K(x, G)."""
        nodes = self.nodes(bandwidth)
        return self.kernel.apply(points, nodes.points, nodes.weights, bandwidth)

    def energy(self, bandwidth: float) -> float:
        """K(G, G): the squared norm of the smoothed model."""
        nodes = self.nodes(bandwidth)
        return float(nodes.weights @ self.embedding(nodes.points, bandwidth))

    def smoothed_model(self, grid: Array, bandwidth: float) -> Array:
        """g* of Proposition 1."""
        nodes = self.nodes(bandwidth)
        return self.kernel.root(grid, nodes.points, bandwidth) @ nodes.weights

    def diagonal(self, points: Array, weights: Array, bandwidth: float) -> float:
        own = self.kernel.diagonal(points, bandwidth) - 2 * self.embedding(points, bandwidth)
        return float(weights @ own) + self.energy(bandwidth)

    def constant(self, bandwidth: float) -> float:
        return self.kernel.constant(bandwidth, self.fit.dimension)

    def limits(self) -> tuple[float, float]:
        return self.kernel.limits(self.fit.dimension)

    def excess_variance(self, bandwidth: float) -> float:
        """What n rows add to the limit law's variance, as a share of it, where that is known and can be large."""
        return 0.0

    @remembered
    def dof(self, bandwidth: float) -> float:
        """(5.3)"""
        first, second = self.traces(bandwidth)
        return first**2 / second

    @remembered
    def reach(self) -> tuple[float, float]:
        """The lowest and the highest DOF that the kernel can be tuned to."""
        smooth, rough = self.limits()
        return self.dof(smooth), self.most_dof or self.dof(rough)

    def unreachable(self, wanted: str) -> InputError:
        return InputError(
            f"The {self.kernel.name} kernel cannot reach {wanted} with this model. Choose {dof_choice(*self.reach())}."
        )

    @remembered
    def bandwidth_for(self, dof: float) -> float:
        """The bandwidth with this DOF, searched for outwards from a middling one."""
        tuning, (low, high) = self.tuning, self.reach()
        if tuning is None or not low <= dof <= high:
            raise self.unreachable(f"{dof:g} DOF")
        smooth, rough = map(tuning.to_roughness, self.limits())

        def excess(roughness: float) -> float:
            return math.log(self.dof(float(tuning.from_roughness(roughness))) / dof)

        near = min(max(0.0, smooth), rough)
        step = 1.0 if excess(near) < 0 else -1.0
        while (far := min(max(near + step, smooth), rough)) != near:
            if excess(far) * step >= 0:
                return float(tuning.from_roughness(optimize.brentq(excess, near, far, xtol=1e-11)))
            near = far
        if abs(excess(near)) < 1e-6:  # The very limit, missed by roundoff.
            return float(tuning.from_roughness(near))
        raise self.unreachable(f"{dof:g} DOF")

    def check_bandwidth(self, bandwidth: float) -> float:
        low, high = sorted(self.limits())
        if not low <= bandwidth <= high or self.dof(bandwidth) > (self.most_dof or math.inf):
            raise self.unreachable(f"a bandwidth of {bandwidth:g}")
        return bandwidth
