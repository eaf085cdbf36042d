"""The normal model, in any dimension."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from qdcore.foundation.blend import Blend
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening, sample_whitening
from qdcore.models.base import Fit
from qdcore.models.blends import Blended, OneColumn, matrix_whitening, moves, upper_products
from qdcore.models.parameters import LOCATION, SCALE, Domain, covariance, vector
from qdcore.models.stack import Estimates, stack_moments


class JointNormal(Blended):
    """N(mean, sd^2), or N(mean, cov). A fitted covariance divides by n."""

    name = "normal"
    title = "Normal"
    summary = "The bell curve, for one column or several."
    gaussian, regressed = True, "mean"
    needs_spread = False  # A constant column is no obstacle when the spread is given.

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        if dimension == 1:
            return {"mean": LOCATION, "sd": SCALE}
        return {"mean": vector(dimension), "cov": covariance(dimension)}

    def standard(self, dimension: int) -> Params:
        return _named(Whitening(np.zeros(dimension), np.eye(dimension)))

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        if "sd" in fixed or "cov" in fixed:
            return _named(Whitening(sample.weights @ sample.values, np.eye(sample.dimension)))
        return _named(sample_whitening(sample, np.atleast_1d(fixed["mean"]) if "mean" in fixed else None))

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        centres, covariances = stack_moments(rows, np.atleast_1d(fixed["mean"]) if "mean" in fixed else None)
        spreads = {"sd": np.sqrt(covariances[:, 0])} if rows.shape[2] == 1 else {"cov": covariances}
        return Estimates({"mean": centres, **spreads})

    def whitening(self, params: Params) -> Whitening:
        return matrix_whitening(params, "mean", "sd", "cov")

    def scipy_form(self, params: Params) -> Any:
        return (
            stats.multivariate_normal(params["mean"], params["cov"]) if "cov" in params else super().scipy_form(params)
        )

    def log_density(self, values: Array, params: Params) -> Array:
        return normal_log_density(values, self.whitening(params))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        z = self.whitening(params).whiten(values)
        return {"mean": z, "sd" if "sd" in params else "cov": upper_products(z)}

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return self.whitening(fit.params).restore(rng.standard_normal((n, fit.dimension)))

    def blend(self, fit: Fit) -> Blend:
        whitening, one = self.whitening(fit.params), np.ones(1)
        rates = moves(fit, "shape", one), moves(fit, "location", one), moves(fit, "scale", one)
        return Blend(one, whitening.centre[None], whitening.covariance[None], *rates)


class Normal(JointNormal, OneColumn):
    joint = JointNormal()
    rarity = OneColumn.rarity
    distribution = stats.norm

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["mean"], params["sd"]

    def normal_scores(self, x: Array, params: Params) -> Array:
        return (x - params["mean"]) / params["sd"]

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        return params["mean"] + params["sd"] * z


def normal_log_density(values: Array, whitening: Whitening) -> Array:
    z = whitening.whiten(values)
    return -(np.einsum("ij,ij->i", z, z) + z.shape[1] * math.log(2 * math.pi)) / 2 - whitening.log_volume


def _named(whitening: Whitening) -> Params:
    if len(whitening.centre) == 1:
        return {"mean": float(whitening.centre[0]), "sd": math.sqrt(whitening.covariance[0, 0])}
    return {"mean": whitening.centre, "cov": whitening.covariance}
