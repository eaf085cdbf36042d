"""Know the bootstrap's answer without running it, where the misfit is gross and each replicate would take seconds.

V_n is a squared norm of a mean, so it is at most the mean of V over the parts into which a sample is cut. A few small
samples, rounded and refitted as the replicates would be, thus put a ceiling on all the full-sized ones.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qdcore.errors import FitError
from qdcore.foundation.types import Array, Progress
from qdcore.inference.bootstrap import MOST_STACKED_ROWS, Simulator, simulate
from qdcore.inference.options import Computation
from qdcore.inference.procedure import Procedure

PILOTS = 19
PARTS = (16, 4)  # The cheaper and higher ceiling is tried first.
MARGIN = 10  # standard deviations of one part's statistic, for the mean of several
ROWS_PER_PARAMETER = 10


def ceiling_under(
    observed: Array,
    procedure: Procedure,
    simulator: Simulator,
    bandwidths: Sequence[float],
    computation: Computation,
    blocks: int,
    progress: Progress | None,
) -> Array | None:
    """Statistics that no replicate would reach, if the `observed` ones pass them all. Otherwise None."""
    fit, pattern, n = simulator.fit, simulator.pattern, simulator.pattern.sample.n
    if computation.method == "bootstrap" or fit.dimension == 1 or n <= MOST_STACKED_ROWS or not pattern.plain:
        return None
    for parts in PARTS:
        if (rows := n // (blocks * parts)) < ROWS_PER_PARAMETER * fit.parameter_count:
            continue
        smaller = Simulator(fit, replace(pattern, sample=pattern.sample.reweighted(np.array([rows]))))
        try:
            found = simulate(procedure, smaller, bandwidths, replace(computation, replicates=PILOTS), progress)
        except FitError:
            continue
        ceiling = n / rows * (found.statistics.mean(axis=0) + MARGIN * found.statistics.std(axis=0, ddof=1))
        if (observed > ceiling).all():
            return ceiling
    return None


def pilot_note(replicates: int, *, other_looks: bool) -> str:
    looks = " The other looks are not from the bootstrap." if other_looks else ""
    return (
        f"The misfit is far beyond any in {PILOTS} smaller simulated samples, which stray further than full-sized "
        f"ones. So none of the {replicates:,} replicates would reach it, and they were not drawn; ask for the "
        f"bootstrap method to draw them.{looks}"
    )
