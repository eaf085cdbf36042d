"""Rows that the model all but rules out.

A bounded kernel gives a lone outlier little weight of its own. It shows by distorting the fit instead,
so the rows that contribute most would not include it.
"""

import numpy as np

from qdcore.diagnosis.shown import shown_sample
from qdcore.inference.study import Study

FALSE_ALARMS = 0.001  # for the whole sample
ENDS = 1000


def outlier_notes(study: Study) -> tuple[str, ...]:
    fit, shown = study.distance.fit, shown_sample(study)
    values = shown.values
    if shown.bounds is not None:  # A range is as far out as its nearer end.
        values = np.clip(fit.quantile(np.array([0.5])), *shown.bounds.T)[:, None]
    far = np.zeros(len(values), bool)
    # Sorted values under a single hump are rarest at their ends, so those usually settle it.
    ends_first = shown.bounds is None and shown.dimension == 1 and not fit.model.blended and len(far) > 2 * ENDS
    if ends_first:
        ends = np.r_[:ENDS, -ENDS:0]
        far[ends] = fit.model.rarity(values[ends], fit) * shown.n < FALSE_ALARMS
    if not ends_first or far[[ENDS - 1, -ENDS]].any():
        far = fit.model.rarity(values, fit) * shown.n < FALSE_ALARMS
    if not far.any():
        return ()
    return (
        f"Too extreme for this model: {shown.name_rows(far)}. Check for mistakes, since a few such rows can "
        "distort the whole fit.",
    )
