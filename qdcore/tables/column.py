"""One column as it was read."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.tables.grid import filled, first_of, matches
from qdcore.tables.spelling import UNDETECTED
from qdcore.tables.wording import counted, excerpt

_MOST_LEVELS = 12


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
    minor: bool = False  # It more likely describes the rows, so is chosen only when no other of its kind is left.
    spans: np.ndarray | None = None  # The interval of each cell that is a bound or a class, and None for the rest.
    unit: str | None = None  # The one written in its cells.
    angle_unit: str | None = None
    as_clock: "Column | None" = None  # The same cells as times of day, if they were taken for durations.

    def present(self) -> pa.StringArray:
        """Give the cells that are not missing."""
        return self.text.filter(~self.missing)

    def labels(self) -> list[str]:
        """List the distinct cells that are present, in the order of the file."""
        return self.present().unique().to_pylist()

    def take(self, kept: np.ndarray) -> "Column":
        """Keep the rows that a mask marks."""
        values, spans = (None if each is None else each[kept] for each in (self.values, self.spans))
        return replace(self, text=self.text.filter(kept), missing=self.missing[kept], values=values, spans=spans)

    def as_covariate(self) -> "tuple[Column, tuple[str, ...]]":
        """Take classes as labels, and so too a few repeated amounts with a word among them: 5 mg, 10 mg, placebo."""
        if self.values is None:
            return self, ()
        labels, words = replace(self, kind="text", values=None, spans=None), np.isnan(self.values) & ~self.missing
        if self.minor and self.spans is not None:
            return labels, ()
        if words.any() and self.spans is None and not matches(self.text.filter(words), UNDETECTED).any():
            sizes = np.asarray(self.present().value_counts().field("counts"))
            if len(sizes) <= _MOST_LEVELS and sizes.min() > 1:
                word = excerpt(first_of(self.text, words))
                return labels, (f'Column "{self.name}" holds {word} beside numbers, so all were taken as labels.',)
        if self.kind == "index" and self.omission:
            return self, (f"{self.omission.partition(', so it is not')[0]}, but was taken as a number, as asked.",)
        return self, ()

    def filled_down(self) -> "tuple[Column, tuple[str, ...]]":
        """Carry group labels down over the empty cells that merged cells leave, and give a note.

        That is their meaning when the first row has a label, and no label is written twice running.
        """
        empty = self.missing & ~filled(self.text)
        labels = self.text.filter(~empty)
        if empty[0] or not 2 <= len(labels) <= empty.sum() or pc.any(pc.equal(labels[1:], labels[:-1])).as_py():
            return self, ()
        source = np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty))))
        note = (
            f'In column "{self.name}", each label was carried down over the empty cells under it '
            f"({counted(int(empty.sum()), 'cell')})."
        )
        values = None if self.values is None else self.values[source]
        return replace(self, text=self.text.take(source), missing=self.missing[source], values=values), (note,)
