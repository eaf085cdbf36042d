"""The rows that the diagnostics draw, whichever way they were recorded."""

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.inference.study import Study
from qdcore.kernels.spread import SpreadKernel


def shown_sample(study: Study) -> Sample:
    """The rows that should follow `study.distance.fit`: the data, or with covariates their scores or residuals."""
    return study.sample if study.sample.design is None and spreading(study) is None else study.tested


def spreading(study: Study) -> SpreadKernel | None:
    """The kernel, if it spreads each row over a range of normal scores."""
    kernel = study.distance.kernel
    return kernel if isinstance(kernel, SpreadKernel) else None


def middles(study: Study, points: Array) -> Array:
    """For one column: where each of the kernel's points lies, on average."""
    return study.distance.outcome_means(lambda place: place, points)
