"""Each look's statistic and null law, against SciPy or a dense calculation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from qdcore.distances.scores import ScoreTable
from qdcore.foundation.recording import Recording
from qdcore.inference.evidence import Look, harmonic_pair, merged, simes, surprise
from qdcore.inference.looks.base import DRAWS
from qdcore.inference.looks.column import column_statistics, null_table, standard_null
from qdcore.inference.looks.joint import mardia, mardia_null
from qdcore.inference.looks.ranks import Refit, null_scores, ranks_for
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.base import Fit

STANDARD = Fit(MODELS["normal"], {"mean": 0.0, "sd": 1.0})


def looks(data, model="normal", **options):
    return Study.of(data, model, looks="all", **options).verdict().looks


def sorted_scores(x):
    return np.sort(stats.zscore(x, axis=-1))


def test_a_small_sample_has_the_textbook_statistics(rng):
    z, i = sorted_scores(rng.gamma(4, size=30)), np.arange(1, 31)
    skew, kurtosis, extremes, line = column_statistics(ranks_for(30), z)
    assert [skew, kurtosis] == pytest.approx([stats.skew(z), stats.kurtosis(z, fisher=False)])
    assert line == pytest.approx(-2 * np.log(stats.pearsonr(z, stats.norm.ppf((i - 0.5) / 30)).statistic))

    def zhang_wu(shares):
        return -(np.log(shares) / (30 - i + 0.5) + np.log1p(-shares) / (i - 0.5)).sum()

    assert extremes == pytest.approx(zhang_wu(special.ndtr(z)) - zhang_wu((i - 0.5) / 30))


def test_a_few_dozen_ranks_stand_for_a_large_sample(rng):
    z, ranks = sorted_scores(rng.normal(size=(300, 2000))), ranks_for(2000)
    found = column_statistics(ranks, z[:, ranks.ranks - 1])
    assert stats.pearsonr(found[:, 0], stats.skew(z, axis=1)).statistic > 0.97
    assert stats.pearsonr(found[:, 1], stats.kurtosis(z, axis=1)).statistic > 0.97
    assert stats.spearmanr(found[:, 3], stats.shapiro(z, axis=1).statistic).statistic < -0.9


@given(st.integers(2, 10**7))
def test_each_rank_lies_in_its_own_block_and_the_extremes_stand_alone(n):
    ranks = ranks_for(n)
    assert ((ranks.edges[:-1] < ranks.ranks) & (ranks.ranks <= ranks.edges[1:])).all()
    assert (ranks.edges[:2].tolist(), ranks.edges[-2:].tolist()) == ([0, 1], [n - 1, n])
    assert len(ranks.ranks) <= 45


@pytest.mark.parametrize("n", [25, 100_000])
def test_the_null_table_holds_normal_order_statistics(n):
    ranks, shares = ranks_for(n).ranks, special.ndtr(null_table(n, DRAWS))
    for k in (0, 7, len(ranks) // 2, -1):
        assert stats.kstest(shares[:, k], stats.beta(ranks[k], n + 1 - ranks[k]).cdf).pvalue > 0.001


def test_the_null_table_is_steadier_than_as_many_plain_draws(rng):
    """A plain table's 5% point errs by 0.0034, as a root mean square."""
    errors = []
    for n in range(24, 36):
        null = standard_null(MODELS["normal"], ("mean", "sd"), n)
        fresh = column_statistics(null.ranks, null.refit(sorted_scores(rng.normal(size=(20_000, n)))))[:, 2:]
        errors.append((fresh > np.quantile(null.statistics[:, 2:], 0.95, axis=0)).mean() - 0.05)
    assert np.sqrt(np.mean(np.square(errors))) < 0.0034


def test_refitting_scores_is_close_to_refitting_the_model():
    fit, ranks = Fit(MODELS["gamma"], {"shape": 2.0, "scale": 1.0}, ("shape", "scale")), ranks_for(40)
    refit, z = Refit(ranks, ScoreTable(fit).scores), null_scores(40, 60)
    rows = stats.gamma.ppf(special.ndtr(z), 2)
    exact = special.ndtri([stats.gamma.cdf(x, *stats.gamma.fit(x, floc=0)) for x in rows])
    assert np.abs(refit(z) - refit(exact)).mean() < 0.1 * np.abs(z - exact).mean()


def test_tied_rows_are_spread_evenly_through_their_cell():
    values, counts, ranks = np.array([-1.0, 0, 1]), np.array([5.0, 20, 5]), ranks_for(30)
    ends = stats.norm.cdf([-1.5, -0.5, 0.5, 1.5])
    dense = stats.norm.ppf(np.interp(np.arange(30) + 0.5, [0, 5, 25, 30], ends))
    assert ranks.scores(STANDARD, values, counts, Recording(1.0, 0.0)) == pytest.approx(dense)
    assert ranks.spread(values, np.ones(3), counts) == pytest.approx(dense)


