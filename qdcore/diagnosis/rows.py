"""The rows behind a misfit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qdcore.diagnosis.shown import shown_sample
from qdcore.foundation.sample import Sample
from qdcore.inference.results import Result
from qdcore.inference.study import Study

MOST_DOF = 150
MOST_PAIRS = 2e8
LISTED = 10


@dataclass(frozen=True, eq=False, repr=False)
class RowShare(Result):
    """Row i adds the mean over j of K_cen(x_i, x_j) to n V_n. `share` is its part of all the positive terms."""

    row: Any
    """Its label in the data's index; for a file, its row number."""
    values: tuple[float | str, ...]
    share: float

    def __str__(self) -> str:
        return f"row {self.row}: {self.share:.1%}"


def leading_rows(study: Study, bandwidth: float) -> tuple[tuple[RowShare, ...], tuple[str, ...]]:
    """The rows with the largest shares, and notes."""
    distance, sample = study.distance, shown_sample(study)
    sample = sample if sample.n == study.sample.n else study.sample  # A fitted end point uses up a row.
    notes: tuple[str, ...] = ()
    bandwidth = study.capped(bandwidth, max(MOST_DOF, 2 * study.dof(study.stops[0])))
    reference, judged = study.tested, np.arange(len(sample.values))
    linear_time = sample.dimension == 1 and distance.kernel.width(bandwidth) is not None
    if not linear_time and len(judged) ** 2 > MOST_PAIRS:
        size = int(MOST_PAIRS**0.5)
        reference, judged = reference.thinned(size), judged[:: len(judged) // size + 1]
        notes = (f"Rows were ranked within a subsample of about {size:,}.",)
    points, others = distance.points(sample, bandwidth)[judged], distance.points(reference, bandwidth)
    parts = np.full(len(sample.values), -np.inf)
    parts[judged] = distance.kernel.apply(points, others, reference.weights, bandwidth)
    parts[judged] -= distance.embedding(points, bandwidth)
    parts += distance.energy(bandwidth) - reference.weights @ distance.embedding(others, bandwidth)
    parts = np.maximum(parts, 0) * sample.counts
    shares = (parts / np.bincount(sample.positions))[sample.positions] / (parts.sum() or 1)
    found = []
    for index in np.argsort(-shares, kind="stable")[:LISTED]:
        shown = _as_recorded(study.sample, study.sample.positions[index])
        label = sample.rows[index]
        row = int(label) if isinstance(label, int | np.integer) else str(label)
        found.append(RowShare(row, shown, float(shares[index])))
    return tuple(each for each in found if each.share > 0), notes


def _as_recorded(sample: Sample, place: int) -> tuple[float | str, ...]:
    if sample.labels:
        return (sample.labels[int(sample.values[place, 0])],)
    if sample.exact[place]:
        return tuple(sample.values[place].tolist())
    low, high = sample.ends[place]
    return (f"< {high:.6g}" if np.isinf(low) else f"> {low:.6g}" if np.isinf(high) else f"{low:.6g} to {high:.6g}",)
