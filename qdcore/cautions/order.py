"""Rows that are not independent. This is the only check that looks at their order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qdcore.cautions.base import Caution, Offer
from qdcore.cautions.sequence import (
    FEWEST_ROWS,
    STRAY_STEPS,
    Correlation,
    changing_spread,
    correlation,
    drifts,
    innovations,
    is_sorted,
    rank_scores,
    stretches,
)
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array

MOST_CONTEXT = 100  # Columns searched for the cause of the order.
FEWEST_GROUP_ROWS = 5  # On average. Taking out the means of shorter runs would flatten any series.
EVEN_SPAN = 0.7  # The middle 80% of time stamps cover 80% of their range; those of a measurement, about half.
MOST_LEFT = 0.3  # Groups explain the order if at most this share of the correlation is left within them.
MOST_LEVELS, MOST_DOSES = 100, 12  # A column of more labels, or of more fractional values, does not name groups.
COMMON_LABELS = 3
THINNING = "keep rows far enough apart to be independent"


@dataclass(frozen=True, eq=False)
class Series:
    """Columns in the file's order, as the test sees them."""

    names: Sequence[str]
    values: Array  # (n, k)
    context: pd.DataFrame | None = None
    """The file's other columns."""
    unaided: str | None = None
    """What these data are, such as "counts", if the test has no allowance for their correlation."""
    groupable: bool = True
    """Whether the model can take covariates."""
    coefficients: int = 1
    """How many were fitted to the level of the values."""
    evenly_spread: bool = True
    """Whether a true model gives every row the same spread."""


def in_order(sample: Sample, blocks: Array | None = None, strays: float = STRAY_STEPS) -> Array | None:
    """The places of the rows to judge; or None if their order says nothing, being sorted or a table of counts."""
    if len(sample.positions) != sample.n or sample.n < FEWEST_ROWS:
        return None
    places = stretches(sample.n)
    blocks = None if blocks is None else blocks[places]
    columns = sample.values[sample.positions[places]].T
    return None if any(is_sorted(each, blocks, strays) for each in columns) else places


