"""Which models suit which data."""

from typing import Any

import numpy as np
import pandas as pd

from qdcore.errors import InputError
from qdcore.foundation.frames import as_frame, is_text
from qdcore.foundation.intake import as_observations, event_column
from qdcore.foundation.intervals import as_ranges, censored_cells
from qdcore.foundation.observations import Observations
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.models import MODELS
from qdcore.models.base import Kind, Model
from qdcore.models.solvers import weighted_quantile
from qdcore.models.spherical_uniform import LENGTH_TOLERANCE, length_errors

SMALL_COUNT = 30  # Whole numbers that never pass this are more likely counted than measured.
NEAR_ZERO, SMALL_QUARTILE = 2, 20  # So are larger ones that start near 0, if a quarter of them are small.
MOST_CODES, ROWS_PER_CODE = 100, 4  # Numbers may be codes for categories if they are this few, and this often repeated.
FEWEST_VALUES = 8  # Whole numbers with fewer distinct values than this are hardly measurements.
SPECIALISED = ("log-logistic", "pareto", "gev", "gpd", "weibull-3", "lognormal-3", "gamma-3", "sinh-arcsinh")
"""Models for particular jobs. A comparison tests them only where they come near the best of the usual ones."""


def read_any(data: Any, counts: Any = None, **reading: Any) -> Observations:
    """The data as numbers or, if they are one column of text, as categories. `reading` is for `as_observations`."""
    if isinstance(data, Observations):
        return data
    frame, given = as_frame(censored_cells(data)), reading.get("given")
    roles = [
        counts,
        event_column(reading.get("event"), frame.columns)[0],
        *(given if isinstance(given, list | tuple) else [given]),
    ]
    columns = frame.drop(columns=[role for role in roles if isinstance(role, str)], errors="ignore")
    return as_observations(
        frame, counts, as_labels=columns.shape[1] == 1 and holds_labels(columns.iloc[:, 0]), **reading
    )


def holds_labels(column: pd.Series) -> bool:
    """Whether a column is text, and not bounds or classes such as "<0.5" and "150-160"."""
    if not is_text(column):
        return False
    try:
        return as_ranges(column.dropna()) is None
    except InputError:  # Some cells are ranges and some are words: labels, unless there are plain numbers too.
        return bool(pd.to_numeric(column, errors="coerce").isna().all())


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
    few_values = len(sample.values) <= min(MOST_CODES, sample.n / ROWS_PER_CODE)
    if numbers and sample.plain and sample.dimension == 1 and few_values:
        kinds.append("labels")
    return [name for each in dict.fromkeys(kinds) for name in _for_rows(sample, each) if _admits(MODELS[name], sample)]


def default_models(
    sample: Sample, angle_unit: str | None = None, kind: Kind | None = None
) -> tuple[list[str], list[str]]:
    """To compare: the usual models for the data's kind, and others that are worth a try.

    Whole numbers may have been counted or measured, so they get the usual models of the other kind as well.
    """
    kind, x = kind or data_kind(sample, angle_unit), sample.values[:, 0]
    names = _for_rows(sample, kind)
    usual, others = [name for name in names if name not in SPECIALISED], [name for name in names if name in SPECIALISED]
    if kind in ("counts", "continuous") and sample.bounds is None and _whole(sample) and _steps_of_one(x):
        # A binomial with as many trials as it likes can mimic any narrow bell, which says nothing.
        other: Kind = "continuous" if kind == "counts" else "counts"
        pointless = ("binomial", "zero-inflated-poisson") if x[0] else ("binomial",)
        others += [name for name in _for_rows(sample, other) if name not in pointless]
    if x[-1] > 1:  # Only the user can know that they are percentages.
        usual, others = ([name for name in each if name != "beta"] for each in (usual, others))
    return usual, others


def _for_rows(sample: Sample, kind: Kind) -> list[str]:
    names = models_of_kind(sample.dimension, kind)
    if sample.design is None:
        return names
    return [name for name in names if MODELS[name].for_columns(sample.columns).regressed] or names


def _admits(model: Model, sample: Sample) -> bool:
    """Ranges and angles are left to the model, which reads them in its own way."""
    if sample.dimension > 1 or model.labelled or model.turn:
        return True
    model = model.for_values(sample)
    fixed = model.check({}, 1)
    if not model.outside(sample.values[sample.exact, 0], fixed).any():
        return True
    if len(sample.values) < FEWEST_VALUES:
        return False
    try:
        model.admit(sample, fixed)  # It may take measurements that were rounded onto its edge.
    except InputError:
        return False
    return True


def _steps_of_one(x: Array) -> bool:
    return bool(x[-1] < 2**53 and np.gcd.reduce(np.diff(x).astype(np.int64)) == 1)


def models_of_kind(dimension: int, kind: Kind) -> list[str]:
    return [name for name, model in MODELS.items() if model.kind == kind and (model.multivariate or dimension == 1)]


def _whole(sample: Sample) -> bool:
    x = sample.values[:, 0] if sample.bounds is None else sample.bounds[np.isfinite(sample.bounds)]
    return bool(sample.dimension == 1 and x.min() >= 0 and (x == np.floor(x)).all())
