import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qdcore

A, B, C = np.random.default_rng(0).normal(size=(3, 60))
PEAS = ["round", "wrinkled"] * 20


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pd.DataFrame({"a": A, "b": B})[:4], {}, 'too few rows: 4 for "a" and "b".*Add more data'),
        (pd.DataFrame({"a": A, "flat": 0.1}), {}, '"flat" is constant.*Leave'),
        (pd.DataFrame({"flat": [0.1] * 30}), {"model": "gamma"}, '"flat" is constant'),
        (
            pd.DataFrame({"a": A, "b": B, "c": C, "sum": A + 2 * B}),
            {},
            'Columns "a", "b" and "sum" are collinear.*Leave one',
        ),
        (pd.DataFrame({"a": A, "twice": 2 * A}), {"model": "t"}, "collinear"),
        (pd.DataFrame({"a": A, "twice": 2 * A}), {"model": "normal-mixture"}, "collinear"),
        (np.vstack([np.c_[A, B, C], [1e9] * 3]), {}, "row 60 are so extreme"),
        (np.append(np.exp(A), 0), {"model": stats.gamma, "params": {"loc": 0}}, "row 60"),
        (A, {"kernel": lambda x, y: min(x, y)}, "operations that broadcast"),
        ([], {}, "empty"),
        (3.0, {}, "list of values"),
        ([[1, 2], [3]], {}, "rows of equal length"),
        ([np.nan] * 9, {}, "No rows are left"),
        ([*A, np.inf], {}, "infinite.*row 60"),
        ([*A, "oops"], {}, '"oops", not numbers, in row 60'),
        (pd.Series(pd.date_range("2020", periods=9)), {}, "not numbers"),
        (A + 1j, {}, "not numbers"),
        (np.zeros((200, 101)), {}, "limit is 100"),
        (A, {"model": "gauss"}, "no model 'gauss'.*normal"),
        (A, {"kernel": "box"}, "no kernel 'box'"),
        (A, {"kernel": "identity"}, "does not suit"),
        (np.c_[A, B], {"model": "gamma"}, "for one column"),
        (A, {"params": {"mu": 0}}, 'no parameter "mu".*"mean" and "sd"'),
        (A, {"params": {"sd": -1}}, '"sd" must be a number above 0'),
        (A, {"params": {"mean": "0"}}, '"mean" must be a number'),
        (A, {"params": [0, 1]}, "as a dict"),
        (np.c_[A, B], {"params": {"mean": [0]}}, "list of 2 numbers"),
        (np.c_[A, B], {"params": {"cov": [[1, 2], [2, 1]]}}, "positive definite"),
        (A, {"model": "uniform", "params": {"low": 9, "high": -9}}, "must be below"),
        (A, {"model": "normal-mixture", "params": {"components": 3, "means": [0, 1]}}, "disagree"),
        (A, {"dof": 1}, "cannot reach 1 DOF.*between 1.03"),
        (np.c_[A, B, C], {"dof": 2.5}, "cannot reach 2.5 DOF"),
        (A, {"dof": np.nan}, "number above 0"),
        (A, {"bandwidth": 1e6}, "cannot reach a bandwidth"),
        (A, {"dof": 3, "bandwidth": 1}, "not both"),
        (A, {"kernel": "cramer-von-mises", "dof": 5}, "nothing to tune.*2.5"),
        (A, {"kernel": "pearson", "dof": 0.2}, "cannot reach"),
        (A, {"kernel": "poisson", "scale": "data"}, "finite interval"),
        (A, {"method": "exact"}, "no method"),
        (A, {"scale": "log"}, "no scale"),
        (A, {"replicates": 0}, "19 or more"),
        (A, {"seed": -1}, "0 or more"),
        (A, {"counts": [1, 2]}, "60 rows but 2 counts"),
        (A, {"counts": [-1] + [1] * 59}, "whole numbers, 0 or more; see row 0"),
        (A, {"counts": [0.5] * 60}, "whole numbers"),
        (A, {"angle_unit": "degrees"}, "not for angles"),
        (A * 100, {"model": "von-mises"}, "does not look like radians"),
        (np.c_[A, B], {"model": "spherical-uniform"}, "unit vectors.*Divide each row"),
        (PEAS, {}, '"categorical" model'),
        (
            PEAS,
            {"model": "categorical", "params": {"probabilities": {"round": 3, "wrinkly": 1}}},
            'No probability.*"wrinkled"',
        ),
        ([0, 1] * 30, {"model": "binomial", "params": {"trials": 1}}, "nothing to test"),
    ],
)
def test_the_message_names_the_cause(data, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.assess(data, **options)


def test_an_input_error_is_a_value_error():
    assert issubclass(qdcore.InputError, ValueError)
