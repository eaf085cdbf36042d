"""Whether a row holds a statistic of other rows, and how unlikely that is by chance.

Evidence is counted in powers of ten: 3 means that an ordinary value would match one time in a thousand.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

TRIES = 1.0  # About ten statistics are tried.
# Ordinary rows often equal these, as when a file is sorted, so a match is worth one power of ten at most.
_COMMONPLACE = ("minimum", "maximum", "range", "count", "lower quartile", "upper quartile")
_FURTHER_MISS = 0.5  # A column that does not match costs 1. After the first, a total is let off with less.
_CONTINUED_COUNT = 3.0  # A row that carries on 22, 23, 24 in some column is data.
_LARGE = 1_000  # Whole numbers from here up may have been rounded, so need not add up exactly.
_SAMPLE = 50


def _last_place(value: float) -> float:
    """The worth of a number's last digit: 0.01 for 4.25, and 1 for 400."""
    exponent = Decimal(repr(value)).normalize().as_tuple().exponent
    return 10.0 ** min(max(int(exponent), -300), 0)


class Series:
    """A column of numbers, with NaN for other cells, and how finely it was recorded."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        spread = values[:: 1 + len(values) // _SAMPLE]
        sample = spread[np.isfinite(spread)].tolist() or [0.0]
        places = sorted(map(_last_place, sample))
        self.step = places[len(places) // 4]  # Summaries often have more decimals than the data.
        self.grain = self.step  # Coarser for round numbers such as 20, 30, 50.
        if self.step == 1:
            self.grain = float(max(math.gcd(*(int(value) for value in sample if value == int(value))), 1))

    def doubles(self, row: int) -> bool:
        """Whether the row is twice the size of one next to it."""
        near = self.values[max(row - 1, 0) : row + 2].tolist()
        return any(abs(float(self.values[row])) == 2 * abs(other) != 0 for other in near)

    def counts_on(self, row: int) -> bool:
        """Whether the row takes its place in a run of equal steps."""
        for start in (row - 3, row):
            run = self.values[max(start, 0) : start + 4].tolist()
            if len(run) == 4 and run[3] - run[2] == run[2] - run[1] == run[1] - run[0] != 0:
                return True
        return False


class Statistics:
    """What a summary of some rows of one column could say."""

    def __init__(self, series: Series, rows: np.ndarray) -> None:
        values = series.values[rows]
        self.series, self.sorted = series, np.sort(values[np.isfinite(values)])

    def _quantile(self, share: float) -> float:
        place = share * (len(self.sorted) - 1)
        low, high = float(self.sorted[math.floor(place)]), float(self.sorted[math.ceil(place)])
        return low + (high - low) * (place % 1)

    @cached_property
    def named(self) -> list[tuple[str, float, float]]:
        """Each statistic, with how far it could be out if it was worked from the values before they were rounded."""
        count, step = len(self.sorted), self.series.step
        with np.errstate(over="ignore", invalid="ignore"):
            total, variance = float(self.sorted.sum()), float(self.sorted.var(ddof=1))
        low, high, mean, sd = float(self.sorted[0]), float(self.sorted[-1]), total / count, math.sqrt(variance)
        # Three standard errors of a sum of rounding errors.
        slack = 3 * step * math.sqrt(count / 12) if step < 1 or abs(total) >= _LARGE else 0.0
        shrink = (count - 1) / count
        return [
            ("sum", total, slack),
            ("mean", mean, slack / count),
            ("median", self._quantile(0.5), 0),
            ("standard deviation", sd, slack / count),
            ("standard deviation", sd * math.sqrt(shrink), 0),
            ("variance", variance, 0),
            ("variance", variance * shrink, 0),
            ("standard error", sd / math.sqrt(count), 0),
            *(("coefficient of variation", scale * sd / mean, 0) for scale in (1, 100) if mean),
            ("minimum", low, 0),
            ("maximum", high, 0),
            ("range", high - low, 0),
            ("count", count, 0),
            ("lower quartile", self._quantile(0.25), 0),
            ("upper quartile", self._quantile(0.75), 0),
        ]

    def matches(self, value: float) -> dict[str, float]:
        """Give the evidence for each statistic that rounds to the value."""
        found: dict[str, float] = {}
        place = _last_place(value)
        for name, statistic, slack in self.named:
            error = abs(value - statistic)
            if error <= place / 2 + slack + 1e-12 * abs(value):
                usual = self.series.grain if place >= self.series.step else place
                evidence = -math.log10(self._chance(value, max(usual, 2 * error, 1e-15 * abs(value))))
                if place < self.series.step and self._is_finer(place):
                    evidence += math.log10(len(self.sorted))
                found[name] = max(found.get(name, 0), min(evidence, 1) if name in _COMMONPLACE else evidence)
        return found

    def _is_finer(self, place: float) -> bool:
        """Whether no other value has a digit in this place, as is so for only one ordinary row in so many."""
        with np.errstate(over="ignore", invalid="ignore"):
            steps = self.sorted / (10 * place)
            return bool((np.abs(steps - np.round(steps)) < 0.01).all())

    def _chance(self, value: float, width: float) -> float:
        """How often an ordinary value would fall in a window: as often as these do, or as Cauchy laws about them."""
        count, median = len(self.sorted), self._quantile(0.5)
        below, above = np.searchsorted(self.sorted, [value - 0.51 * width, value + 0.51 * width])
        scales = (
            (self._quantile(0.75) - self._quantile(0.25)) / 2,
            (self._quantile(1) - self._quantile(0)) / (2 * math.sqrt(count)),
            abs(median) / count,  # A few values may lie close together by luck.
        )
        distance = value - median
        densities = (1 / (math.pi * (s + distance * (distance / s))) for s in (max(scale, width) for scale in scales))
        return min(max((above - below) / count, width * max(densities), 1e-300), 1.0)


@dataclass(frozen=True)
class Match:
    statistic: str
    evidence: float  # Of its best column.
    weight: float  # Of all its columns, less what speaks against it.


def best_match(row: int, references: Sequence[Statistics], fewest: int, named: str | None) -> Match | None:
    """Find the statistic that a row most likely holds. Any but a sum needs `fewest` values.

    The one that its label has `named` was not found by trying them all, so counts for more.
    """
    columns, against = [], 0.0
    for reference in references:
        value, count = float(reference.series.values[row]), len(reference.sorted)
        if not math.isfinite(value) or count < 2:
            continue
        if reference.series.counts_on(row):
            against += _CONTINUED_COUNT
        else:
            columns.append({n: each for n, each in reference.matches(value).items() if n == "sum" or count >= fewest})
    matches = []
    for name in dict.fromkeys(name for found in columns for name in found):
        best, *others = sorted((found.get(name, 0.0) for found in columns), reverse=True)
        # Beside its sums, a total row often gives the mean of a rate, or something that adds up to nothing.
        misses = sum(name not in found and not (name == "sum" and "mean" in found) for found in columns)
        cost = min(misses, 1 + (misses - 1) * _FURTHER_MISS) if name == "sum" else misses
        # Columns are correlated, so each further one adds only what goes beyond a commonplace match.
        weight = best + sum(max(each - 1, 0) for each in others) - cost - against
        matches.append(Match(name, best, weight + TRIES if name == named else weight))
    return max(matches, key=lambda match: match.weight, default=None)
