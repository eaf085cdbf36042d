"""When the limit law cannot be trusted, so that the bootstrap takes over.

The thresholds are where simulated levels left 3.5 to 6.5% at a nominal 5%; see docs/calibration.md.
"""

from collections.abc import Sequence

from qdcore.distances import spectrum_source
from qdcore.distances.base import Distance
from qdcore.inference.wording import number

ROWS_PER_DIMENSION = 12
ROWS_PER_PARAMETER = 4
MOST_DOF_PER_ROW = 2
MOST_EXCESS_VARIANCE = 0.5


def reason_to_simulate(distance: Distance, n: int, bandwidths: Sequence[float]) -> str | None:
    """A clause saying why, or None."""
    fit = distance.reported
    if reason := fit.irregularity or distance.irregularity:
        return reason
    if n < ROWS_PER_DIMENSION * (fit.dimension + 1):
        return f"{n} rows are too few" + (f" for {fit.dimension} columns" if fit.dimension > 1 else "")
    if n < fit.fewest_rows:
        return f"{n} rows are too few for a fit at the edge of the model"
    if not fit.model.gaussian and n < ROWS_PER_PARAMETER * fit.parameter_count:
        return f"{n} rows are too few for {fit.parameter_count} fitted parameters"
    if (dof := spectrum_source(distance).dof(bandwidths[-1])) > MOST_DOF_PER_ROW * n:
        return f"{n:,} rows are too few for {number(dof)} DOF"
    if any(distance.excess_variance(bandwidth) > MOST_EXCESS_VARIANCE for bandwidth in bandwidths):
        return "some values are expected too rarely"
    return None
