"""The columns that a model's location depends on, as a design matrix of main effects."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qdcore.errors import InputError, quoted
from qdcore.foundation.frames import as_numbers, is_text, label_text
from qdcore.foundation.sample import name_rows
from qdcore.foundation.types import Array

ROWS_PER_COEFFICIENT = 3
SPARE_ROWS = 5  # Beyond the coefficients, these are what a test of shape needs at the least.
MOST_LEVELS = 100
COLLINEAR = 1e-10  # The smallest eigenvalue of the columns' correlations that still tells them apart.


@dataclass(frozen=True, eq=False)
class Covariates:
    """A number enters as it is. A factor has a column for each level but its first, which the intercept stands for."""

    frame: pd.DataFrame
    """As given, a row for each of the data's: numbers, or labels."""
    levels: Mapping[str, tuple[str, ...]]
    """For each factor."""

    @classmethod
    def of(cls, given: pd.DataFrame, counts: Array) -> "Covariates":
        columns, levels = {}, {}
        for name, column in given.items():
            if isinstance(column.dtype, pd.CategoricalDtype) or is_text(column):
                codes, seen = pd.factorize(column, sort=True)
                labels = np.array([label_text(each) for each in seen], object)
                columns[name], levels[name] = labels[codes], tuple(dict.fromkeys(labels))
                _check_factor(str(name), columns[name], given.index, counts)
            else:
                columns[name] = as_numbers(column)
        found = cls(pd.DataFrame(columns, index=given.index), {str(name): each for name, each in levels.items()})
        found._check(counts)
        return found

    @property
    def names(self) -> tuple[str, ...]:
        """Of the design's columns."""
        return tuple(name if level is None else f"{name}[{level}]" for name, level in self._terms)

    @property
    def _terms(self) -> list[tuple[str, str | None]]:
        """For each column of the design, its covariate and its level, which is None for a number."""
        return [(name, level) for name in self.frame for level in self.levels.get(name, (None, None))[1:]]

    def design(self, frame: pd.DataFrame | None = None) -> Array:
        rows = self.frame if frame is None else frame
        columns = [rows[name] if level is None else rows[name] == level for name, level in self._terms]
        return np.column_stack(columns).astype(float)

    def row(self, values: Mapping[str, object]) -> Array:
        """The design's row at these values of the covariates."""
        if set(values) != set(self.frame):
            raise InputError(f"Give one value for each of the covariates {quoted(self.frame, 20)}, and no others.")
        row: dict[str, object] = {}
        for name, value in values.items():
            if name in self.levels:
                row[name] = label_text(value)
                if row[name] not in self.levels[name]:
                    raise InputError(f'"{name}" has no level "{value}". Choose from {quoted(self.levels[name], 20)}.')
            else:
                row[name] = number = pd.to_numeric(value, errors="coerce")
                if np.ndim(number) or not np.isfinite(number):
                    raise InputError(f'"{name}" is a number, so it cannot be {value!r}. Give a finite number.')
        return self.design(pd.DataFrame([row]))[0]

    def _check(self, counts: Array) -> None:
        if constant := [name for name, column in self.frame.items() if column.nunique() == 1]:
            raise InputError(f"The covariate {quoted(constant)} is constant, so it explains nothing. Leave it out.")
        n, size = round(counts.sum()), len(self._terms) + 1
        if n < (needed := max(ROWS_PER_COEFFICIENT * size, size + SPARE_ROWS)):
            raise InputError(
                f"{size} coefficients are more than {n:,} rows can bear: they need at least {needed}. Give fewer "
                "covariates, merge some levels, or add data."
            )
        spread, axes = np.linalg.eigh(np.atleast_2d(np.corrcoef(self.design().T)))
        if (flat := spread < COLLINEAR).any():
            involved = np.abs(axes[:, flat]).max(axis=1) > 1e-4
            names = dict.fromkeys(name for (name, _), flag in zip(self._terms, involved, strict=True) if flag)
            raise InputError(
                f"The covariates {quoted(names, 10)} are collinear: one follows from the others, so their effects "
                "cannot be told apart. Leave one of them out."
            )


def _check_factor(name: str, labels: Array, rows: pd.Index, counts: Array) -> None:
    sizes = pd.Series(counts).groupby(labels).sum()
    if len(sizes) > min(MOST_LEVELS, counts.sum() / 2):
        raise InputError(
            f'"{name}" has {len(sizes):,} different labels in {counts.sum():,.0f} rows, so it is an identifier, or too '
            f"fine for a factor. Leave it out, or give a column of at most {MOST_LEVELS} labels that many rows share."
        )
    if len(lone := sizes.index[sizes == 1]):
        raise InputError(
            f'The level {quoted(lone)} of "{name}" has only one row ({name_rows(rows[np.isin(labels, lone)])}), which '
            "its own coefficient would fit exactly. Check the spelling, merge it with another level, or leave it out."
        )
