"""The null law sum lambda_j Z_j^2 (section 4.2), and its two approximations (sections 5.2 and 5.4)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from qdcore.foundation.types import Array
from qdcore.spectra.spectrum import Spectrum

SMALLEST_P = 1e-300
"""P-values stop here, rather than underflow to 0."""


def _hyperbola(step: float, length: float) -> tuple[Array, Array]:
    """The upper half of a contour that leaves 0 upwards and bends right, with midpoint weights ds / (pi i).

    Staying steeper than 45 degrees keeps the integrand from growing; bending makes exp(-sx) kill it.
    """
    t = np.arange(step / 2, length, step)
    return 1j * np.sinh(t) + (np.cosh(t) - 1) / 2, (np.cosh(t) - 0.5j * np.sinh(t)) * step / math.pi


_TAIL_CONTOUR = _hyperbola(0.075, 6.0)
_DENSITY_CONTOUR = _hyperbola(0.03, 12.0)


@dataclass(frozen=True)
class NullLaw:
    """The weighted chi-square law of a spectrum."""

    spectrum: Spectrum

    @property
    def mean(self) -> float:
        return self.spectrum.trace

    @property
    def sd(self) -> float:
        return self.mean * math.sqrt(2 / self.spectrum.dof)

    def tail(self, statistic: float) -> float:
        """P(Q > statistic), with a relative error near 1e-9 however small it is.

        The moment generating function is inverted along a contour through the saddle point of
        M(s) exp(-sx) / s, where the integrand neither oscillates nor cancels.
        """
        top = self.spectrum.values[0]
        values, repeats = self.spectrum.values / top, self.spectrum.multiplicities
        x, mass = statistic / top, values * repeats
        if x < 1e-40:
            return 1.0
        if x > 4 * mass.sum() + 4000:  # Chernoff's bound at s = 1/4 is already below 1e-400.
            return SMALLEST_P

        def slope(s: float) -> float:
            return float(mass @ (1 / (1 - 2 * s * values)) - x - 1 / s)

        upper = x >= mass.sum()
        if upper:
            saddle = optimize.brentq(slope, 0.25 / (x + 1), 0.5 - 0.25 / (x + 4), xtol=1e-30, rtol=1e-9)
        else:  # The lower tail is the small one: pass to the left of the pole at 0.
            ends = math.log(0.5 / x), math.log((repeats.sum() + 2) / x)
            saddle = -math.exp(optimize.brentq(lambda y: slope(-math.exp(y)), *ends, xtol=1e-9))
        tilted = values / (1 - 2 * saddle * values)
        width = 1 / math.sqrt(2 * tilted**2 @ repeats + saddle**-2)
        offsets, weights = _TAIL_CONTOUR[0] * width, _TAIL_CONTOUR[1] * width
        integrand = np.exp(_log_mgf(tilted, repeats, offsets) - offsets * x) / (saddle + offsets)
        height = math.exp(-np.log1p(-2 * saddle * values) @ repeats / 2 - saddle * x)
        integral = height * float((integrand * weights).sum().real)
        return max(integral, SMALLEST_P) if upper else 1 + integral

    def critical_value(self, level: float) -> float:
        """The statistic whose tail probability is `level`."""
        low, high = max(0.0, self.mean - 10 * self.sd), self.mean + (10 - 3 * math.log(level)) * self.sd
        return float(optimize.brentq(lambda x: math.log(self.tail(x) / level), low, high, xtol=1e-9 * self.sd))

    def lower_edge(self) -> float:
        """A statistic below which, by Chernoff's bound, lies under 0.25% of the law."""
        values, repeats = self.spectrum.values / self.sd, self.spectrum.multiplicities

        def tilted(log_s: float) -> tuple[float, float]:
            """The mean under the tilt exp(-sx), and the logarithm of the bound there."""
            stretch = 2 * math.exp(log_s) * values
            mean = float(repeats @ (values / (1 + stretch)))
            return mean, math.exp(log_s) * mean - float(repeats @ np.log1p(stretch)) / 2

        return self.sd * tilted(optimize.brentq(lambda log_s: tilted(log_s)[1] + 6, 0, 20, xtol=1e-9))[0]

    def density(self, statistics: Array) -> Array:
        """The density within the law's bulk, for drawing."""
        offsets, weights = _DENSITY_CONTOUR
        log_mgf = _log_mgf(self.spectrum.values / self.sd, self.spectrum.multiplicities, offsets)
        integrand = np.exp(log_mgf - np.outer(statistics / self.sd, offsets))
        return np.maximum((integrand @ weights).real / self.sd, 0)

    def satterthwaite_tail(self, statistic: float) -> float:
        """The chi-square with the same mean and variance (section 5.2)."""
        scaled = max(statistic, 0) * self.spectrum.pearson_scale
        return max(float(special.chdtrc(self.spectrum.dof, scaled)), SMALLEST_P)

    def satterthwaite_density(self, statistics: Array) -> Array:
        return stats.chi2.pdf(statistics, self.spectrum.dof, scale=1 / self.spectrum.pearson_scale)

    def normal_tail(self, statistic: float) -> float:
        """The normal with the same mean and variance (section 5.4)."""
        return max(float(special.ndtr((self.mean - statistic) / self.sd)), SMALLEST_P)

    def normal_density(self, statistics: Array) -> Array:
        return stats.norm.pdf(statistics, self.mean, self.sd)


def _log_mgf(values: Array, repeats: Array, s: Array) -> Array:
    """-1/2 sum m log(1 - 2 lambda s), in real arithmetic: NumPy's complex log1p loses small arguments."""
    real, imaginary = np.outer(-2 * s.real, values), np.outer(-2 * s.imag, values)
    modulus = np.log1p(real * (2 + real) + imaginary**2) @ repeats
    return -modulus / 4 - 0.5j * (np.arctan2(imaginary, 1 + real) @ repeats)
