"""The uniform model on the sphere."""

import math

import numpy as np
from scipy import special

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit, Model

LENGTH_TOLERANCE = 0.02


class SphericalUniform(Model):
    """Unit vectors in D dimensions, with every direction equally likely."""

    name = "spherical-uniform"
    title = "Spherical uniform"
    summary = "Unit vectors, one coordinate a column, with no direction preferred."
    kind = "spherical"
    multivariate = True
    default_kernel = "poisson"

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        if sample.dimension < 2:
            raise InputError(
                "The spherical-uniform model takes unit vectors in two or more columns. For one column of "
                'angles, choose "circular-uniform".'
            )
        error = length_errors(sample)
        if error.max() > LENGTH_TOLERANCE:
            raise InputError(
                "The spherical-uniform model takes unit vectors, but the length is not 1 in "
                f"{sample.name_rows(error > LENGTH_TOLERANCE)}. Divide each row by its length, or choose a "
                'model that takes any values, such as "normal".'
            )
        if error.max() > 1e-9:
            return sample.noting(f"Rows were rescaled to length 1; the largest change was {error.max():.2g}.")
        return sample

    def log_density(self, values: Array, params: Params) -> Array:
        half = values.shape[1] / 2
        return np.full(len(values), special.gammaln(half) - math.log(2) - half * math.log(math.pi))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return unit_vectors(rng.standard_normal((n, fit.dimension)))


def length_errors(sample: Sample) -> Array:
    return np.abs(np.linalg.norm(sample.values, axis=1) - 1)


def unit_vectors(values: Array) -> Array:
    return values / np.linalg.norm(values, axis=1, keepdims=True)
