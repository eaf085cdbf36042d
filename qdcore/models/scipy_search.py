"""What SciPy's families share, continuous or discrete: their own parameter names, and a numerical fit and scores."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from qdcore.errors import InputError, quoted
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import REAL, Domain
from qdcore.models.solvers import simplex
from qdcore.models.univariate import Univariate

STEP = 1e-5
SHAPES = (-0.3, 0.1, 0.5, 1.0, 2.0, 5.0, 30.0, 1000.0)
"""Values of a shape parameter to try. Nearly every family allows some of them."""
IMPOSSIBLE = 1e100


class Extended(Domain):
    """Infinity is allowed, as for the open end of `truncnorm`."""

    def holds(self, value: Array) -> bool:
        return not np.isnan(value).any()


SHAPE = Extended(**vars(REAL))


def family_of(given: Any) -> Any:
    inner = getattr(given, "dist", None)
    return inner if isinstance(inner, stats.rv_continuous | stats.rv_discrete) else given


def unfrozen(given: Any, placing: Sequence[str]) -> tuple[Any, list[str], Params]:
    """A distribution's family, the names of its shapes, and the arguments that it was frozen with."""
    family = family_of(given)
    shapes = (family.shapes or "").replace(",", " ").split()
    if family is given:
        return family, shapes, {}
    defaults = {name: float(name == "scale") for name in placing}
    return family, shapes, {**defaults, **dict(zip([*shapes, *placing], given.args, strict=False)), **given.kwds}


