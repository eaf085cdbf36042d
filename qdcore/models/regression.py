"""A family whose location, or the logarithm of its scale or mean, is linear in covariates."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from qdcore.errors import InputError, quoted
from qdcore.foundation.observations import Observations
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit, Model
from qdcore.models.normal import Normal
from qdcore.models.parameters import LOCATION, REAL, Domain, vector
from qdcore.models.search import search

MOST_ON_LINE = 0.35  # A kinked density puts a row on the line for each coefficient. Over this times root n, that shows.
MOST_UNSCALED = 0.6  # Likewise, where no other parameter can take up the residuals' shrinking.
MOST_STACKED_SLOPES = 6  # A stack's second differences grow as the square of their number.
EXACT_LINE = 1e-10  # Residuals this small beside the values are roundoff.


class Regression(Model):
    """`intercept` and a slope for each column of the design take the place of the family's `regressed` parameter."""

    def __init__(self, family: Model, observations: Observations) -> None:
        if family.regressed is None or observations.covariates is None:
            raise InputError(
                f"The {family.name} model cannot depend on covariates here. Leave them out, or choose a model such as "
                '"normal", "lognormal", "gamma", "weibull" or "poisson". In several columns only "normal" can.'
            )
        self.family, self.design = family, observations.design_rows
        self.name, self.title, self.summary, self.kind = family.name, family.title, family.summary, family.kind
        self.eponymous, self.discrete = family.eponymous, family.discrete
        self.kinked, self.limit = family.kinked, family.limit
        domains = family.domains(observations.sample.dimension)
        self._others = tuple(name for name in domains if name != family.regressed)
        taken = {"intercept", "softness", *family.domains(1), *self._others}
        self.slopes = tuple(f"{name} (slope)" if name in taken else name for name in observations.covariates.names)
        self.stackable = family.stackable and not self.multivariate and len(self.slopes) <= MOST_STACKED_SLOPES
        self._logged = domains[family.regressed].link != "data"

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        coefficient = vector(dimension) if dimension > 1 else REAL if self._logged else LOCATION
        own = self.family.domains(dimension)
        return dict.fromkeys(("intercept", *self.slopes), coefficient) | {name: own[name] for name in self._others}

    def check(self, params: Params, dimension: int) -> Params:
        if held := [name for name in params if name in ("intercept", *self.slopes, self.family.regressed)]:
            others = f" Only {quoted(self._others)} can be." if self._others else ""
            raise InputError(f"With covariates, {quoted(held)} cannot be held fixed, since the line is fitted.{others}")
        return self.family.check(params, dimension)

    def row_params(self, design: Array | None, params: Params) -> Params:
        others = {name: params[name] for name in (*self._others, "softness") if name in params}
        return self.family.located(self._line(design, params), others)

    def _line(self, design: Array | None, params: Params) -> Array:
        slopes = np.array([params[name] for name in self.slopes])
        if design is not None and design.ndim == 3:  # A stack of designs (B, m, s), whose slopes are columns.
            return params["intercept"] + (design @ slopes.swapaxes(0, 1))[..., 0]
        return params["intercept"] + design @ slopes

    def at(self, fit: Fit, row: Array) -> Fit:
        params = self.row_params(row, fit.params)
        domains = self.family.domains(fit.dimension)
        free = tuple(name for name in domains if name in fit.free or name == self.family.regressed)
        own = {name: params[name] if domain.shape else float(params[name]) for name, domain in domains.items()}
        return replace(fit, model=self.family, params=own, free=free)

    def line(self, sample: Sample, params: Params) -> Array:
        return self._line(sample.design, params)

    def log_likelihoods(self, sample: Sample, params: Params) -> Array:
        return self.family.log_likelihoods(sample, self.row_params(sample.design, params))

    def log_ranges(self, low: Array, high: Array, cells: Array, params: Params) -> Array:
        return self.family.log_ranges(low, high, cells, params)

    def row_scores(self, sample: Sample, params: Params) -> Array:
        return self.family.row_scores(sample, self.row_params(sample.design, params))

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        """One value for each row of the design."""
        return self.family.row_quantiles(z, self.row_params(self.design, params))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return fit.from_normal_scores(rng.standard_normal(n))[:, None]

    def seen(self, fit: Fit) -> Fit:
        return Fit(Normal(), {"mean": 0.0, "sd": 1.0}, fixed=("mean", "sd"))

    def tested(self, sample: Sample, fit: Fit) -> Sample:
        scores = fit.row_scores(sample)
        middle = np.where(scores.sum(axis=1) < 0, 1, -1)[:, None]  # taken in the nearer tail
        values = middle * special.ndtri(special.ndtr(middle * scores).mean(axis=1, keepdims=True))
        exact = (scores[:, :1] == scores[:, 1:]) | ~np.isfinite(values)
        columns = (f"normal score of {sample.columns[0]}",)
        return sample.mapped(np.where(exact, scores[:, :1], values), columns, scores)

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        return search(self, sample, fixed, start)

    def guesses(self, sample: Sample, fixed: Params) -> list[Params]:
        """Least squares, on logarithms if the line is for those; then the family's guess for the rest."""
        x = sample.values
        if self._logged:
            x = np.log(np.maximum(x + 0.5 * self.discrete, x[x > 0].min(initial=1e100) / 2))
        coefficients, residuals = self._least_squares(sample, x)
        level = sample.weights @ x
        adjusted = sample.like(np.exp(residuals + level) if self._logged else residuals + level, sample.counts)
        others = self.family.plain_guess(adjusted, fixed) if set(self._others) - fixed.keys() else fixed
        named = dict(zip(("intercept", *self.slopes), coefficients[:, 0].tolist(), strict=True))
        return [named | {name: others[name] for name in self._others}]

    def _least_squares(self, sample: Sample, x: Array) -> tuple[Array, Array]:
        """Coefficients (1 + slopes, D), and residuals (m, D)."""
        weights, root = sample.weights, np.sqrt(sample.weights)[:, None]
        centred, deviations = sample.design - weights @ sample.design, x - weights @ x
        spread = np.sqrt(weights @ centred**2) + 1e-300
        slopes = np.linalg.lstsq(root * centred / spread, root * deviations)[0] / spread[:, None]
        residuals = deviations - centred @ slopes
        if not self.discrete and (np.abs(residuals).max(axis=0) <= EXACT_LINE * np.abs(x).max(axis=0)).any():
            raise self.failure("the covariates give the values exactly, so nothing is left to test", "Leave one out")
        return np.vstack([weights @ x - weights @ sample.design @ slopes, slopes]), residuals

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        return self.family.admit(sample, fixed)

    def outside(self, x: Array, fixed: Params) -> Array:
        return self.family.outside(x, fixed)

    def review(self, fit: Fit) -> Fit:
        size, fit = len(self.slopes) + 1, self.family.review(fit)
        load = 0 if self.design is None else size / math.sqrt(len(self.design))
        if self.kinked and load > MOST_ON_LINE:
            return replace(fit, irregularity=f"the fitted line passes exactly through {size} of the rows")
        if not self.discrete and set(self._others) <= set(fit.fixed) and load > MOST_UNSCALED:
            return replace(fit, irregularity=f"{size} coefficients shrink the residuals, and no spread is fitted")
        return fit

    def log_density(self, values: Array, params: Params) -> Array:
        raise NotImplementedError("Each row has its own density: see `log_likelihoods` and `at`.")


