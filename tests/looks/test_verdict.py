"""What the verdict sees, what it names, and what must not move it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import qdcore
from benchmarks.verdicts import both_p_values, normal_p_values
from qdcore.inference.study import Study


def verdict(data, model="normal", **options):
    return Study.of(data, model, looks="all", **options).verdict()


def perfect(distribution, n=400):
    """A sample with no noise. The tiny jitter keeps an even one from looking rounded."""
    return distribution.ppf((np.arange(n) + np.random.default_rng(0).uniform(0.3, 0.7, n)) / n)


NORMAL, COUNTS = perfect(stats.norm), perfect(stats.poisson(4))
NAMED = {
    "skewed further to the right": (perfect(stats.gamma(6)), "normal"),
    "skewed further to the left": (-perfect(stats.gamma(6)), "normal"),
    "the tails are heavier": (perfect(stats.t(4)), "normal"),
    "the tails are lighter": (perfect(stats.beta(2, 2)), "normal"),
    "the upper tail is heavier": (np.append(NORMAL, 6), "normal"),
    "the lower tail is heavier": (np.append(perfect(stats.gamma(3)), 1e-4), "gamma"),
    "the lower tail is lighter": (perfect(stats.truncnorm(-1.5, 9)), "normal"),
    "the shape of the data differs": (NORMAL[np.abs(NORMAL - 0.1) > 0.12], "normal"),
    "the counts vary more": (perfect(stats.nbinom(4, 0.5)), "poisson"),
    "the counts vary less": (perfect(stats.binom(9, 0.5)), "poisson"),
    "more zeros": (np.append(COUNTS, np.zeros(16)), "poisson"),
    "lie further out": (np.append(COUNTS, 25), "poisson"),
}


@pytest.mark.parametrize("words", NAMED)
def test_the_right_look_is_named(words):
    found = verdict(*NAMED[words])
    assert found.p_value < 0.02
    assert words in found.reason


def test_a_shift_from_fixed_parameters_is_not_called_skew():
    assert "lie higher" in verdict(NORMAL + 20, params={"mean": 0, "sd": 1}).reason


def test_the_looks_see_a_stray_value_that_the_scan_misses():
    found = qdcore.fit(np.append(NORMAL, 5.5))
    assert found.p_value < 0.01 < 0.5 < found.scan.p_value == found.looks["scan"]
    assert "upper tail is heavier than the model’s" in str(found)


def test_a_verdict_from_p_values_at_their_floor_is_printed_as_a_bound():
    assert "(p < 1e-300)" in str(qdcore.fit(perfect(stats.lognorm(1.5), 3000)))


def test_the_column_or_the_relation_at_fault_is_named(rng):
    frame = pd.DataFrame(rng.normal(size=(300, 3)), columns=list("abc"))
    assert verdict(frame.assign(b=rng.random(300))).reason == 'in "b", the tails are lighter than the model’s'
    crossed = frame.assign(c=frame["c"].abs() * np.sign(frame["a"] * frame["b"]))  # Each pair is still normal.
    assert "taken together" in verdict(crossed).reason


def test_one_gross_column_among_many_can_reach_one_percent(rng):
    x = rng.normal(size=(2000, 24))
    x[0, 3] = 9
    study = Study.of(x, looks="all")
    assert study.battery.simulated(study)[1] < 0.005


@pytest.mark.parametrize(
    ("words", "response"),
    [("curves with", lambda x, z: x**2 + z), ("unequal variances", lambda x, z: x + z * np.exp(x / 2))],
)
def test_a_wrong_line_or_spread_is_not_blamed_on_the_family(rng, words, response):
    x, z = rng.normal(size=(2, 200))
    found = verdict(response(x, z), given=pd.DataFrame({"dose": x}))
    assert found.p_value < 0.01
    assert words in found.reason
    assert '"dose"' in found.reason


def test_a_wrong_family_is_not_blamed_on_the_line(rng):
    x = rng.normal(size=200)
    assert "skewed" in verdict(x + rng.gamma(2, size=200), given=pd.DataFrame({"dose": x})).reason


@pytest.mark.parametrize("step", [0.1, 0.5])
@pytest.mark.parametrize("columns", [1, 2])
def test_ties_do_not_trip_the_tail_looks(rng, step, columns):
    x = np.column_stack([rng.permutation(perfect(stats.norm, 5000)) for _ in range(columns)])
    study = Study.of(np.round(x / step) * step, looks="all")
    own = [each for each in study.battery.simulated(study)[0] if "joint" not in each.name]
    assert min(each.look.p_value for each in own) > 0.3


def test_one_finer_value_among_coarse_ones_is_not_misfit():
    assert verdict([-2, -2, 0, 1, 1, 1, 1, 1], replicates=199).p_value > 0.05


def test_values_rounded_onto_the_models_edge_are_not_extreme():
    x = np.round(perfect(stats.expon(scale=30)))
    assert x.min() == 0
    assert min(verdict(x, "exponential", replicates=99).looks.values()) > 0.2


@settings(max_examples=6)
@given(
    st.sampled_from([("normal", 1), ("normal", 3), ("gamma", 1), ("weibull", 1)]),
    st.sampled_from([12, 90]),
    st.floats(-6, 6),
    st.integers(0, 100),
)
def test_order_and_units_do_not_move_the_verdict(case, n, power, seed):
    (model, columns), rng = case, np.random.default_rng(seed)
    x = rng.gamma(4, size=(n, columns))
    first, second = (verdict(each, model, replicates=39) for each in (x, 10**power * rng.permutation(x)))
    assert second.looks == pytest.approx(first.looks, abs=0.002)
    assert second.p_value == pytest.approx(first.p_value, abs=0.002)


def test_a_frequency_table_has_the_verdict_of_its_rows(rng):
    for x, model in ((rng.poisson(3, 200), "poisson"), (np.round(rng.normal(size=200), 1), "normal")):
        values, counts = np.unique(x, return_counts=True)
        assert verdict(values, model, counts=counts) == verdict(x, model)


def test_the_seed_does_not_move_a_verdict_from_the_limit_law(rng):
    x = rng.poisson(3, 200)
    assert verdict(x, "poisson", seed=1) == verdict(x, "poisson", seed=2)


def test_a_look_that_the_fit_has_matched_is_dropped(rng):
    x = rng.negative_binomial(5, 0.5, 300)
    assert "dispersion" in verdict(x, "poisson").looks
    assert "dispersion" not in verdict(x, "negative-binomial").looks


def test_angles_have_the_scan_alone(rng):
    x = rng.vonmises(0, 2, 60)
    assert verdict(x, "von-mises").looks == {"scan": qdcore.scan(x, "von-mises").p_value}


def test_power_counts_the_verdicts_of_fit():
    def stray(n, rng):
        return np.append(rng.normal(size=n - 1), 5.5)

    alone, joined = (qdcore.power(stray, 300, replicates=20, looks=looks) for looks in ("scan", "all"))
    assert alone.power < 0.5 < 0.9 < joined.power
    assert joined.powers == pytest.approx(alone.powers)


@pytest.mark.parametrize("columns", [1, 3])
def test_the_studies_short_cuts_give_the_p_values_of_fit(rng, columns):
    samples = rng.gamma(25, size=(5, 100, columns))
    found = np.array([(each.scan.p_value, each.p_value) for each in map(qdcore.fit, samples)])
    assert np.array([both_p_values(x)[:2] for x in samples]) == pytest.approx(found, rel=1e-12)
    assert normal_p_values(samples) == pytest.approx(found, rel=0.02, abs=0.003)
