"""The choices behind a test of fit."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from qdcore.analyses.comparison import ModelRanking, rank_models
from qdcore.errors import InputError
from qdcore.foundation.intake import as_observations
from qdcore.foundation.observations import Observations
from qdcore.foundation.types import Progress
from qdcore.inference.options import Options
from qdcore.inference.study import Study
from qdcore.models import find_model
from qdcore.models.circular import TURNS
from qdcore.settings.base import BaseSettings, as_lists
from qdcore.tables import Selection, Table

Found = TypeVar("Found")
ROW_OPTIONS = {"counts", "event", "given", "truncate", "mass_at", "serial"}


@dataclass(frozen=True)
class Settings(BaseSettings):
    """Everything that decides a scan."""

    model: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    kernel: str | None = None
    scale: str | None = None
    event: str | None = None
    bounds: Sequence[str] | None = None
    """The columns of low and high bounds, in place of `columns`."""
    truncate: Sequence[float] | None = None
    mass_at: Sequence[float] | None = None
    given: Sequence[str] | None = None
    serial: bool = False
    method: str = "spectral"

    def __post_init__(self) -> None:
        as_lists(self, str, "bounds", "given")
        as_lists(self, float, "truncate", "mass_at")

    def select(self, table: Table) -> Selection:
        model = None if self.model is None else find_model(self.model)
        return table.select(
            self.columns,
            counts=self.counts,
            labels=model is not None and model.labelled,
            event=next(iter(self._event(table)), None),
            beside=self.given or (),
            bounds=self.bounds,
            where=self.where,
            angles=self.angle_unit is not None or (model is not None and model.turn > 0),
        )

    def observations(self, table: Table, selection: Selection) -> Observations:
        """The selected rows, with the file's notes, and its other columns as context for the cautions."""
        as_labels = find_model(self._model(selection)).labelled
        data, rows = self._rows(table, selection)
        return as_observations(data, as_labels=as_labels, context=table.others(selection), **rows).noting(
            *selection.notes
        )

    def run(self, analyse: Callable[..., Found], table: Table, executor: Executor | None, **more: Any) -> Found:
        """Call a function that takes the data, model, kernel and options, such as `scan`."""
        selection = self.select(table)
        options = self._options(selection, executor)
        return analyse(self.observations(table, selection), self._model(selection), self.kernel, **options, **more)

    def study(self, table: Table, executor: Executor | None = None) -> Study:
        return self.run(Study.of, table, executor)

    def ranking(
        self,
        table: Table,
        models: Sequence[str] | None,
        executor: Executor | None,
        progress: Progress | None,
        **more: Any,
    ) -> ModelRanking:
        """`more` is for `rank_models`: `level`, `tolerance` and `finished`."""
        selection = self.select(table)
        (data, rows), options = self._rows(table, selection), self._options(selection, executor)
        return rank_models(
            data,
            models,
            self.kernel,
            progress,
            selection.notes,
            context=table.others(selection),
            **rows,
            **options,
            **more,
        )

    def settled(self, table: Table, study: Study) -> "Settings":
        """These settings with every default spelled out, so that a later change of default cannot move them."""
        model = study.fit.model
        return replace(
            self._spelled(table),
            columns=list(study.sample.columns),
            model=model.name,
            angle_unit=self.angle_unit or next((unit for unit, turn in TURNS.items() if turn == model.turn), None),
            kernel=study.kernel.name,
            scale=study.procedure.scale,
        )

    def _model(self, selection: Selection) -> str:
        """Without a choice, the plainest for the kind of data."""
        plainest = "normal" if self.unit(selection) is None else "circular-uniform"
        return self.model or ("categorical" if selection.is_text else plainest)

    def _event(self, table: Table) -> list[str]:
        """The event's column, and then the status that means "observed", if it was given as "status=2"."""
        if self.event is None:
            return []
        name, *status = [self.event] if self.event in table.columns else self.event.rsplit("=", 1)
        return [table.resolve(name), *status]

    def _spelled(self, table: Table) -> "Settings":
        """With the columns that have other parts than the data's spelled as the file spells them."""
        return replace(self.resolved(table, "counts", "bounds", "given"), event="=".join(self._event(table)) or None)

    def _rows(self, table: Table, selection: Selection) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The data beside the columns that have other parts, and the options that say how to take them."""
        data = pd.concat([selection.data, selection.beside], axis=1) if selection.beside.shape[1] else selection.data
        return data, self._spelled(table).among(ROW_OPTIONS) | {"counts": selection.counts}

    def _options(self, selection: Selection, executor: Executor | None) -> dict[str, Any]:
        own = self.among(Options.__annotations__.keys() - ROW_OPTIONS)
        return own | {"angle_unit": self.unit(selection), "executor": executor}


def parse_parameter(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(
            f'Cannot read "{text}" as the parameter "{name}". Write a number such as 0.5, a list such as [0, 1], '
            'or a mapping such as {"red": 3, "blue": 1}.'
        ) from error


def suggested_settings(table: Table) -> Settings:
    """A first guess from the columns' names, for menus that show it and let it be changed."""
    named = [name for name in table.columns if name.casefold() in ("count", "counts", "freq", "frequency")]
    if len(table.columns) == 2 and len(named) == 1:
        return Settings(columns=[name for name in table.columns if name != named[0]], counts=named[0])
    columns = table.default_columns or table.columns[:1]
    words = set(re.split(r"[\W_]+", columns[0].casefold())) if len(columns) == 1 else set()
    return Settings(columns=columns, angle_unit="radians" if words & {"rad", "radians"} else None)
