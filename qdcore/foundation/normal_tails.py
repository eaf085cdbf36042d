"""Between probabilities and normal scores, each taken in the nearer tail, where it keeps its digits."""

import numpy as np
from scipy import special

from qdcore.foundation.types import Array


def normal_mass(low: Array, high: Array) -> Array:
    """Phi(high) - Phi(low)."""
    side = np.where(low > 0, -1, 1)
    return side * (special.ndtr(side * high) - special.ndtr(side * low))


def tail_scores(below: Array, above: Array) -> Array:
    """The normal scores that have these probabilities below and above them."""
    return np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above))
