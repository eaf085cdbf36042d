"""What a comparison of groups returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from qdcore.diagnosis.effect import EffectSize
from qdcore.errors import listed
from qdcore.foundation.types import Array
from qdcore.inference.evidence import SCAN_RULE
from qdcore.inference.results import Result, caution_lines, note_lines, table_lines
from qdcore.inference.wording import data_text, number, p_number, p_text, p_values_text


def group_verdict(p_value: float, level: float = 0.05) -> str:
    return "The groups differ" if p_value <= level else "No evidence that the groups differ"


@dataclass(frozen=True, eq=False, repr=False)
class GroupAssessment(Result):
    """The test at one DOF."""

    dof: float
    """Spectral DOF (5.3) of the kernel centred by the pooled data, from the unbiased traces."""
    bandwidth: float | None
    """h, in units standardised on the pooled data; for angles, in radii of the circle. None for labels."""
    statistic: float
    """sum n_g d_K(group g, pooled data)."""
    p_values: Mapping[str, float]
    """"spectral", and "permutation" when that was run."""
    p_value: float
    eigenvalues: Array
    """The leading eigenvalues of (3.4) over n, on the scale of `statistic`."""

    def __str__(self) -> str:
        return f"{p_text(self.p_value)} at {number(self.dof)} DOF (statistic {number(self.statistic)})"


@dataclass(frozen=True, eq=False, repr=False)
class GroupPair(Result):
    """Two of the groups, compared on their own rows."""

    groups: tuple[str, str]
    p_value: float
    """Adjusted for the number of pairs, by Holm's method."""
    unadjusted_p_value: float
    method: str
    effect_percent: float

    def __str__(self) -> str:
        return f"{' and '.join(self.groups)}: adjusted {p_text(self.p_value)}, effect {number(self.effect_percent)}%"


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison(Result):
    """Whether the groups share one distribution, with one verdict for the whole range of DOF."""

    columns: tuple[str, ...]
    n: int
    sizes: Mapping[str, int]
    """The rows used, by group."""
    dimension: int
    dof_range: tuple[float, float]
    assessments: tuple[GroupAssessment, ...]
    p_value: float
    method: str
    """"permutation" or "spectral": where the p-values come from."""
    effect: EffectSize
    """The typical gap between two smoothed groups, relative to the smoothed pooled data."""
    pairs: tuple[GroupPair, ...]
    notes: tuple[str, ...]
    kernel: str = "normal"
    looks: Mapping[str, float] = field(default_factory=dict)
    """The p-value of each look that went into the verdict."""
    rule: str = SCAN_RULE
    reason: str = ""
    """With `looks="all"`, what the strongest look found, as a clause. It means something only if the groups differ."""
    cautions: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        about = [
            ("Data", data_text(self.n, self.columns)),
            ("Groups", ", ".join(f"{name} ({size:,})" for name, size in self.sizes.items())),
            ("Method", f"{self.kernel} kernel, {self.method} p-values"),
            ("Effect size", str(self.effect)),
        ]
        if len(self.looks) > 1:
            about.append(("Looks", p_values_text(self.looks)))
        reason = f": {self.reason}" if self.reason and self.p_value <= 0.05 else ""
        stops = [(number(each.dof), number(each.statistic), p_number(each.p_value)) for each in self.assessments]
        lines = [
            f"{group_verdict(self.p_value)} ({p_text(self.p_value)}, level 5%){reason}.",
            *caution_lines(self.cautions),
            *table_lines(about),
            "",
            *table_lines([("DOF", "statistic", "p-value"), *stops]),
        ]
        if len(self.pairs) > 1:
            pairs = [
                (" and ".join(each.groups), p_number(each.p_value), f"{number(each.effect_percent)}%")
                for each in self.pairs
            ]
            lines += ["", *table_lines([("pair", "adjusted p-value", "effect"), *pairs])]
        return "\n".join([*lines, *note_lines(self.notes)])


def pairs_summary(comparison: GroupComparison, level: float) -> list[str]:
    """A sentence on which pairs differ, when there are several."""
    if len(comparison.pairs) < 2:
        return []
    names = [" against ".join(each.groups) for each in comparison.pairs if each.p_value <= level]
    if len(names) == len(comparison.pairs):
        return ["Every pair of groups differs, even allowing for the number of pairs."]
    if not names:
        return ["No one pair stands out, once the number of pairs is allowed for."]
    return [f"Of the {len(comparison.pairs)} pairs, there is a difference in {listed(names, most=3)}."]
