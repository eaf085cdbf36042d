"""SciPy's random variables (`stats.Normal`, `make_distribution`, `Mixture`), behind its older interface."""

from collections.abc import Iterator
from functools import partialmethod
from typing import Any

import numpy as np

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.parameters import END, LOCATION, SCALE
from qdcore.models.scipy_counts import ScipyCounts
from qdcore.models.scipy_family import ScipyFamily
from qdcore.models.solvers import robust_spread, weighted_quantile

ROLES = {"Normal": {"mu": LOCATION, "sigma": SCALE}, "Uniform": {"a": END, "b": END}}
"""The classes do not say what their parameters do. Any other is searched for as a shape."""


class Classic:
    """A class is a family, whose parameters are passed by position. An instance is specified, and has none."""

    def __init__(self, variable: Any) -> None:
        self.variable = variable
        family = isinstance(variable, type)
        self.keywords = (
            list(variable._parameterizations[0].parameters) if family and variable._parameterizations else []
        )
        self.shapes = " ".join(self.keywords)
        self.name = " ".join(str(self._member(*np.ones(len(self.keywords)))).split())
        if family:
            self.name = self.name.partition("(")[0]

    def _member(self, *arguments: Any) -> Any:
        if not isinstance(self.variable, type):
            return self.variable
        return self.variable(
            **{name: np.asarray(each, float) for name, each in zip(self.keywords, arguments, strict=True)}
        )

    def _call(self, method: str, x: Any, *arguments: Any) -> Array:
        return getattr(self._member(*arguments), method)(np.asarray(x, float))

    logpdf, logpmf = partialmethod(_call, "logpdf"), partialmethod(_call, "logpmf")
    cdf, sf = partialmethod(_call, "cdf"), partialmethod(_call, "ccdf")
    ppf, isf = partialmethod(_call, "icdf"), partialmethod(_call, "iccdf")

    def support(self, *arguments: Any) -> tuple[Array, Array]:
        return self._member(*arguments).support()

    def stats(self, *arguments: Any) -> tuple[float, float]:
        member = self._member(*arguments)
        return member.mean(), member.variance()

    def rvs(self, *arguments: Any, size: int, random_state: np.random.Generator) -> Array:
        return self._member(*arguments).sample(size, rng=random_state)


class ContinuousVariable(ScipyFamily):
    """With no `loc` or `scale` beyond the class's own parameters."""

    placing = {}

    def __init__(self, variable: Any) -> None:
        super().__init__(Classic(variable))
        self._domains |= {
            name: role for name, role in ROLES.get(self.distribution.name, {}).items() if name in self.names
        }

    def starts(self, sample: Sample, fixed: Params) -> Iterator[Params]:
        x, counts = sample.values[:, 0], sample.counts
        low, high = x[0] - np.ptp(x) / sample.n, x[-1] + np.ptp(x) / sample.n
        values = (weighted_quantile(x, counts, 0.5), low, robust_spread(x, counts), high, 0.5, -0.3, 2.0, 30.0)
        return self.shape_grid(fixed, values)

    def width(self, params: Params) -> float:
        return params["sigma"] if "sigma" in params else params["b"] - params["a"]


class DiscreteVariable(ScipyCounts):
    placing = {}

    def __init__(self, variable: Any) -> None:
        super().__init__(Classic(variable))
