"""The ways in which one row could turn out under the model: intervals of normal scores, with chances and scores.

The covariance of the spread rows is taken over these, so it comes from the model and the pattern of censoring,
and not from the rows themselves, which would be far noisier.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from qdcore.distances.base import Nodes
from qdcore.foundation.censoring import Coarsening
from qdcore.foundation.normal_tails import normal_mass
from qdcore.foundation.recording import Recording
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.kernels.spread import LAST_CELL, SpreadKernel
from qdcore.models.base import Fit
from qdcore.models.likelihood import Likelihood
from qdcore.models.univariate import LARGEST_SCORE

MOST_STRATA = 24
ROWS_PER_STRATUM = 40  # where each has its own pattern of censoring to estimate
NEGLIGIBLE = 1e-13
HERMITE_TERMS = 80
BEND = 0.1  # The step of a second difference, in standard errors of one row.


def outcome_nodes(fit: Fit, sample: Sample, kernel: SpreadKernel) -> Nodes:
    """With covariates, rows of like fitted values form a stratum, and the strata are averaged."""
    likelihood, scores = Likelihood(fit, sample), fit.row_scores(sample)
    slopes, size = len(fit.model.slopes), len(likelihood.point)
    steps = 1e-6 * np.eye(size)[slopes:]
    nudged = [[likelihood.fit_at(sign * step) for sign in (1, -1)] for step in steps]
    scores[sample.exact] = scores[sample.exact].mean(axis=1, keepdims=True)
    scores[~sample.exact[:, None] & (np.abs(scores) == LARGEST_SCORE)] *= math.inf
    pooled = Coarsening.of(sample.ends, sample.counts) if fit.model.discrete and not sample.exact.all() else None
    found, information = [], np.zeros((size, size))
    for rows in _strata(fit, sample):
        share, weights = sample.weights[rows].sum(), sample.counts[rows] / sample.counts[rows].sum()
        row = np.empty(0) if sample.design is None else weights @ sample.design[rows]
        local = fit.at(row)
        coarsening: Coarsening | None
        if pooled is not None:  # A limit on counts is a count, whatever the row's own model.
            coarsening = replace(pooled, ends=local.normal_scores(pooled.ends.ravel()).reshape(-1, 2))
        else:
            coarsening = None if sample.exact[rows].all() else Coarsening.of(scores[rows], sample.counts[rows])
        x = _knots(local, Recording(1.0, 0.0) if fit.model.discrete else sample.recording, kernel)
        z = local.normal_scores(x)
        ends, chances = _outcomes(z, coarsening)
        own = _scores(ends, z, [[each.at(row).normal_scores(x) for each in pair] for pair in nudged])
        centre = weights @ likelihood.loadings[rows]
        whole, varying = (
            np.hstack([own[:, :1] * centre if slopes else own[:, :0], own]),
            likelihood.loadings[rows] - centre,
        )
        whole -= chances @ whole
        information += share * (whole.T * chances) @ whole
        lean = np.zeros(len(ends))
        if slopes:
            # Covariates that vary within the stratum add information, but no pattern.
            of_line = chances @ own[:, 0] ** 2
            information[:slopes, :slopes] += share * of_line * (varying.T * weights) @ varying
            # A row of leverage h pulls the line to itself, so a chance P moves by -h P'' / 2.
            up, down = _either_side(likelihood, 2 * BEND * steps[0] / math.sqrt(of_line + 1e-300), row, x)
            lean = _scores(ends, z, [[up, z], [z, down]]) @ [-1, 1] / BEND**2 * slopes / sample.n / 2
        found.append((ends, share * chances, np.column_stack([whole, lean])))
    ends, chances, whole = map(np.concatenate, zip(*found, strict=True))
    ends, chances, whole = _merged(ends, chances, whole, kernel.cell)
    nodes = Nodes(ends, chances, whole[:, :-1] @ _whitener(information), lean=whole[:, -1] if slopes else None)
    if fit.dependence is None:
        return nodes
    return nodes.correlated(_hermite_means(ends), fit.dependence.inflations(HERMITE_TERMS))


def _either_side(likelihood: Likelihood, stride: Array, row: Array, x: Array) -> Array:
    """The normal scores of x for one row of the design, with the line moved up and then down."""
    with np.errstate(invalid="ignore"):
        found = np.array([likelihood.fit_at(np.minimum(stride, 1) * sign).at(row).normal_scores(x) for sign in (1, -1)])
    if np.isnan(found).any():
        cause = "the recorded range holds so little of it that the rows cannot place its line"
        raise likelihood.fit.model.failure(cause, "Try another model, or fewer covariates")
    return found


def _strata(fit: Fit, sample: Sample) -> list[Array]:
    if sample.design is None:
        return [np.arange(len(sample.values))]
    line = fit.model.line(sample, fit.params)
    most = MOST_STRATA if fit.model.discrete else int(np.clip(sample.n // ROWS_PER_STRATUM, 1, MOST_STRATA / 2))
    distinct, places = np.unique(np.round((line - line.min()) / (np.ptp(line) or 1), 9), return_inverse=True)
    if len(distinct) > most:
        sizes = np.bincount(places, sample.weights)
        places = np.floor(most * (np.cumsum(sizes) - sizes / 2))[places]
    return [np.flatnonzero(places == each) for each in np.unique(places)]


def _knots(fit: Fit, recording: Recording | None, kernel: SpreadKernel) -> Array:
    """Values between which an exact row's place makes no difference to the kernel."""
    x = fit.from_normal_scores(kernel.edges[1:-1])
    return np.unique(x if recording is None else recording.cells(recording.round(x)))


