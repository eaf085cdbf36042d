"""Which models suit which data."""

from typing import Any

import numpy as np

from qdcore.foundation.frames import as_frame, is_text
from qdcore.foundation.intake import as_observations
from qdcore.foundation.observations import Observations
from qdcore.foundation.sample import Sample
from qdcore.models import MODELS
from qdcore.models.base import Kind
from qdcore.models.solvers import weighted_quantile
from qdcore.models.spherical_uniform import LENGTH_TOLERANCE, length_errors

SMALL_COUNT = 30  # Whole numbers that never pass this are more likely counted than measured.
NEAR_ZERO, SMALL_QUARTILE = 2, 20  # So are larger ones that start near 0, if a quarter of them are small.
MOST_CODES, ROWS_PER_CODE = 100, 4  # Numbers may be codes for categories if they are this few, and this often repeated.


def read_any(data: Any, counts: Any = None) -> Observations:
    """The data as numbers or, if they are one column of text, as categories."""
    frame = as_frame(data)
    columns = frame.drop(columns=counts, errors="ignore") if isinstance(counts, str) else frame
    return as_observations(frame, counts, as_labels=columns.shape[1] == 1 and is_text(columns.iloc[:, 0]))


def data_kind(sample: Sample, angle_unit: str | None = None) -> Kind:
    """What the values look like. Whole numbers are taken as counts only when many of them are small."""
    if sample.labels is not None:
        return "labels"
    if sample.dimension > 1:
        return "spherical" if length_errors(sample).max() <= LENGTH_TOLERANCE else "continuous"
    if angle_unit is not None:
        return "circular"
    x = sample.values[:, 0]
    small = x[-1] <= SMALL_COUNT or (x[0] <= NEAR_ZERO and weighted_quantile(x, sample.counts, 0.25) <= SMALL_QUARTILE)
    return "counts" if _whole(sample) and small else "continuous"


def possible_models(sample: Sample, angle_unit: str | None = None) -> list[str]:
    """The models that could describe these values, those of the data's own kind first, the plainest leading."""
    kind = data_kind(sample, angle_unit)
    kinds, numbers = [kind], sample.labels is None and angle_unit is None
    if sample.dimension > 1 or numbers:
        kinds.append("continuous")
    if numbers and _whole(sample):
        kinds.append("counts")
    if numbers and sample.dimension == 1 and len(sample.values) <= min(MOST_CODES, sample.n / ROWS_PER_CODE):
        kinds.append("labels")
    offered = (MODELS[name] for each in dict.fromkeys(kinds) for name in models_of_kind(sample.dimension, each))
    x = sample.values[:, 0]
    return [model.name for model in offered if not model.outside(x, model.check({}, sample.dimension)).any()]


def models_of_kind(dimension: int, kind: Kind) -> list[str]:
    return [name for name, model in MODELS.items() if model.kind == kind and (model.multivariate or dimension == 1)]


def _whole(sample: Sample) -> bool:
    x = sample.values[:, 0]
    return bool(sample.dimension == 1 and x[0] >= 0 and (x == np.floor(x)).all())