def as_series(sample: Sample, places: Array, turn: float = 0.0) -> tuple[list[str], Array]:
    """Columns whose correlation makes sense: of angles the cosine and sine, of labels the commonest few as 0 or 1."""
    values = sample.values[sample.positions[places]]
    if sample.labels is not None:
        values = (values == sample.values[np.argsort(-sample.counts)[:COMMON_LABELS], 0]).astype(float)
    elif turn:
        values = np.hstack([wave(2 * np.pi * values / turn) for wave in (np.cos, np.sin)])
    return list(sample.columns) * (values.shape[1] // sample.dimension), values


def serial(series: Series) -> list[Caution]:
    """For a test that takes the rows as independent."""
    if not (strongest := _strongest(series)):
        return []
    name, values, found = strongest
    for column, cells in [] if series.context is None else series.context.iloc[:, :MOST_CONTEXT].items():
        if _sorted_by_measurement(values, cells):
            return []
        if not found.of_spread and (grouped := _ordered_by_group(name, values, str(column), cells, series.groupable)):
            return [grouped]
    if any(map(is_sorted, series.values.T)):  # But for a few rows, which no groups explain.
        return []
    if found.of_spread:
        return [_volatile(name)]
    if found.size > 0 and drifts(rank_scores(values)):
        return [_drifting(name)]
    if series.unaided:
        cure, offers = f"No allowance for that is offered for {series.unaided}: {THINNING}.", []
    else:
        cure = "If they are in time order, allow for that (serial=True, --serial)."
        offers = [Offer("Allow for the time order", {"serial": True})]
    return [_correlated(name, found, cure, *offers)]


def unsteady(name: str, values: Array) -> list[Caution]:
    """For a test that allows for correlation, but only that of a steady Gaussian series."""
    z = rank_scores(values)
    if len(z) < FEWEST_ROWS or not z.any():
        return []
    if drifts(z):
        return [_drifting(name)]
    return [_volatile(name)] if changing_spread(innovations(z)) else []


def serial_within(sample: Sample, groups: Array, turn: float = 0.0) -> list[Caution]:
    """For a comparison of groups. `groups` holds the group of each row, as `sample.positions` lists them."""
    if len(groups) != sample.n:
        return []
    order = np.argsort(codes := pd.factorize(np.asarray(groups))[0], kind="stable")
    gathered = Sample(sample.values, sample.counts, sample.columns, sample.labels, positions=sample.positions[order])
    if (places := in_order(gathered, codes[order])) is None or np.bincount(codes).max() < FEWEST_ROWS:
        return []
    names, values = as_series(gathered, places, turn)
    starts = np.flatnonzero(np.diff(codes[order][places])) + 1
    each_column = (_within(np.split(column, starts), len(names)) for column in values.T)
    correlated = [(name, each) for name, each in zip(names, each_column, strict=True) if each]
    if not correlated:
        return []
    name, found = max(correlated, key=lambda pair: abs(pair[1].size))
    cure = f"That holds within the groups, and no allowance for it is offered: {THINNING}, or compare batch means."
    return [_volatile(name) if found.of_spread else _correlated(name, found, cure)]


def _within(groups: Sequence[Array], tries: int) -> Correlation | None:
    """Scores are taken within each group that varies, since the groups may well differ in level, spread or shape."""
    parts = [rank_scores(each) for each in groups if len(each) >= FEWEST_ROWS and np.ptp(each)]
    if not parts:
        return None
    z = np.concatenate(parts)
    if found := correlation(z, tries, len(parts)):
        return found
    # Heavy ties give each group its own sizes.
    tied = any(np.unique(part, return_counts=True)[1].max() > len(part) / 10 for part in parts)
    return None if tied else changing_spread(z, tries)


def _strongest(series: Series) -> tuple[str, Array, Correlation] | None:
    if len(series.values) < FEWEST_ROWS:
        return None
    scores = [rank_scores(column) for column in series.values.T]
    found = {k: each for k, z in enumerate(scores) if (each := correlation(z, len(scores), series.coefficients))}
    if not found and series.evenly_spread:
        found = {k: each for k, z in enumerate(scores) if (each := changing_spread(z, len(scores)))}
    if not found:
        return None
    best = max(found, key=lambda k: abs(found[k].size))
    return series.names[best], series.values[:, best], found[best]


def _sorted_by_measurement(values: Array, cells: pd.Series) -> bool:
    """Whether the file is sorted by another measurement, which this one merely follows."""
    if cells.dtype.kind not in "iuf" or cells.isna().any() or not is_sorted(key := cells.to_numpy(float)):
        return False
    if len(np.unique(key)) < FEWEST_ROWS or np.ptp(np.quantile(key, [0.1, 0.9])) > EVEN_SPAN * np.ptp(key):
        return False
    z, curve = rank_scores(values), np.vander(rank_scores(key), 4)
    return correlation(rank_scores(z - curve @ np.linalg.lstsq(curve, z)[0])) is None


def _ordered_by_group(name: str, values: Array, column: str, cells: pd.Series, groupable: bool) -> Caution | None:
    codes, levels = pd.factorize(cells, use_na_sentinel=False)
    measured = cells.dtype.kind == "f" and (cells % 1 > 0).any()
    if not 2 <= len(levels) <= min(len(codes) / FEWEST_GROUP_ROWS, MOST_DOSES if measured else MOST_LEVELS):
        return None
    z = rank_scores(values)
    means = (np.bincount(codes, z) / np.bincount(codes))[codes]
    # Chance alone gives the means a sum of squares near their number.
    if means @ means < 5 * len(levels):
        return None
    left = None if is_sorted(values, codes) else correlation(rank_scores(z - means), 1, len(levels))
    if left is not None and left.size > MOST_LEFT * np.corrcoef(z[1:], z[:-1])[0, 1]:
        return None
    text = (
        f'The file is ordered by "{column}", and "{name}" differs between those groups, so its rows are not one '
        "sample. Test one group at a time"
    )
    if not groupable:
        return Caution("serial", f"{text}.", "rejection")
    if cells.dtype.kind in "iuf" and len(levels) > 2:
        key = cells.fillna(cells.mean()).to_numpy(float)
        if correlation(rank_scores(z - np.polynomial.Polynomial.fit(key, z, 1)(key))):
            cure = "or write the groups as text and let the model depend on them (given=, --given): numbers give a line"
            return Caution("serial", f"{text}, {cure}.", "rejection")
    offer = Offer(f'Allow for "{column}"', {"given": [column]})
    return Caution("serial", f'{text}, or let the model depend on "{column}" (given=, --given).', "rejection", (offer,))


def _correlated(name: str, found: Correlation, cure: str, *offers: Offer) -> Caution:
    other = "the next" if found.lag == 1 else f"the one {found.lag} rows on"
    harm = "too small" if found.size > 0 else "wrong"
    text = (
        f'The rows of "{name}" are not independent: each has a correlation of {found.size:.2f} with {other}, so the '
        f"p-value may be {harm}. {cure}"
    )
    return Caution("serial", text, "rejection" if found.size > 0 else "either", offers, found.inflation)


def _drifting(name: str) -> Caution:
    text = (
        f'"{name}" drifts through the file like a trend or a random walk, so its rows share no one distribution and '
        "the p-value may be far too small. No allowance is offered for that: test the changes from row to row, or "
        "what is left once the trend is taken out."
    )
    return Caution("serial", text, "rejection")


def _volatile(name: str) -> Caution:
    text = (
        f'The spread of "{name}" changes through the file, in calm and wild spells, so the p-value may be too small. '
        f"No allowance is offered for that: test a steady stretch, or {THINNING}."
    )
    return Caution("serial", text, "rejection")
