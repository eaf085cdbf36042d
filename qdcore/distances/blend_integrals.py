"""Integrals of the unit-diagonal normal kernel against a blend of normals, all in closed form."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from qdcore.distances.scores import normal_grid
from qdcore.foundation.blend import Blend
from qdcore.foundation.types import Array


class BlendIntegrals:
    """`embedder` and `energy` also take a stack of blends."""

    def __init__(self, blend: Blend) -> None:
        self.blend, self.dimension = blend, blend.means.shape[-1]
        self.variances, self.axes = np.linalg.eigh(blend.covariances)  # (K, D), (K, D, D)
        round_ = np.ptp(self.variances, axis=-1) <= 1e-9 * self.variances[..., 0]
        self.concentric = bool(round_.all() and np.abs(blend.means).max() < 1e-12)
        """Spheres about 0, as for the t model, where everything depends on the radius alone."""

    def embedder(self, points: Array) -> Callable[[float], Array]:
        """h -> K(x, G)."""
        squared = np.einsum("...j,...j", points, points) if self.concentric else None

        def embedding(h: float) -> Array:
            heights = self.blend.weights * np.exp(-np.log1p(self.variances / h**2).sum(axis=-1) / 2)
            rates, total = -0.5 / (self.variances + h * h), np.zeros(points.shape[:-1])
            for k in range(heights.shape[-1]):
                if squared is None:
                    turned = (points - self.blend.means[..., k, None, :]) @ self.axes[..., k, :, :]
                    bell = (turned**2 @ rates[..., k, :, None])[..., 0]
                else:
                    bell = squared * rates[..., k, :1]
                np.exp(np.maximum(bell, -200, out=bell), out=bell)
                bell *= heights[..., k, None]
                total += bell
            return total

        return embedding

    def energy(self, h: float) -> Any:
        """K(G, G)."""
        weights, means, covariances = self.blend.weights, self.blend.means, self.blend.covariances
        if self.concentric:
            own = self.variances[..., :1]
            logs = -self.dimension / 2 * np.log1p((own + own.mT) / h**2)
        else:
            summed = (covariances[..., None, :, :] + covariances[..., None, :, :, :]) / h**2 + np.eye(self.dimension)
            logs = _log_bell((means[..., None, :] - means[..., None, :, :]) / h, summed)
        found = np.vecdot(np.vecdot(np.exp(logs), weights[..., None, :]), weights)
        return found if found.ndim else float(found)

    def squared_embedding(self, h: float) -> float:
        """The mean of K(x, G)^2 under G."""
        weights, means, covariances = self.blend.weights, self.blend.means / h, self.blend.covariances / h**2
        if self.concentric:
            own = self.variances[:, 0] / h**2
            products = np.outer(own + 1, own + 1)[..., None] + np.add.outer(own + 1, own + 1)[..., None] * own
            logs = -self.dimension / 2 * np.log(products)
        else:  # The product of two smoothed components is another bell, which the third then integrates.
            smoothed = covariances + np.eye(self.dimension)
            first, gaps = smoothed[:, None], means - means[:, None]
            pull = first @ np.linalg.inv(first + smoothed)
            centres = means[:, None] + (pull @ gaps[..., None])[..., 0]
            logs = _log_bell(gaps, first + smoothed)[..., None] + _log_bell(
                centres[:, :, None] - means, (pull @ smoothed)[:, :, None] + covariances
            )
        return float(np.exp(logs) @ weights @ weights @ weights)

    def traces(self, h: float) -> tuple[float, float]:
        energy = self.energy(h)
        return 1 - energy, self.energy(h / math.sqrt(2)) - 2 * self.squared_embedding(h) + energy**2

    def gradient(self, points: Array, h: float) -> Array:
        """How K(x, G) moves with each free parameter: K applied to the scores. At h = 0, the scores themselves."""
        if self.concentric:
            return self._radial_gradient(points, h)
        blend, spreads = self.blend, self.variances + h * h
        turned = (points - blend.means[:, None]) @ self.axes / spreads[:, None]  # (K, m, D)
        logs = -(np.einsum("kmd,kmd,kd->km", turned, turned, spreads) + np.log(spreads).sum(axis=1)[:, None]) / 2
        bells, slopes = self._bells(logs, h), turned @ self.axes.transpose(0, 2, 1)
        precisions = (self.axes / spreads[:, None]) @ self.axes.transpose(0, 2, 1)
        weighted, upper = blend.weights[:, None] * bells, np.triu_indices(self.dimension)
        columns = [(blend.weight_moves @ bells).T]
        for rates in blend.mean_moves:
            columns.append(np.einsum("km,kmd->md", rates[:, None] * weighted, slopes))
        for rates in blend.covariance_moves:
            moving = np.flatnonzero(rates)
            pulls = rates[moving, None] * weighted[moving]
            outer = (slopes[moving] * pulls[..., None]).transpose(1, 2, 0) @ slopes[moving].transpose(1, 0, 2)
            columns.append(outer[:, *upper] - pulls.T @ precisions[moving][:, *upper])
        return np.hstack(columns)

    def _radial_gradient(self, points: Array, h: float) -> Array:
        """The same for spheres about 0, where the components can be summed before the directions come in."""
        blend, spreads = self.blend, self.variances[:, 0] + h * h
        logs = np.outer(-0.5 / spreads, (points**2).sum(axis=1)) - self.dimension / 2 * np.log(spreads)[:, None]
        bells, pulls, (first, second) = self._bells(logs, h), blend.weights / spreads, np.triu_indices(self.dimension)
        columns = [(blend.weight_moves @ bells).T]
        columns += [(rates * pulls @ bells)[:, None] * points for rates in blend.mean_moves]
        for rates in blend.covariance_moves:
            outer = (rates * pulls / spreads @ bells)[:, None] * points[:, first] * points[:, second]
            columns.append(outer - np.outer(rates * pulls @ bells, first == second))
        return np.hstack(columns)

    def _bells(self, logs: Array, h: float) -> Array:
        """Each component smoothed by the kernel, from its log density (K, m). At h = 0, relative to the blend's."""
        if h:
            return np.exp(np.maximum(logs + self.dimension * math.log(h), -200))
        return np.exp(logs - special.logsumexp(logs, axis=0, b=self.blend.weights[:, None]))