def _outcomes(knots: Array, coarsening: Coarsening | None) -> tuple[Array, Array]:
    """The ranges, and then what is left for the stretches between the knots."""
    edges = np.concatenate([[-LARGEST_SCORE], knots, [LARGEST_SCORE]])
    ends = np.column_stack([edges[:-1], edges[1:]])
    chances = normal_mass(*ends.T)
    if coarsening is not None:
        ranges = np.clip(coarsening.ends, -LARGEST_SCORE, LARGEST_SCORE)
        reached = np.clip(special.ndtr(edges)[:, None], *special.ndtr(ranges).T) @ coarsening.chances
        left = (chances - np.diff(reached)) * coarsening.exact
        chances = np.append(coarsening.chances * normal_mass(*ranges.T), np.where(left > 1e-9 * chances, left, 0))
        ends = np.vstack([ranges, ends])
    kept = chances > NEGLIGIBLE
    return ends[kept], chances[kept] / chances[kept].sum()


def _scores(ends: Array, knots: Array, nudged: list[list[Array]]) -> Array:
    """An interval's score is the change in its probability, over that probability. A common factor does not matter."""
    shares, places = np.concatenate([[0], special.ndtr(knots), [1]]), special.ndtr(ends)
    moves = [np.interp(places, shares, np.pad(normal_mass(down, up), 1)) for up, down in nudged]
    return (
        np.reshape([np.diff(each)[:, 0] for each in moves], (len(moves), len(ends))).T / normal_mass(*ends.T)[:, None]
    )


def _merged(ends: Array, chances: Array, scores: Array, cell: float) -> tuple[Array, Array, Array]:
    """Outcomes that the kernel can hardly tell apart, as one."""
    keys = np.round(np.clip(ends, -LAST_CELL - 1, LAST_CELL + 1) * (4 / cell)) @ [2**20, 1]
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-np.inf))
    totals = np.add.reduceat(chances[order], starts)
    ends, scores = (
        np.add.reduceat((chances[:, None] * each)[order], starts) / totals[:, None] for each in (ends, scores)
    )
    return ends, totals, scores


def _whitener(information: Array) -> Array:
    scale = np.sqrt(np.diag(information)) + 1e-150
    sizes, axes = np.linalg.eigh(information / np.outer(scale, scale))
    return axes[:, sizes > 1e-9] / np.sqrt(sizes[sizes > 1e-9]) / scale[:, None]


def _hermite_means(ends: Array) -> Array:
    """Each interval's mean of the orthonormal Hermite polynomials h_j, since phi h_j = -(phi h_(j-1))' / sqrt(j)."""
    before, now, means = np.zeros_like(ends), np.exp(-(ends**2) / 2) / math.sqrt(2 * math.pi), []
    for j in range(1, HERMITE_TERMS + 1):
        means.append((now[:, 0] - now[:, 1]) / math.sqrt(j))
        before, now = now, (ends * now - math.sqrt(j - 1) * before) / math.sqrt(j)
    return np.transpose(means) / normal_mass(*ends.T)[:, None]
