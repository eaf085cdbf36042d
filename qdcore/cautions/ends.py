"""Values at the ends of a column that are not measurements: codes for "missing", and limits."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from qdcore.cautions.base import Caution, Offer
from qdcore.errors import listed, quoted
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array

Chance = Callable[[float, float], float]
"""The model's probability from one value to another, both included."""

CODE = re.compile(r"9{2,}|9+[678]|([678])\1{2,}")  # The digits that people fill a field with: 99, 9998, 777.
PLAIN_CODE = re.compile(r"9{3,}|9{3,}[678]|(\d)\1{3,}")  # A true value would hardly be so by chance.
MACHINE_LIMITS = {2.0**bits - less for bits in (15, 16, 31, 32, 63) for less in (0, 1)}
HUGE = 1e20  # As in the fill values of scientific formats.
MOST_CODES = 3  # at one end: 97, 98 and 99
FEWEST_OTHERS = 5  # Rows that must be left, to say what an ordinary value is.
FEW_ROWS = 10  # At this many rows a gap must be twice as wide to mean as much.
SMALLEST_PILE = 5  # It must also be sqrt(n) / 4 rows, below which the test hardly feels it.
NEIGHBOURS = 5
BY_CHANCE = 0.001
MOST_ROWS = 100_000  # Of several columns, so many rows are looked at.


@dataclass(frozen=True, eq=False)
class End:
    """A column's distinct values and their counts, from one end inwards."""

    column: str
    side: str
    values: Array
    counts: Array

    def stands_out(self, place: int = 0) -> bool:
        """Whether far more rows hold this value than the next few, whose ties show how coarse the rounding is."""
        count, near = self.counts[place], self.counts[place + 1 : place + 1 + NEIGHBOURS]
        if len(near) < 3 or count < max(SMALLEST_PILE, math.sqrt(self.counts.sum()) / 4):
            return False
        # Beyond the first row, twice the neighbours' repeats, and some even where they have none.
        return bool(special.gammainc(count - 1, 2 * (max(near[0], near.mean()) - 1) + 0.3) < BY_CHANCE)

    def unexplained(self, chance: Chance | None) -> bool:
        """Whether the rows at the end are over twice the model's, however they were rounded."""
        if chance is None:
            return True
        gaps = np.abs(np.diff(self.values[: 2 * NEIGHBOURS]))
        step = math.copysign(min(gaps[0], float(np.median(gaps))), self.values[1] - self.values[0])
        expected = self.counts.sum() * chance(*sorted([self.values[0] - 1.5 * step, self.values[0] + 0.99 * step]))
        return bool(self.counts[0] > 2 * expected and special.gammainc(self.counts[0], expected) < BY_CHANCE)


