"""What a kernel is: a symmetric function of two points, perhaps with a bandwidth."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy import special

from qdcore.foundation.lattice import convolve_on_line
from qdcore.foundation.types import Array
from qdcore.models.base import Kind, Model

BLOCK_ENTRIES = 2**18


@dataclass(frozen=True)
class Tuning:
    """A bandwidth's symbol, and a map to a scale on which DOF rises steadily."""

    symbol: str
    to_roughness: Callable[[float], float]
    from_roughness: Callable[[float], float]


def _negative_log(h: float) -> float:
    return -math.log(h)


def _negative_exp(roughness: float) -> float:
    return math.exp(-roughness)


WIDTH = Tuning("h", _negative_log, _negative_exp)
CORRELATION = Tuning("rho", special.logit, special.expit)
CELLS = Tuning("cells", math.log, math.exp)


class Kernel(ABC):
    """K(x, y) on points (m, d) that are already standardised. A kernel without tuning ignores `bandwidth`.

    `matrix` may be on any convenient scale; `constant` converts it to the paper's.
    """

    name: str
    title: str
    summary: str
    kinds: ClassVar[tuple[Kind, ...]] = ("continuous", "counts")
    joint_kinds: ClassVar[tuple[Kind, ...]] = ("continuous",)
    """The kinds of model that it suits, and those that it also suits in several columns."""
    tuning: Tuning | None = None
    picture: Literal["density", "relative", "cumulative", "bars"] | None = None
    """What the data look like once smoothed by `root`."""
    most_dof: ClassVar[float] = 60
    """How far numerical integration of this kernel can be trusted, and afforded."""
    atoms: ClassVar[int] = 1024
    """How many points stand for the model in that integration."""

    @abstractmethod
    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        """K between each row of `first` and each row of `second`."""

    def suits(self, model: Model, dimension: int) -> bool:
        return model.kind in self.kinds and (dimension == 1 or model.kind in self.joint_kinds)

    @property
    def plain(self) -> "Kernel":
        """This kernel as it is for exact rows."""
        return self

    def position(self, z: Array) -> Array:
        """Normal scores as this kernel takes them."""
        return z

    def limits(self, dimension: int) -> tuple[float, float]:
        """The smoothest and the roughest bandwidth."""
        return 10 * math.sqrt(dimension), max(1e-9, 2 * 1e-15 ** (1 / dimension))

    def constant(self, bandwidth: float, dimension: int) -> float:
        return 1.0

    def width(self, bandwidth: float) -> float | None:
        """The distance over which the kernel fades, if it has one."""
        return None

    def root(self, grid: Array, points: Array, bandwidth: float) -> Array:
        """The square-root kernel of Proposition 1, for kernels with a `picture`."""
        raise NotImplementedError

    def diagonal(self, points: Array, bandwidth: float) -> Array:
        blocks = np.array_split(points, len(points) // 64 + 1)
        return np.concatenate([np.diag(self.matrix(block, block, bandwidth)) for block in blocks])

    def apply(self, at: Array, points: Array, weights: Array, bandwidth: float, power: int = 1) -> Array:
        """sum_j w_j K(at_i, x_j)^power, a few rows at a time."""
        blocks = np.array_split(at, min(len(at), len(at) * len(points) // BLOCK_ENTRIES + 1))
        return np.concatenate([self.matrix(block, points, bandwidth) ** power @ weights for block in blocks])

    def __repr__(self) -> str:
        return f"<{self.name} kernel>"


class StationaryKernel(Kernel):
    """K(x, y) = profile((x - y) / h), with profile(0) = 1. On a line it is applied by the FFT."""

    tuning = WIDTH
    picture = "density"
    most_dof = 400
    atoms = 8192
    reach: float
    """The profile is 0 beyond this."""

    @abstractmethod
    def profile(self, offsets: Array) -> Array: ...

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        return self.profile((first - second.T) / bandwidth)

    def diagonal(self, points: Array, bandwidth: float) -> Array:
        return np.ones(len(points))

    def apply(self, at: Array, points: Array, weights: Array, bandwidth: float, power: int = 1) -> Array:
        if at.shape[1] > 1 or len(at) * len(points) <= BLOCK_ENTRIES:
            return super().apply(at, points, weights, bandwidth, power)
        line, mass = with_probes(at, points, weights)
        step = min(self.reach / 300, 0.02 / bandwidth)
        smoothed = convolve_on_line(line / bandwidth, mass, lambda u: self.profile(u) ** power, step, self.reach)
        return smoothed[: len(at)]


def with_probes(at: Array, points: Array, weights: Array) -> tuple[Array, Array]:
    """One flat list of weighted points that starts with `at`."""
    if at is points:
        return points[:, 0], weights
    return np.append(at, points), np.append(np.zeros(len(at)), weights)
