"""Ways for data to depart from the normal model, by name. To add one, add it to `ALTERNATIVES`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from qdcore.errors import InputError, quoted
from qdcore.foundation.types import Array
from qdcore.inference.wording import number, parameter_text

Draw: TypeAlias = Callable[[int, np.random.Generator], Any]
DEFAULT_STRENGTH = 0.5
WEAKEST = 1e-6  # Below this, shape parameters of order 1 / strength^2 lose their precision.


@dataclass(frozen=True, eq=False)
class Truth:
    """A mixture of shifted and stretched copies of one SciPy distribution, with mean 0 and sd 1."""

    description: str
    """A noun phrase: "a skewness of 1"."""
    base: Any
    weights: Array
    centres: Array
    widths: Array

    @classmethod
    def of(cls, description: str, base: Any, parts: Sequence[tuple[float, float, float]] = ((1, 0, 1),)) -> "Truth":
        """Standardise the mixture whose parts have these weights, centres and widths."""
        weights, centres, widths = np.array(parts, float).T
        means = centres + widths * base.mean()
        mean = weights @ means
        sd = math.sqrt(weights @ ((means - mean) ** 2 + widths**2 * base.var()))
        return cls(description, base, weights, (centres - mean) / sd, widths / sd)

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        part = np.searchsorted(np.cumsum(self.weights[:-1]), rng.random(n))
        return self.centres[part] + self.widths[part] * self.base.rvs(size=n, random_state=rng)

    def density(self, x: Array) -> Array:
        return self.base.pdf((x[:, None] - self.centres) / self.widths) @ (self.weights / self.widths)


def _normal(strength: float) -> Truth:
    return Truth.of("normal data", stats.norm)


def _bump(strength: float) -> Truth:
    share = 0.25 * strength
    about = f"a narrow bump that holds {number(100 * share)}% of the data"
    return Truth.of(about, stats.norm, [(1 - share, 0, 1), (share, 0.7, 0.03)])


def _skew(strength: float) -> Truth:
    skewness = 1.6 * strength
    return Truth.of(f"a skewness of {number(skewness)}", stats.gamma(4 / skewness**2))


def _heavy_tails(strength: float) -> Truth:
    df = 2.5 / strength
    return Truth.of(f"tails as heavy as those of Student’s t({number(df)})", stats.t(df))


def _light_tails(strength: float) -> Truth:
    shape = 1 / strength
    return Truth.of(f"tails as light as those of a beta({number(shape)}, {number(shape)})", stats.beta(shape, shape))


def _two_modes(strength: float) -> Truth:
    gap = 5 * strength
    about = f"two equal groups {number(gap)} of their sds apart"
    return Truth.of(about, stats.norm, [(0.5, 0, 1), (0.5, gap, 1)])


def _claw(strength: float) -> Truth:
    spikes = [(strength / 5, centre, 0.1) for centre in (-1, -0.5, 0, 0.5, 1)]
    about = f"five spikes that hold {number(100 * strength)}% of the data"
    return Truth.of(about, stats.norm, [(1 - strength, 0, 1), *spikes])


ALTERNATIVES: dict[str, Callable[[float], Truth]] = {
    "normal": _normal,
    "bump": _bump,
    "skew": _skew,
    "heavy-tails": _heavy_tails,
    "light-tails": _light_tails,
    "two-modes": _two_modes,
    "claw": _claw,
}


def named_truth(name: str, strength: float = DEFAULT_STRENGTH) -> Truth:
    """A strength of 0 is the normal itself, and 1 is a gross departure."""
    if name not in ALTERNATIVES:
        raise InputError(f"There is no alternative {name!r}. Choose from {quoted(ALTERNATIVES, 20)}.")
    if isinstance(strength, bool) or not isinstance(strength, Real) or not (strength == 0 or WEAKEST <= strength <= 1):
        raise InputError(f"The strength must be 0, or a number from {WEAKEST:f} to 1, not {strength!r}.")
    return ALTERNATIVES[name if strength else "normal"](float(strength))


def find_alternative(alternative: Any, strength: float | None) -> tuple[Draw, str]:
    """How to draw from a name, a frozen `scipy.stats` distribution or a function, and what to call it."""
    if isinstance(alternative, str):
        truth = named_truth(alternative, DEFAULT_STRENGTH if strength is None else strength)
        return truth.draw, truth.description
    if strength is not None:
        raise InputError("Only a named alternative has a strength. Leave it out, and set the alternative's own.")
    if hasattr(alternative, "rvs") and not callable(alternative):  # A family is callable until it is frozen.
        return partial(_draw_frozen, alternative), _frozen_name(alternative)
    if callable(alternative) and not hasattr(alternative, "rvs"):
        return alternative, f"data from {getattr(alternative, '__name__', 'a function').strip('<>')}()"
    raise InputError(
        f"The alternative must be one of {quoted(ALTERNATIVES, 20)}, a scipy.stats distribution with its parameters "
        "given, such as scipy.stats.t(5), or a function (n, rng) that returns n rows."
    )


def _draw_frozen(distribution: Any, n: int, rng: np.random.Generator) -> Array:
    return distribution.rvs(size=n, random_state=rng)


def _frozen_name(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return f"{type(distribution).__name__.removesuffix('_frozen')} data"
    named = (f"{name}={parameter_text(value)}" for name, value in distribution.kwds.items())
    return f"{distribution.dist.name}({', '.join([*map(parameter_text, distribution.args), *named])}) data"
