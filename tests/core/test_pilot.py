"""A gross misfit in many rounded rows gets the bootstrap's answer without its replicates."""

import numpy as np
import pytest

import qdcore
from qdcore.inference import pilot
from qdcore.inference.bootstrap import Simulator, simulate
from qdcore.inference.study import Study

ROWS = 3200


def skipped(scan):
    return any("were not drawn" in note for note in scan.notes)


def test_the_answer_is_that_of_the_whole_bootstrap(rng):
    x = np.round(rng.exponential(0.7, (ROWS, 2))) * (rng.random((ROWS, 1)) < 0.4)
    found, drawn = qdcore.scan(x, replicates=39), qdcore.scan(x, replicates=39, method="bootstrap")
    assert skipped(found)
    assert not skipped(drawn)
    assert (found.method, found.p_value) == (drawn.method, drawn.p_value) == ("bootstrap", 1 / 40)
    assert [each.p_values for each in found.assessments] == [each.p_values for each in drawn.assessments]


@pytest.mark.parametrize(
    "draw", [lambda rng: rng.normal(0, 0.5, (ROWS, 2)), lambda rng: rng.exponential(0.6, (ROWS, 2))]
)
def test_the_replicates_are_drawn_if_any_stop_is_in_doubt(rng, draw):
    x = np.round(draw(rng))
    found = qdcore.scan(x, replicates=39)
    assert not skipped(found)
    assert found.p_value == qdcore.scan(x, replicates=39, method="bootstrap").p_value


@pytest.mark.parametrize("spread", [0.3, 1, 4])
def test_no_replicate_comes_near_the_ceiling(rng, spread):
    study = Study.of(np.round(rng.normal(0, spread, (ROWS, 2))), replicates=39)
    job = study.procedure, Simulator(*study.rounding.source), study.stops, study.computation
    ceiling = pilot.ceiling_under(np.full(len(study.stops), np.inf), *job, 1, None)
    assert (simulate(*job, None).statistics < ceiling).all()