def test_skew_and_tail_weight_agree_with_scipys_tests(rng):
    x = rng.gamma(60, size=400)
    found = looks(x)
    assert found["skew"] == pytest.approx(stats.skewtest(x).pvalue, abs=0.03, rel=0.2)
    assert found["tail weight"] == pytest.approx(stats.kurtosistest(x).pvalue, abs=0.03, rel=0.2)


def dense_mardia(x):
    centred = x - x.mean(axis=0)
    products = centred @ np.linalg.solve(np.cov(x.T, ddof=0), centred.T)
    return (products**3).mean(), (np.diag(products) ** 2).mean()


def test_mardias_statistics_with_repeated_rows(rng):
    x, counts = rng.gamma(2, size=(40, 3)) @ rng.normal(size=(3, 3)), rng.integers(1, 4, 40)
    assert mardia(x.T, counts / counts.sum()) == pytest.approx(dense_mardia(np.repeat(x, counts, axis=0)))


def test_mardias_interpolated_law_is_that_of_a_direct_simulation(rng):
    direct = mardia(rng.normal(size=(3000, 3, 400)), np.full(400, 1 / 400))
    assert stats.ks_2samp(direct, mardia_null(400, 3)).pvalue.min() > 0.001


def test_dispersion_and_zeros_are_score_tests(rng):
    """Zeros are van den Broek's test. Dispersion is the mean square of the normal scores, less its part in the mean."""
    gaps, k = [], np.arange(16)
    for x in rng.poisson(2.5, (8, 400)):
        n, mean, chance, found = len(x), x.mean(), np.exp(-x.mean()), looks(x, "poisson")
        zeros = ((x == 0).sum() - n * chance) ** 2 / (n * chance * (1 - chance) - n * mean * chance**2)
        mass, ends = stats.poisson.pmf(k, mean), stats.norm.isf(stats.poisson.sf(np.arange(-1, 16), mean)).clip(-9, 9)
        excess = -np.diff(ends * stats.norm.pdf(ends)) / mass
        variance = mass @ excess**2 - (mass @ (excess * (k - mean))) ** 2 / mean
        spread = (excess[x].sum() + 1) ** 2 / (n * variance)  # The fitted mean uses up one row's variation.
        gaps.append([found["dispersion"], found["zeros"]] - stats.chi2.sf([spread, zeros], 1))
    assert np.abs(gaps).mean(axis=0).max() < 0.02


def test_the_trend_in_spread_is_koenkers_test(rng):
    x = rng.normal(size=3000)
    y = x + rng.normal(size=3000) * np.exp(0.02 * x)
    squares = (y - np.polyval(np.polyfit(x, y, 1), x)) ** 2
    koenker = stats.chi2.sf(3000 * stats.pearsonr(x, squares).statistic ** 2, 1)
    assert looks(y, given=pd.DataFrame({"x": x}))["spread"] == pytest.approx(koenker, rel=0.1)


def test_the_trend_in_the_line_is_the_test_of_a_square(rng):
    x = rng.uniform(size=3000)
    y = x + 0.3 * x**2 + rng.normal(size=3000)
    slopes, covariance = np.polyfit(x, y, 2, cov=True)
    wald = stats.chi2.sf(slopes[0] ** 2 / covariance[0, 0], 1)
    assert looks(y, given=pd.DataFrame({"x": x}))["line"] == pytest.approx(wald, rel=0.1)


@pytest.mark.parametrize(("first", "second", "share"), [(0.03, 0.6, 0.3), (0.5, 0.002, 0.4), (0.8, 0.9, 0.5)])
def test_the_harmonic_pair_is_the_tail_for_independent_p_values(first, second, share):
    total = share / first + (1 - share) / second
    certain = share / (total - 1 + share)
    rest = integrate.quad(lambda u: (1 - share) / (total - share / u), certain, 1)[0]
    assert harmonic_pair(first, second, share) == pytest.approx(certain + rest)


def test_simes_is_the_smallest_adjusted_p_value(rng):
    p = rng.random(6) ** 3
    assert simes([Look.known(each) for each in p]) == pytest.approx(stats.false_discovery_control(p).min())


def test_merged_looks_are_exactly_uniform_over_exchangeable_rows(rng):
    rows = rng.chisquare(3, (40, 3))
    found = [
        merged(
            Look.among(surprise(np.roll(column, -k), two_sided=j == 0), 1 + j) for j, column in enumerate(rows.T)
        ).p_value
        for k in range(40)
    ]
    assert sorted(found) == pytest.approx(np.arange(1, 41) / 40)


def test_surprise_is_the_logarithm_of_the_rank_but_grows_past_the_top(rng):
    values = np.sort(rng.normal(size=1000))
    assert surprise(values)[:900] == pytest.approx(-np.log(1 - np.arange(900) / 1000))
    assert surprise(np.append(50, values))[0] > surprise(np.append(5, values))[0] > np.log(1000)
    assert surprise(np.ones(50)).tolist() == [0] * 50
