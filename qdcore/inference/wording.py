"""Numbers and verdicts as people read them."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from qdcore.cautions.base import Caution
from qdcore.models import MODELS
from qdcore.spectra.laws import SMALLEST_P


def number(value: float, digits: int = 3) -> str:
    """Three significant digits, with thousands separators, and an exponent only for extremes."""
    if not math.isfinite(value):
        return "infinite"
    if 10**digits - 0.5 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}".replace("e-0", "e-")


def interval_name(level: float) -> str:
    return f"{number(100 * (1 - level), 4)}% interval"


def apart(*values: float) -> list[str]:
    """Numbers with two significant digits, or as many more as it takes to tell them apart."""
    gap = min((abs(b - a) for a, b in pairwise(values) if a != b), default=0)
    size = max(abs(value) for value in values)
    digits = 3 if not gap else max(2, math.ceil(math.log10(size / gap) + 0.5))
    return [number(value, min(digits, 15)) for value in values]


def p_number(p: float) -> str:
    return "< 1e-300" if p <= SMALLEST_P else number(p)


def p_text(p: float) -> str:
    return "p < 1e-300" if p <= SMALLEST_P else f"p = {number(p)}"


def p_values_text(p_values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {p_number(p)}" for name, p in p_values.items())


def data_text(n: int, columns: Iterable[str]) -> str:
    return f"{n:,} rows of {', '.join(columns)}"


def parameter_text(value: Any, digits: int = 4) -> str:
    """A parameter's value: a number, or a vector, matrix or mapping of them."""
    if isinstance(value, dict):
        return ", ".join(f"{name}: {parameter_text(each, digits)}" for name, each in value.items())
    if np.ndim(value):
        return f"[{'; '.join(parameter_text(each, digits) for each in value)}]"
    return number(float(value), digits)


def parameters_text(params: Any) -> str:
    return ", ".join(f"{name} = {parameter_text(value, 5)}" for name, value in params.items()) or "none"


def model_words(name: str) -> str:
    """A model's name as it reads within a sentence."""
    return MODELS[name].words if name in MODELS else name


def verdict(model: str, p_value: float, level: float = 0.05) -> str:
    """One sentence that a non-statistician can repeat."""
    if p_value <= level:
        return f"The {model_words(model)} model does not fit these data"
    return f"No evidence against the {model_words(model)} model"


def in_doubt(passing: str, cautions: Iterable[Caution]) -> str:
    """A verdict that finds nothing amiss, with any caution that could overturn it."""
    codes = {each.code for each in cautions if each.could_overturn(rejected=False)}
    if "tails" in codes:
        return f"{passing}; yet the data contradict its tails"
    return f"{passing}; yet a caution puts that in doubt" if codes else passing


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
