"""The Pareto model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.parameters import POSITIVE
from qdcore.models.stack import Estimates
from qdcore.models.univariate import Positive


class Pareto(Positive):
    """1 - G(x) = (scale / x)^shape, from `scale` upwards.

    A fitted scale is the smallest value. Given that, the others are exactly Pareto, so they alone are tested.
    """

    name = "pareto"
    title = "Pareto"
    eponymous = True
    summary = "A power law above a least value: incomes, city sizes, large losses."
    distribution = stats.pareto
    parameters = {"shape": POSITIVE, "scale": replace(POSITIVE, role="end")}
    support = "values above 0, from its scale upwards"

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["shape"], 0, params["scale"]

    def standard(self, dimension: int) -> Params:
        return {"shape": 1.0, "scale": 1.0}

    def outside(self, x: Array, fixed: Params) -> Array:
        return (x <= 0) | (x < fixed.get("scale", 0))

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        scale = fixed.get("scale", float(sample.values[0, 0]))
        return {"shape": 1 / float(sample.weights @ np.log(sample.values[:, 0] / scale)), "scale": scale}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        scale = fixed.get("scale", rows[:, 0])
        shape = 1 / np.log(rows[..., 0] / scale).mean(axis=1, keepdims=True)
        return Estimates({"shape": shape, "scale": scale}, used_up=(int("scale" not in fixed), 0))

    def review(self, fit: Fit) -> Fit:
        if "scale" not in fit.free:
            return fit
        note = "The fitted scale is the smallest value, so the distance is taken over the other rows."
        return replace(fit, free=tuple(name for name in fit.free if name != "scale"), notes=(note,))

    def tested(self, sample: Sample, fit: Fit) -> Sample:
        if "scale" in fit.fixed or not sample.plain:
            return sample
        return sample.reweighted(sample.counts - (np.arange(len(sample.counts)) == 0))

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        return {"shape": np.log(values[:, 0] / params["scale"])}
