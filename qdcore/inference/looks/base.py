"""What a set of looks must do to join the scan."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from qdcore.distances.base import Distance
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.inference.evidence import Look, merged

if TYPE_CHECKING:
    from qdcore.inference.stack import Stack
    from qdcore.inference.study import Study

DRAWS = 3999
"""The samples behind a look's null law. They are the same whatever the seed, as a printed table would be."""
LEAST_UNFITTED = 0.1
"""A look is dropped if fitting leaves less than this share of its variance: the fit has already matched it."""
SKEW = (
    "the data are skewed further to the left than the model",
    "the data are skewed further to the right than the model",
)
TAILS = ("the tails are lighter than the model’s", "the tails are heavier than the model’s")


@dataclass(frozen=True, eq=False)
class Finding:
    """A look whose statistic is a `surprise`, and what it means if it is large."""

    name: str
    look: Look
    reason: str
    comes_first: bool = False
    """Whether it could explain what the other looks find."""
    comes_last: bool = False
    """Whether what they find could explain it."""

    @classmethod
    def either_way(cls, name: str, pooled: Array, weight: float, below: str, above: str) -> "Finding":
        """From the data's signed statistic followed by its replicates, and the words for each direction."""
        look = Look.surprising(pooled, weight, two_sided=True)
        return cls(name, look, above if pooled[0] > np.median(pooled) else below)

    @property
    def strength(self) -> float:
        """The logarithm of its part in a harmonic mean."""
        return self.look.statistic + float(np.log(self.look.weight))


def strongest(findings: list[Finding]) -> Finding:
    return max(findings, key=lambda finding: finding.strength)


class Battery(ABC):
    """The looks for one kind of data. It holds no rows, and goes with the bootstrap to other machines."""

    scan_weight: ClassVar[float]
    """Beside those of the findings."""

    @abstractmethod
    def read(self, distance: Distance, sample: Sample, tested: Sample) -> Array:
        """The statistics of one fitted sample, for the bootstrap."""

    def read_stack(self, stack: "Stack") -> Array:
        """The same for each sample of a stack."""
        return np.array([self.read(*stack.member(k)) for k in range(len(stack.rows))])

    @abstractmethod
    def findings(self, study: "Study", pooled: Array) -> list[Finding]:
        """From the data's statistics followed by their replicates: (1 + replicates, statistics)."""

    @abstractmethod
    def simulated(self, study: "Study") -> tuple[list[Finding], float]:
        """The findings and their joint p-value, from a quicker simulation than the bootstrap."""


def jointly(findings: list[Finding]) -> tuple[list[Finding], float]:
    return findings, merged(each.look for each in findings).p_value if findings else 1.0
