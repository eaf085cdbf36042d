"""Does this model fit my data?"""

from dataclasses import replace
from typing import Unpack

from qdcore.cautions.base import sentences
from qdcore.errors import InputError
from qdcore.foundation.types import Data, Progress
from qdcore.inference.options import Options
from qdcore.inference.results import Assessment, Scan
from qdcore.inference.study import Study
from qdcore.kernels import KernelChoice
from qdcore.models import ModelChoice


def assess(
    data: Data,
    model: ModelChoice = "normal",
    kernel: KernelChoice = None,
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
        data: An array, list, Series or DataFrame, one observation a row. A value known only to lie in a range is
            a pandas interval, text such as "<0.5" or "150-160", or part of a `scipy.stats.CensoredData`.
        model: A name, or a `scipy.stats` distribution.
        kernel: A name, a `ConvolutionKernel`, or a function. By default, the model's natural kernel.
        dof: The spectral DOF. By default, the geometric middle of the range.
        bandwidth: Instead of `dof`.
        progress: Called with the share of the work done, from 0 to 1.
        params: Parameters to hold fixed. The others are fitted by maximum likelihood.
        counts: How often each row was seen: numbers, or the name of a column.
        event: Values or a column: true, 1 or yes if observed, and otherwise right-censored. "status=2" names the
            column and the code that means observed.
        truncate: (low, high): only values in this closed range could have been recorded.
        mass_at: Exact values that have shares of their own. The model is for the rest.
        given: Columns, or a DataFrame, on which the model's location depends. Text makes a factor.
        serial: Whether the rows are in time order, and may be correlated.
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

    Example:
        >>> import qdcore
        >>> round(qdcore.assess(qdcore.load_example("michelson"), dof=5).dof)
        5
    """
    study = Study.of(data, model, kernel, **options)
    if study.computation.looks != "scan":
        raise InputError(
            "The test at one DOF has no other looks: they join the scan of the whole range. "
            "Leave that option out (looks=, --looks), or use fit or scan."
        )
    return study.assess(study.bandwidth(dof, bandwidth), progress)


def scan(
    data: Data,
    model: ModelChoice = "normal",
    kernel: KernelChoice = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Scan:
    """Test a model at each DOF from C(D + 1, 2) to n / 5, and give one p-value for them all.

    The arguments are those of `assess`. A large p-value is no proof that the model is right.

    Args:
        looks: "scan" (the default) is the paper's test alone. "all" joins it with looks at skew, tails and the
            like, as `fit` does; `p_value` is then that of them all.

    Example:
        >>> import qdcore
        >>> qdcore.scan(qdcore.load_example("old_faithful")).p_value < 0.001
        True
    """
    study = Study.of(data, model, kernel, **options)
    if study.computation.looks == "scan":
        return study.scan(progress)
    verdict = study.verdict(progress)
    return replace(
        study.scan(),
        p_value=verdict.p_value,
        looks=verdict.looks,
        reason=verdict.reason,
        cautions=sentences(study.cautions),
    )
