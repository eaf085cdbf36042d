"""Looks at what a bounded kernel hardly sees, such as skew and tails, and the verdict that joins them to the scan."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from qdcore.foundation.recording import ROUGHLY_OFF_GRID
from qdcore.inference.looks.base import Battery
from qdcore.inference.looks.column import ColumnLooks
from qdcore.inference.looks.joint import JointLooks
from qdcore.inference.looks.linear import LinearLooks
from qdcore.inference.looks.trends import WithTrends
from qdcore.inference.looks.verdict import Verdict, verdict_of

if TYPE_CHECKING:
    from qdcore.inference.study import Study

__all__ = ["Battery", "Verdict", "battery_for", "verdict_of"]


def battery_for(study: "Study") -> Battery | None:
    """The looks that suit this model. Labels, angles, spheres and mixtures have no one skew or tail weight."""
    model = study.fit.model
    if study.computation.looks == "scan" or model.labelled or model.turn or model.multimodal:
        return None
    if study.sample.plain and study.too_fine(study.stops[0]) and _off_the_grid(study):
        return None  # No replicate could have such a value, so the looks would take it for misfit.
    observations = study.observations
    shape: Battery
    if study.fit.dimension > 1:
        if not model.gaussian:
            return None
        shape = JointLooks.of(study)
    elif model.discrete or observations.serial or study.tested.bounds is not None or study.tested.recording:
        shape = LinearLooks.of(study)
    else:
        shape = ColumnLooks(study.rounding.source[1].recordings[0])
    if observations.covariates is None or observations.serial:  # Correlated rows make slow trends by themselves.
        return shape
    return WithTrends.of(shape, observations.covariates, counts=model.discrete)


def _off_the_grid(study: "Study") -> bool:
    """Whether any value is finer than the rounding that the rest follow."""
    return any(
        (np.abs(replace(each, below=0.5).round(x) - x) > ROUGHLY_OFF_GRID * each.step_at(x)).any()
        for each, x in zip(study.rounding.recordings, study.sample.values.T, strict=False)
        if each is not None
    )
