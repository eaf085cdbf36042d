"""The normal kernel, with a unit diagonal, under the standard normal model in any dimension.

Theorem 3 gives the eigenvalues (1 - w)^D w^m, with multiplicity C(m + D - 1, D - 1). The paper has two
misprints, corrected here: a(w)^2 = (1 - w^2) / (2 h^2 w) in Lemma A.1, and alpha = (1 - w) / (sqrt(2 pi) h).
"""

import math
from functools import cache

import numpy as np
from scipy import special

from qdcore.foundation.types import ORDERS, Array
from qdcore.spectra.centring import centred_eigenvalues, removed_power_sums
from qdcore.spectra.spectrum import Spectrum

MOST_LEVELS = 400
HERMITE_TERMS = 64


def log_decay(h: float) -> float:
    """log w, where w is the smaller root of h^2 w = (1 - w)^2 (Lemma A.3)."""
    return -2 * math.asinh(h / 2)


def centred_traces(h: float, dimension: int) -> tuple[float, float]:
    """trace(K_cen) and trace(K_cen^2). Each term is taken less 1 at large h, where they nearly cancel."""
    one, two, three, four = (-dimension / 2 * math.log1p(k / h**2) for k in (1, 2, 3, 4))
    power = math.expm1 if four > -1 else math.exp
    return -math.expm1(two), power(four) - 2 * power(one + three) + power(2 * two)


def uncentred_power_sums(h: float, dimension: int) -> Array:
    log_w = log_decay(h)
    return ((-math.expm1(log_w)) ** ORDERS / -np.expm1(ORDERS * log_w)) ** dimension


def normal_spectrum(h: float, dimension: int, *, mean: bool = False, covariance: bool = False) -> Spectrum:
    """The exact spectrum with the constant, and the scores of a fitted mean or covariance, projected out.

    The kernel commutes with rotations, so it splits by the degree l of the spherical harmonics, with
    eigenvalues at levels m = l, l + 2, ... The constant lies in degree 0, the mean's scores in degree 1,
    and the covariance's in degrees 0 and 2. Only those three radial problems change.
    """
    log_w = log_decay(h)
    levels = np.arange(MOST_LEVELS)
    values = np.exp(dimension * math.log(-math.expm1(log_w)) + levels * log_w)
    multiplicities = np.round(special.comb(levels + dimension - 1, dimension - 1))
    mass = values * multiplicities
    needed = int(np.flatnonzero(mass > 1e-17 * mass[4])[-1]) + 1
    values, multiplicities = values[:needed], multiplicities[:needed]

    found, repeats = [values], [multiplicities]
    totals = uncentred_power_sums(h, dimension)
    removed = np.zeros(len(ORDERS))
    sectors = [
        (0, 1, 1 + covariance),  # degree, number of harmonics, number of radial functions to project out
        (1, dimension, int(mean)),
        (2, dimension * (dimension + 1) // 2 - 1, int(covariance)),
    ]
    for degree, harmonics, functions in sectors:
        if harmonics and functions:
            radial = values[degree::2]
            coordinates, moments = _radial_scores(log_w, degree + dimension / 2, len(radial))
            multiplicities[degree::2] -= harmonics
            found.append(centred_eigenvalues(radial, coordinates[:, :functions]))
            repeats.append(np.full(len(found[-1]), harmonics))
            moments = moments[:, :functions, :functions] * radial[0] ** ORDERS[:, None, None]
            removed += harmonics * removed_power_sums(moments)
    power_sums = totals - removed if needed == MOST_LEVELS else None
    return Spectrum.of(np.concatenate(found), np.concatenate(repeats), power_sums, 1e-11 * totals)


def _radial_scores(log_w: float, size: float, terms: int) -> tuple[Array, Array]:
    """A sector's first two radial polynomials in its Laguerre eigenbasis, and their matrices U'K^rU.

    The first has squared coordinates that are negative binomial probabilities in k, with this size and
    ratio w^2. The second is the first times k standardised. K's top eigenvalue is taken as 1.
    """
    k = np.arange(terms)
    log_ratios = 2 * log_w * np.append(1, 1 + ORDERS)  # K^r tilts the ratio to w^(2 + 2r).
    stops = -np.expm1(log_ratios)
    means = size * np.exp(log_ratios) / stops
    variances = means / stops
    log_choose = special.gammaln(k + size) - special.gammaln(k + 1) - special.gammaln(size)
    first = np.exp((log_choose + size * math.log(stops[0]) + k * log_ratios[0]) / 2)
    coordinates = np.column_stack([first, first * (k - means[0]) / math.sqrt(variances[0])])
    shift = (means[1:] - means[0]) / math.sqrt(variances[0])
    moments = np.array([[np.ones_like(shift), shift], [shift, shift**2 + variances[1:] / variances[0]]])
    return coordinates, np.moveaxis(moments * (stops[0] / stops[1:]) ** size, -1, 0)


def hermite_rule(h: float) -> tuple[Array, Array, Array]:
    """In one dimension: the leading eigenvalues, points z, and the matrix from f(z) to f's coordinates."""
    log_w = log_decay(h)
    a = math.sqrt(math.sinh(-log_w)) / h  # a(w) of Lemma A.1
    y, functions = _hermite_functions()
    z = y / a
    terms = min(HERMITE_TERMS, 6 + int(-36 / log_w))
    root_density = np.exp(-(z**2) / 4) / (2 * math.pi) ** 0.25
    eigenvalues = -math.expm1(log_w) * np.exp(log_w * np.arange(terms))
    return eigenvalues, z, functions[:terms] * (root_density * (y[1] - y[0]) / math.sqrt(a))


@cache
def _hermite_functions() -> tuple[Array, Array]:
    y = (np.arange(-448, 448) + 0.5) / 32
    table = np.zeros((HERMITE_TERMS, len(y)))
    table[0] = np.exp(-(y**2) / 2) / math.pi**0.25
    for k in range(1, HERMITE_TERMS):
        table[k] = math.sqrt(2 / k) * y * table[k - 1] - math.sqrt((k - 1) / k) * table[k - 2]
    return y, table
