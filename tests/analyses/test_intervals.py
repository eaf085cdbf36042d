"""The parameters' intervals, against exact ones."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from qdcore.estimates.answers import Answers
from qdcore.inference.study import Study


def intervals(data, model, level=0.05, **options):
    return Answers(Study.of(data, model, **options), level).parameters[1]


def test_several_columns_with_covariates_allow_for_the_coefficients(rng):
    frame = pd.DataFrame(rng.normal(size=(20, 5)), columns=list("uvabc"))
    found, design = intervals(frame, "normal", given=list("abc")), np.column_stack([np.ones(20), frame[list("abc")]])
    coefficients, squares = np.linalg.lstsq(design, frame[["u", "v"]])[:2]
    errors = np.sqrt(np.outer(np.diag(np.linalg.inv(design.T @ design)), squares / 16))
    for name, centre, error in zip(["intercept", *"abc"], coefficients, errors, strict=True):
        assert np.array(found[name]) == pytest.approx(np.array(stats.t.interval(0.95, 16, centre, error)))
    low, high = map(np.diag, found["cov"])
    assert stats.chi2.cdf(squares / low, 16) - stats.chi2.cdf(squares / high, 16) == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(("level", "replicates"), [(0.05, 19), (0.001, 999)])
def test_an_end_point_has_draws_enough_for_its_level(rng, level, replicates):
    x = rng.uniform(size=100)
    found = Answers(Study.of(x, "uniform", params={"low": 0}, replicates=replicates), level)
    assert 1 / (len(found._uncertainty._plausible) + 1) <= level / 2
    assert (x.max() / found.parameters[1]["high"][1]) ** 100 < 5 * level  # the exact chance of falling short


@pytest.mark.parametrize("n", [500, 10_000])
@pytest.mark.parametrize("low", [19.7, 20.0, 20.3])
def test_rounding_leaves_an_end_point_in_doubt(rng, n, low):
    found = intervals(np.round(rng.uniform(low, low + 30, n)), "uniform", replicates=99)
    for (start, end), truth in ((found["low"], low), (found["high"], low + 30)):
        assert start < truth < end < start + 2
