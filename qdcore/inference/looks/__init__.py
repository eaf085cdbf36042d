"""Looks at what a bounded kernel hardly sees, such as skew and tails, and the verdict that joins them to the scan."""

from typing import TYPE_CHECKING

from qdcore.inference.looks.base import Battery
from qdcore.inference.looks.column import ColumnLooks
from qdcore.inference.looks.joint import JointLooks
from qdcore.inference.looks.verdict import Verdict, verdict_of

if TYPE_CHECKING:
    from qdcore.inference.study import Study

__all__ = ["Battery", "Verdict", "battery_for", "verdict_of"]


def battery_for(study: "Study") -> Battery | None:
    """The looks that suit this model. Labels, angles, spheres and mixtures have no one skew or tail weight."""
    model = study.fit.model
    if study.computation.looks == "scan" or model.labelled or model.turn or model.multimodal or model.discrete:
        return None
    recordings = study.rounding.source[1].recordings
    if study.fit.dimension > 1:
        return JointLooks(study.sample.columns, recordings) if model.gaussian else None
    return ColumnLooks(recordings[0])
