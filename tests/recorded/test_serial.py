"""Rows in time order."""

import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import pacf_burg

import qdcore
from benchmarks.designs import gaussian_series
from qdcore.foundation.autoregression import Autoregression
from qdcore.foundation.work import stream
from qdcore.inference.study import Study


def test_the_process_against_statsmodels(rng):
    x = gaussian_series(20_000, rng, [1.1, -0.4])
    found = Autoregression.of(np.exp(x))  # Only the ranks count.
    assert found.partials == pytest.approx(pacf_burg(x, 2)[0][1:], abs=0.002)
    true = Autoregression(np.array([1.1 / 1.4, -0.4]), 10**6)
    assert true.autocorrelations(12) == pytest.approx(arma_acf([1, -1.1, 0.4], [1], 13)[1:])
    drawn = np.array([true.draw(4, rng) for _ in range(4000)])
    assert (drawn[:, :1] * drawn).mean(axis=0) == pytest.approx([1, *true.autocorrelations(3)], abs=0.07)


def test_hermite_components_have_their_long_run_variances():
    powers = 0.8 ** np.arange(1, 5)
    assert Autoregression(np.array([0.8]), 10**7).inflations(4) == pytest.approx((1 + powers) / (1 - powers), rel=1e-5)


def test_the_null_law_has_the_simulated_mean_where_the_plain_one_falls_short():
    ratios = []
    for index in range(120):
        x = gaussian_series(1000, stream(0, index), [0.85])
        studies = Study.of(x, serial=True), Study.of(x)
        ratios.append([study.statistic(0.7) / study.null_spectrum(0.7).trace for study in studies])
    means, errors = np.mean(ratios, axis=0), np.std(ratios, axis=0) / 120**0.5
    assert means[0] == pytest.approx(1, abs=3 * errors[0])
    assert means[1] > 2


def test_standard_errors_allow_for_the_correlation(rng):
    x, trend = gaussian_series(20_000, rng, [0.8]), np.linspace(-1, 1, 20_000)
    result = qdcore.fit(x + trend, given=trend, serial=True, looks="scan")
    long_run = {"intercept": 9, "covariate": 9 * 3, "sd": (1 + 0.64) / (1 - 0.64) / 2}
    assert result.standard_errors == pytest.approx(
        {name: (each / 20_000) ** 0.5 for name, each in long_run.items()}, rel=0.08
    )
    assert result.effective_rows == pytest.approx(20_000 / 9, rel=0.1)


def test_a_skewed_series_is_still_rejected(rng):
    assert qdcore.scan(np.exp(gaussian_series(600, rng, [0.6]) / 2), serial=True).p_value < 1e-4


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.arange(200.0) + np.sin(np.arange(200.0) ** 2), {}, "trend or a random walk"),
        (np.arange(60) % 7, {"model": "poisson"}, "no allowance for time order with counts"),
        (np.sin(np.arange(60.0) ** 2).reshape(30, 2), {}, "with several columns"),
        (np.arange(1.0, 9), {"counts": [3] * 8}, "a frequency table"),
        (np.arange(1.0, 9), {"event": [1, 0] * 4}, "censored values"),
    ],
)
def test_where_there_is_no_allowance_it_says_so(data, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.scan(data, serial=True, **options)
