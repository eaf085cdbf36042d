"""The choices that apply once a scan is done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from qdcore.estimates.answers import checked_limits
from qdcore.inference.options import checked_tolerance, significance
from qdcore.settings.base import as_lists


@dataclass(frozen=True)
class View:
    """How a scan is judged and shown."""

    level: float = 0.05
    tolerance: float | None = None
    dof: float | None = None
    drawn: Sequence[str] | None = None
    """The column or pair that the overlay shows."""
    quantiles: Sequence[float] | None = None
    limits: Sequence[float] | None = None
    at: Mapping[str, float | str] = field(default_factory=dict)
    """The covariates' values, at which quantiles and limits are taken."""

    def __post_init__(self) -> None:
        as_lists(self, float, "quantiles", "limits")
        significance(self.level)
        if self.limits is not None:
            checked_limits(self.limits)
        checked_tolerance(self.tolerance)
