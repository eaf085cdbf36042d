"""The statistic split over the eigenfunctions of the score-centred kernel (section 3.3)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from qdcore.diagnosis.band import stretched
from qdcore.diagnosis.shown import spreading
from qdcore.distances.base import Nodes
from qdcore.foundation.types import Array
from qdcore.inference.results import Result
from qdcore.inference.study import Study
from qdcore.inference.wording import number
from qdcore.kernels import KERNELS
from qdcore.spectra.centring import centred_matrix, orthonormal_scores, residual_root

MOST_DOF = 40
MOST_NODES = 1024
MOST_ROWS = 200_000
TERMS = 60
ON_A_LINE = {1: "location", 2: "spread", 3: "skew", 4: "tail weight"}
ON_A_CIRCLE = {2: "one preferred direction", 4: "two opposite directions"}


@dataclass(frozen=True, eq=False, repr=False)
class Component(Result):
    """One term, lambda_j (sqrt(n) mean phi_j)^2, of the statistic."""

    rank: int
    """1 for the largest eigenvalue."""
    eigenvalue: float
    z: float
    """sqrt(n) times the data's mean of the eigenfunction: about standard normal under the model."""
    share: float
    name: str | None

    def __str__(self) -> str:
        return f"{self.name or f'pattern {self.rank}'}: {self.share:.0%}"


