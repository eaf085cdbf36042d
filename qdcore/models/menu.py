"""Which models suit which data."""

from typing import Any

import numpy as np

from qdcore.foundation.sample import Sample, as_frame, as_sample, is_text
from qdcore.models import MODELS
from qdcore.models.base import Kind
from qdcore.models.solvers import weighted_quantile
from qdcore.models.spherical_uniform import LENGTH_TOLERANCE, length_errors
from qdcore.models.univariate import Univariate


def read_any(data: Any, counts: Any = None) -> Sample:
    """The data as numbers or, if they are one column of text, as categories."""
    frame = as_frame(data)
    columns = frame.drop(columns=counts, errors="ignore") if isinstance(counts, str) else frame
    return as_sample(frame, counts, as_labels=columns.shape[1] == 1 and is_text(columns.iloc[:, 0]))


def data_kind(sample: Sample, angle_unit: str | None = None) -> Kind:
    """What the values look like. Whole numbers are taken as counts only when many of them are small."""
    if sample.labels is not None:
        return "labels"
    if sample.dimension > 1:
        return "spherical" if length_errors(sample).max() <= LENGTH_TOLERANCE else "continuous"
    if angle_unit is not None:
        return "circular"
    x = sample.values[:, 0]
    small = x[-1] <= 30 or (x[0] <= 2 and weighted_quantile(x, sample.counts, 0.25) <= 20)
    return "counts" if _whole(sample) and small else "continuous"


def possible_models(sample: Sample, angle_unit: str | None = None) -> list[str]:
    """The models that could describe these values, those of the data's own kind first, the plainest leading."""
    kind = data_kind(sample, angle_unit)
    kinds: list[Kind] = [kind]
    if kind in ("continuous", "counts") and _whole(sample):
        kinds += ["continuous", "counts"]
    if kind in ("continuous", "counts") and sample.dimension == 1 and len(sample.values) <= min(100, sample.n / 4):
        kinds.append("labels")
    if kind == "spherical":
        kinds.append("continuous")
    return [
        name for each in dict.fromkeys(kinds) for name in models_of_kind(sample.dimension, each) if _takes(name, sample)
    ]


def models_of_kind(dimension: int, kind: Kind) -> list[str]:
    return [name for name, model in MODELS.items() if model.kind == kind and (model.multivariate or dimension == 1)]


def _whole(sample: Sample) -> bool:
    x = sample.values[:, 0]
    return bool(sample.dimension == 1 and x[0] >= 0 and (x == np.floor(x)).all())


def _takes(name: str, sample: Sample) -> bool:
    model = MODELS[name]
    if not isinstance(model, Univariate):
        return True
    return not model.outside(sample.values[:, 0], model.check({}, sample.dimension)).any()
