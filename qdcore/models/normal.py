"""The normal model, in any dimension."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import stats

from qdcore.foundation.frame import Frame, sample_frame
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit, Model
from qdcore.models.blends import Blend, Blended, matrix_frame, moves, upper_products
from qdcore.models.parameters import POSITIVE, REAL, Domain, covariance, vector


class Normal(Blended):
    """N(mean, sd^2), or N(mean, cov). A fitted covariance divides by n."""

    name = "normal"
    title = "Normal"
    summary = "The bell curve, for one column or several."
    distribution = stats.norm

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        if dimension == 1:
            return {"mean": REAL, "sd": POSITIVE}
        return {"mean": vector(dimension), "cov": covariance(dimension)}

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["mean"], params["sd"]

    def standard(self, dimension: int) -> Params:
        return _named(Frame(np.zeros(dimension), np.eye(dimension)))

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        if "sd" in fixed or "cov" in fixed:
            return _named(Frame(sample.weights @ sample.values, np.eye(sample.dimension)))
        return _named(sample_frame(sample, np.atleast_1d(fixed["mean"]) if "mean" in fixed else None))

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        return Model.fit(self, sample, fixed)  # A constant column is no obstacle when the spread is given.

    def frame(self, params: Params) -> Frame:
        return matrix_frame(params, "mean", "sd", "cov")

    def log_density(self, values: Array, params: Params) -> Array:
        return normal_log_density(values, self.frame(params))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        z = self.frame(params).whiten(values)
        return {"mean": z, "sd" if "sd" in params else "cov": upper_products(z)}

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        return self.frame(fit.params).restore(rng.standard_normal((n, fit.dimension)))

    def normal_scores(self, x: Array, params: Params) -> Array:
        return (x - params["mean"]) / params["sd"]

    def from_normal_scores(self, z: Array, params: Params) -> Array:
        return params["mean"] + params["sd"] * z

    def blend(self, fit: Fit) -> Blend:
        frame, one = self.frame(fit.params), np.ones(1)
        rates = moves(fit, (), one), moves(fit, ("mean",), one), moves(fit, ("sd", "cov"), one)
        return Blend(one, frame.centre[None], frame.covariance[None], *rates)


def normal_log_density(values: Array, frame: Frame) -> Array:
    z = frame.whiten(values)
    return -(np.einsum("ij,ij->i", z, z) + z.shape[1] * math.log(2 * math.pi)) / 2 - frame.log_volume


def _named(frame: Frame) -> Params:
    if len(frame.centre) == 1:
        return {"mean": float(frame.centre[0]), "sd": math.sqrt(frame.covariance[0, 0])}
    return {"mean": frame.centre, "cov": frame.covariance}
