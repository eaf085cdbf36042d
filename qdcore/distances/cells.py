"""Distances that depend on the data only through counts in cells."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qdcore.distances.base import UNTUNED, Distance, Nodes
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.spectra.centring import orthonormal_scores


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell k holds what lies from `edges[k - 1]` up to `edges[k]`; the outer two are open-ended."""

    edges: Array
    probabilities: Array
    scores: Array  # the orthonormal scores' mean in each cell

    def of(self, line: Array) -> Array:
        return np.searchsorted(self.edges, line, side="right")

    def removed(self, scored: bool) -> Array:
        """The scores to project out of the kernel: all of them, or none."""
        return self.scores if scored else self.scores[:, :0]

    def pooled(self, starts: Array) -> "Cells":
        """Merge neighbours, so that new cells begin at these indices (the first of which is 0)."""
        probabilities = np.add.reduceat(self.probabilities, starts)
        scores = np.add.reduceat(self.probabilities[:, None] * self.scores, starts) / probabilities[:, None]
        return Cells(self.edges[starts[1:] - 1], probabilities, scores)


class CellDistance(Distance):
    @abstractmethod
    def cells(self, bandwidth: float) -> Cells: ...

    @abstractmethod
    def cell_points(self, bandwidth: float) -> Array:
        """Each cell in the kernel's coordinates."""

    def line(self, values: Array) -> Array:
        """Rows on the scale of the cells' edges."""
        return values[:, 0]

    @cached_property
    def support(self) -> tuple[Array, Cells]:
        """For a discrete model: its values, each a cell."""
        values, probabilities = self.fit.mass_function()
        values, probabilities = values[probabilities > 1e-100], probabilities[probabilities > 1e-100]
        scores = orthonormal_scores(self.fit.scores(values[:, None]), probabilities)
        return values, Cells(values[1:], probabilities, scores)

    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        return self.cell_points(bandwidth)[self.cells(bandwidth).of(self.line(values))]

    def nodes(self, bandwidth: float) -> Nodes:
        cells = self.cells(bandwidth)
        return Nodes(self.cell_points(bandwidth), cells.probabilities, cells.scores)

    def shares(self, line: Array, sample: Sample, bandwidth: float) -> Array:
        """The sample's share in each cell, given `self.line(sample.values)`."""
        cells = self.cells(bandwidth)
        return np.bincount(cells.of(line), sample.weights, len(cells.probabilities))

    def diagonal_excess(self, centred_diagonal: Array, probabilities: Array, bandwidth: float) -> float:
        """Var(n V_n) = 2 trace(K^2) + (Var K(x, x) - 2 trace(K^2)) / n; the second term over the first.

        `centred_diagonal` is that of the score-centred matrix: g(x) K_scen(x, x).
        """
        spectrum = self.spectrum(bandwidth, True)
        if not spectrum.listed:
            return 0.0
        variance = 2 * spectrum.trace**2 / spectrum.dof
        spread = float((centred_diagonal**2 / probabilities).sum() - centred_diagonal.sum() ** 2)
        return (spread / variance - 1) / self.n
