"""Student's t fitted to a stack of whitened samples: Newton's method for df and size, and EM for the rest.

In a small sample the likelihood can have two peaks. So each is climbed from the light-tailed end and from the
heavy-tailed end, and is settled only if both climbs arrive at the same place.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from qdcore.foundation.types import Array
from qdcore.foundation.whitening import Whitening
from qdcore.foundation.work import pulse
from qdcore.models.stack import stack_moments

MOST_ROUNDS = 150
SETTLED, NEARLY, SAME_PEAK = 2e-9, 1e-3, 0.02
NARROWEST = 1e-6  # A scatter that shrinks to this share of the model's is collapsing onto a few rows.


class Members(NamedTuple):
    tails: Array  # (B,): 1 / df
    centres: Array  # (B, D)
    scatters: Array  # (B, D, D)

    def gaps(self, other: "Members") -> Array:
        """How far each member is from the other's, relative to its own spread."""
        spreads = np.sqrt(np.diagonal(self.scatters, axis1=1, axis2=2))
        shifts = np.abs(self.centres - other.centres) / spreads
        stretches = np.abs(self.scatters - other.scatters) / spreads[:, None] / spreads[..., None]
        return np.max([np.abs(self.tails - other.tails), shifts.max(axis=1), stretches.max(axis=(1, 2))], axis=0)


def fit_stack(points: Array, lightest: float, heaviest: float) -> tuple[Members, Array]:
    """The members whose 1 / df lies between these limits, and which of them are settled."""
    size, _, dimension = points.shape
    limits = lightest, heaviest
    light = Members(np.full(size, lightest), *stack_moments(points))
    found, settled = _climb(points, light, limits, SETTLED)
    narrow = np.tile(np.eye(dimension) / 4, (size, 1, 1))
    heavy = Members(np.clip(1 + found.tails, *limits), np.median(points, axis=1), narrow)
    other, arrived = _climb(points, heavy, limits, NEARLY)
    return found, settled & arrived & (found.gaps(other) < SAME_PEAK)


def _climb(points: Array, start: Members, limits: tuple[float, float], tolerance: float) -> tuple[Members, Array]:
    found, settled = Members(*map(np.copy, start)), np.zeros(len(points), bool)
    active = np.arange(len(points))
    for _ in range(MOST_ROUNDS):
        pulse()
        here = Members(*(each[active] for each in found))
        moved = _round(points[active], here, limits)
        sound = np.isfinite(moved.scatters.sum(axis=(1, 2)))
        sound[sound] = np.linalg.eigvalsh(moved.scatters[sound])[:, 0] > NARROWEST
        for whole, part in zip(found, moved, strict=True):
            whole[active[sound]] = part[sound]
        # The slope in 1 / df loses digits as df grows.
        resting = sound & (moved.gaps(here) < tolerance + 1e-14 / moved.tails**2)
        settled[active[resting]] = True
        if not len(active := active[sound & ~resting]):
            break
    return found, settled


def _round(points: Array, here: Members, limits: tuple[float, float]) -> Members:
    z = Whitening(here.centres, here.scatters).whiten(points)
    squared, dimension = np.einsum("bnd,bnd->bn", z, z), points.shape[2]
    tails, growth = _tails_and_size(squared, here.tails, dimension, limits)
    pulls = 1 / (1 + squared * (tails * np.exp(-growth))[:, None])
    return Members(tails, *stack_moments(points, weights=pulls / pulls.sum(axis=1, keepdims=True)))


def _tails_and_size(squared: Array, tails: Array, d: int, limits: tuple[float, float]) -> tuple[Array, Array]:
    """One step in 1 / df and in the logarithm of a factor on the scatter, given each row's squared radius."""
    df, ratios = 1 / tails, squared * tails[:, None]
    shares = ratios / (1 + ratios)
    share, bend, logs = shares.mean(axis=1), (shares * (1 - shares)).mean(axis=1), np.log1p(ratios).mean(axis=1)
    # Twice the first and second derivatives of the mean log-likelihood.
    by_size, size_bend = (df + d) * share - d, -(df + d) * bend
    by_df = special.digamma((df + d) / 2) - special.digamma(df / 2) - logs + by_size / df
    trigammas = special.zeta(2, (df + d) / 2) - special.zeta(2, df / 2)
    df_bend = trigammas / 2 + share / df + (d * (1 - share) + size_bend) / df**2
    by_tail, tail_bend, across = -(df**2) * by_df, df**4 * df_bend + 2 * df**3 * by_df, -df * (df * share + size_bend)
    step = (by_tail - across * by_size / size_bend) / (np.abs(tail_bend - across**2 / size_bend) + 1e-9)
    reach = 0.1 + tails / 3
    moved = np.clip(tails + np.clip(step, -reach, reach), *limits)
    return moved, np.clip(-(by_size + across * (moved - tails)) / size_bend, -1, 1)
