"""`looks="all"`: each look against a textbook test, and the verdict that joins them."""

import numpy as np
import pytest
from scipy import linalg, stats

import qdcore
from benchmarks.groups import split_p_values


def compare(*samples, **options):
    return qdcore.compare_groups(dict(zip("abc", samples, strict=False)), **{"looks": "all", **options})


def test_the_scan_is_unchanged_by_the_other_looks(rng):
    x, y = rng.normal(size=(2, 40, 3))
    alone, joined = compare(x, y, looks="scan", replicates=99), compare(x, y, replicates=99)
    assert (alone.rule, alone.looks, alone.reason) == ("scan-1", {"scan": alone.p_value}, "")
    assert (joined.rule, joined.looks["scan"], joined.assessments) == ("all-1", alone.p_value, alone.assessments)
    assert list(joined.looks) == ["scan", "fine detail", "location", "spread", "shape", "correlation"]


@pytest.mark.parametrize(("method", "closeness"), [("spectral", 1e-9), ("permutation", 0.02)])
def test_location_and_spread_are_van_der_waerdens_and_klotzs_tests(rng, method, closeness):
    x, y = rng.normal(size=(2, 60)) * [[1], [1.2]] + [[0], [0.2]]
    z = stats.norm.ppf((stats.rankdata([*x, *y]) - 0.5) / 120)
    found = compare(x, y, method=method, replicates=4999).looks
    for name, scores in (("location", z), ("spread", z**2)):
        statistic = 30 * (scores[:60].mean() - scores[60:].mean()) ** 2 / scores.var()
        assert found[name] == pytest.approx(stats.chi2.sf(statistic, 1), abs=closeness)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda rng, y: y + np.array([0, 3, 0, 0]), '"column 2" tends to be higher in group "b" than in "a"'),
        (lambda rng, y: y * [1, 1, 0.3, 1], '"column 3" is more spread out in group "a" than in "b"'),
        (lambda rng, y: 0.2 * y + 0.98 * rng.choice([-1, 1], y.shape), "has another shape"),
    ],
)
@pytest.mark.parametrize("method", ["permutation", "spectral"])
def test_the_look_that_carried_the_verdict_is_named(rng, change, reason, method):
    x, y = rng.normal(size=(2, 70 if method == "spectral" else 50, 4))
    found = compare(x, change(rng, y), method=method)
    assert found.p_value <= 0.01
    assert reason in found.reason
    assert reason in str(found).splitlines()[0]


def test_the_shape_look_is_a_smooth_test_of_the_ranks(rng):
    data = rng.normal(size=(200, 2))
    waves = np.hstack([np.cos(k * np.pi * (stats.rankdata(data, axis=0) - 0.5) / 200) for k in (3, 4, 5, 6)])
    gap = waves[:100].mean(axis=0) - waves[100:].mean(axis=0)
    statistic = 50 * gap @ np.linalg.solve(np.cov(waves.T, bias=True), gap)
    found = compare(data[:100], data[100:], method="spectral").looks["shape"]
    assert found == pytest.approx(stats.chi2.sf(statistic, 8))


def test_clusters_that_no_column_shows_are_fine_detail(rng):
    x, y = rng.normal(size=(2, 70, 4))
    found = compare(x, (0.3 * y + 0.95 * rng.choice([-1, 1], y.shape)) @ linalg.hadamard(4) / 2)
    assert found.looks["fine detail"] < found.looks["scan"]
    assert found.p_value <= 0.05
    assert "fine detail" in found.reason


def test_a_small_group_that_is_shifted_is_not_called_spread_out(rng):
    assert "higher" in compare(rng.normal(size=150), rng.normal(4, size=15)).reason


def test_units_and_order_change_no_look(rng):
    x, y = rng.gamma(2, size=(2, 30, 2))
    found, other = compare(x, y, replicates=99), compare(y[::-1] * [5, 1e4] + 3, x * [5, 1e4] + 3, replicates=99)
    assert (found.p_value, found.looks) == (other.p_value, other.looks)


def test_two_values_labels_and_angles(rng):
    assert list(compare([0, 1] * 20, [0, 1] * 20, replicates=19).looks) == ["scan", "location"]
    assert list(compare(list("uv") * 20, list("uuv") * 9, replicates=19).looks) == ["scan"]
    x, y = np.degrees(rng.vonmises(0, [[8], [1]], (2, 60))) % 360
    assert 'more spread out in group "b"' in compare(x, y, angle_unit="degrees").reason


def test_one_dof_takes_no_other_looks(rng):
    with pytest.raises(qdcore.InputError, match="that DOF alone"):
        compare(*rng.normal(size=(2, 20)), dof=3)


def test_random_splits_hold_the_level():
    p_values = np.array(list(split_p_values("five-point scale, D = 2", (20, 200), "permutation", 300, "all")))
    assert stats.binomtest(int((p_values <= 0.1).sum()), 300, 0.1).pvalue > 0.003
