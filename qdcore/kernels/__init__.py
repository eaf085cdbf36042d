"""The kernels, by name. To add one, write its file and add it to `KERNELS`."""

from collections.abc import Callable
from typing import TypeAlias

from qdcore.errors import InputError, quoted
from qdcore.foundation.types import Array
from qdcore.kernels.anderson_darling import AndersonDarling
from qdcore.kernels.base import Kernel
from qdcore.kernels.convolution import ConvolutionKernel, epanechnikov
from qdcore.kernels.cramer_von_mises import CramerVonMises
from qdcore.kernels.function import FunctionKernel
from qdcore.kernels.identity import IdentityKernel
from qdcore.kernels.normal import NormalKernel
from qdcore.kernels.pearson import PearsonKernel
from qdcore.kernels.poisson import PoissonKernel
from qdcore.models.base import Model

KERNELS: dict[str, Kernel] = {
    kernel.name: kernel
    for kernel in (
        NormalKernel(),
        PoissonKernel(),
        ConvolutionKernel(epanechnikov, name="epanechnikov"),
        CramerVonMises(),
        AndersonDarling(),
        PearsonKernel(),
        IdentityKernel(),
    )
}
KernelChoice: TypeAlias = str | Kernel | Callable[..., Array] | None


def kernels_for(model: Model, dimension: int) -> list[str]:
    """The names of the kernels that suit a model, its natural one first."""
    names = [name for name, kernel in KERNELS.items() if kernel.suits(model, dimension)]
    return sorted(names, key=lambda name: name != model.default_kernel)


def find_kernel(kernel: KernelChoice, model: Model, dimension: int) -> Kernel:
    """The kernel that a name, a `Kernel` or a function stands for, if it suits the model."""
    if kernel is None:
        kernel = model.default_kernel
    if isinstance(kernel, str) and kernel in KERNELS:
        kernel = KERNELS[kernel]
    elif callable(kernel):
        kernel = FunctionKernel(kernel)
    if not isinstance(kernel, Kernel):
        raise InputError(f"There is no kernel {kernel!r}. Choose from {', '.join(KERNELS)}.")
    if not kernel.suits(model, dimension):
        columns = "" if dimension == 1 else f" on {dimension} columns"
        raise InputError(
            f"The {kernel.name} kernel does not suit the {model.name} model{columns}. "
            f"Choose from {quoted(kernels_for(model, dimension), 9)}."
        )
    return kernel