def ends(sample: Sample) -> Iterator[End]:
    """Of the rows that were recorded as one value."""
    exact = slice(None) if sample.bounds is None else sample.exact
    rows, weights = sample.values[exact], sample.counts[exact]
    for name, column in zip(sample.columns, rows.T, strict=True):
        values, counts = column, weights
        if len(column) and (sample.dimension > 1 or not sample.plain):
            kept = np.zeros(len(column), bool)
            kept[:: len(column) // MOST_ROWS + 1] = kept[[column.argmin(), column.argmax()]] = True
            values, places = np.unique(column[kept], return_inverse=True)
            counts = np.bincount(places, weights[kept])
        if len(values) > 2:
            yield End(name, "smallest", values, counts)
            yield End(name, "largest", values[::-1], counts[::-1])


def missing_codes(sample: Sample) -> list[Caution]:
    """Values that look like codes and stand apart from the rest, or that repeat far from them."""
    return [] if sample.labels is not None else _coded(sample, {end: _codes(end, None) for end in ends(sample)})


def end_cautions(sample: Sample, chance: Chance | None, *, counted: bool, endless: bool) -> list[Caution]:
    """Codes, and piles that are not codes.

    If the model is for `counted` things, extra zeros are a true misfit. An `endless` scale, a circle, has no limits.
    """
    if endless:
        return missing_codes(sample)
    exact = sample.counts[sample.exact].sum()
    among_exact = chance and (lambda low, high: chance(low, high) * sample.n / exact)
    codes = {end: _codes(end, among_exact) for end in ends(sample)}
    piles = [end for end, found in codes.items() if not found and end.stands_out() and end.unexplained(among_exact)]
    piles = [end for end in piles if not (counted and end.values[0] == 0)]
    return _coded(sample, codes) + [_pile(end, sample) for end in piles[:2]]


def _codes(end: End, chance: Chance | None) -> list[float]:
    values, counts, total = end.values, end.counts, end.counts.sum()
    # The other end may hold codes too.
    far = next((each for each in values[: -MOST_CODES - 2 : -1] if not _looks_coded(each)), values[-1])
    for taken in range(min(MOST_CODES, len(values) - 2), 0, -1):
        if total - counts[:taken].sum() < FEWEST_OTHERS or not all(map(_looks_coded, values[:taken])):
            continue
        last, nearest = values[taken - 1], values[taken]
        gap, span = abs(last - nearest), abs(far - nearest)
        sure = (last < 0 <= nearest and abs(last) > 9.8) or (taken == 1 and end.stands_out() and gap > span / 10)
        # The longest gap that a tail leaves by chance is wider among few rows, and one short code may be a true value.
        likely = counts[:taken].sum() > 1 or PLAIN_CODE.fullmatch(_digits(last)) or abs(last) > 1e4
        if sure or gap > span * (0.5 if likely else 1 if abs(last) == 99 else 3) * (1 + FEW_ROWS / total):
            return values[:taken].tolist()
    if total - counts[0] < FEWEST_OTHERS:
        return []
    apart = abs(values[0] - values[1]) >= abs(far - values[1]) * (1 if total > 3 * FEW_ROWS else 3)
    flag = (
        values[0] in (-1, -9)
        and values[1] >= 0
        and (apart or end.stands_out() or (counts[0] > 1 and values[1] > far / 4))
    )
    if (flag or (apart and counts[0] > 1 and len(values) > 4 and values[0] != 0)) and end.unexplained(chance):
        return [float(values[0])]
    commonest = int(np.argmax(counts))  # A code may also lie among the true values, as 9999 among incomes.
    spike = counts[commonest] >= SMALLEST_PILE and np.count_nonzero(counts > counts[commonest] / 3) == 1
    return [float(values[commonest])] if spike and re.fullmatch("9{3,}", _digits(values[commonest])) else []


def _digits(value: float) -> str:
    return f"{abs(value):.7g}".replace(".", "") if abs(value) < 1e7 else f"{abs(value):.0f}"


def _looks_coded(value: float) -> bool:
    return bool(CODE.fullmatch(_digits(value))) or abs(value) in MACHINE_LIMITS or abs(value) >= HUGE


def _written(value: float) -> str:
    return f"{value:.15g}"


def _coded(sample: Sample, found: dict[End, list[float]]) -> list[Caution]:
    codes = sorted({code for each in found.values() for code in each})
    if not codes:
        return []
    columns = list(dict.fromkeys(end.column for end, each in found.items() if each))
    held = np.isin(sample.values[:, [sample.columns.index(name) for name in columns]], codes).sum(axis=1) > 0
    written, where = list(map(_written, codes)), f" ({sample.name_rows(held)})" if len(sample.rows) else ""
    subject, are, them = ("looks like a code", "is", "it") if len(codes) == 1 else ("look like codes", "are", "them")
    text = (
        f"In {quoted(columns)}, {listed(written)} {subject} for a missing value{where}, but {are} "
        f"taken as data. If so, mark {them} as missing (--missing {' '.join(written)})."
    )
    return [Caution("missing-code", text, offers=(Offer(f"Treat {listed(written)} as missing", {"missing": written}),))]


def _pile(end: End, sample: Sample) -> Caution:
    value, written = float(end.values[0]), _written(end.values[0])
    share = f"{end.counts[0] / end.counts.sum():.1%}".replace(".0%", "%")
    text = (
        f'{share} of the rows of "{end.column}" are exactly {written}, its {end.side} '
        "value: more than rounding and the model explain. "
    )
    if sample.dimension > 1:
        return Caution("pile-up", f"{text}If that is a limit or a stand-in, test this column alone, and allow for it.")
    own = f"a share of its own (mass_at=, --mass-at {written})"
    if value == 0 and end.side == "smallest":
        text += f"If they are true zeros, give 0 {own}; if they mean too little to measure, write the limit, as <0.5."
    else:
        censored = f"{'<' if end.side == 'smallest' else '>'}{written}"
        text += (
            f"If that is a limit of measurement, write those cells as {censored}, so that they count as censored; if "
            f"it is a true value, give it {own}."
        )
    return Caution("pile-up", text, offers=(Offer(f"Give {written} a share of its own", {"mass_at": [value]}),))
