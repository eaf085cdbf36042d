"""How a result is judged and shown, and how settings are summarised."""

from collections.abc import Sequence
from dataclasses import dataclass

from qdcore.inference.options import positive, significance


@dataclass(frozen=True)
class View:
    """How a scan is judged and shown."""

    level: float = 0.05
    tolerance: float | None = None
    dof: float | None = None
    drawn: Sequence[str] | None = None
    """The column or pair that the overlay shows."""

    def __post_init__(self) -> None:
        significance(self.level)
        if self.tolerance is not None:
            positive("tolerance", self.tolerance)
