"""A study's cautions: those that its rows raise, and one that takes a second study to word."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from qdcore.cautions.base import Caution
from qdcore.cautions.checks import row_cautions
from qdcore.cautions.typed import typed_caution, typed_estimates
from qdcore.errors import InputError
from qdcore.inference.wording import p_text

if TYPE_CHECKING:
    from qdcore.inference.study import Study


class Doubts:
    """It keeps no hold on the study, which is thus freed as soon as its user lets go."""

    def __init__(self, study: "Study") -> None:
        self._of_rows, self._fixed = row_cautions(study.observations, study.fit), study.procedure.fixed
        self._typed = typed_estimates(study.procedure.model, study.sample, self._fixed)
        self._refitted = _refitted(study, self._typed) if self._typed else None

    def about(self, p_value: Callable[["Study"], float]) -> tuple[Caution, ...]:
        """The cautions on a result. `p_value` finds the same result's p-value in another study."""
        if self._refitted is None:
            return self._of_rows
        try:
            allowing = p_text(p_value(self._refitted))
        except InputError:
            allowing = "no p-value can be found"
        return typed_caution(self._typed, self._fixed, allowing), *self._of_rows


def _refitted(study: "Study", names: tuple[str, ...]) -> "Study | None":
    fixed = {name: value for name, value in study.procedure.fixed.items() if name not in names}
    try:
        other = type(study)(study.observations, replace(study.procedure, fixed=fixed), study.computation)
    except InputError:  # The model cannot be tested with them fitted, so the user had no such choice.
        return None
    other.cautious = False
    return other
