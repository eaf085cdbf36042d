"""What the analyses return: frozen, printable, and convertible to strict JSON."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, NoReturn

import numpy as np

from qdcore.foundation.types import Array
from qdcore.inference.display import fields_html
from qdcore.inference.wording import data_text, number, p_number, p_text, p_values_text, parameters_text, verdict


class FrozenDict(dict[str, Any]):
    """A read-only dict that, unlike `MappingProxyType`, can be pickled."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("Results are read-only. Use to_dict() for a copy that can be changed.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(each) for key, each in value.items()})
    if type(value) is tuple and any(isinstance(each, np.generic | np.ndarray) for each in value):
        return tuple(map(frozen, value))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flags.writeable = False
    return value


def plain(value: Any) -> Any:
    """A value in JSON's own types. Strict JSON has no infinity, so that becomes the text "inf"."""
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Subclasses are dataclasses with a `__str__`."""

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, frozen(getattr(self, each.name)))

    def to_dict(self) -> dict[str, Any]:
        """Every field, in types that `json.dumps` takes with `allow_nan=False`."""
        return plain(self)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and plain(other) == plain(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return fields_html(str(self).partition("\n")[0], self.to_dict())


def table_lines(rows: Iterable[Iterable[str]], indent: str = "  ") -> list[str]:
    cells = [list(row) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells]


def note_lines(notes: Iterable[str]) -> list[str]:
    return [textwrap.fill(note, 100, initial_indent="Note: ", subsequent_indent="      ") for note in notes]


def caution_lines(cautions: Mapping[str, str]) -> list[str]:
    """To print right under the verdict."""
    return [
        textwrap.fill(text, 100, initial_indent=f"Caution ({code}): ", subsequent_indent="  ", break_on_hyphens=False)
        for code, text in cautions.items()
    ]


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """The test at one DOF."""

    model: str
    kernel: str
    columns: tuple[str, ...]
    n: int
    dimension: int
    params: Mapping[str, Any]
    dof: float
    """Spectral DOF (5.3) of the kernel centred by the model: what the slider sets."""
    null_dof: float
    """Spectral DOF of the score-centred kernel (4.4), which drives the p-value."""
    bandwidth: float | None
    """h in standardised units, rho, or Pearson's number of cells. None for a kernel without tuning."""
    statistic: float
    """n V_n."""
    distance_v: float
    distance_u: float
    pearson_scale: float
    """alpha (5.1) of the null law: alpha x statistic is roughly chi-square(null_dof)."""
    eigenvalues: Array
    """The null law's leading eigenvalues, on the scale of `statistic`."""
    cumulants: Mapping[str, float]
    """The standardised null law's cumulants of order "3" to "6" (Lemma 5)."""
    skewness_ratio: float
    """The null law's skewness over that of the matching chi-square (Lemma 7)."""
    p_values: Mapping[str, float]
    p_value: float
    method: str
    """Which of `p_values` is `p_value`."""
    p_value_u: float
    """From U_n and its own limit law (section 4.2)."""
    too_fine: bool
    """Whether the kernel is narrow enough to see how the data were rounded."""
    notes: tuple[str, ...]
    cautions: Mapping[str, str] = field(default_factory=dict)
    """Reasons to doubt the answer: from a code to a sentence that gives the cause and the cure."""

    def bootstrapped(self, p_value: float, notes: Iterable[str]) -> "Assessment":
        p_values = {**self.p_values, "bootstrap": p_value}
        return replace(self, p_values=p_values, p_value=p_value, method="bootstrap", notes=(*self.notes, *notes))

    def __str__(self) -> str:
        rows = [
            ("Data", data_text(self.n, self.columns)),
            ("Parameters", parameters_text(self.params)),
            ("Kernel", self.kernel + ("" if self.bandwidth is None else f", bandwidth {number(self.bandwidth)}")),
            ("DOF", f"{number(self.dof)} ({number(self.null_dof)} after fitting)"),
            ("Statistic", f"n V = {number(self.statistic)}, U = {number(self.distance_u)}"),
            ("P-values", p_values_text(self.p_values)),
        ]
        headline = f"{verdict(self.model, self.p_value)} at {number(self.dof)} DOF"
        lines = *caution_lines(self.cautions), *table_lines(rows), *note_lines(self.notes)
        return "\n".join([f"{headline} ({p_text(self.p_value)}, level 5%).", *lines])


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Result):
    """The test across the range of DOF, with one verdict for all of it."""

    dof_range: tuple[float, float]
    assessments: tuple[Assessment, ...]
    p_value: float
    method: str
    """"spectral": a Cauchy combination of the stops. "bootstrap": their smallest p-value, calibrated."""
    notes: tuple[str, ...]
    cautions: Mapping[str, str] = field(default_factory=dict)
    """Reasons to doubt the answer: from a code to a sentence that gives the cause and the cure."""
    looks: Mapping[str, float] = field(default_factory=dict)
    """With looks="all", the p-value of each look that went into `p_value`."""
    reason: str = ""
    """With looks="all", what the strongest look found."""

    def __str__(self) -> str:
        first = self.assessments[0]
        about = [
            ("Data", data_text(first.n, first.columns)),
            ("Parameters", parameters_text(first.params)),
            ("Method", f"{first.kernel} kernel, {self.method} p-values"),
        ]
        if self.looks:
            about.append(("Looks", p_values_text(self.looks)))
        if self.reason and self.p_value <= 0.05:
            about.insert(0, ("Why", self.reason))
        stops = [
            (
                number(each.dof),
                number(each.statistic),
                p_number(each.p_value),
                "finer than the data's rounding" if each.too_fine else "",
            )
            for each in self.assessments
        ]
        return "\n".join(
            [
                f"{verdict(first.model, self.p_value)} ({p_text(self.p_value)}, level 5%).",
                *caution_lines(self.cautions),
                *table_lines(about),
                "",
                *table_lines([("DOF", "statistic", "p-value", ""), *stops]),
                *note_lines(self.notes),
            ]
        )
