"""The kernel's traces and spectrum under the model, beside those that the data give."""

from dataclasses import dataclass

from qdcore.foundation.types import Array
from qdcore.inference.results import Result
from qdcore.inference.study import Study
from qdcore.inference.wording import number
from qdcore.spectra.empirical import empirical_eigenvalues, kernel_sums

TRACE_ROWS = 5000
SPECTRUM_ROWS = 800


@dataclass(frozen=True, eq=False, repr=False)
class Traces(Result):
    """trace(K_cen), trace(K_cen^2) and DOF under the model, beside their estimates from the data (3.4)."""

    model: tuple[float, float, float]
    empirical: tuple[float, float, float]
    unbiased: tuple[float, float, float]
    """The empirical ones, with the diagonal's bias removed."""
    model_eigenvalues: Array
    empirical_eigenvalues: Array
    notes: tuple[str, ...]

    def __str__(self) -> str:
        return f"DOF {number(self.model[2])} under the model, {number(self.unbiased[2])} from the data"


def traces(study: Study, bandwidth: float) -> Traces:
    constant = study.constant(bandwidth)
    many, few = (
        study.tested.thinned(rows) if len(study.tested.values) > rows else study.tested
        for rows in (TRACE_ROWS, SPECTRUM_ROWS)
    )
    kernel, place = study.distance.kernel, study.distance.points
    sums = kernel_sums(kernel, place(many, bandwidth), many.counts, bandwidth)
    model, empirical, unbiased = (
        (constant * first, constant**2 * second, first**2 / second if second > 0 else float("inf"))
        for first, second in (study.traces(bandwidth), sums.traces(), sums.unbiased_traces())
    )
    eigenvalues = empirical_eigenvalues(kernel, place(few, bandwidth), few.counts, bandwidth)
    notes = (
        ()
        if few is study.tested
        else (f"The empirical traces use {many.n:,} rows, and the empirical spectrum a random {few.n:,}.",)
    )
    own = study.spectrum(bandwidth, False).leading(100)
    return Traces(model, empirical, unbiased, constant * own, constant * eigenvalues[:100], notes)