class JointRegression(Regression):
    """The normal in several columns, whose residuals are tested as one sample."""

    multivariate = blended = gaussian = True

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        coefficients, residuals = self._least_squares(sample, sample.values)
        rest = self.family.fit(sample.mapped(residuals), fixed)
        params = dict(zip(("intercept", *self.slopes), coefficients, strict=True))
        return self.unfitted(params | {name: rest.params[name] for name in self._others}, fixed)

    def unfitted(self, params: Params, fixed: Params) -> Fit:
        free = tuple(name for name in params if name not in fixed)
        return Fit(self, params, free, tuple(fixed), len(params["intercept"]))

    def seen(self, fit: Fit) -> Fit:
        centred = fit.at(np.zeros(len(self.slopes)))
        return replace(centred, params={**centred.params, str(self.family.regressed): np.zeros(fit.dimension)})

    def tested(self, sample: Sample, fit: Fit) -> Sample:
        return sample.mapped(sample.values - self.line(sample, fit.params))

    def log_likelihoods(self, sample: Sample, params: Params) -> Array:
        return self.seen(self.unfitted(params, {})).log_density(sample.values - self.line(sample, params))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return self.row_params(self.design, fit.params)[str(self.family.regressed)] + self.seen(fit).draw(n, rng)


def check_levels(family: Model, observations: Observations) -> None:
    """Refuse a level whose rows would send its coefficient to infinity."""
    covariates, sample = observations.covariates, observations.sample
    if covariates is None:
        return
    low, high = sample.ends[sample.positions].T
    faults = {
        "only zeros": (high < 1) if family.discrete else (high == 0) & family.outside(np.array([-1.0]), {}),
        "only values censored from above": low == -math.inf,
        "no observed event": high == math.inf,
    }
    for name in covariates.levels:
        for fault, rows in faults.items():
            if stuck := sorted(set(covariates.frame[name]) - set(covariates.frame[name][~rows])):
                raise InputError(
                    f'The level {quoted(stuck)} of "{name}" has {fault}, so its coefficient has no finite estimate. '
                    "Leave those rows out, or merge the level with another."
                )
