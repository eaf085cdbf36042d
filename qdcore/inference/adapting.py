"""The form of a family, and of a kernel, that suits how the rows were recorded."""

import math

from qdcore.errors import InputError, quoted
from qdcore.foundation.observations import Observations
from qdcore.kernels import KERNELS
from qdcore.kernels.base import Kernel
from qdcore.kernels.spread import SpreadKernel
from qdcore.models.base import Model
from qdcore.models.regression import JointRegression, Regression, check_levels
from qdcore.models.truncated import truncated
from qdcore.models.univariate import Univariate

CELL, FINE_CELL, MANY_ROWS = 0.08, 0.04, 2000
"""In normal scores. The wider cells reach about 30 DOF, and the finer, for many rows, 60."""


def adapted_model(family: Model, observations: Observations) -> Model:
    sample = observations.sample
    model = family.for_columns(sample.columns).for_values(sample)
    if observations.serial:
        _check_series(model, observations)
    if sample.bounds is not None or observations.truncate or observations.masses:
        if not isinstance(model, Univariate) or model.turn:
            raise InputError(
                f"The {model.name} model takes no bounds, truncation or point masses. Choose a model of measurements "
                "or counts in one column, or give exact values."
            )
        # A count with a share of its own cannot also come from the model, as a measurement in effect never does.
        holes = list(observations.masses) if model.discrete else []
        if observations.truncate or holes:
            model = truncated(model, *(observations.truncate or (-math.inf, math.inf)), holes)
    if sample.design is None:
        return model
    regression = (Regression if sample.dimension == 1 else JointRegression)(model, observations)
    if sample.dimension == 1:
        check_levels(model, observations)
    return regression


def _check_series(model: Model, observations: Observations) -> None:
    obstacles = {
        "several columns": observations.sample.dimension > 1,
        "counts or categories": model.discrete,
        "angles": model.turn,
        "a frequency table": observations.counts.max(initial=1) > 1,
        "censored values": observations.sample.bounds is not None,
        "point masses": observations.masses,
    }
    for obstacle, present in obstacles.items():
        if present:
            raise InputError(
                f"There is no allowance for time order with {obstacle}: it is for one column of measurements. Test "
                "without it, knowing that correlated rows make p-values too small, or keep only rows far apart in time."
            )


def needs_spreading(observations: Observations) -> bool:
    return observations.sample.dimension == 1 and (observations.serial or not observations.sample.plain)


def suits_spreading(kernel: Kernel) -> bool:
    """A kernel of cells has no meaning on normal scores, and one for several columns no need."""
    return kernel.picture != "bars"


def adapted_kernel(kernel: Kernel, observations: Observations) -> Kernel:
    if not needs_spreading(observations):
        return kernel
    if not suits_spreading(kernel):
        others = [name for name, each in KERNELS.items() if suits_spreading(each)]
        raise InputError(
            f"The {kernel.name} kernel takes only exact, independent rows without covariates. Leave the kernel to "
            f"its default, or choose one that suits the model from {quoted(others)}."
        )
    return SpreadKernel(kernel, CELL if observations.sample.n <= MANY_ROWS else FINE_CELL)
