"""Names used throughout."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Data: TypeAlias = ArrayLike
"""An array, list, Series or DataFrame, one observation a row."""
Column: TypeAlias = ArrayLike | str
"""A value for each row of the data, or the name of the column that holds them."""
Columns: TypeAlias = ArrayLike | str | Sequence[str]
"""A table with a row for each of the data's, or the names of its columns there."""
Params: TypeAlias = Mapping[str, Any]
Progress: TypeAlias = Callable[[float], object]
"""Told the share of the work done, from 0 to 1. An exception from it abandons the work."""

ORDERS = np.arange(1, 7)
"""The powers r for which trace(K^r) is tracked where it is known."""
