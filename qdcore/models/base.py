"""What a model is: a family of distributions that can be fitted, scored and simulated."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import special

from qdcore.errors import FitError, InputError, quoted
from qdcore.foundation.autoregression import Autoregression
from qdcore.foundation.blend import Blend
from qdcore.foundation.normal_tails import normal_mass
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening, require_spread
from qdcore.models.parameters import Domain, Limit, Role
from qdcore.models.stack import Estimates

Kind = Literal["continuous", "counts", "labels", "circular", "spherical"]


@dataclass(frozen=True, eq=False)
class Fit:
    """One member of a family, and how it was arrived at."""

    model: "Model"
    params: Params
    free: tuple[str, ...] = ()
    """The fitted parameters whose scores are projected out (4.4)."""
    fixed: tuple[str, ...] = ()
    dimension: int = 1
    notes: tuple[str, ...] = ()
    irregularity: str | None = None
    """Why Theorem 4 does not hold for this fit, if it does not."""
    fewest_rows: int = 0
    """The rows that the limit law needs for this fit, where that is unusually many."""
    spaced: bool = False
    """Whether the value nearest to a fitted end counted by its spacings, for want of a bounded likelihood."""
    dependence: Autoregression | None = None
    """For rows in time order, the process that their normal scores follow."""

    def scores(self, values: Array) -> Array:
        """Functions (m, p) that span the free parameters' scores. Their scale and mean do not matter."""
        if not self.free:
            return np.empty((len(values), 0))
        scores = self.model.scores(values, self.params)
        return np.column_stack([scores[name] for name in self.free])

    def log_likelihood(self, sample: Sample) -> float:
        return float(sample.counts @ self.model.log_likelihoods(sample, self.params))

    @property
    def parameter_count(self) -> int:
        """How many numbers were fitted."""
        return self.model.parameter_count(self)

    def named(self, *roles: Role) -> list[str]:
        """The parameters that have these roles."""
        return [name for name, domain in self.model.domains(self.dimension).items() if domain.role in roles]

    def is_free(self, role: Role) -> bool:
        return any(name in self.free for name in self.named(role))

    def log_density(self, values: Array) -> Array:
        return self.model.log_density(values, self.params)

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        if self.dependence is not None:
            return self.from_normal_scores(self.dependence.draw(n, rng))[:, None]
        return self.model.draw(n, self, rng)

    def at(self, row: Array) -> "Fit":
        """The fit for one row of the design. Without covariates, this one."""
        return self.model.at(self, row)

    def row_scores(self, sample: Sample) -> Array:
        """(m, 2): the ends of each row's range of normal scores, under its own model. A count has a range too."""
        return self.model.row_scores(sample, self.params)

    def outside(self, x: Array) -> Array:
        """Which values the family rules out, whatever the fitted parameters."""
        return self.model.outside(x, {name: self.params[name] for name in self.fixed})

    def normal_scores(self, x: Array) -> Array:
        return self.model.normal_scores(x, self.params)

    def from_normal_scores(self, z: Array) -> Array:
        return self.model.from_normal_scores(z, self.params)

    def cdf(self, x: Array) -> Array:
        return special.ndtr(self.normal_scores(x))

    def quantile(self, shares: Array) -> Array:
        return self.from_normal_scores(special.ndtri(shares))

    def between(self, low: Array, high: Array) -> Array:
        """The probability from each `low` to its `high`, taken from the nearer tail."""
        between = normal_mass(*np.split(self.normal_scores(np.append(low, high)), 2))
        return np.where(between < -1e-9, between + 1, np.maximum(between, 0))  # An arc may cross the circle's cut.

    def mass_function(self) -> tuple[Array, Array]:
        return self.model.mass_function(self.params)

    @property
    def interval(self) -> tuple[float, float]:
        return self.model.interval(self.params)

    @property
    def whitening(self) -> Whitening:
        return self.model.whitening(self.params)

    @property
    def blend(self) -> Blend:
        return self.model.blend(self)


