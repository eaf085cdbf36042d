"""Find the rows that summarise others, such as means and subtotals, by their arithmetic.

A row's score is the evidence that it holds a statistic, plus how far its label sets it apart, less one for having
tried about ten statistics. Rows are left out when their scores add up to enough.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qdcore.tables.arithmetic import TRIES, Match, Series, Statistics, best_match
from qdcore.tables.column import Column
from qdcore.tables.standing import APART, MARKED, ORDINARY, SUMMARY_WORD, named_statistics, standings

_ENOUGH = 1.7  # A last row with an ordinary label must match as only 1 in 500 would.
_AT_THE_TOP = 0.4  # More is needed there, where a sorted table has its largest value.
_ANYWHERE = 2.0  # And for subtotals found by trying every row.
_TELLING = 1.3  # One time in 20. Small whole numbers match some statistic more often than that.
_UNEXPLAINED = 2.3  # What a row such as "Skewness" costs its block, less its standing.
_MOST_COLUMNS = 12
_MOST_ROWS = 15  # In a block of summaries.
_LONG = 20_000  # In a longer table, only a row that stands apart or far out is worth a pass over the data.
_LONGEST_GROUP = 2_000
_TRIED_RUNS = 20  # If none of the first so many odd rows is a summary, the others are not tried.
_NUMBER = r"([-−]?\d+(?:[.,]\d+)?)"
_LABELLED_VALUE = re.compile(rf"[^\W\d][^\d:=]*[:= ] *{_NUMBER}|{_NUMBER}(?: ?±.*| \(.*\)|[,;\t] ?[^\W\d]\D*)")
"""A summary in one cell: "Mean: 50.16", "50.16 ± 4.25"."""


@dataclass(frozen=True)
class _Scored:
    row: int
    score: float
    statistic: str | None
    anchors: bool = False  # Whether the row alone shows that its block is a summary.


def find_summaries(columns: Sequence[Column], rows: np.ndarray) -> dict[int, str | None]:
    """Give the position of each summary row, with the statistic that it holds if that is known."""
    numeric = [
        column for column in columns if column.values is not None and column.spans is None and not column.angle_unit
    ]
    if not numeric or len(rows) < 3:
        return {}
    series, (standing, known) = (
        [Series(_values(column)) for column in numeric[:_MOST_COLUMNS]],
        standings(columns, rows),
    )
    search = _Search(series, standing, known, named_statistics(columns, known))
    search.run(search.at_foot, search.at_head)
    if search.run(search.set_apart, search.chained):  # Subtotals may have hidden a total.
        search.run(search.at_foot, search.at_head)
    return dict(sorted(search.found.items()))


def _values(column: Column) -> np.ndarray:
    assert column.values is not None
    stray = np.flatnonzero(np.isnan(column.values) & ~column.missing)[-_MOST_ROWS:]
    values = column.values.copy() if len(stray) else column.values
    for position in stray.tolist():
        if found := _LABELLED_VALUE.fullmatch(column.text[position].as_py()):
            values[position] = float((found[1] or found[2]).replace(",", ".").replace("−", "-"))
    return values


class _Search:
    def __init__(
        self, series: Sequence[Series], standing: np.ndarray, known: np.ndarray, named: dict[int, str]
    ) -> None:
        self.series, self.standing, self.known, self.named = series, standing, known, named
        self.found: dict[int, str | None] = {}

    def run(self, *searches: Callable[[], list[_Scored]]) -> bool:
        """Add what each search finds, and say whether that was anything."""
        before = len(self.found)
        for search in searches:
            self.found |= {each.row: each.statistic for each in search()}
        return len(self.found) > before

    def _remaining(self) -> np.ndarray:
        return np.delete(np.arange(len(self.standing)), list(self.found))

    def _statistics(self, rows: np.ndarray) -> list[Statistics]:
        return [Statistics(series, rows) for series in self.series]

    def _score(self, row: int, references: Sequence[Sequence[Statistics]]) -> _Scored:
        standing = float(self.standing[row])
        apart = standing >= APART + (SUMMARY_WORD if self.known[row] else 0)
        matches = (best_match(row, reference, 2 if apart else 4, self.named.get(row)) for reference in references)
        match = max(filter(None, matches), key=lambda each: each.weight, default=None)
        if match is not None and (match.evidence >= 1 or self.known[row]) and self._may_be_sum(row, match):
            if match.statistic in ("sum", "mean"):
                telling = 0 if self.known[row] else _TELLING
            elif self.known[row]:
                telling = 0 if apart else _TELLING
            else:  # The less the label says, the more a lesser statistic must.
                telling = _TELLING + 0.5 + max(MARKED - standing, 0)
            anchors = match.weight > telling
            return _Scored(row, match.weight + standing - TRIES, match.statistic, anchors)
        if self.known[row]:
            return _Scored(row, 0.1, None)
        return _Scored(row, min(standing, MARKED) - _UNEXPLAINED if standing >= ORDINARY else -math.inf, None)

    def _may_be_sum(self, row: int, match: Match) -> bool:
        """In a series that doubles, each value is nearly the sum of those before it."""
        if match.statistic != "sum" or self.standing[row] >= ORDINARY:
            return True
        return not any(series.doubles(row) for series in self.series)

    def set_apart(self) -> list[_Scored]:
        """Try each run of rows with odd labels against the data above it, below it, and as a whole."""
        if self.standing.max() < APART:
            return []
        remaining = self._remaining()
        odd, data = remaining[self.standing[remaining] >= APART], remaining[self.standing[remaining] < APART]
        if not len(odd):
            return []
        runs = np.split(odd, np.flatnonzero(np.diff(odd) > 1) + 1)
        cuts = [0, *np.searchsorted(data, [run[0] for run in runs]).tolist(), len(data)]
        whole, blocks, section = self._statistics(data), list[list[_Scored]](), 0
        for count, (run, (start, middle), end) in enumerate(zip(runs, pairwise(cuts[:-1]), cuts[2:], strict=True)):
            if count == _TRIED_RUNS and 2 * len(blocks) < count:
                break
            if len(run) > _MOST_ROWS:
                continue
            spans = {(start, middle), (middle, end)}
            if len(run) > 1:  # A subtotal, and under it the total of a larger section.
                spans.add((section, middle))
                section = middle
            references = [whole, *(self._statistics(data[a:b]) for a, b in sorted(spans) if 1 < b - a < len(data))]
            block = [self._score(row, references) for row in run.tolist()]
            if (
                _total(block) > 0
                and self._is_anchored(block)
                and 2 * sum(each.statistic is not None for each in block) >= len(block)
            ):
                blocks.append(block)
        needed = _ENOUGH + math.log10(3 * len(runs))  # Each run had three tries.
        vouch_for_each_other = (
            len(blocks) >= 2 and 3 * len(blocks) >= 2 * len(runs) and sum(map(_total, blocks)) > needed
        )
        if not vouch_for_each_other:
            blocks = [block for block in blocks if _total(block) > needed]
        return [each for block in blocks for each in block]

    def chained(self) -> list[_Scored]:
        """Find subtotals with ordinary labels: the whole table falls into groups, each with its sum at one end."""
        remaining = self._remaining()
        for series in self.series[:3]:
            for order in (remaining, remaining[1:], remaining[::-1], remaining[-2::-1]):  # A grand total may lead.
                links = _links(series, order)
                sums = series.values[order[links]].tolist()
                if len(links) < 2 or 2 * len(set(sums)) <= len(sums):  # A design may repeat 5, 15, 20.
                    continue
                groups = (order[start + 1 : end] for start, end in pairwise([-1, *links]))
                scored = [
                    self._score(int(order[end]), [self._statistics(g)]) for end, g in zip(links, groups, strict=True)
                ]
                if all(each.statistic == "sum" for each in scored) and _total(scored) > _ENOUGH + _ANYWHERE:
                    return scored
        return []

    def at_foot(self) -> list[_Scored]:
        remaining = self._remaining()
        # The first row may be a total as well, and is then no part of the data.
        return self._at_end(remaining[::-1], _ENOUGH) or self._at_end(remaining[:0:-1], _ENOUGH + 1)

    def at_head(self) -> list[_Scored]:
        return self._at_end(self._remaining(), _ENOUGH + _AT_THE_TOP)

    def _at_end(self, order: np.ndarray, needed: float) -> list[_Scored]:
        """Find how many of the first rows are best taken as a summary of the others."""
        best: list[_Scored] = []
        for size in range(1, min(_MOST_ROWS, len(order) - 2) + 1):
            rows = order[:size].tolist()
            plain = sum(self.standing[row] < ORDINARY for row in rows)
            if plain > 4 or (len(order) > _LONG and not self._stands_out(rows[-1], order)):
                break
            reference = self._statistics(order[size:])
            block = [self._score(row, [reference]) for row in rows]
            # Beside a row that names its statistic, an ordinary row must make its own case.
            if (
                self.standing[rows[-1]] < APART
                and not block[-1].anchors
                and any(each.row in self.named for each in best)
            ):
                continue
            if _total(block) > max(needed, _total(best)) and self._is_anchored(block) and _once_each(block):
                best = block
        return best

    def _stands_out(self, row: int, order: np.ndarray) -> bool:
        sample = order[_MOST_ROWS : 100 * _MOST_ROWS]
        far = (abs(each.values[row]) / 100 > np.fmax.reduce(np.abs(each.values[sample])) for each in self.series)
        return bool(self.standing[row] >= APART) or any(far)

    def _is_anchored(self, block: Sequence[_Scored]) -> bool:
        marked = {each.statistic for each in block if self.standing[each.row] >= MARKED}
        return any(each.anchors for each in block) or (len(block) == 2 and marked == {"minimum", "maximum"})


def _once_each(block: Sequence[_Scored]) -> bool:
    """A summary gives its sum or mean once. Another row with that value is data."""
    return all([each.statistic for each in block].count(name) <= 1 for name in ("sum", "mean"))


def _total(block: Sequence[_Scored]) -> float:
    return sum(each.score for each in block)


def _links(series: Series, order: np.ndarray) -> list[int]:
    """Give the places in `order` of values that are the sum of those since the last, if they reach its end."""
    links, start = [], 0
    while start < len(order) - 1:
        values = np.nan_to_num(series.values[order[start : start + _LONGEST_GROUP]], posinf=0, neginf=0)
        with np.errstate(over="ignore", invalid="ignore"):
            errors = np.abs(values[2:] - np.cumsum(values)[1:-1])
        found = np.flatnonzero(
            (errors <= (1.5 * series.step if series.step < 1 else 0) + 1e-12 * np.abs(values[2:])) & (values[2:] != 0)
        )
        if not len(found):
            return []
        links.append(start + 2 + int(found[0]))
        start = links[-1] + 1
    return links
