"""The options that the analyses share, and the checks on them, made once at the door."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from typing import Any, TypedDict

from qdcore.errors import InputError, quoted
from qdcore.foundation.pairs import Effort
from qdcore.foundation.types import Column, Columns, Params, Progress
from qdcore.inference.evidence import ALL_RULE, SCAN_RULE

DEFAULT_REPLICATES = 999
DEFAULT_SEED = 0
METHODS = ("spectral", "bootstrap")
LOOKS = ("scan", "all")


class Options(TypedDict, total=False):
    """The keywords of a test of fit, which `assess` describes. Each default is with the step that uses it."""

    counts: Column | None
    event: Column | None
    given: Columns | None
    truncate: Sequence[float] | None
    mass_at: Sequence[float] | float | None
    serial: bool
    params: Params | None
    angle_unit: str | None
    scale: str | None
    method: str
    replicates: int
    seed: int
    exact: bool
    executor: Executor | None
    looks: str


def options_for(options: Mapping[str, Any], *steps: Callable[..., Any]) -> list[dict[str, Any]]:
    """Deal out the options to the steps that have keywords of their names."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(
            f"There is no option {quoted(sorted(unknown))}. Choose from {quoted(Options.__annotations__, 30)}."
        )
    return [{name: value for name, value in options.items() if name in _keywords(step)} for step in steps]


@cache
def _keywords(step: Callable[..., Any]) -> frozenset[str]:
    return frozenset(inspect.signature(step).parameters)


@dataclass(frozen=True)
class Computation:
    """How p-values are found, for models and groups alike. Without a `method`, the data decide."""

    method: str | None = None
    replicates: int = DEFAULT_REPLICATES
    seed: int = DEFAULT_SEED
    exact: bool = False
    executor: Executor | None = None
    looks: str = "scan"

    def checked(self, methods: Sequence[str]) -> "Computation":
        method = None if self.method is None else one_of("method", self.method, methods)
        replicates = whole("number of replicates", self.replicates, 19)
        seed, looks = whole("seed", self.seed, 0), one_of("choice of looks", self.looks, LOOKS)
        return Computation(method, replicates, seed, self.exact, self.executor, looks)

    @property
    def rule(self) -> str:
        return SCAN_RULE if self.looks == "scan" else ALL_RULE

    def effort(self, progress: Progress | None = None) -> Effort:
        return Effort(self.exact, self.seed, self.executor, progress)


def positive(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"The {name} must be a number above 0, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"The {name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def significance(level: Any) -> float:
    if positive("significance level", level) > 0.5:
        raise InputError(f"The significance level must be a share of at most 0.5, such as 0.05, not {level!r}.")
    return float(level)


def checked_tolerance(tolerance: Any) -> float | None:
    return None if tolerance is None else positive("tolerance", tolerance)


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"There is no {name} {value!r}. Choose from {quoted(choices)}.")
    return str(value)
