import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qdcore
from qdcore.diagnosis.effect import effect_size
from qdcore.foundation.intake import as_observations
from qdcore.foundation.recording import recordings
from qdcore.inference.study import Study


@given(st.integers(0, 10**6), st.sampled_from([0.01, 0.1, 0.25, 1 / 3, 0.7]), st.integers(-9, 9), st.floats(-500, 500))
def test_the_step_is_found_in_any_unit_and_at_any_offset(seed, step, exponent, offset):
    x = (np.round(np.random.default_rng(seed).normal(size=300) / step) * step + offset) * 10.0**exponent
    (found,) = recordings(as_observations(x).sample)
    assert found.step == pytest.approx(step * 10.0**exponent, rel=1e-6, abs=0)
    assert found.round(x) == pytest.approx(x, rel=1e-9, abs=1e-5 * found.step)


@given(st.integers(0, 10**6), st.integers(8, 500))
def test_unrounded_values_have_no_step(seed, n):
    assert recordings(as_observations(np.random.default_rng(seed).normal(size=n)).sample) == [None]


def test_seconds_written_as_minutes():
    eruptions, waits = recordings(as_observations(qdcore.load_example("old_faithful")).sample)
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
    sample = as_observations(spoil(rng.normal(20, 1, 500).round(1))).sample
    assert recordings(sample)[0].step == pytest.approx(0.1, rel=0.01)


def whole_steps(x, step=1):
    return np.round(x / step) * step


AWKWARD = {
    "compass points": (
        lambda r: np.round(r.integers(16, size=320) * 22.5),
        "circular-uniform",
        {"angle_unit": "degrees"},
    ),
    "a narrow column": (lambda r: whole_steps(r.normal(size=(600, 2)) * [1, 0.5]), "normal", {}),
    "uniform ends": (lambda r: whole_steps(r.uniform(0.5, 10.5, 300)), "uniform", {}),
    "a median off the grid": (lambda r: whole_steps(r.laplace(0.5, 2, 300)), "laplace", {}),
    "angles about zero": (lambda r: whole_steps(r.vonmises(0, 100, 300), 0.1), "von-mises", {}),
    "logs of whole numbers": (lambda r: np.log(whole_steps(r.lognormal(2, 0.3, 200))), "normal", {}),
    "one stray value": (lambda r: np.append(whole_steps(r.normal(0, 0.7, 200)), 0.13), "normal", {}),
    "completed days": (lambda r: np.floor(r.exponential(5, 300)), "exponential", {}),
    "days begun": (lambda r: np.ceil(r.exponential(5, 300)), "exponential", {}),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_rounding_does_not_reject_a_true_model(rng, name):
    """Mishandled, each of these is rejected a third of the time or more."""
    draw, model, options = AWKWARD[name]
    rejected = [qdcore.scan(draw(rng), model, replicates=19, seed=k, **options).p_value <= 0.05 for k in range(20)]
    assert sum(rejected) <= 4


def test_a_spike_or_a_hole_is_not_excused_as_rounding(rng):
    spike = rng.normal(size=300) * (rng.random(300) < 0.3)
    hole = np.log(whole_steps(rng.lognormal(3, 0.3, 1500)))
    assert qdcore.scan(spike).p_value < 1e-9
    assert qdcore.scan(hole[np.abs(hole - 3) > 0.08], replicates=99).p_value <= 0.01


@pytest.mark.parametrize(
    ("model", "shape", "step"), [("exponential", 20_000, 0.1), ("normal", 20_000, 1), ("normal", (20_000, 2), 1.3)]
)
def test_rounding_is_not_counted_in_the_effect_size(rng, model, shape, step):
    x = whole_steps((rng.exponential if model == "exponential" else rng.normal)(size=shape), step)
    effect = effect_size(Study.of(x, model), 0.05)
    assert (effect.rounding_removed, effect.low) == (True, 0)
    assert effect.percent < 5


def test_significant_digits_do_not_reject_a_true_model(rng):
    x = np.array([float(f"{each:.2g}") for each in rng.lognormal(size=3000)])
    assert recordings(as_observations(x).sample)[0].digits == 2
    result = qdcore.scan(x, "lognormal")
    assert result.assessments[-1].p_value < 1e-9 < 0.01 < result.p_value
