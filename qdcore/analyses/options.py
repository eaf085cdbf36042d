"""Checks on options, made once at the door."""

import math
from numbers import Integral, Real
from typing import Any

from qdcore.errors import InputError, quoted

DEFAULT_REPLICATES = 999
DEFAULT_SEED = 0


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


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise InputError(f"There is no {name} {value!r}. Choose from {quoted(choices)}.")
    return str(value)
