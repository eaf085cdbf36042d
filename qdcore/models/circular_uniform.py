"""The uniform model on the circle."""

import math

import numpy as np
from scipy import stats

from qdcore.foundation.types import Array, Params
from qdcore.models.circular import Circular


class CircularUniform(Circular):
    name = "circular-uniform"
    title = "Circular uniform"
    summary = "Directions or times of day, with none preferred."
    distribution = stats.uniform

    def arguments(self, params: Params) -> tuple[float, ...]:
        return -math.pi, 2 * math.pi

    def standard(self, dimension: int) -> Params:
        return {}

    def offset_log_density(self, offsets: Array, params: Params) -> Array:
        return np.full(len(offsets), -math.log(2 * math.pi))
