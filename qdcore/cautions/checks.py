"""Every check on the rows that a model was fitted to."""

from qdcore.cautions.base import Caution
from qdcore.cautions.labels import similar_labels
from qdcore.foundation.observations import Observations
from qdcore.models.base import Fit


def row_cautions(observations: Observations, fit: Fit) -> tuple[Caution, ...]:
    """The gravest first."""
    sample = observations.sample
    return tuple(similar_labels(sample.labels or (), sample.columns[0]))
