"""Maximum likelihood for a mixture of normals: EM, accelerated, from several starts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from qdcore.foundation.types import Array
from qdcore.foundation.work import pulse

MOST_ROUNDS = 1500
NARROWEST = 1e-8  # The smallest variance of a component, as a share of the data's.


@dataclass(frozen=True, eq=False)
class Components:
    weights: Array  # (K,)
    means: Array  # (K, D)
    covariances: Array  # (K, D, D)

    def log_joint(self, points: Array) -> Array:
        """log(weight x density) of each component at each row: (K, m)."""
        roots = np.linalg.cholesky(self.covariances)
        z = np.linalg.inv(roots) @ (points.T - self.means[:, :, None])
        volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        constants = np.log(self.weights) - volumes - points.shape[1] / 2 * math.log(2 * math.pi)
        return constants[:, None] - np.einsum("kdm,kdm->km", z, z) / 2

    def parts(self) -> tuple[Array, Array, Array]:
        return self.weights, self.means, self.covariances


@dataclass(frozen=True, eq=False)
class Search:
    """The likelihood of whitened rows, with some of the three arrays perhaps held fixed.

    It is unbounded where a component collapses onto a few rows. Such runs are abandoned, and the
    answer is the best maximum in the interior.
    """

    points: Array
    counts: Array
    fixed: dict[str, Array]

    def best(self, starts: list[Components], tolerance: float) -> tuple[float, Components] | None:
        found = [run for start in starts if (run := self.climb(start, tolerance))]
        return max(found, key=lambda run: run[0], default=None)

    def climb(self, start: Components, tolerance: float) -> tuple[float, Components] | None:
        """EM until the mean log-likelihood settles, with Varadhan and Roland's squared extrapolation."""
        here, previous = replace(start, **self.fixed), -math.inf
        for _ in range(MOST_ROUNDS):
            pulse()
            if (first := self._step(here)) is None or (second := self._step(first[1])) is None:
                return None
            if second[0] - previous < tolerance:
                return second[0] * self.counts.sum(), first[1]
            previous = second[0]
            leap = self._step(_extrapolate(here, first[1], second[1]))
            here = leap[1] if leap is not None and leap[0] >= second[0] else second[1]
        return None

    def _step(self, components: Components) -> tuple[float, Components] | None:
        """The mean log-likelihood here, and the next EM iterate; None if a component has collapsed."""
        if components.weights.min() <= 0 or np.linalg.eigvalsh(components.covariances).min() < NARROWEST:
            return None
        joint = components.log_joint(self.points)
        peak = joint.max(axis=0)
        shares = np.exp(joint - peak)
        total = shares.sum(axis=0)
        shares *= self.counts / total
        moved = self.from_shares(shares)
        if moved is None:
            return None
        return float(self.counts @ (peak + np.log(total)) / self.counts.sum()), moved

    def from_shares(self, shares: Array) -> Components | None:
        """The M step, from each component's share (K, m) of each row's count."""
        sizes = shares.sum(axis=1)
        if sizes.min() < (1e-6 if "covariances" in self.fixed else self.points.shape[1] + 1.5):
            return None
        means = self.fixed.get("means", shares @ self.points / sizes[:, None])
        deviations = self.points.T - means[:, :, None]
        covariances = (deviations * shares[:, None]) @ deviations.transpose(0, 2, 1) / sizes[:, None, None]
        return replace(Components(sizes / sizes.sum(), means, covariances), **self.fixed)

    def starts(self, size: int, smaller: Components | None) -> list[Components]:
        """Seeded starts: slices along each column, scattered centres, and splits of the smaller fit."""
        rng = np.random.default_rng(size)
        points, weights = self.points, self.counts / self.counts.sum()
        memberships = []
        for column in points.T[:3]:
            order = np.argsort(column, kind="stable")
            labels = np.empty(len(points), int)
            labels[order] = (np.cumsum(weights[order]) - weights[order] / 2) * size
            memberships.append(labels)
        for _ in range(4):  # k-means++ seeding
            distances = np.empty((0, len(points)))
            for _ in range(size):
                odds = weights * (distances.min(axis=0) + 1e-12 if len(distances) else 1)
                centre = points[rng.choice(len(points), p=odds / odds.sum())]
                distances = np.vstack([distances, ((points - centre) ** 2).sum(axis=1)])
            memberships.append(distances.argmin(axis=0))
        one_hot = [np.where(np.arange(size)[:, None] == labels, 1, 1e-3) for labels in memberships]
        found = [self.from_shares(shares / shares.sum(axis=0) * self.counts) for shares in one_hot]
        splits = [] if smaller is None else _splits(smaller)
        return [start for start in found if start is not None] + splits


def _splits(components: Components) -> list[Components]:
    """Each component in turn, halved side by side along its long axis, and into a core and a halo."""
    found = []
    for k, (weight, mean, covariance) in enumerate(zip(*components.parts(), strict=True)):
        variances, axes = np.linalg.eigh(covariance)
        reach = 0.8 * math.sqrt(variances[-1]) * axes[:, -1]
        narrowed = covariance - np.outer(reach, reach)
        for means, covariances in (
            ([mean - reach, mean + reach], [narrowed, narrowed]),
            ([mean, mean], [covariance / 3, covariance * 2]),
        ):
            halves = [weight / 2, weight / 2], means, covariances
            pairs = zip(components.parts(), halves, strict=True)
            found.append(Components(*(np.concatenate([np.delete(old, k, 0), new]) for old, new in pairs)))
    return found


def _extrapolate(here: Components, once: Components, twice: Components) -> Components:
    steps = [b - a for a, b in zip(here.parts(), once.parts(), strict=True)]
    bends = [c - b - step for b, c, step in zip(once.parts(), twice.parts(), steps, strict=True)]
    ratio = sum((step**2).sum() for step in steps) / (sum((bend**2).sum() for bend in bends) + 1e-300)
    reach = min(max(math.sqrt(ratio), 1), 100)
    triples = zip(here.parts(), steps, bends, strict=True)
    return Components(*(part + 2 * reach * step + reach**2 * bend for part, step, bend in triples))
