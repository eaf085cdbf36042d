"""Maximum likelihood for a mixture of normals: EM, accelerated, from several starts."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qdcore.foundation.types import Array
from qdcore.foundation.work import batches, pulse

MOST_ROUNDS = 1500
MOST_ENTRIES = 2**15  # Runs go side by side while their arrays stay about this small.
NARROWEST = 1e-8  # The smallest variance of a component, as a share of the data's.
SPARE_ROWS = 1.5  # A component holds at least this many rows more than there are columns.


@dataclass(frozen=True, eq=False)
class Components:
    """One mixture; or several, if each array leads with another axis."""

    weights: Array  # (K,)
    means: Array  # (K, D)
    covariances: Array  # (K, D, D)

    def log_joint(self, points: Array) -> Array:
        """log(weight x density) of each component at each row: (K, m)."""
        deviations = points.mT[..., None, :, :] - self.means[..., None]
        if points.shape[-1] == 1:  # LAPACK is slow to call for each single number.
            roots = np.sqrt(self.covariances)
            z = deviations / roots
        else:
            roots = np.linalg.cholesky(self.covariances)
            z = np.linalg.inv(roots) @ deviations
        volumes = np.log(roots.diagonal(0, -2, -1)).sum(axis=-1)
        constants = np.log(self.weights) - volumes - points.shape[-1] / 2 * math.log(2 * math.pi)
        return constants[..., None] - np.einsum("...dm,...dm->...m", z, z) / 2

    def parts(self) -> tuple[Array, Array, Array]:
        return self.weights, self.means, self.covariances

    def __getitem__(self, index: Any) -> "Components":
        return Components(self.weights[index], self.means[index], self.covariances[index])

    def __setitem__(self, index: Any, other: "Components") -> None:
        self.weights[index], self.means[index], self.covariances[index] = other.parts()


@dataclass(frozen=True, eq=False)
class Search:
    """The likelihood of whitened rows, with some of the three arrays perhaps held fixed.

    It is unbounded where a component collapses onto a few rows. Such runs are abandoned, and the
    answer is the best maximum in the interior.
    """

    points: Array  # (m, D); or (B, m, D), a sample for each of the starts in `climb_each`
    counts: Array
    fixed: dict[str, Array]

    def best(self, starts: list[Components], tolerance: float) -> tuple[float, Components] | None:
        found: list[tuple[float, Components]] = []
        together = MOST_ENTRIES // (self.points.size * len(starts[0].weights)) + 1 if starts else 1
        for batch in batches(len(starts), together):
            stacked = Components(*map(np.array, zip(*(starts[k].parts() for k in batch), strict=True)))
            heights, ends = self.climb_each(stacked, tolerance)
            found += [(float(heights[k]), ends[k]) for k in np.flatnonzero(heights > -math.inf)]
        return max(found, key=lambda run: run[0], default=None)

    def climb(self, start: Components, tolerance: float) -> tuple[float, Components] | None:
        return self.best([start], tolerance)

    def climb_each(self, starts: Components, tolerance: float) -> tuple[Array, Components]:
        """EM until the mean log-likelihood settles, with Varadhan and Roland's squared extrapolation.

        Returns each run's log-likelihood, which is minus infinity if it was abandoned, and where it ended.
        """
        active = np.arange(len(starts.weights))
        here, ends = self._held(starts), starts[active]
        heights, previous = np.full(len(active), -math.inf), np.full(len(active), -math.inf)
        for _ in range(MOST_ROUNDS):
            pulse()
            first, once = self._step(here, active)
            second, twice = self._step(once, active)
            sound = np.minimum(first, second) > -math.inf
            going = sound & (second >= previous + tolerance)
            if not going.all():
                done = sound & ~going
                heights[active[done]], ends[active[done]] = second[done] * self.counts.sum(), once[done]
                active, second, here, once, twice = active[going], second[going], here[going], once[going], twice[going]
                if not len(active):
                    break
            third, here = self._step(_extrapolate(here, once, twice), active)
            here[third < second], previous = twice[third < second], second
        return heights, ends

    def _step(self, components: Components, runs: Array) -> tuple[Array, Components]:
        """Each run's mean log-likelihood here, and its next EM iterate. It is minus infinity after a collapse."""
        points, covariances = self.points if self.points.ndim == 2 else self.points[runs], components.covariances
        variances = covariances[..., 0] if points.shape[-1] == 1 else np.linalg.eigvalsh(covariances)
        sound = (components.weights.min(axis=1) > 0) & (variances.min(axis=(1, 2)) >= NARROWEST)
        if not sound.all():  # Any harmless numbers will do for the others.
            components = components[np.arange(len(runs))]
            components.weights[~sound], components.covariances[~sound] = 1, np.eye(points.shape[-1])
        joint = components.log_joint(points)
        peak = joint.max(axis=1)
        shares = np.exp(joint - peak[:, None])
        total = shares.sum(axis=1)
        shares *= (self.counts / total)[:, None]
        moved, large = self._from_shares(shares, points)
        return np.where(sound & large, (peak + np.log(total)) @ self.counts / self.counts.sum(), -math.inf), moved

    def _from_shares(self, shares: Array, points: Array) -> tuple[Components, Array]:
        """The M step, from each component's share (B, K, m) of each row's count; and whether each has rows enough."""
        sizes = np.maximum(shares.sum(axis=2), 1e-100)
        large = sizes.min(axis=1) >= (1e-6 if "covariances" in self.fixed else points.shape[-1] + SPARE_ROWS)
        means = self.fixed.get("means", shares @ points / sizes[..., None])
        deviations = points.mT[..., None, :, :] - means[..., None]
        covariances = (deviations * shares[:, :, None]) @ deviations.mT / sizes[..., None, None]
        return self._held(Components(sizes / sizes.sum(axis=1, keepdims=True), means, covariances)), large

    def _held(self, components: Components) -> Components:
        if not self.fixed:
            return components
        size = len(components.weights)
        return replace(components, **{name: value[None].repeat(size, axis=0) for name, value in self.fixed.items()})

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
        one_hot = np.where(np.arange(size)[:, None] == np.array(memberships)[:, None], 1, 1e-3)
        found, large = self._from_shares(one_hot / one_hot.sum(axis=1, keepdims=True) * self.counts, points)
        splits = [] if smaller is None else _splits(smaller)
        return [found[k] for k in np.flatnonzero(large)] + splits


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
    step_size, bend_size = (
        sum((part**2).reshape(len(part), -1).sum(axis=1) for part in parts) for parts in (steps, bends)
    )
    reach = np.clip(np.sqrt(step_size / (bend_size + 1e-300)), 1, 100)
    triples = zip(here.parts(), steps, bends, strict=True)
    return Components(*((part.T + 2 * reach * step.T + reach**2 * bend.T).T for part, step, bend in triples))