class Model(ABC):
    """A parametric family. `values` are arrays (m, D), one observation a row."""

    name: str
    title: str
    summary: str
    """One line for menus: what data the model is for."""
    kind: Kind
    parameters: ClassVar[Mapping[str, Domain]] = {}
    eponymous = False
    """Whether the title starts with a person's name."""
    multivariate: ClassVar[bool] = False
    discrete = False
    labelled: ClassVar[bool] = False
    """Whether its values are names, with no order."""
    bounded: ClassVar[bool] = False
    """Whether every member lives on a finite interval."""
    blended: ClassVar[bool] = False
    """Whether it has a `blend`."""
    gaussian: ClassVar[bool] = False
    """Whether its whitened values are standard normal."""
    multimodal: ClassVar[bool] = False
    """Whether it has several peaks, which normal scores would hide and which have no one skew or tail weight."""
    needs_spread: ClassVar[bool] = False
    """Whether nothing can be fitted to a constant column."""
    turn: float = 0.0
    """For angles, the length of the circle."""
    kinked = False
    """Whether its log density has a corner, which `log_pdf` rounds off when `params` hold a "softness"."""
    ridged = False
    """Whether its likelihood tends to lie along a curved ridge, so that the information gives poor intervals."""
    stackable = True
    """Whether a search for its parameters can take many samples at once, and gains by it."""
    limit: Limit | None = None
    regressed: str | None = None
    """The parameter that may depend on covariates."""
    slopes: tuple[str, ...] = ()
    """The parameters that multiply the columns of the design."""
    default_kernel: ClassVar[str] = "normal"

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        """Each parameter's name and the values that it may take."""
        return self.parameters

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        """Maximum likelihood values of the parameters that are not in `fixed`."""
        raise NotImplementedError

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        """The same for a stack of samples drawn from `start`; None where there is no quicker way than one by one."""
        return None

    @abstractmethod
    def log_density(self, values: Array, params: Params) -> Array:
        """log g(x) for each row."""

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        """For each parameter, d log g / d parameter, up to a factor and a constant: (m,) or (m, k)."""
        raise NotImplementedError

    @abstractmethod
    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        """n random rows."""

    def log_likelihoods(self, sample: Sample, params: Params) -> Array:
        """For each row, however it was recorded. In one column, parameters (K, 1) give (K, m)."""
        return self.log_density(sample.values, params)

    def log_pdf(self, x: Array, params: Params) -> Array:
        """For one column: log g(x), where the parameters may be arrays that broadcast with x."""
        raise NotImplementedError

    def log_ranges(self, low: Array, high: Array, cells: Array, params: Params) -> Array:
        """For one column, given its `row_params`: the log probability of each range."""
        raise NotImplementedError

    def row_scores(self, sample: Sample, params: Params) -> Array:
        """See `Fit.row_scores`."""
        raise NotImplementedError

    def row_quantiles(self, z: Array, params: Params) -> Array:
        """As `from_normal_scores`, where the parameters may vary by row."""
        raise NotImplementedError

    def guesses(self, sample: Sample, fixed: Params) -> list[Params]:
        """Where to start a search, for rows that `estimate` cannot take."""
        raise NotImplementedError

    def plain_guess(self, sample: Sample, fixed: Params) -> Params:
        """Rough parameters for exact rows."""
        return {**self.estimate(sample, fixed), **fixed} if self.domains(1).keys() - fixed.keys() else fixed

    def unfitted(self, params: Params, fixed: Params) -> Fit:
        """The member from which a search starts."""
        domains = self.domains(1)
        free = tuple(name for name, domain in domains.items() if name not in fixed and not domain.whole)
        return Fit(self, {name: fixed.get(name, params[name]) for name in domains}, free, tuple(fixed))

    def end_powers(self, params: Params) -> tuple[float, float]:
        """Near a low or high end that moves with the fit, the tail goes as this power of the distance to it."""
        return math.inf, math.inf

    def located(self, line: Array, params: Params) -> Params:
        """The other `params`, with the `regressed` one set by the linear predictor."""
        name = str(self.regressed)
        return {**params, name: np.exp(line) if self.domains(1)[name].link == "log" else line}

    def row_params(self, design: Array | None, params: Params) -> Params:
        """With covariates, the family's own parameters for each row."""
        return params

    def line(self, sample: Sample, params: Params) -> Array:
        """With covariates, each row's linear predictor."""
        return np.zeros(len(sample.values))

    def at(self, fit: Fit, row: Array) -> Fit:
        return fit

    def seen(self, fit: Fit) -> Fit:
        """The model that the `tested` observations should follow."""
        return fit

    def normal_scores(self, x: Array, params: Params) -> Array:
        """For one ordered column: z = Phi^-1(G(x))."""
        raise NotImplementedError

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        """For one ordered column: the least x whose normal score reaches z."""
        raise NotImplementedError

    def mass_function(self, params: Params) -> tuple[Array, Array]:
        """If discrete: values that hold all but a negligible share of the probability, and their probabilities."""
        raise NotImplementedError

    def whitening(self, params: Params) -> Whitening:
        """For numbers: the centre and spread by which a kernel on the data's scale is standardised."""
        raise NotImplementedError

    def blend(self, fit: Fit) -> Blend:
        """If blended: the fit's normal components, in the data's units."""
        raise NotImplementedError

    def interval(self, params: Params) -> tuple[float, float]:
        """The ends of the support."""
        return -math.inf, math.inf

    def outside(self, x: Array, fixed: Params) -> Array:
        """Which values of one column no member of the family could produce."""
        return np.zeros(len(x), bool)

    def scipy_form(self, params: Params) -> Any:
        """The frozen SciPy distribution with these parameters, if there is one."""
        return None

    def rarity(self, values: Array, fit: Fit) -> Array:
        """For each row, roughly the chance of one as far out. It is 1 where there is no such thing as far out."""
        return np.ones(len(values))

    def for_columns(self, columns: Sequence[str]) -> "Model":
        """The form of this family that describes so many columns."""
        if len(columns) > 1 and not self.multivariate:
            raise InputError(
                f"The {self.name} model is for one column, but {quoted(columns)} were given. "
                'Choose one of them, or a model for several columns, such as "normal".'
            )
        return self

    def for_values(self, sample: Sample) -> "Model":
        """The form of this family that suits the unit of these values."""
        return self

    def in_unit(self, unit: str) -> "Model":
        raise InputError(
            f'The {self.name} model is not for angles. Leave out the angle unit, or choose a model such as "von-mises".'
        )

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        """The sample, if this model could have produced it. Otherwise raises InputError."""
        return sample

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        """Fit what is not fixed. `start` is a fit to similar data, as in a bootstrap."""
        names = self.domains(sample.dimension)
        free = tuple(name for name in names if name not in fixed)
        if free and self.needs_spread:
            require_spread(sample)
        found = {**(self.estimate(sample, fixed) if free else {}), **fixed}
        params = {name: found[name] for name in names}
        if any(np.isnan(value).any() for value in params.values()):
            raise self.failure("the search for its parameters broke down")
        return self.review(Fit(self, params, free, tuple(fixed), sample.dimension))

    def review(self, fit: Fit) -> Fit:
        """A chance to handle a fit that is not regular, such as one on a boundary."""
        return fit

    def vet(self, fit: Fit, sample: Sample, *, refit: bool) -> Fit:
        """After `search`: the checks that the family's own method makes against the rows. May raise FitError."""
        return fit

    def tested(self, sample: Sample, fit: Fit) -> Sample:
        """The observations that the distance is taken over."""
        return sample

    def parameter_count(self, fit: Fit) -> int:
        domains = self.domains(fit.dimension)
        return sum(domains[name].size for name in fit.params if name not in fit.fixed)

    def standard(self, dimension: int) -> Params | None:
        """For a location-scale family, whose null law is the same for every member: any one member."""
        return None

    def check(self, params: Mapping[str, Any], dimension: int) -> Params:
        """The user's fixed parameters, checked and converted."""
        domains = self.domains(dimension)
        unknown = [name for name in params if name not in domains]
        if unknown:
            known = f"Its parameters are {quoted(domains, 9)}" if domains else "It has none, so fix nothing"
            raise InputError(f"The {self.name} model has no parameter {quoted(unknown)} here. {known}.")
        return {name: domains[name].read(name, value) for name, value in params.items()}

    @property
    def words(self) -> str:
        """The title within a sentence."""
        return self.title if self.eponymous else self.title[0].lower() + self.title[1:]

    def failure(self, cause: str, cure: str = "Try another model, or fix some parameters") -> FitError:
        return FitError(f"The {self.name} model could not be fitted: {cause}. {cure}.")

    def __repr__(self) -> str:
        return f"<{self.name} model>"
