"""One column as it was read."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.tables.wording import counted


@dataclass(frozen=True)
class Column:
    name: str
    kind: str  # "number", "text" or "index".
    text: pa.StringArray
    missing: np.ndarray
    values: np.ndarray | None = None  # NaN where missing or not a number. None for text.
    refusal: str | None = None  # Why the column cannot be used unless as labels, whichever rows are kept.
    notes: tuple[str, ...] = ()  # What to know when it is used.
    omission: str | None = None  # Why it is not chosen by default, where that could surprise.
    minor: bool = False  # Numbers that more likely describe the rows, so are chosen only when no others are left.
    spans: np.ndarray | None = None  # The interval of each cell that is a bound or a class, and None for the rest.
    angle_unit: str | None = None
    as_clock: "Column | None" = None  # The same cells as times of day, if they were taken for durations.

    def take(self, kept: np.ndarray) -> "Column":
        """Keep the rows that a mask marks."""
        values, spans = (None if each is None else each[kept] for each in (self.values, self.spans))
        return replace(self, text=self.text.filter(kept), missing=self.missing[kept], values=values, spans=spans)

    def filled_down(self) -> "tuple[Column, tuple[str, ...]]":
        """Carry group labels down over the empty cells that merged cells leave, and give a note.

        That is their meaning when the first row has a label, and each label is written once.
        """
        empty = self.missing & (np.asarray(pc.binary_length(self.text)) == 0)
        labels = self.text.filter(~empty)
        if empty[0] or not 2 <= len(labels) <= empty.sum() or len(labels.unique()) < len(labels):
            return self, ()
        source = np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty))))
        note = (
            f'In column "{self.name}", each label was carried down over the empty cells under it '
            f"({counted(int(empty.sum()), 'cell')})."
        )
        values = None if self.values is None else self.values[source]
        return replace(self, text=self.text.take(source), missing=self.missing[source], values=values), (note,)
