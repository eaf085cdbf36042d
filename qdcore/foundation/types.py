"""Names used throughout."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Params: TypeAlias = Mapping[str, Any]
Progress: TypeAlias = Callable[[float], object]
"""Told the share of the work done, from 0 to 1. An exception from it abandons the work."""

ORDERS = np.arange(1, 7)
"""The powers r for which trace(K^r) is tracked where it is known."""
