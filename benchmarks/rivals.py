"""The classic tests of the power study. Each takes (samples, rows, columns), and is smaller for a worse fit."""

from functools import cache

import numpy as np
from scipy import stats

RESAMPLES = 3999


def one_column(samples):
    columns = samples[:, :, 0]
    return {
        "Shapiro-Wilk": stats.shapiro(columns, axis=1).statistic,
        "Anderson-Darling": [-stats.anderson(x, method="interpolate").statistic for x in columns],
        "Jarque-Bera": -stats.jarque_bera(columns, axis=1).statistic,
        "D’Agostino": -stats.normaltest(columns, axis=1).statistic,
    }


def several_columns(samples):
    return {"Mardia": list(map(mardia, samples)), "Royston": list(map(royston, samples))}


def mardia(x):
    """The smaller of the p-values for multivariate skewness and kurtosis."""
    n, dimension = x.shape
    z = np.linalg.qr(x - x.mean(axis=0))[0] * np.sqrt(n)
    products = z @ z.T
    cubes = (products * products * products).mean()
    skew = stats.chi2.sf(n * cubes / 6, dimension * (dimension + 1) * (dimension + 2) / 6)
    normal_value = dimension * (dimension + 2)
    kurtosis = ((np.diag(products) ** 2).mean() - normal_value * (n - 1) / (n + 1)) / np.sqrt(8 * normal_value / n)
    return min(skew, 2 * stats.norm.sf(abs(kurtosis)))


def royston(x):
    """Each column's Shapiro-Wilk p-value as a chi-square, summed with degrees of freedom that allow for correlation."""
    n, dimension = x.shape
    squares = stats.chi2.isf([stats.shapiro(column).pvalue for column in x.T], 1)
    r = np.abs(np.corrcoef(x.T)[np.triu_indices(dimension, 1)])
    v = 0.21364 + 0.015124 * np.log(n) ** 2 - 0.0018034 * np.log(n) ** 3
    freedom = dimension / (1 + (dimension - 1) * np.mean(r**5 * (1 - 0.715 * (1 - r) ** 0.715 / v)))
    return stats.chi2.sf(freedom * squares.mean(), freedom)


def _anderson_darling(model, x, resamples):
    """The logarithm of a Weibull is a Gumbel, which has the same statistic and which SciPy fits far sooner."""
    family, x, known = (stats.gamma, x, {"loc": 0}) if model == "gamma" else (stats.gumbel_l, np.log(x), {})
    return stats.goodness_of_fit(family, x, known_params=known, statistic="ad", n_mc_samples=resamples, rng=0)


@cache
def _bootstrap(model, n, shape):
    typical = stats.gamma.ppf((np.arange(n) + 0.5) / n, shape)
    return _anderson_darling(model, typical, RESAMPLES).null_distribution


def bootstrapped(model, samples):
    """SciPy's p-values. Samples share the resamples of the gamma shape, a power of 2, that is nearest to theirs."""
    found = []
    for x in samples[:, :, 0]:
        own = _anderson_darling(model, x, 1)
        shape = 2 ** np.round(np.log2(own.fit_result.params.a)) if model == "gamma" else 1
        found.append((1 + np.count_nonzero(_bootstrap(model, len(x), shape) >= own.statistic)) / (1 + RESAMPLES))
    return {"Anderson-Darling": found}
