"""Numbers with their intervals, as results hold and print them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from qdcore.inference.results import Result
from qdcore.inference.wording import number

PPM_BELOW = 1e-3


def to_precision(value: float, error: float | None) -> str:
    """With digits down to about a tenth of its error, and at least three. Without an error, six."""
    if not error or not value or not math.isfinite(value) or not math.isfinite(error):
        return number(value, 6)
    return number(value, min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2, 3), 12))


def share_text(*shares: float) -> str:
    """A share, or a range of them, in percent or, where small, in parts per million."""
    factor, unit = (1e6, " ppm") if max(shares) < PPM_BELOW else (100, "%")
    words = ("under 0.001" if 0 < factor * share < 1e-3 else number(factor * share) for share in shares)
    return " to ".join(dict.fromkeys(words)) + unit


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """The fitted model's figure, and a confidence interval that takes the model as right."""

    value: float
    low: float
    high: float
    observed: float | None = None
    """The same figure from the data alone, where they give one."""
    beyond_data: bool = False
    """Whether it rests on the model's tail, further out than the data reach."""
    others: Mapping[str, float] | None = None
    """If so: the same figure under the other models that these data find plausible."""

    def text(self, figure: float) -> str:
        nearer = min(self.high - self.value, self.value - self.low)
        return to_precision(figure, max(nearer / 2, abs(figure - self.value) / 10))

    @property
    def interval_text(self) -> str:
        return f"{self.text(self.low)} to {self.text(self.high)}"

    def __str__(self) -> str:
        return f"{self.text(self.value)} ({self.interval_text})"


@dataclass(frozen=True, eq=False, repr=False)
class Share(Estimate):
    def text(self, figure: float) -> str:
        return share_text(figure)

    @property
    def interval_text(self) -> str:
        return share_text(self.low, self.high)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Quantile(Estimate):
    probability: float


@dataclass(frozen=True, eq=False, repr=False)
class Limits(Result):
    low: float
    high: float
    expected: Share
    """The share of values strictly outside them."""
    observed_count: int
    """The rows known to lie outside them."""

    def __str__(self) -> str:
        return f"outside {self.low:g} to {self.high:g}: {self.expected} expected, {self.observed_count:,} rows observed"
