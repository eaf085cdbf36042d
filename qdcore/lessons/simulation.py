"""Samples and simulations that the lessons share. They hold nobody's data, so all visitors share them too."""

import threading
from collections.abc import Callable, Hashable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from scipy import special

from qdcore.analyses.alternatives import DEFAULT_STRENGTH, Truth, named_truth
from qdcore.foundation.types import Array, Params, Progress
from qdcore.foundation.work import stream
from qdcore.inference.bootstrap import Simulator, simulate
from qdcore.inference.options import Computation
from qdcore.inference.study import Study

Function = TypeVar("Function", bound=Callable[..., Any])
MOST_KEPT = 200
SPECIFIED = {"mean": 0.0, "sd": 1.0}
DRAWN_STRENGTHS = {"bump": 0.25, "two-modes": 0.6}  # So that every truth shows on the same axes.


def shared(function: Function) -> Function:
    """Keep the results last used, by the positional arguments. `lru_cache` would key on `progress` as well."""
    results: dict[Hashable, Any] = {}
    lock = threading.Lock()

    @wraps(function)
    def wrapper(*arguments: Hashable, progress: Progress | None = None) -> Any:
        if (result := results.get(arguments)) is None:
            result = function(*arguments, progress=progress)
        with lock:
            results.pop(arguments, None)
            results[arguments] = result
            if len(results) > MOST_KEPT:
                del results[next(iter(results))]
        return result

    return cast(Function, wrapper)


def drawn_truth(name: str) -> Truth:
    return named_truth(name, DRAWN_STRENGTHS.get(name, DEFAULT_STRENGTH))


def numbered_sample(truth: str, n: int, sample: int) -> Array:
    return drawn_truth(truth).draw(n, stream(0, sample))


def null_study(n: int, kernel: str = "normal", params: Params = SPECIFIED) -> Study:
    """The study of a sample that follows the standard normal perfectly: a source of laws and of simulations."""
    return Study.of(special.ndtri((np.arange(n) + 0.5) / n), "normal", kernel, params=params)


def null_statistics(study: Study, bandwidths: Sequence[float], samples: int, progress: Progress | None) -> Array:
    """(samples, bandwidths), from samples for which the model is true."""
    simulator = Simulator(study.fit, study.observations.pattern())
    return simulate(study.procedure, simulator, bandwidths, Computation(replicates=samples), progress).statistics
