"""What a caution is."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

MARGIN = 10  # The inflation is an estimate, so a rejection must outlast it by this factor to be beyond doubt.


@dataclass(frozen=True)
class Offer:
    """A cure that a page can apply in one click."""

    label: str
    changes: Mapping[str, Any]
    """Settings by name, each to replace the present one; but `given`, `mass_at` and `missing` add to it."""


@dataclass(frozen=True)
class Caution:
    code: str
    text: str
    """The cause and the cure."""
    threatens: Literal["rejection", "acceptance", "either"] = "either"
    """The verdict that the cause could have brought about."""
    offers: tuple[Offer, ...] = ()
    inflation: float = math.inf
    """The most by which the cause could multiply the statistic, and so the logarithm of a small p-value."""

    def could_overturn(self, rejected: bool, p_value: float | None = None, level: float = 0.05) -> bool:
        if rejected and p_value is not None and p_value ** (1 / self.inflation) <= level / MARGIN:
            return False
        return self.threatens in ("either", "rejection" if rejected else "acceptance")


def sentences(cautions: Iterable[Caution]) -> dict[str, str]:
    """As results hold them: from each code to its text."""
    found: dict[str, str] = {}
    for caution in cautions:
        found[caution.code] = f"{found.get(caution.code, '')} {caution.text}".lstrip()
    return found
