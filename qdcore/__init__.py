"""Quadratic distances for asking whether a model fits, and if not, where.

The names here are the public interface. Every submodule is internal.
"""

from qdcore.analyses.fit import assess, scan
from qdcore.analyses.results import Assessment, Scan
from qdcore.errors import InputError
from qdcore.kernels.convolution import ConvolutionKernel

__all__ = ["Assessment", "ConvolutionKernel", "InputError", "Scan", "assess", "scan"]
