"""Each fast path gives the dense statistic, within 1e-4 null standard deviations."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import qdcore
from qdcore.foundation import pairs
from qdcore.foundation.lattice import condensed
from qdcore.foundation.pairs import gaussian_line_sums
from qdcore.inference.study import Study
from qdcore.spectra.laws import NullLaw
from tests import dense


def assert_dense(study, bandwidth, statistic):
    sd = NullLaw(study.null_spectrum(bandwidth)).sd * study.constant(bandwidth)
    assert study.limit_assessment(bandwidth).statistic == pytest.approx(statistic, abs=1e-4 * sd, rel=0)


def normal_statistic(z, h):
    origin = np.zeros((1, z.shape[1]))
    own, mixed = dense.normal_kernel(h)(z, z).mean(), dense.normal_kernel(np.hypot(h, 1))(z, origin).mean()
    return len(z) * (own - 2 * mixed + dense.normal_kernel(np.sqrt(h * h + 2))(origin, origin).item())


@pytest.mark.parametrize("dimension", [1, 2, 4, 10])
def test_the_normal_kernel_with_ties_and_far_outliers(rng, dimension):
    z = rng.normal(size=(2100, dimension))
    z[:50], z[50], z[51] = z[100:150], 1e7, -40
    params = {"mean": 0, "sd": 1} if dimension == 1 else {"mean": np.zeros(dimension), "cov": np.eye(dimension)}
    study = Study.of(z, params=params)
    for h in (*study.stops[::6], study.bandwidth(2e5)):
        assert_dense(study, h, normal_statistic(z, h))


@pytest.mark.parametrize("n", [700, 2000])
def test_the_poisson_kernel_on_the_circle(rng, n):
    x = rng.uniform(0, 2 * np.pi, n)
    study = Study.of(x, "circular-uniform")
    for rho in (*study.stops[::6], study.bandwidth(2e4)):
        assert_dense(study, rho, (dense.poisson_kernel(rho)(x, x) - 1).sum() / n)


def test_the_poisson_kernel_on_the_sphere(rng):
    x = stats.uniform_direction.rvs(3, 1200, random_state=rng)
    study = Study.of(x, "spherical-uniform")
    for rho in study.stops[::6]:
        assert_dense(study, rho, ((1 - rho**2) / (1 + rho**2 - 2 * rho * x @ x.T) ** 1.5 - 1).sum() / 1200)


def test_the_lattice_for_a_convolution_kernel(rng):
    z = rng.normal(size=1000)
    study = Study.of(z, kernel="epanechnikov", params={"mean": 0, "sd": 1})
    nodes, weights = dense.normal_nodes(3000, reach=6.5)
    for h in study.stops[:9:4]:
        assert_dense(study, h, dense.statistics(dense.epanechnikov_kernel(h), z, nodes, weights)[0])


@pytest.mark.parametrize("dimension", [1, 2])
def test_condensed_points_draw_the_same_curve(rng, dimension):
    points, grid, kernel = (
        rng.normal(size=(20_000, dimension)),
        rng.normal(size=(30, dimension)),
        dense.normal_kernel(0.4),
    )
    few, weights = condensed(points, np.full(20_000, 1 / 20_000), 6400)
    assert len(few) <= 6400
    assert kernel(grid, few) @ weights == pytest.approx(kernel(grid, points).mean(axis=1), abs=1e-5)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(pairs, "EXACT_ROWS", 500)
    monkeypatch.setattr(pairs, "BLOCKED_PAIRS", 2e5)


@pytest.mark.usefixtures("small_blocks")
def test_blocks_are_noted_repeatable_and_optional(rng):
    x = rng.normal(size=(1600, 2))
    blocked, exact = qdcore.assess(x, dof=20), qdcore.assess(x, dof=20, exact=True)
    assert "within 7 random blocks" in blocked.notes[0]
    assert qdcore.assess(x[::-1], dof=20) == blocked
    z = np.linalg.solve(np.linalg.cholesky(np.cov(x.T, ddof=0)), (x - x.mean(axis=0)).T).T
    assert (exact.notes, exact.statistic) == ((), pytest.approx(normal_statistic(z, exact.bandwidth)))


@pytest.mark.usefixtures("small_blocks")
def test_the_blocked_statistic_has_the_law_claimed_for_it(rng):
    results = [qdcore.assess(rng.normal(size=(1200, 2)), dof=4) for _ in range(400)]
    assert stats.kstest([each.p_value for each in results], "uniform").pvalue > 0.001


@pytest.mark.parametrize("dimension", [1, 3])
def test_no_n_by_n_matrix_is_held(rng, dimension):
    x = rng.normal(size=(8000, dimension))
    pairs.warm_up()
    tracemalloc.start()
    qdcore.scan(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8000**2 / 4  # a quarter of a byte for each entry


def test_threads_get_their_own_results(rng):
    jobs = [(rng.gamma(5, size=(2500, 1 + k % 3)), "normal" if k % 3 else "weibull") for k in range(6)]
    with ThreadPoolExecutor(6) as threads:
        together = list(threads.map(lambda job: qdcore.scan(*job), jobs))
    assert together == [qdcore.scan(*job) for job in jobs]


@pytest.mark.parametrize("n", [1, 7, 900])
@pytest.mark.parametrize("h", [1e-4, 0.02, 0.5, 50])
def test_the_sum_on_a_line_across_gaps_and_crowds(rng, n, h):
    x, counts = rng.standard_cauchy(n), rng.integers(1, 9, n).astype(float)
    expected = counts @ np.exp(-((np.subtract.outer(x, x) / h) ** 2) / 2) @ counts / counts.sum()
    assert gaussian_line_sums(x, counts, repeated=True)(h) == pytest.approx(expected, rel=1e-11)
