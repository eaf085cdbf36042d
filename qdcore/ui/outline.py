"""A quick look at a file's columns, which decides where the page opens and which controls it shows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qdcore.foundation.sample import Sample
from qdcore.models import MODELS
from qdcore.models.column_kinds import column_kind, first_measurement
from qdcore.models.menu import SMALL_COUNT, data_kind, possible_models
from qdcore.tables import Table

FIRST_ROWS = 1000
MOST_LABELS = 31  # As many as the days of a month. A column with more is not one of groups.
ROWS_PER_LABEL = 3
PILE = 0.05  # The share of rows at one value from which it might deserve a share of its own.


@dataclass(frozen=True)
class Outline:
    labels: Mapping[str, list[str]]
    """The columns that hold a few values, each on several rows: groups, codes or a status."""
    measurements: list[str]
    """The number columns, without dates, codes and the like, unless all are such."""
    first: str | None
    """The one that a wide file opens on."""

    @classmethod
    def of(cls, table: Table) -> "Outline":
        first = table.as_read(rows=FIRST_ROWS).iloc[:, 1:]
        most = min(MOST_LABELS, table.row_count // ROWS_PER_LABEL)
        # The first rows rule out most columns at little cost.
        found = {name: table.labels(name) for name in first if first[name].nunique() <= 2 * most}
        labels = {name: _ordered(each) for name, each in found.items() if 2 <= len(each) <= most}
        numbers = table.preview(FIRST_ROWS)[[name for name in table.default_columns if name in first]]
        kinds = {name: column_kind(numbers[name]) for name in numbers if numbers[name].nunique() > 1}
        measured = [
            name for name, kind in kinds.items() if kind == "measurement" or (kind == "count" and name not in labels)
        ]
        return cls(labels, measured or list(table.default_columns), first_measurement(numbers))

    @property
    def statuses(self) -> list[str]:
        """Each way to name the rows that were seen to end, as the `event` setting takes it."""
        pairs = ((name, label) for name, each in self.labels.items() if len(each) == 2 for label in each)
        return [name if label == "1" and "0" in self.labels[name] else f"{name}={label}" for name, label in pairs]


def _ordered(labels: list[str]) -> list[str]:
    numbers = pd.to_numeric(pd.Series(labels), errors="coerce")
    return labels if numbers.isna().any() else [labels[k] for k in np.argsort(numbers.to_numpy())]


def piles(sample: Sample) -> list[float]:
    """The ends of the data at which many rows sit."""
    if sample.dimension > 1 or sample.labels is not None:
        return []
    x = sample.values[:, 0]
    ends = {float(end): sample.counts[x == end].sum() for end in (x.min(), x.max())}
    return [end for end, rows in ends.items() if rows >= max(ROWS_PER_LABEL, PILE * sample.n)]


def opening_models(sample: Sample, unit: str | None) -> list[str]:
    """The menu of models. Whole numbers of many different values, such as ozone readings, open as measurements."""
    models = possible_models(sample, unit)
    if data_kind(sample, unit) == "counts" and len(sample.values) > SMALL_COUNT:
        return sorted(models, key=lambda name: MODELS[name].kind != "continuous")
    return models
