import numpy as np
import pytest

from qdcore.foundation.intake import as_observations
from qdcore.inference.study import Study


@pytest.fixture
def rng():
    return np.random.default_rng(12)


@pytest.fixture
def doubts():
    """A study's cautions by code. With `chosen`, the table's other columns are the context."""

    def find(data, model="normal", chosen=None, params=None, angle_unit=None, **reading):
        if chosen is not None:
            data, reading["context"] = data[chosen], data.drop(columns=chosen)
        observations = as_observations(data, as_labels=model == "categorical", **reading)
        return {
            each.code: each for each in Study.of(observations, model, params=params, angle_unit=angle_unit).cautions
        }

    return find