class ScipyModel(Univariate):
    """Parameters keep SciPy's names. A frozen distribution fixes them all."""

    stackable = False
    support = "values inside its support"
    placing: Mapping[str, Domain] = {}
    """The parameters that follow the shapes."""

    def __init__(self, distribution: Any) -> None:
        self.distribution, self.shapes, self.frozen = unfrozen(distribution, list(self.placing))
        self.name = self.title = self.summary = f"scipy.stats.{self.distribution.name}"
        self._domains = {**dict.fromkeys(self.shapes, SHAPE), **self.placing}
        self.names = list(self._domains)

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        return self._domains

    def arguments(self, params: Params) -> tuple[float, ...]:
        return tuple(params[name] for name in self.names)

    def check(self, params: Params, dimension: int) -> Params:
        fixed = super().check({**self.frozen, **params}, dimension)
        if fixed.keys() >= set(self.shapes) and np.isnan(self.ends({"loc": 0, "scale": 1, **fixed})).any():
            raise InputError(f"{self.name} does not allow these shape parameters. See SciPy's page for their range.")
        self._refuse_whole(fixed)
        return fixed

    def ends(self, params: Params) -> Array:
        """NaN for parameters outside the family."""
        with np.errstate(all="ignore"):
            return np.array(self.distribution.support(*self.arguments(params)), float)

    def shape_grid(self, fixed: Params, values: Sequence[float] = SHAPES) -> Iterator[dict[str, float]]:
        tried = values[:: 1 if len(self.shapes) < 3 else 2]
        for shapes in itertools.product(*([fixed[name]] if name in fixed else tried for name in self.shapes)):
            yield dict(zip(self.shapes, shapes, strict=True))

    def members(self, fixed: Params) -> tuple[Params, Array]:
        """Various members with these fixed shapes, unshifted and unscaled, as arrays; and the ends that they share."""
        grid = [{**each, "loc": 0.0, "scale": 1.0} for each in self.shape_grid(fixed)]
        # Each has a near twin, so that an end which moves shows as such even if one point of the grid is allowed.
        grid += [{**each, **{name: 1.001 * each[name] for name in self.shapes if name not in fixed}} for each in grid]
        params = {name: np.array([each[name] for each in grid], float) for name in self.names}
        ends = self.ends(params).reshape(2, -1) * np.ones(len(grid))
        valid = ~np.isnan(ends).any(axis=0)
        shared = [
            each[0] if len(set(each)) == 1 else far for each, far in zip(ends[:, valid], (-np.inf, np.inf), strict=True)
        ]
        return {name: values[valid] for name, values in params.items()}, np.array(shared)

    def gaps(self, x: Array, fixed: Params) -> Array:
        """Values that a specified model skips over. Far in a tail, a density of 0 may be only underflow."""
        found = np.zeros(len(x), bool)
        if fixed.keys() >= set(self.names) and (void := np.isneginf(self.log_density(x[:, None], fixed))).any():
            with np.errstate(all="ignore"):
                below = self.distribution.cdf(x[void], *self.arguments(fixed))
            found[void] = (below > 1e-12) & (below < 1 - 1e-12)
        return found

    @abstractmethod
    def starts(self, sample: Sample, fixed: Params) -> Iterator[Params]:
        """Places to search from, which need not be possible."""

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        if start is None or not start.free:
            return super().fit(sample, fixed)
        return replace(start, params=self.climb(sample, fixed, start.params))

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        return self.climb(sample, fixed, None)

    def loss(self, sample: Sample, *, refit: bool) -> Callable[[Params], float]:
        """Minus the mean log-likelihood."""
        return lambda params: -float(sample.weights @ self.log_density(sample.values, params))

    def climb(self, sample: Sample, fixed: Params, first: Params | None) -> Params:
        """The simplex method from `first` if the data are possible there, or else from the best few `starts`."""
        free, exact = [name for name in self.names if name not in fixed], self.loss(sample, refit=first is not None)

        def loss(params: Params) -> float:
            try:
                value = exact(params)
            except ArithmeticError:  # Some of SciPy's special functions raise where others overflow.
                return IMPOSSIBLE
            return value if math.isfinite(value) else IMPOSSIBLE

        def descend(start: Params) -> Params:
            def moved_loss(steps: Array) -> float:
                return loss(self.moved(start, free, steps))

            steps = simplex(moved_loss, len(free), stride=0.1, closeness=1e-7, flatness=1e-12, patience=600)
            return self.moved(start, free, steps)

        with np.errstate(all="ignore"):  # The search is bound to try parameters outside the family.
            if first is not None and loss(first) < IMPOSSIBLE:
                starts = [first]
            else:
                starts = sorted(self.starts(sample, fixed), key=loss)[:3]
            best = min(map(descend, starts), key=loss, default=None)
            if best is None or loss(best) >= IMPOSSIBLE:
                raise self.failure("no parameters were found that make every value possible")
            for _ in range(3):
                previous, best = best, descend(best)
                if loss(previous) - loss(best) < 1e-9:
                    return best
        cure = f'Fix a parameter, such as "{"loc" if "loc" in free else free[0]}"'
        raise self.failure("its likelihood keeps rising without a maximum", cure)

    def _refuse_whole(self, fixed: Params) -> None:
        """A shape that takes only whole numbers has no score, and the search cannot move it."""
        members = self.members(fixed)[0]
        whole = [
            name
            for name in self.shapes
            if name not in fixed
            and len(members[name])
            and all(np.isnan(self.ends({**members, name: members[name] + step})).all() for step in (STEP, -STEP))
        ]
        if whole:
            raise InputError(
                f"The {self.name} model takes only whole numbers for {quoted(whole)}, and those are not fitted. "
                f'Give each in params, as in {{"{whole[0]}": 10}}.'
            )

    def review(self, fit: Fit) -> Fit:
        if any(np.isnan(ends).any() for ends in self.nudged_ends(fit)):
            return replace(fit, irregularity="a fitted parameter is on the edge of its range")
        return fit

    def nudged_ends(self, fit: Fit) -> list[Array]:
        return [self.ends(self.moved(fit.params, [name], [step])) for name in fit.free for step in (STEP, -STEP)]

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        """Central differences; 0 where a step leaves the support, which has next to no weight in a regular fit."""
        scores = {}
        with np.errstate(all="ignore"):
            for name in self.names:
                up, down = (self.log_density(values, self.moved(params, [name], [step])) for step in (STEP, -STEP))
                scores[name] = np.nan_to_num((up - down) / (2 * STEP), posinf=0, neginf=0)
        return scores

    def moved(self, params: Params, names: list[str], steps: Any) -> Params:
        """Parameters after steps in units that suit each: logs of the scale, scales of the location."""
        moved = dict(params)
        for name, step in zip(names, steps, strict=True):
            role = self._domains[name].role
            if role == "scale":
                moved[name] = float(params[name] * np.exp(step))
            else:
                unit = max(abs(params[name]), 0.1) if role == "shape" else self.width(params)
                moved[name] = float(params[name] + step * unit)
        return moved

    def width(self, params: Params) -> float:
        """The unit in which the location moves."""
        return params.get("scale", 1.0)
