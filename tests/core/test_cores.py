import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import qdcore
from qdcore.distances.blended import BlendDistance
from qdcore.foundation.cores import local_threads, one_blas_thread
from qdcore.inference.study import Study


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    if not blas_threads():
        pytest.skip("This BLAS does not let its threads be set.")
    with threadpool_limits(2, "blas"):
        yield


@pytest.mark.usefixtures("two_blas_threads")
def test_a_scan_limits_blas_and_puts_the_limit_back_even_when_abandoned(rng):
    seen = set()

    def abandon(_):
        seen.update(blas_threads())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qdcore.scan(rng.normal(size=100), progress=abandon)
    assert (seen, blas_threads()) == ({1}, {2})


@pytest.mark.usefixtures("two_blas_threads")
def test_a_visitor_who_finishes_last_does_not_leave_the_limit_on():
    entered, first_left = threading.Event(), threading.Event()

    def second():
        with one_blas_thread():
            entered.set()
            first_left.wait(30)

    with ThreadPoolExecutor(1) as pool:
        with one_blas_thread():
            later = pool.submit(second)
            assert entered.wait(30)
        first_left.set()
        later.result()
    assert blas_threads() == {2}


def test_a_given_executor_is_used_and_left_open():
    with ThreadPoolExecutor(1) as given:
        with local_threads(given, worthwhile=True) as chosen:
            assert chosen is given
        assert given.submit(int, "3").result() == 3
    with local_threads(worthwhile=False) as chosen:
        assert chosen is None


def test_spectra_found_side_by_side_are_those_found_in_turn(rng):
    rows = rng.standard_t(4, (200, 2))
    together, alone = (Study.of(rows, "t", replicates=19) for _ in range(2))
    assert isinstance(together.distance, BlendDistance)
    alone.distance.slow_spectra = False
    for one, other in zip(together.scan().assessments, alone.scan().assessments, strict=True):
        np.testing.assert_allclose(one.eigenvalues, other.eigenvalues, rtol=1e-12)
