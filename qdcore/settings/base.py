"""What the settings of every analysis have in common."""

from abc import ABC, abstractmethod
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

from qdcore.errors import InputError
from qdcore.inference.options import Computation
from qdcore.tables import Selection, Table


@dataclass(frozen=True)
class BaseSettings(ABC):
    """Each field is plain JSON, under the name of its flag and its key in reports. None leaves a choice to the data."""

    columns: Sequence[str] | None = None
    counts: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    """Only the rows with these labels, by column."""
    angle_unit: str | None = None
    looks: str = "scan"
    method: str | None = Computation.method
    replicates: int = Computation.replicates
    seed: int = Computation.seed
    exact: bool = Computation.exact

    @abstractmethod
    def select(self, table: Table) -> Selection: ...

    def unit(self, selection: Selection) -> str | None:
        """The unit of angles, if the data are angles."""
        if selection.angle_unit is not None and self.angle_unit not in (None, selection.angle_unit):
            raise InputError(f"Times of day are in hours, not {self.angle_unit}. Leave out the unit (--angle-unit).")
        return self.angle_unit or selection.angle_unit

    def resolved(self, table: Table, *names: str) -> Self:
        """With the columns that these fields name, and those of `where`, spelled as the file spells them."""

        def exact(value: str | Sequence[str]) -> Any:
            return table.resolve(value) if isinstance(value, str) else [table.resolve(each) for each in value]

        found = {name: exact(value) for name, value in self.among(names).items() if value is not None}
        return replace(self, where={exact(name): label for name, label in self.where.items()}, **found)

    def as_dict(self) -> dict[str, Any]:
        """What is asked, and then how it is computed."""
        computing = {each.name for each in fields(Computation)}
        return dict(sorted(asdict(self).items(), key=lambda item: item[0] in computing))

    def changed(self, *besides: str) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        defaults = asdict(type(self)())
        return {
            name: value for name, value in self.as_dict().items() if value != defaults[name] and name not in besides
        }

    def among(self, names: Container[str]) -> dict[str, Any]:
        """The fields that are also options of an analysis."""
        return {name: value for name, value in vars(self).items() if name in names}


def as_lists(settings: object, kind: type, *names: str) -> None:
    """Put frozen fields in one form, so that equal choices are equal. A record spells infinity as the text "inf"."""
    for name in names:
        given = getattr(settings, name)
        object.__setattr__(settings, name, [kind(each) for each in given] if given else None)
