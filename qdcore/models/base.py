"""What a model is: a family of distributions that can be fitted, scored and simulated."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from qdcore.errors import FitError, InputError, quoted
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.parameters import Domain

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

    def scores(self, values: Array) -> Array:
        """Functions (m, p) that span the free parameters' scores. Their scale and mean do not matter."""
        if not self.free:
            return np.empty((len(values), 0))
        scores = self.model.scores(values, self.params)
        return np.column_stack([scores[name] for name in self.free])

    def log_likelihood(self, sample: Sample) -> float:
        return float(sample.counts @ self.model.log_density(sample.values, self.params))

    @property
    def parameter_count(self) -> int:
        """How many numbers were fitted."""
        return self.model.parameter_count(self)


class Model(ABC):
    """A parametric family. `values` are arrays (m, D), one observation a row."""

    name: str
    title: str
    summary: str
    """One line for menus: what data the model is for."""
    kind: ClassVar[Kind]
    eponymous: ClassVar[bool] = False
    """Whether the title starts with a person's name."""
    multivariate: ClassVar[bool] = False
    default_kernel: ClassVar[str] = "normal"

    @abstractmethod
    def domains(self, dimension: int) -> Mapping[str, Domain]:
        """Each parameter's name and the values that it may take."""

    @abstractmethod
    def estimate(self, sample: Sample, fixed: Params) -> Params:
        """Maximum likelihood values of the parameters that are not in `fixed`."""

    @abstractmethod
    def log_density(self, values: Array, params: Params) -> Array:
        """log g(x) for each row."""

    @abstractmethod
    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        """For each parameter, d log g / d parameter, up to a factor and a constant: (m,) or (m, k)."""

    @abstractmethod
    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        """n random rows."""

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        """The sample, if this model could have produced it. Otherwise raises InputError."""
        return sample

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        """Fit what is not fixed. `start` is a fit to similar data, as in a bootstrap."""
        names = self.domains(sample.dimension)
        free = tuple(name for name in names if name not in fixed)
        found = {**(self.estimate(sample, fixed) if free else {}), **fixed}
        params = {name: found[name] for name in names}
        if any(np.isnan(value).any() for value in params.values()):
            raise self.failure("the search for its parameters broke down")
        return self.review(Fit(self, params, free, tuple(fixed), sample.dimension))

    def review(self, fit: Fit) -> Fit:
        """A chance to handle a fit that is not regular, such as one on a boundary."""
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
