"""One-variable families, backed by `scipy.stats` distributions."""

import math
from typing import Any

import numpy as np
from scipy import special

from qdcore.errors import InputError
from qdcore.foundation.recording import recordings
from qdcore.foundation.sample import Sample, collapse
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening
from qdcore.models.base import Fit, Kind, Model
from qdcore.models.direct import evaluate
from qdcore.models.parameters import LOCATION, SCALE

LARGEST_SCORE = 38.0  # The normal score of the smallest double.
FEWEST_UNTIED = 10  # Fewer values than this, none of them repeated, are no evidence of rounding.
FAR_UP = 0.999  # Past this, differences of the distribution function lose their digits.


class Univariate(Model):
    """A family of one variable. Subclasses name a SciPy distribution and say how to fit it."""

    distribution: Any = None
    support: str = "any value"
    """The values that can occur, in words."""
    alternative: str = "normal"
    """A model to suggest for data outside the support."""
    reading: tuple[str, ...] = ()
    """Notes on how it takes the values, where that is a guess."""

    def arguments(self, params: Params) -> tuple[float, ...]:
        """The SciPy distribution's positional arguments."""
        raise NotImplementedError

    def suggestion(self, x: Array) -> str:
        """The name of a model that would take these values."""
        return self.alternative

    def call(self, method: str, x: Array, params: Params) -> Array:
        """A method of the SciPy distribution. Here and below, the parameters may be arrays that broadcast with x."""
        return evaluate(self.distribution, method, x, self.arguments(params))

    def scipy_form(self, params: Params) -> Any:
        return self.distribution(*self.arguments(params)) if callable(self.distribution) else None

    def log_pdf(self, x: Array, params: Params) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            return self.call("logpmf" if self.discrete else "logpdf", x, params)

    def cdf(self, x: Array, params: Params) -> Array:
        return self.call("cdf", x, params)

    def sf(self, x: Array, params: Params) -> Array:
        return self.call("sf", x, params)

    def between(self, low: Array, high: Array, params: Params) -> Array:
        """The probability above `low` and up to `high`."""
        start = self.cdf(low, params)
        mass = self.cdf(high, params) - start
        far = start > FAR_UP
        return np.where(far, self.sf(low, params) - self.sf(high, params), mass) if far.any() else mass

    def log_density(self, values: Array, params: Params) -> Array:
        return self.log_pdf(values[:, 0], params)

    def _of_rows(self, params: Params, rows: Array) -> Params:
        """The parameters for the rows that this mask picks. Within one sample, only the `regressed` one varies."""
        if rows.ndim == 2:  # A stack of samples.
            return {name: np.broadcast_to(value, rows.shape)[rows] for name, value in params.items()}
        name = self.regressed
        varies = name is not None and np.shape(params[name])[-1:] == rows.shape
        return {**params, name: params[name][..., rows]} if name and varies else params

    def log_likelihoods(self, sample: Sample, params: Params) -> Array:
        """A rounded value has its cell's mean density, so that its likelihood compares with an exact one's."""
        if sample.bounds is None and sample.recording is None:
            return self.log_pdf(sample.values[:, 0], params)
        return self.log_ranges(sample.ends[:, 0], sample.ends[:, 1], sample.exact, params)

    def log_ranges(self, low: Array, high: Array, cells: Array, params: Params) -> Array:
        """The log probability of each range; per unit of width for `cells`, and a density where the ends meet."""
        parts = []
        exact, above, below = low == high, high == math.inf, low == -math.inf
        with np.errstate(divide="ignore"):
            if exact.any():
                parts.append((exact, self.log_pdf(low[exact], self._of_rows(params, exact))))
            if above.any():
                parts.append((above, np.log(self.sf(low[above], self._of_rows(params, above)))))
            if below.any():
                parts.append((below, np.log(self.cdf(high[below], self._of_rows(params, below)))))
            if (rest := ~(exact | above | below)).any():
                widths = np.where(cells, high - low, 1)[rest]
                parts.append((rest, np.log(self.between(low[rest], high[rest], self._of_rows(params, rest)) / widths)))
        found = np.empty((*parts[0][1].shape[:-1], *low.shape))
        for rows, logs in parts:
            found[..., rows] = logs
        return found

    def normal_scores(self, x: Array, params: Params) -> Array:
        """Taken from the survival function where G is close to 1."""
        with np.errstate(over="ignore", divide="ignore"):
            z = special.ndtri(np.minimum(self.cdf(x, params), 1))
            if (high := z > 3.5).any():
                z[high] = -special.ndtri(self.sf(x[high], self._of_rows(params, high)))
        return np.clip(z, -LARGEST_SCORE, LARGEST_SCORE)

    def row_scores(self, sample: Sample, params: Params) -> Array:
        low, high = (sample.ends + self.discrete * np.outer(sample.exact, [-0.5, 0.5])).T
        start = self.normal_scores(low, params)
        end = start if (low == high).all() else self.normal_scores(high, params)
        return np.clip(np.column_stack([start, np.maximum(start, end)]), -LARGEST_SCORE, LARGEST_SCORE)

    def row_quantiles(self, z: Array, params: Params) -> Array:
        x, low = np.empty(len(z)), z <= 0
        x[low] = self.call("ppf", special.ndtr(z[low]), self._of_rows(params, low))
        x[~low] = self.call("isf", special.ndtr(-z[~low]), self._of_rows(params, ~low))
        return x

    def guesses(self, sample: Sample, fixed: Params) -> list[Params]:
        return [self.plain_guess(self.filled_in(sample, fixed), fixed)]

    def filled_in(self, sample: Sample, fixed: Params) -> Sample:
        """Exact rows much like these, with each range stood for by a few values within it."""
        (low, high), reach = sample.ends.T, sample.sd or 1.0
        low, high = np.where(np.isinf(low), high - reach, low), np.where(np.isinf(high), low + reach, high)
        values = (low[:, None] + np.outer(high - low, [0.001, 0.25, 0.5, 0.75, 0.999])).ravel()
        values = np.round(values) if self.discrete else values
        counts = np.repeat(sample.counts, 5) * ~self.outside(values, fixed)
        return Sample(*collapse(values[counts > 0, None], counts[counts > 0])[:2], sample.columns)

    def impossible(self, sample: Sample, fixed: Params) -> Array:
        """Which rows lie wholly outside the family."""
        if sample.bounds is None and sample.recording is None:
            return self.outside(sample.values[:, 0], fixed)
        low, high = np.clip(sample.ends, -1e100, 1e100).T
        inset = np.where(
            low == high, 0, 0.5 if self.discrete else 1e-9 * np.minimum(high - low, np.abs(sample.values[:, 0]) + 1)
        )
        return np.all([self.outside(x, fixed) for x in (low + inset, low / 2 + high / 2, high - inset)], axis=0)

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        if not (outside := self.impossible(sample, fixed)).any():
            return sample.noting(*self.reading)
        x = np.unique(sample.values[outside, 0])
        on_edge = len(x) <= 2 and not (self.outside(x + 1e-9, fixed) & self.outside(x - 1e-9, fixed)).any()
        other = self.suggestion(sample.values[:, 0])
        cure = f'Correct those rows, or choose a model that takes them, such as "{other}".'
        if on_edge and not self.discrete:
            flag = " ".join(f"{each:g}" for each in x)
            cure += f" If they stand apart, like dry days, give them their own share (mass_at=, --mass-at {flag})."
        raise InputError(
            f'The {self.name} model takes only {self.support}, but "{sample.columns[0]}" has other values, '
            f"such as {x[0]:.10g}, in {sample.name_rows(outside)}. {cure}"
        )

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        drawn = self.distribution.rvs(*self.arguments(fit.params), size=n, random_state=rng)
        return np.asarray(drawn, float)[:, None]

    def whitening(self, params: Params) -> Whitening:
        """The model's mean and variance; if those are infinite, the normal ones with the same quartiles."""
        mean, variance = self.distribution.stats(*self.arguments(params))
        if not 0 < variance < math.inf:
            low, mean, high = self.distribution.ppf([0.25, 0.5, 0.75], *self.arguments(params))
            variance = ((high - low) / 1.349) ** 2
        return Whitening(np.array([float(mean)]), np.array([[float(variance)]]))


