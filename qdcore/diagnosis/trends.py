"""Normal scores against what they should not depend on: the fitted value, a covariate, or the rows before."""

from dataclasses import dataclass

import numpy as np
from scipy import signal, special

from qdcore.foundation.normal_tails import normal_mass
from qdcore.foundation.types import Array
from qdcore.inference.study import Study

MOST_BINS, ROWS_PER_BIN = 10, 15
MOST_LAGS = 40


@dataclass(frozen=True, eq=False)
class Trend:
    """Each row's mean score at its place along the axis; and the mean and spread of the scores in bins along it."""

    name: str
    levels: tuple[str, ...]
    """For a factor, whose rows stand at 0, 1, 2."""
    x: Array
    scores: Array
    exact: Array
    centres: Array
    means: Array
    spreads: Array


def row_moments(study: Study, column: int = 0) -> tuple[Array, Array]:
    """The mean of each distinct row's normal score, and of its square, over the range that the row stands for."""
    sample, fit = study.sample, study.fit
    if sample.dimension > 1:
        residuals = (sample.values - fit.model.line(sample, fit.params))[:, column]
        z = residuals / np.sqrt(study.distance.fit.whitening.covariance[column, column])
        return z, z**2
    ends = fit.row_scores(sample)
    mass, density = normal_mass(*ends.T), np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
    wide, nearer = mass > 1e-9, np.clip(0, *ends.T)
    mass = np.where(wide, mass, 1)
    means = np.where(wide, -np.diff(density)[:, 0] / mass, nearer)
    return means, np.where(wide, 1 - np.diff(ends * density)[:, 0] / mass, nearer**2)


def trend(study: Study, covariate: str | None, column: int = 0) -> Trend:
    """Against a covariate, or for None against the fitted value."""
    sample, covariates = study.sample, study.observations.covariates
    assert covariates is not None
    rows, weights = sample.positions, study.observations.counts
    means, squares = (each[rows] for each in row_moments(study, column))
    levels = covariates.levels.get(covariate or "", ())
    if covariate is None:
        name, x = "the fitted value", study.fit.model.line(sample, study.fit.params)[rows]
        if x.ndim > 1:
            x = x[:, column]
        elif study.fit.model.domains(1)["intercept"].link != "data":
            name += " (log scale)"
    else:
        name, cells = covariate, covariates.frame[covariate]
        x = (cells.map({level: k for k, level in enumerate(levels)}) if levels else cells).to_numpy(float)
    distinct, bins = np.unique(x.round(12), return_inverse=True)
    most = int(np.clip(sample.n // ROWS_PER_BIN, 2, MOST_BINS))
    if not levels and len(distinct) > max(most, 6):
        sizes = np.bincount(bins, weights) / weights.sum()
        bins = np.unique(np.floor(most * (np.cumsum(sizes) - sizes / 2)), return_inverse=True)[1][bins]
    totals = np.bincount(bins, weights)
    centres, mean, square = (
        np.bincount(bins, weights * each)[totals > 0] / totals[totals > 0] for each in (x, means, squares)
    )
    return Trend(name, levels, x, means, sample.exact[rows], centres, mean, np.sqrt(np.maximum(square - mean**2, 0)))


def autocorrelations(study: Study, level: float) -> tuple[Array, Array, Array]:
    """From lag 1: those of the normal scores, those of the fitted process, and Bartlett's margin at each lag."""
    assert study.dependence is not None
    z = row_moments(study)[0][study.sample.positions]
    z, n = z - z.mean(), len(z)
    lags = min(MOST_LAGS, n // 4)
    observed = signal.fftconvolve(z, z[::-1])[n : n + lags] / (z @ z)
    reach = min(n, 2000)
    rho = np.append(1, study.dependence.autocorrelations(reach + lags))
    k, lag = np.arange(1, reach + 1), np.arange(1, lags + 1)[:, None]
    variance = ((rho[k + lag] + rho[np.abs(k - lag)] - 2 * rho[lag] * rho[k]) ** 2).sum(axis=1) / n
    return observed, rho[1 : lags + 1], -special.ndtri(level / 2) * np.sqrt(variance)
