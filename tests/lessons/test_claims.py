"""What each lesson claims, checked against closed forms, SciPy or simulation."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import qdcore
from qdcore.inference.study import Study
from qdcore.lessons import cells, detection, distance, features, fitting, null_law, simulation
from qdcore.lessons.simulation import null_statistics, null_study, numbered_sample


def three_errors(share, samples):
    return pytest.approx(share, abs=3 * math.sqrt(share * (1 - share) / samples))


@pytest.mark.parametrize("truth", ["bump", "skew", "heavy-tails", "two-modes"])
@pytest.mark.parametrize("dof", [1.5, 10])
def test_1_the_distance_is_the_area_under_the_squared_gap(truth, dof):
    data, grid = numbered_sample(truth, distance.ROWS, 1), np.linspace(-20, 20, 1601)
    found, assessment = distance.smooth(Study.of(data), dof, grid), qdcore.assess(data, dof=dof)
    assert np.trapezoid((found.data - found.model) ** 2, grid) == pytest.approx(assessment.distance_v, rel=1e-7)
    half = assessment.bandwidth / math.sqrt(2)
    assert found.data == pytest.approx(stats.norm.pdf(grid[:, None], stats.zscore(data), half).mean(axis=1), abs=1e-12)
    assert found.model == pytest.approx(stats.norm.pdf(grid, 0, math.hypot(1, half)), abs=1e-12)


def test_1_the_chance_limit_is_passed_1_time_in_20_under_the_null_law():
    found = distance.smooth(Study.of(numbered_sample("normal", distance.ROWS, 1)), 6)
    weights = found.assessment.eigenvalues / distance.ROWS
    distances = np.random.default_rng(0).standard_normal((50_000, len(weights))) ** 2 @ weights
    assert np.mean(distances > found.chance) == three_errors(0.05, 50_000)


def test_1_heavy_smoothing_melts_two_modes_into_one():
    def modes(dof):
        curve = distance.smooth(Study.of(numbered_sample("two-modes", distance.ROWS, 1)), dof).data
        return np.count_nonzero(np.diff(np.sign(np.diff(curve[curve > 0.05]))) < 0)

    assert modes(6) > modes(1.5) == 1


@pytest.mark.parametrize(("kernel", "error"), [("normal", 1e-4), ("poisson", 1e-4), ("cramer-von-mises", 0.01)])
def test_2_the_weighted_features_rebuild_the_kernel(kernel, error):
    found = features.features(kernel, 3)
    assert found.rebuilt(features.TERMS) == pytest.approx(found.section, abs=error)
    assert np.abs(found.rebuilt(1) - found.section).max() > error


def test_2_eigenvalues_match_their_closed_forms():
    assert features.features("poisson", 6).eigenvalues[:4] == pytest.approx([0.5, 0.5, 0.25, 0.25])
    exact = qdcore.assess(np.linspace(-2, 2, 50), dof=20, params=simulation.SPECIFIED)
    unit_diagonal = exact.eigenvalues[: features.TERMS] * math.sqrt(2 * math.pi) * exact.bandwidth
    assert features.features("normal", 20).eigenvalues == pytest.approx(unit_diagonal, rel=1e-6)


def test_2_cramer_von_mises_has_2_and_a_half_dof_because_its_weights_fall_fast():
    found = features.features("cramer-von-mises", 20)
    assert found.dof == pytest.approx(2.5)
    assert found.eigenvalues / found.trace == pytest.approx(6 / (np.pi * np.arange(1, 21)) ** 2)
    assert np.round(found.eigenvalues[[0, 9]] / found.trace, 3).tolist() == [0.608, 0.006]


def test_3_the_cell_test_is_pearsons():
    both = cells.rivals("skew", 1)
    counts = np.histogram(special.ndtr(numbered_sample("skew", cells.ROWS, 1)), 10, (0, 1))[0]
    pearson = both.at(9)[0]
    assert both.cells(9)[1] * cells.ROWS == pytest.approx(counts)
    assert (cells.chi_square(pearson), pearson.p_value) == pytest.approx(tuple(stats.chisquare(counts)))


@pytest.mark.parametrize("kernel", ["pearson", "normal"])
def test_3_both_tests_have_the_mean_and_variance_of_a_chi_square(kernel):
    study, dof, samples = null_study(100, kernel), 9, 1000
    bandwidth = study.bandwidth(dof)
    scaled = study.null_spectrum(bandwidth).pearson_scale * null_statistics(study, [bandwidth], samples, None)[:, 0]
    assert scaled.mean() == pytest.approx(dof, abs=3 * stats.sem(scaled))
    assert scaled.var() == pytest.approx(2 * dof, abs=3 * stats.sem((scaled - dof) ** 2))


def test_3_few_cells_and_low_dof_both_hide_the_claw():
    both = cells.rivals("claw", 1)
    assert all(each.p_value > 0.05 for each in both.at(3))
    assert all(each.p_value < 0.001 for each in both.at(19))


def test_4_statistics_follow_the_exact_law_and_the_normal_raises_false_alarms():
    found = null_law.simulated("normal", 6, 100)
    for level in (0.5, 0.1):
        assert np.mean(found.statistics > found.law.critical_value(level)) == three_errors(level, null_law.SAMPLES)
    exact, chi_square, normal = found.false_alarms()
    assert exact == three_errors(0.01, null_law.SAMPLES)
    assert exact <= chi_square < 0.02 < normal


@pytest.mark.parametrize("dof", [2.5, 80])
def test_4_the_chi_squares_cumulants_lie_between_the_exact_and_the_normal(dof):
    study = null_study(10, "poisson")
    rho = study.bandwidth(dof)
    exact, chi_square = null_law.Simulated(null_law.NullLaw(study.null_spectrum(rho)), np.empty(0)).cumulants()
    assert chi_square[:2] == pytest.approx(stats.chi2.stats(dof, moments="sk"))
    assert exact[0] / chi_square[0] == pytest.approx((1 + rho) ** 2 / (1 + rho + rho**2))  # Section 5.4.
    assert (exact > chi_square).all()
    assert (chi_square > 0).all()


def test_5_p_values_are_flat_only_with_score_centring():
    found = fitting.experiment("mean-and-sd")
    (naive, naive_rate), (centred, centred_rate) = (found.p_value_shares(3, scored) for scored in (False, True))
    assert stats.chisquare(centred * fitting.SAMPLES).pvalue > 0.01
    assert centred_rate == three_errors(0.05, fitting.SAMPLES)
    assert naive_rate < 0.01
    assert naive[-1] > 0.25
    assert found.p_value_shares(20, False)[0][-1] < naive[-1] / 2


def test_5_with_nothing_fitted_the_two_laws_agree():
    found = fitting.experiment("nothing")
    assert found.p_value_shares(3, False)[0] == pytest.approx(found.p_value_shares(3, True)[0])


def test_5_sliding_inflates_the_error_rate_and_one_verdict_does_not():
    found = fitting.experiment("mean-and-sd")
    assert sorted(fitting.SLIDING) == list(range(fitting.STOPS))
    assert found.sliding[0] == three_errors(0.05, fitting.SAMPLES)
    assert found.sliding[-1] > 0.11
    assert (np.diff(found.sliding[::2]) > 0).all()  # Each step further out on both sides.
    assert found.verdict == three_errors(0.05, fitting.SAMPLES)


def test_6_low_dof_sees_skew_and_high_dof_sees_bumps():
    bump, skew = (detection.simulated(truth, 0.5, 100) for truth in ("bump", "skew"))
    assert bump.powers[-1] > bump.powers[0] + 0.3
    assert skew.powers[0] > skew.powers[-1] + 0.3


@pytest.mark.parametrize(
    ("powers", "words"),
    [([0.1, 0.5, 0.8], "highest DOF"), ([0.8, 0.5, 0.1], "lowest DOF"), ([0.2, 0.8, 0.3], "best near 10 DOF")],
)
def test_6_the_end_of_a_curve_is_never_called_its_best(powers, words):
    found = SimpleNamespace(dofs=[2, 10, 50], powers=np.array(powers), standard_errors=np.full(3, 0.03))
    assert words in detection.best_dof(found)


def test_6_power_grows_with_the_sample_and_is_the_level_under_the_model():
    powers = [each.power for each in detection.by_size("bump", 0.5)]
    assert powers == sorted(powers)
    assert powers[0] < 0.5 < detection.NEARLY_SURE <= powers[-1]
    assert detection.simulated("normal", 0.02, 100).power == three_errors(0.05, detection.SAMPLES)


def test_6_the_weakest_departure_detected_is_the_first_with_enough_power():
    assert detection.simulated("bump", 0.5, 100).power < 0.8 <= detection.simulated("bump", 0.6, 100).power
    assert detection.weakest_detected("bump", 100, 0.5) == 0.6


@pytest.mark.parametrize("least", [0.02, 0.3, 1.0, None])
def test_6_the_weakest_departure_detected_does_not_depend_on_the_slider(least, monkeypatch):
    def step(truth, strength, n, progress):
        return SimpleNamespace(power=float(strength >= (least or math.inf)))

    monkeypatch.setattr(detection, "simulated", step)
    assert {detection.weakest_detected("bump", 100, start) for start in detection.STRENGTHS} == {least}


def test_shared_results_ignore_progress_and_are_bounded(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_KEPT", 2)
    calls = []
    square = simulation.shared(lambda x, progress: calls.append(x) or x * x)
    assert [square(x, progress=lambda _: None) for x in (1, 2, 1, 3, 1, 2)] == [1, 4, 1, 9, 1, 4]
    assert calls == [1, 2, 3, 2]
