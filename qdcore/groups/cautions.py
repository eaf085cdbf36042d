"""Reasons to doubt a comparison of groups, read from the rows in the order that they came."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from qdcore.cautions.base import Caution
from qdcore.cautions.columns import frequency_table
from qdcore.cautions.ends import missing_codes
from qdcore.cautions.labels import similar_labels
from qdcore.cautions.order import serial_within
from qdcore.cautions.sequence import is_sorted
from qdcore.foundation.frames import is_text
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array

FALSE_ALARMS = 0.002
FEWEST_PAIRS, MOST_PAIRED_COLUMNS = 6, 5
MOST_KEYS = 0.6  # as a share of the rows. In two groups that are wholly paired, it is a half.
MOST_CLASSES = 12  # More whole numbers than this, each under a name, are more likely scores than counts.


@dataclass(frozen=True, eq=False)
class LabelledRows:
    """The rows that were used, as `sample.positions` lists them."""

    sample: Sample
    turn: float
    codes: Array
    """Each row's place in `names`."""
    names: list[str]
    grouping: str
    """The name of the column of groups."""
    context: pd.DataFrame
    """The rows' index, and any columns that had no part in the comparison."""

    def cautions(self) -> tuple[Caution, ...]:
        sample = self.sample
        found = [
            *similar_labels(self.names, self.grouping),
            *similar_labels(sample.labels or (), sample.columns[0]),
            *([] if self.turn else missing_codes(sample)),
        ]
        if len(self.codes) != sample.n:  # Rows with counts have no order, and no partners.
            return tuple(found)
        values, keys = sample.values[sample.positions], next(self._keys(), None)
        dependent = self._tabulated(values, keys) or [
            *serial_within(sample, self.codes, self.turn),
            *([] if keys is None else self._paired(values, keys)),
        ]
        return (*found, *dependent)

    def _keys(self) -> Iterator[pd.Series]:
        """Columns, or the index, that match each row with at most one in each other group, and most rows with one."""
        for keys in (*(column for _, column in self.context.items()), self.context.index.to_series()):
            places, distinct = pd.factorize(keys)
            if places.min() >= 0 and len(distinct) <= MOST_KEYS * len(places):
                cells = places * len(self.names) + self.codes
                if len(np.unique(cells)) == len(cells):
                    yield keys

    def _tabulated(self, values: Array, keys: pd.Series | None) -> list[Caution]:
        """Counts taken as measurements: beside the values that they count, or under the names of classes."""
        sample = self.sample
        if sample.dimension == 2:
            parts = (values[self.codes == g] for g in np.unique(self.codes))
            own = (Sample(x, np.ones(len(x)), sample.columns, positions=np.arange(len(x))) for x in parts)
            found = [frequency_table(each, None) for each in own]
            return found[0] if all(found) else []
        if sample.dimension > 1 or sample.labels is not None or self.turn or keys is None:
            return []
        if not is_text(keys) or keys.nunique() > MOST_CLASSES or values.min() < 0 or (values % 1).any():
            return []
        text = (
            f'Every group has one whole number for each name, such as "{keys.iloc[0]}", as in a table of counts. But '
            "each number is taken as one observation. If they are counts, give three columns (name, group and count), "
            "compare the names, and say which column holds the counts (counts=, --counts)."
        )
        return [Caution("frequency-table", text)]

    def _paired(self, values: Array, keys: pd.Series) -> list[Caution]:
        """Whether matched rows of the two largest groups rise and fall together. Sorted columns do so anyway."""
        first, second = np.argsort(-np.bincount(self.codes), kind="stable")[:2]
        places, values = pd.factorize(keys)[0], values[:, :MOST_PAIRED_COLUMNS]
        _, *rows = np.intersect1d(places[self.codes == first], places[self.codes == second], return_indices=True)
        if len(rows[0]) < FEWEST_PAIRS:
            return []
        for x, y in zip(values[self.codes == first][rows[0]].T, values[self.codes == second][rows[1]].T, strict=True):
            if not (np.ptp(x) and np.ptp(y)) or (is_sorted(x) and is_sorted(y)):
                continue
            correlation, p_value = stats.spearmanr(x, y)
            if p_value <= FALSE_ALARMS / values.shape[1]:
                matched = "row by row" if keys.name == self.context.index.name else f'matched by "{keys.name}"'
                text = (
                    f'Groups "{self.names[first]}" and "{self.names[second]}" look paired: {matched}, their '
                    f"correlation is {correlation:.2f}. This test is for independent groups, so its p-value may be far "
                    f"too {'large' if correlation > 0 else 'small'}. Test the differences within the pairs instead."
                )
                return [Caution("serial", text, "acceptance" if correlation > 0 else "rejection")]
        return []
