"""Censored, binned and truncated rows, against SciPy's fits and slow dense calculations."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import qdcore
from benchmarks.cells import FIXED, TRUTHS, Cell
from benchmarks.designs import DESIGNS, own_inspections, ranges
from qdcore.foundation.censoring import Coarsening, turnbull
from qdcore.foundation.work import stream
from qdcore.inference.adapting import CELL
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.base import Fit

INF = math.inf


def lifetimes(rng, n=150):
    x, limits = 100 * rng.weibull(1.5, n), rng.uniform(0, 200, n)
    return np.minimum(x, limits), x <= limits


def mixed(x, rng):
    """A quarter each: exact, left-censored or not, right-censored or not, and binned."""
    low, high = np.quantile(x, [0.3, 0.7])
    edges, way = np.quantile(x, np.linspace(0, 1, 7)) * [0.99, 1, 1, 1, 1, 1, 1.01], rng.integers(4, size=len(x))
    places = np.clip(np.searchsorted(edges, x), 1, 6)
    left, right, binned = (way == 1) & (x < low), (way == 2) & (x > high), way == 3
    intervals = np.column_stack([edges[places - 1], edges[places]])[binned]
    return stats.CensoredData(
        x[~(left | right | binned)], left=[low] * left.sum(), right=[high] * right.sum(), interval=intervals
    )


def precisely(function, start, args, disp):
    return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-10, maxfun=5000, maxiter=5000, disp=disp)


@pytest.mark.parametrize(
    ("model", "family", "held", "named"),
    [
        ("normal", stats.norm, {}, lambda loc, scale: [loc, scale]),
        ("weibull", stats.weibull_min, {"floc": 0}, lambda c, loc, scale: [c, scale]),
        ("gamma", stats.gamma, {"floc": 0}, lambda a, loc, scale: [a, scale]),
        ("lognormal", stats.lognorm, {"floc": 0}, lambda s, loc, scale: [math.log(scale), s]),
        ("gumbel", stats.gumbel_r, {}, lambda loc, scale: [loc, scale]),
        ("laplace", stats.laplace, {}, lambda loc, scale: [loc, scale]),
        ("exponential", stats.expon, {"floc": 0}, lambda loc, scale: [scale]),
        ("gev", stats.genextreme, {}, lambda c, loc, scale: [loc, scale, -c]),
    ],
)
def test_mixed_censoring_agrees_with_scipy(rng, model, family, held, named):
    data = mixed(rng.gamma(5, 1, 200), rng)
    reference = named(*family.fit(data, optimizer=precisely, **held))
    assert list(Study.of(data, model).fit.params.values()) == pytest.approx(reference, rel=2e-4, abs=1e-5)


@pytest.mark.parametrize("name", [name for name in TRUTHS if MODELS[name].kind in ("continuous", "counts")])
def test_every_model_takes_censored_and_truncated_rows(name):
    x = Cell(name).draw(300, np.random.default_rng(2))[:, 0]
    start, limit = np.quantile(x, [0.05, 0.85], method="inverted_cdf")
    start += MODELS[name].discrete
    options = {"params": FIXED.get(name), "replicates": 19}
    censored = Study.of(np.minimum(x, limit), name, event=x <= limit, **options)
    assert censored.fit.cdf(np.array([limit]))[0] == pytest.approx(np.mean(x <= limit), abs=0.05)
    assert censored.scan().p_value > 0.002
    assert qdcore.scan(x[x >= start], name, truncate=(start, INF), **options).p_value > 0.002


def test_with_nothing_censored_the_result_is_the_plain_one(rng):
    x = rng.weibull(2, 80)
    plain = qdcore.scan(x, "weibull")
    assert qdcore.scan(x, "weibull", event=np.ones(80)) == plain
    assert qdcore.scan(stats.CensoredData(x), "weibull") == plain
    assert qdcore.scan(x, "weibull", truncate=(-INF, INF)) == plain


def test_every_form_of_the_same_rows_gives_one_result(rng):
    x, seen = lifetimes(rng)
    expected, order = qdcore.scan(x, "weibull", event=seen), rng.permutation(len(x))
    frame = pd.DataFrame({"value": x, "yes": np.where(seen, "Yes", "no"), "code": 1 + seen})
    assert qdcore.scan(stats.CensoredData.right_censored(x, ~seen), "weibull").p_value == expected.p_value
    assert (
        qdcore.scan([repr(a) if b else f"> {a!r}" for a, b in zip(x.tolist(), seen, strict=True)], "weibull")
        == expected
    )
    assert qdcore.scan(frame[["value", "yes"]].iloc[order], "weibull", event="yes") == expected
    assert qdcore.scan(frame[["value", "code"]], "weibull", event="code=2") == expected


@pytest.mark.parametrize("kernel", ["normal", "epanechnikov", "poisson", "cramer-von-mises"])
def test_the_statistic_is_the_distance_of_the_spread_sample(rng, kernel):
    x, seen = lifetimes(rng, 40)
    study = Study.of(x, "weibull", kernel, event=seen)
    bandwidth, z = study.nearest(4), study.fit.normal_scores(x)
    # Each row as many equally likely points: at its own score, or spread over the tail beyond it. Then the model.
    shares = (np.arange(20_000) + 0.5) / 20_000
    rows = np.where(seen[:, None], z[:, None], stats.norm.isf(np.outer(stats.norm.sf(z), shares))).ravel()
    cells, places = np.unique(np.round(np.append(rows, stats.norm.ppf(shares)) / CELL), return_inverse=True)
    signed = np.bincount(places, np.append(np.full(len(rows), 1 / len(rows)), np.full(len(shares), -1 / len(shares))))
    points = study.kernel.base.position(CELL * cells[:, None])
    dense = 40 * signed @ study.kernel.base.matrix(points, points, bandwidth) @ signed
    assert study.statistic(bandwidth) == pytest.approx(dense, rel=0.005)


def test_on_classes_the_spectrum_is_that_of_the_multinomial():
    edges, counts = np.array([-INF, 150, 160, 165, 170, 180, INF]), np.array([6, 50, 70, 90, 130, 50])
    study = Study.of(ranges(edges[:-1], edges[1:]), counts=counts)
    z, h = (edges - study.fit.params["mean"]) / study.fit.params["sd"], study.bandwidth(3)
    p, grid = np.diff(stats.norm.cdf(z)), np.linspace(-7, 7, 2801)
    spread = np.array([stats.norm.pdf(grid) * ((a < grid) & (grid <= b)) for a, b in itertools.pairwise(z)])
    spread /= spread.sum(axis=1, keepdims=True)
    kernel = spread @ np.exp(-(np.subtract.outer(grid, grid) ** 2) / 2 / h**2) @ spread.T
    slopes = np.column_stack([np.diff(stats.norm.pdf(z)), np.diff(np.nan_to_num(z) * stats.norm.pdf(z))])
    covariance = np.diag(p) - np.outer(p, p) - slopes @ np.linalg.solve(slopes.T / p @ slopes, slopes.T)
    eigenvalues = np.sort(np.linalg.eigvals(kernel @ covariance).real)[::-1][:3]
    assert study.null_spectrum(h).values == pytest.approx(eigenvalues, rel=0.03)
    gaps = counts / counts.sum() - p
    assert study.statistic(h) == pytest.approx(counts.sum() * gaps @ kernel @ gaps, rel=0.03)
    assert study.scan().dof_range[1] <= len(counts) - 1


@pytest.mark.parametrize(
    ("remark", "n"),
    [
        ("80% censored at random", 200),
        ("three detection limits", 200),
        ("each unit's own inspections", 40),
        ("one inspection each", 60),
    ],
)
def test_the_null_law_has_the_simulated_mean(remark, n):
    design = next(each for each in DESIGNS if each.remark == remark)
    ratios = []
    for index in range(120):
        data, options = design.draw(n, stream(0, index))
        study = Study.of(data, design.model, **options)
        ratios.append(study.statistic(0.4) / study.null_spectrum(0.4).trace)
    assert np.mean(ratios) == pytest.approx(1, abs=3 * np.std(ratios) / 120**0.5)


def test_censoring_leaves_power_against_the_wrong_family(rng):
    x = rng.lognormal(0, 1, 1500)
    assert qdcore.scan(np.minimum(x, 2), "weibull", event=x < 2).p_value < 1e-4
    assert qdcore.scan(np.minimum(x, 2), "lognormal", event=x < 2).p_value > 0.01


def test_turnbull_is_kaplan_meier_under_one_sided_censoring(rng):
    x, seen = lifetimes(rng)
    x, ones = np.round(x / 5), np.ones(len(x))
    reference = stats.ecdf(stats.CensoredData.right_censored(x, ~seen)).cdf
    ends = np.column_stack([x, np.where(seen, x, INF)])
    found, mirrored = turnbull(ends, ones), turnbull(-ends[:, ::-1], ones)
    points = found.ends[:, 0] == found.ends[:, 1]
    assert np.cumsum(found.masses)[points] == pytest.approx(reference.evaluate(found.ends[points, 0]))
    assert mirrored.masses == pytest.approx(found.masses[::-1])


@given(st.integers(0, 10**6))
def test_turnbull_is_self_consistent_and_its_chances_never_pass_one(seed):
    rng = np.random.default_rng(seed)
    low = rng.integers(0, 8, 30).astype(float)
    ends = np.column_stack([low, low + rng.choice([0, 1, 3, INF], 30)])
    found, coarsening = turnbull(ends, np.ones(30)), Coarsening.of(ends, np.ones(30))
    assert found.masses.sum() == pytest.approx(1)
    x = np.arange(-1, 12, 0.5)[:, None]
    assert (((coarsening.ends[:, 0] < x) & (x < coarsening.ends[:, 1])) @ coarsening.chances).max() < 1.01


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 5]))
def test_where_no_row_is_exact_every_value_has_some_way_to_be_recorded(seed, inspections):
    rng = np.random.default_rng(seed)
    rows = own_inspections(inspections)(Fit(MODELS["exponential"], {"scale": 1}), 30, rng)[0]
    coarsening, x = (
        Coarsening.of(np.array([[each.left, each.right] for each in rows]), np.ones(30)),
        rng.normal(1, 2, 99),
    )
    within = (coarsening.ends[:, 0] < x[:, None]) & (x[:, None] < coarsening.ends[:, 1])
    assert within @ coarsening.chances == pytest.approx(1, abs=0.01)


def test_censoring_that_lasts_almost_to_the_last_value_is_complete_there():
    x = np.arange(1.0, 13)
    late, early = (Coarsening.of(np.column_stack([x, np.where(cut, INF, x)]), np.ones(12)) for cut in (x < 11, x < 5))
    assert (late.ends[-1].tolist(), late.chances.sum()) == ([12, INF], pytest.approx(1))
    assert early.chances.sum() == pytest.approx(4 / 12)


def test_with_hardly_any_row_uncensored_the_bootstrap_takes_over():
    found = qdcore.scan(np.arange(1.0, 41), "weibull", event=np.arange(40) % 10 == 3, replicates=19)
    assert (found.method, "36 of the 40 rows are censored" in " ".join(found.notes)) == ("bootstrap", True)


def test_replicates_are_censored_as_the_data_were(rng):
    x, seen = lifetimes(rng, 400)
    study = Study.of(x, "weibull", event=seen)
    fit, pattern = pickle.loads(pickle.dumps(study.rounding.source))
    drawn = [pattern.observe(fit.draw(400, rng), fit.outside, rng) for _ in range(30)]
    assert np.mean([each.weights @ each.exact for each in drawn]) == pytest.approx(seen.mean(), abs=0.02)
    options = {"event": seen, "method": "bootstrap", "replicates": 199}
    found = qdcore.assess(x, "weibull", **options)
    assert found.p_value == pytest.approx(found.p_values["spectral"], abs=0.12)
    with ThreadPoolExecutor(2) as pool:
        assert qdcore.assess(x, "weibull", executor=pool, **options) == found


def test_classes_with_gaps_meet_halfway_and_counts_keep_their_ends():
    counts = [5, 30, 70, 40, 8]
    gapped = qdcore.scan(["<150", "150-159", "160-169", "170-179", "180+"], counts=counts)
    edges = np.array([-INF, 149.5, 159.5, 169.5, 179.5, INF])
    assert gapped.p_value == qdcore.scan(ranges(edges[:-1], edges[1:]), counts=counts).p_value
    assert "halfway" in gapped.notes[0]
    study = Study.of(["<2", "2", "3-4", "5-6", ">6"], "poisson", counts=counts)
    reached = stats.poisson.cdf([-1, 1, 2, 4, 6, INF], study.fit.params["mean"])
    assert study.fit.log_likelihood(study.sample) == pytest.approx(counts @ np.log(np.diff(reached)))


def test_truncation_against_direct_maximisation(rng):
    x = stats.truncnorm.rvs(-0.5, 2, size=300, random_state=rng)
    best = optimize.fmin(
        lambda t: -stats.truncnorm.logpdf(x, (-0.5 - t[0]) / t[1], (2 - t[0]) / t[1], *t).sum(),
        [0, 1],
        xtol=1e-7,
        disp=0,
    )
    fit = Study.of(x, truncate=(-0.5, 2)).fit
    assert list(fit.params.values()) == pytest.approx(best, abs=1e-4)
    assert integrate.quad(lambda t: np.exp(fit.log_density(np.array([[t]])))[0], -0.5, 2)[0] == pytest.approx(1)
    assert fit.cdf(fit.quantile(np.array([0.01, 0.7]))) == pytest.approx([0.01, 0.7])


def test_counts_with_no_zeros_and_a_hurdle_share_their_fit(rng):
    x = rng.poisson(1.5, 400)
    mean = optimize.brentq(lambda m: m / -math.expm1(-m) - x[x > 0].mean(), 0.1, 9)
    assert Study.of(x[x > 0], "poisson", truncate=(1, INF)).fit.params["mean"] == pytest.approx(mean, rel=1e-5)
    assert Study.of(x, "poisson", mass_at=0).fit.params["mean"] == pytest.approx(mean, rel=1e-5)
    assert Study.of(x, "poisson", mass_at=2).fit.cdf(np.array([1.0, 2.0])).std() == pytest.approx(0, abs=1e-12)


def test_a_value_rounded_onto_the_edge_stands_for_its_cell(rng):
    x = np.round(4 * rng.weibull(1.5, 3000))
    reference = stats.CensoredData.interval_censored(np.maximum(x - 0.5, 0), x + 0.5)
    shape, _, scale = stats.weibull_min.fit(reference, floc=0, optimizer=precisely)
    found = qdcore.scan(x, "weibull")
    assert list(found.assessments[0].params.values()) == pytest.approx([shape, scale], rel=1e-4)
    assert (found.p_value > 0.01, "rounding cell" in found.notes[0]) == (True, True)


def test_a_beta_takes_percentages(rng):
    x = rng.beta(2, 5, 100)
    assert qdcore.scan(100 * x, "beta").p_value == pytest.approx(qdcore.scan(x, "beta").p_value, rel=1e-5)
    for recorded in ({}, {"truncate": (0.001, 100)}):
        assert any("as percentages" in note for note in qdcore.assess(100 * x, "beta", **recorded).notes)


VALUES = [1.2, 2.5, 3.1, 4.7, 5.3, 6.6, 7.4]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (VALUES, {"event": [0] * 7}, "Every row .* is censored.*Add rows"),
        (VALUES, {"event": [1, 2, 1, 2, 2, 1, 1]}, '"1" and "2". Which of them means'),
        (VALUES, {"event": ["dead", "alive"] * 3 + ["dead"]}, '"alive" and "dead". Which'),
        (VALUES, {"event": [1, 0]}, "7 rows but 2"),
        ([*VALUES, "9-8"], {}, "low bound above the high in row 7. Swap"),
        ([*VALUES, "<1", "ND"], {}, '"ND" in row 8'),
        (["0-10", "10-20", "15-30", "30-40"], {"counts": [5, 9, 9, 5]}, "rows 1 and 2 overlap.*Correct"),
        (["0", "1-2", "2-4", "5+"], {"counts": [5, 9, 9, 5], "model": "poisson"}, "rows 1 and 2 overlap"),
        (VALUES, {"truncate": (2, 7)}, "from 2 to 7.*rows 0 and 6. Widen"),
        (VALUES, {"truncate": (7, 2)}, "a low end and a higher one"),
        ([0] * 40 + VALUES, {"model": "gamma"}, "mass_at=, --mass-at 0"),
        ([0, *(50 + np.array(VALUES))], {"model": "lognormal"}, "takes only values above 0"),
        (VALUES, {"mass_at": VALUES}, "none is left"),
        ([*VALUES, "<1"], {"mass_at": 0}, "could hold 0"),
        ([*VALUES, "<0"], {"model": "gamma"}, "takes only values above 0.*row 7"),
        ([*VALUES, "<1"], {"kernel": "pearson"}, "only exact, independent rows"),
        ([*VALUES[:4], "<1"], {"model": "von-mises"}, "takes no bounds"),
        (["<5", "5-6", ">6"], {"counts": [20, 30, 20]}, "nothing to test"),
        (np.arange(20.0).reshape(10, 2), {"truncate": (0, 30)}, "one column of numbers"),
    ],
)
def test_bad_input_names_the_rows_and_the_cure(data, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.scan(data, **options)
