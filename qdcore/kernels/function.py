"""A user's own kernel function."""

import inspect
from collections.abc import Callable

import numpy as np

from qdcore.errors import InputError
from qdcore.foundation.types import Array
from qdcore.kernels.base import WIDTH, Kernel


class FunctionKernel(Kernel):
    """`function(x, y)`, or `function(x, y, h)` to get a DOF slider.

    x and y broadcast against each other. With several columns, their last axis runs over the columns.
    """

    summary = "Your own function."

    def __init__(self, function: Callable[..., Array]) -> None:
        self.function = function
        self.name = self.title = getattr(function, "__name__", "custom")
        if isinstance(function, np.ufunc):
            required = function.nin
        else:
            required = sum(each.default is each.empty for each in inspect.signature(function).parameters.values())
        if required not in (2, 3):
            raise InputError("A kernel function must take (x, y), or (x, y, h) with a bandwidth. Change its arguments.")
        self.tuning = WIDTH if required == 3 else None

    def matrix(self, first: Array, second: Array, bandwidth: float) -> Array:
        x, y = (first, second.T) if first.shape[1] == 1 else (first[:, None], second[None])
        advice = (
            "The kernel function must return one finite number for each pair of points. Write it with NumPy "
            "operations that broadcast, and with several columns sum over axis=-1."
        )
        try:
            values = np.asarray(self.function(x, y, bandwidth) if self.tuning else self.function(x, y), float)
        except (TypeError, ValueError) as error:  # what a function of single numbers raises on arrays
            raise InputError(f"{advice} It raised: {error}") from error
        if values.shape != (len(first), len(second)) or not np.isfinite(values).all():
            raise InputError(advice)
        return values


def require_definite(kernel: Kernel, matrix: Array) -> None:
    """Refuse a kernel whose matrix, at points spread over the model, is not conditionally nonnegative definite."""
    size = np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > 1e-9 * size:
        raise InputError(f"The {kernel.name} kernel is not symmetric. K(x, y) must equal K(y, x).")
    centred = matrix - matrix.mean(axis=0)
    eigenvalues = np.linalg.eigvalsh(centred - centred.mean(axis=1, keepdims=True))
    if eigenvalues[0] < -1e-9 * size * len(matrix) or eigenvalues[-1] <= 1e-12 * size:
        raise InputError(
            f"The {kernel.name} kernel is not conditionally nonnegative definite, or sees nothing, so it does not "
            "define a distance. Change its sign if it grows with |x - y|, or build one with ConvolutionKernel."
        )