class Continuous(Univariate):
    """A family with a density on the line. Here `x` and `z` are flat arrays."""

    kind: Kind = "continuous"
    needs_spread = True

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        """Values that were rounded onto the edge of the support, unless they stand apart, are taken as their cells."""
        edge = self.impossible(sample, fixed)
        if not edge.any() or not sample.exact[edge].all() or edge.all():
            return super().admit(sample, fixed)
        (recording,) = recordings(sample.reweighted(sample.counts * sample.exact))
        rounded = sample if recording is None else sample.rounded(recording)
        if recording is None or self.impossible(rounded, fixed).any() or _stand_apart(rounded, edge):
            return super().admit(sample, fixed)
        return rounded.noting(
            f"The values in {sample.name_rows(edge)} lie on the edge of the model. They are taken as rounded onto it, "
            f"so every value stands for its rounding cell ({recording}).",
            *self.reading,
        )

    def interval(self, params: Params) -> tuple[float, float]:
        low, high = self.distribution.support(*self.arguments(params))
        return float(low), float(high)

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        return self.row_quantiles(z, params)

    def rarity(self, values: Array, fit: Fit) -> Array:
        found = 2 * special.ndtr(-np.abs(fit.normal_scores(values[:, 0])))
        return np.where(np.isclose(values, fit.interval, rtol=1e-12, atol=0).any(axis=1), 1, found)


def _stand_apart(sample: Sample, edge: Array) -> bool:
    """Whether a value on the edge is too far from the others, or too common beside them, for rounding to explain."""
    if sample.n < FEWEST_UNTIED and sample.counts.max() == 1:
        return True
    x, counts = sample.values[~edge, 0], sample.counts[~edge]
    bulk = np.ptp(np.quantile(x, [0.05, 0.95], weights=counts, method="inverted_cdf"))
    for value in np.unique(sample.values[edge, 0]):
        own = edge & (sample.values[:, 0] == value)
        gaps, step = np.abs(x - value), np.ptp(sample.ends[own][0])
        # Even under a gamma of shape 0.15, the half cell at the edge holds under three times the next three cells.
        if sample.counts[own].sum() > 3 * counts[gaps < 3.5 * step].sum() + 3 or gaps.min() > max(10 * step, bulk / 10):
            return True
    return False


class LocationScale(Continuous):
    """A family that only shifts and stretches one shape."""

    parameters = {"location": LOCATION, "scale": SCALE}

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["location"], params["scale"]

    def standard(self, dimension: int) -> Params:
        return {"location": 0.0, "scale": 1.0}


class Positive(Continuous):
    """A family on the values above 0."""

    support = "values above 0"

    def outside(self, x: Array, fixed: Params) -> Array:
        return x <= 0

    def suggestion(self, x: Array) -> str:
        if x.min() < 0:
            return "normal"
        return "negative-binomial" if (x == np.round(x)).all() else "exponential"
