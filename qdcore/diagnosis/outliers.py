"""Rows that the model all but rules out.

A bounded kernel gives a lone outlier little weight of its own. It shows by distorting the fit instead,
so the rows that contribute most would not include it.
"""

import numpy as np

from qdcore.diagnosis.shown import shown_sample
from qdcore.inference.study import Study

FALSE_ALARMS = 0.001  # for the whole sample


def outlier_notes(study: Study) -> tuple[str, ...]:
    fit, shown = study.distance.fit, shown_sample(study)
    values = shown.values
    if shown.bounds is not None:  # A range is as far out as its nearer end.
        values = np.clip(fit.quantile(np.array([0.5])), *shown.bounds.T)[:, None]
    far = fit.model.rarity(values, fit) * shown.n < FALSE_ALARMS
    if not far.any():
        return ()
    return (
        f"Too extreme for this model: {shown.name_rows(far)}. Check for mistakes, since a few such rows can "
        "distort the whole fit.",
    )
