import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qdcore
from qdcore.foundation.recording import recordings
from qdcore.foundation.sample import as_sample


@given(st.integers(0, 10**6), st.sampled_from([0.01, 0.1, 0.25, 1 / 3, 0.7]), st.integers(-9, 9), st.floats(-500, 500))
def test_the_step_is_found_in_any_unit_and_at_any_offset(seed, step, exponent, offset):
    x = (np.round(np.random.default_rng(seed).normal(size=300) / step) * step + offset) * 10.0**exponent
    (found,) = recordings(as_sample(x))
    assert found.step == pytest.approx(step * 10.0**exponent, rel=1e-6, abs=0)
    assert found.round(x) == pytest.approx(x, rel=1e-9, abs=1e-5 * found.step)


@given(st.integers(0, 10**6), st.integers(8, 500))
def test_unrounded_values_have_no_step(seed, n):
    assert recordings(as_sample(np.random.default_rng(seed).normal(size=n))) == [None]


def test_seconds_written_as_minutes():
    eruptions, waits = recordings(as_sample(qdcore.load_example("old_faithful")))
    assert (eruptions.step, waits.step) == pytest.approx((1 / 60, 1), rel=0.01)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: np.append(x, [x.mean()] * 3),
        lambda x: x.astype(np.float32),
        lambda x: np.where(np.arange(len(x)) % 2, x, x + 0.1 + 0.2 - 0.3),
    ],
    ids=["imputed means", "single precision", "arithmetic noise"],
)
def test_the_step_survives_untidy_values(rng, spoil):
    assert recordings(as_sample(spoil(rng.normal(20, 1, 500).round(1))))[0].step == pytest.approx(0.1, rel=0.01)


def test_significant_digits_do_not_reject_a_true_model(rng):
    x = np.array([float(f"{each:.2g}") for each in rng.lognormal(size=3000)])
    assert recordings(as_sample(x))[0].digits == 2
    result = qdcore.scan(x, "lognormal")
    assert result.assessments[-1].p_value < 1e-9 < 0.01 < result.p_value
