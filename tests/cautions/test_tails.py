"""The `tails` caution keeps quiet on true models, however they were rounded, and counts rightly on wrong ones."""

import numpy as np
import pytest
from scipy import stats

from qdcore.estimates.answers import Answers
from qdcore.estimates.tails import tail_cautions
from qdcore.inference.study import Study


def tails(data, model):
    return tail_cautions(Answers(Study.of(data, model), 0.05), None)


@pytest.mark.parametrize(
    ("model", "draw"),
    [
        ("gamma", lambda rng: np.ceil(rng.gamma(0.5, 200, 2000)) / 10),
        ("beta", lambda rng: rng.beta(0.5, 0.5, 2000).round(2).clip(0.01, 0.99)),
        ("uniform", lambda rng: rng.integers(0, 100, 20_000)),
        ("exponential", lambda rng: np.floor(rng.exponential(3, 2000))),
        ("t", lambda rng: stats.multivariate_t(np.zeros(3), df=4).rvs(2000, rng)),
    ],
)
def test_a_true_model_raises_none(rng, model, draw):
    assert tails(draw(rng), model) == []


def test_the_far_values_are_counted(rng):
    (caution,) = tails(np.r_[rng.uniform(-1, 1, 500), 9.1, 9.2, 9.3], "normal")
    assert "3 values lie above" in caution.text
    (caution,) = tails(np.r_[rng.normal(50, 5, 500).round(), 90, 91, 92], "normal")
    assert "3 values lie above" in caution.text