class Decomposition:
    """Eigenfunctions on the model's nodes, signed so that the data have more where each is high."""

    def __init__(self, study: Study, bandwidth: float) -> None:
        self.notes: list[str] = []
        if study.distance.kernel.picture == "bars":  # These eigenfunctions are single cells, or arbitrary.
            study, bandwidth = study.natural, study.natural.nearest(study.dof(bandwidth))
            self.notes.append(f"The patterns are those of the {study.distance.kernel.name} kernel.")
        self.study, self.distance = study, study.distance
        self.bandwidth = study.capped(bandwidth, max(MOST_DOF, 2 * study.dof(study.stops[0])))
        if self.bandwidth != bandwidth:
            self.notes.append(f"The patterns are those at {number(study.dof(self.bandwidth))} DOF.")
        if study.tested.n > MOST_ROWS:
            self.notes.append(f"The patterns are measured on a random {MOST_ROWS:,} rows.")
        nodes, spread = self.distance.nodes(self.bandwidth).leaning(study.sample.n), spreading(study)
        self.nodes = nodes = nodes if spread else _fewer(nodes, scattered=study.sample.dimension > 1)
        kernel, roots, part = self.distance.kernel, np.sqrt(nodes.weights), study.tested.thinned(MOST_ROWS)
        matrix = centred_matrix(kernel.matrix(nodes.points, nodes.points, self.bandwidth), nodes.weights, nodes.scores)
        matrix = stretched(nodes, stretched(nodes, matrix).T)
        values, vectors = linalg.eigh(matrix, subset_by_index=[max(0, len(matrix) - TERMS), len(matrix) - 1])
        kept = np.flatnonzero(values > 1e-9 * values[-1])[::-1]
        values, vectors = values[kept], residual_root(nodes.weights, nodes.scores, stretched(nodes, vectors[:, kept]))
        # phi = K phi / lambda, so its mean under the data follows from K(x, data) - K(x, G) at the nodes.
        points = self.distance.points(part)
        witness = kernel.apply(nodes.points, points, part.weights, self.bandwidth)
        witness -= self.distance.embedding(nodes.points, self.bandwidth)
        means = (roots * witness) @ vectors / values
        self.shapes = vectors * np.where(means < 0, -1, 1) / np.maximum(roots, 1e-150)[:, None]
        if spread:  # Nodes are overlapping ranges there, so each shape is drawn as its mean at each normal score.
            shares = spread.spread(nodes.points).T * nodes.weights
            masses = shares.sum(axis=1)
            self.shapes = shares @ self.shapes / np.maximum(masses, 1e-150)[:, None]
            self.nodes = Nodes(spread.centres, masses, np.empty((len(masses), 0)))
        terms = values * means**2
        total = max(study.limit_assessment(self.bandwidth).distance_v / study.constant(self.bandwidth), terms.sum())
        names, constant = self._names(), study.constant(self.bandwidth)
        self.components = tuple(
            Component(
                int(j) + 1, constant * values[j], math.sqrt(part.n) * abs(means[j]), terms[j] / (total or 1), names[j]
            )
            for j in np.argsort(-terms, kind="stable")
        )

    def _names(self) -> list[str | None]:
        model, dimension = self.distance.fit.model, self.study.sample.dimension
        if model.multimodal or (dimension > 1 and not model.blended):
            return [None] * self.shapes.shape[1]
        if dimension > 1:
            return self._names_by_parity()
        signs = [np.sign(shape[np.abs(shape) > 1e-3 * np.abs(shape).max()]) for shape in self.shapes[self._bulk()].T]
        crossings = [int(np.count_nonzero(np.diff(each))) for each in signs]
        if self.distance.kernel.picture == "relative":
            return [ON_A_CIRCLE.get(k + k % 2) if model.turn else None for k in crossings]
        # Sturm's theorem orders them: each crosses 0 once more than the last.
        local = " near the centre" if self.study.dof(self.bandwidth) > 20 else ""
        ordered = (ON_A_LINE.get(k) if k == crossings[0] + j else None for j, k in enumerate(crossings))
        return [name and name + local for name in ordered]

    def _names_by_parity(self) -> list[str | None]:
        """Odd functions go degree 1, 3, ... and even ones 2, 4, ..., less those that the fit removes."""
        dimension, fit, nodes = self.study.sample.dimension, self.distance.fit, self.nodes
        weighted = nodes.weights[:, None] * self.shapes
        mirrored = (
            weighted * (self.distance.kernel.matrix(-nodes.points, nodes.points, self.bandwidth) @ weighted)
        ).sum(0)
        absent = {1: fit.is_free("location"), 2: fit.is_free("scale")}
        queues = [
            itertools.chain.from_iterable(
                [itertools.repeat(ON_A_LINE[k], math.comb(dimension + k - 1, k)) for k in degrees if not absent.get(k)]
            )
            for degrees in ((1, 3), (2, 4))
        ]
        return [next(queues[int(each > 0)], None) for each in mirrored]

    def _bulk(self) -> Array:
        """The nodes, in order, that lie in the middle 99.9% of a one-variable model."""
        order = np.argsort(self.nodes.points[:, 0], kind="stable")
        reached = np.cumsum(self.nodes.weights[order])
        return order[(reached > 0.0005) & (reached - self.nodes.weights[order] < 0.9995)]

    def curve(self, component: Component) -> tuple[Array, Array]:
        """For one column: values in the data's units, and the eigenfunction there."""
        bulk = self._bulk()
        bulk = bulk[:: 1 if self.distance.fit.model.discrete else max(1, len(bulk) // 150)]
        return self.distance.restore(self.nodes.points[bulk])[:, 0], self.shapes[bulk, component.rank - 1]

    def surface(self, component: Component) -> tuple[tuple[int, int], Array, Array, Array]:
        """For several: the pair that shows it best, two axes, and its mean over the other columns (NaN where empty)."""
        values, weights = self.distance.restore(self.nodes.points), self.nodes.weights
        shape, centre = self.shapes[:, component.rank - 1], weights @ values
        spread = np.sqrt(
            weights @ np.minimum((values - centre) ** 2, np.quantile((values - centre) ** 2, 0.99, axis=0))
        )
        standard, side = (values - centre) / spread, np.linspace(-2.6, 2.6, 21)
        near = [KERNELS["normal"].matrix(side[:, None], column[:, None], 0.25) for column in standard.T]
        involved = np.argsort(-(weights * shape**2) @ standard**2)[:6]

        def averaged(pair: tuple[int, int]) -> tuple[float, tuple[int, int], Array, Array]:
            """The variance that a pair explains, the pair, the means, and the model's mass behind each."""
            mass = (near[pair[1]] * weights) @ near[pair[0]].T
            heights = (near[pair[1]] * (weights * shape)) @ near[pair[0]].T / (mass + 1e-12)
            return float((heights**2 * mass).sum()), pair, heights, mass

        _, pair, heights, mass = max(map(averaged, itertools.combinations(sorted(involved.tolist()), 2)))
        x, y = (centre[j] + spread[j] * side for j in pair)
        return pair, x, y, np.where(mass > 0.01 * mass.max(), heights, np.nan)


def _fewer(nodes: Nodes, *, scattered: bool) -> Nodes:
    if len(nodes.weights) <= MOST_NODES:
        return nodes
    chosen = slice(MOST_NODES) if scattered else slice(None, None, math.ceil(len(nodes.weights) / MOST_NODES))
    weights = nodes.weights[chosen] / nodes.weights[chosen].sum()
    return Nodes(nodes.points[chosen], weights, orthonormal_scores(nodes.scores[chosen], weights))
