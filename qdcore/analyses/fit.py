"""Does this model fit my data?"""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack

from qdcore.analyses.results import Assessment, Scan
from qdcore.analyses.study import Study
from qdcore.foundation.types import Progress


class Options(TypedDict, total=False):
    """The keyword options that `assess`, `scan` and `diagnose` share. `assess` describes them."""

    params: Mapping[str, Any] | None
    counts: Any
    angle_unit: str | None
    scale: str | None
    method: str
    replicates: int
    seed: int
    exact: bool
    executor: Executor | None


def assess(
    data: Any,
    model: Any = "normal",
    kernel: Any = None,
    dof: float | None = None,
    *,
    bandwidth: float | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Assessment:
    """Test a model at one DOF, by n V_n = n d_K(data, fitted model).

    Choose the DOF before looking at the data. Trying several and keeping the smallest p-value rejects a
    true model far too often; `scan` gives one honest p-value for the whole range.

    Args:
        data: An array, list, Series or DataFrame, one observation a row.
        model: A name, or a continuous `scipy.stats` distribution.
        kernel: A name, a `ConvolutionKernel`, or a function. By default, the model's natural kernel.
        dof: The spectral DOF. By default, the geometric middle of the range.
        bandwidth: Instead of `dof`.
        progress: Called with the share of the work done, from 0 to 1.
        params: Parameters to hold fixed. The others are fitted by maximum likelihood.
        counts: How often each row was seen: numbers, or the name of a column.
        angle_unit: "radians", "degrees" or "hours", for a circular model.
        scale: "model" (the default) applies the kernel to normal scores; "data" to standardised values.
        method: "spectral" (the default) or "bootstrap". Where the limit law is unreliable the bootstrap
            is used regardless, with a note.
        replicates: For the bootstrap; 999 by default.
        seed: For all randomness; 0 by default.
        exact: Use every pair of rows, however many there are.
        executor: A `concurrent.futures.Executor` for bootstrap replicates and the pass over pairs.

    Raises:
        InputError: The data or the settings cannot be used. The message says what to change.
    """
    study = Study(data, model, kernel, **options)
    return study.assess(study.bandwidth(dof, bandwidth), progress)


def scan(
    data: Any,
    model: Any = "normal",
    kernel: Any = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Scan:
    """Test a model at each DOF from C(D + 1, 2) to n / 5, and give one p-value for them all.

    The arguments are those of `assess`. A large p-value is no proof that the model is right.
    """
    return Study(data, model, kernel, **options).scan(progress)
