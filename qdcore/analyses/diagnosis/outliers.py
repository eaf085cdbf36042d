"""Rows that the model all but rules out.

A bounded kernel gives a lone outlier little weight of its own. It shows by distorting the fit instead,
so the rows that contribute most would not include it.
"""

from typing import cast

import numpy as np
from scipy import special

from qdcore.analyses.study import Study
from qdcore.foundation.frame import Frame
from qdcore.foundation.types import Array
from qdcore.models.blends import Blended
from qdcore.models.discrete import Counts
from qdcore.models.univariate import Continuous

FALSE_ALARMS = 0.001  # for the whole sample


def outlier_notes(study: Study) -> tuple[str, ...]:
    far = _tail_chances(study) * study.sample.n < FALSE_ALARMS
    if not far.any():
        return ()
    return (
        f"Too extreme for this model: {study.sample.name_rows(far)}. Check for mistakes, since a few such rows can "
        "distort the whole fit.",
    )


def _tail_chances(study: Study) -> Array:
    """For each distinct row, roughly the chance of one as far out."""
    fit, values = study.fit, study.sample.values
    if isinstance(fit.model, Counts):
        support, probabilities = fit.model.mass_function(fit.params)
        below, above = np.cumsum(probabilities), np.cumsum(probabilities[::-1])[::-1]
        return np.interp(values[:, 0], support, 2 * np.minimum(below, above), left=0, right=0)
    if fit.model.kind != "continuous":
        return np.ones(len(values))
    if fit.dimension == 1:
        model = cast(Continuous, fit.model)
        chances = 2 * special.ndtr(-np.abs(model.normal_scores(values[:, 0], fit.params)))
        return np.where(np.isclose(values, model.interval(fit.params), rtol=1e-12, atol=0).any(axis=1), 1, chances)
    blend, chances = cast(Blended, fit.model).blend(fit), np.zeros(len(values))
    open_rows = np.arange(len(values))  # Most rows are cleared by the first, heaviest components.
    for k in np.argsort(-blend.weights):
        squared = (Frame(blend.means[k], blend.covariances[k]).whiten(values[open_rows]) ** 2).sum(axis=1)
        chances[open_rows] += blend.weights[k] * special.chdtrc(fit.dimension, squared)
        open_rows = open_rows[chances[open_rows] < FALSE_ALARMS]
    return chances
