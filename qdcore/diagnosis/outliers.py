"""Rows that the model all but rules out.

A bounded kernel gives a lone outlier little weight of its own. It shows by distorting the fit instead,
so the rows that contribute most would not include it.
"""

from qdcore.inference.study import Study

FALSE_ALARMS = 0.001  # for the whole sample


def outlier_notes(study: Study) -> tuple[str, ...]:
    far = study.fit.model.rarity(study.sample.values, study.fit) * study.sample.n < FALSE_ALARMS
    if not far.any():
        return ()
    return (
        f"Too extreme for this model: {study.sample.name_rows(far)}. Check for mistakes, since a few such rows can "
        "distort the whole fit.",
    )