def blend_nodes(blend: Blend, size: int) -> tuple[Array, Array]:
    """Weighted points for the blend: a grid for each component on a line, and quasi-random points otherwise."""
    dimension = blend.means.shape[1]
    if dimension == 1:
        z, weights = normal_grid(size // len(blend.weights), 6.5)
        points = blend.means + np.sqrt(blend.covariances[:, 0]) * z
        return points.reshape(-1, 1), np.outer(blend.weights, weights).ravel()
    stretch = 1 + 0.6 / dimension  # Reaching further out, with smaller weights, tames the tails.
    points, labels, z = scattered(blend, size, stretch)
    weights = np.exp((1 - stretch**2) / 2 * ((z**2).sum(axis=1) - dimension))
    weights *= blend.weights[labels] / np.bincount(labels, weights)[labels]
    return points, weights / weights.sum()


def scattered(blend: Blend, size: int, stretch: float) -> tuple[Array, Array, Array]:
    """Sobol points from the components, each `stretch` times as wide; their components; the normals behind them."""
    choice, z = quasi_normal(blend.means.shape[1], size)
    shares = np.cumsum(np.sqrt(blend.weights))
    labels = np.searchsorted(shares, choice * shares[-1])
    points = np.empty_like(z)
    for k, root in enumerate(np.linalg.cholesky(blend.covariances)):
        points[labels == k] = blend.means[k] + stretch * z[labels == k] @ root.T
    return points, labels, z


@lru_cache(maxsize=16)
def quasi_normal(dimension: int, size: int) -> tuple[Array, Array]:
    """Scrambled Sobol points: a uniform number, and a standard normal vector, for each."""
    uniforms = stats.qmc.Sobol(dimension + 1, rng=np.random.default_rng(0)).random(size)
    return uniforms[:, -1], special.ndtri(np.clip(uniforms[:, :-1], 1e-10, 1))


def _log_bell(gaps: Array, covariances: Array) -> Array:
    """The log normal density without its power of 2 pi, over stacks of vectors and matrices."""
    solved = np.linalg.solve(covariances, gaps[..., None])[..., 0]
    return -((gaps * solved).sum(axis=-1) + np.linalg.slogdet(covariances)[1]) / 2
