"""Histograms, Q-Q plots, steps and residuals, against NumPy, SciPy or a slow calculation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import qdcore
from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.diagnosis.histogram import histogram
from qdcore.diagnosis.quantiles import quantile_plotter
from qdcore.diagnosis.trends import autocorrelations, trend
from qdcore.figures import kinds
from qdcore.inference.study import Study
from tests.pictures.studies import NAMES, analysis, classes, covariates, lives, series

FIVE = {"overlay", "histogram", "qq", "evidence", "spectrum"}
MORE = {
    "censored": {"survival"},
    "given": {"residuals", "residuals: dose", "residuals: site"},
    "serial": {"series", "autocorrelations"},
}


def trace(chart, name):
    return next(each for each in chart.figure.data if each.name == name)


@pytest.mark.parametrize("name", NAMES)
def test_every_kind_is_drawn_with_finite_numbers(name):
    found = analysis(name)
    offered = kinds._Asked(found, 0.05, (), True, (0,)).every()
    assert set(offered) >= (FIVE - {"qq"} if name == "labels" else FIVE) | MORE.get(name, set())
    for kind in set(offered) - {"overlay", "evidence", "spectrum"}:
        drawn = kinds.chart(found, kind, marks=(1.0, np.inf)).figure
        assert all(len(each.x) and np.isfinite([each.x, each.y]).all() for each in drawn.data), kind
        assert "<b>" not in drawn.to_json().replace("\\u003c", "<").replace("\\u003e", ">")
    assert (kinds.small_probability_plot(found.study) is None) == (name == "labels")


def test_plot_gives_titled_figures_and_names_the_choices(rng):
    found = qdcore.fit(rng.normal(25.4, 0.002, 80), limits=(25.395, 25.405))
    assert len({found.plot(kind).layout.title.text for kind in FIVE}) == 5
    drawn = found.plot("histogram")
    assert [each.text for each in drawn.layout.annotations] == ["25.395", "25.405"]
    with pytest.raises(qdcore.InputError, match=r'no "survival" plot.*"qq"'):
        found.plot("survival")


@given(st.integers(0, 10_000), st.integers(10, 300))
def test_the_histogram_is_numpys_under_scipys_density(seed, n):
    x = np.random.default_rng(seed).normal(size=n)
    found = histogram(Study.of(x))
    assert found.heights == pytest.approx(np.histogram(x, found.edges, density=True)[0])
    assert found.density == pytest.approx(stats.norm.pdf(found.x, x.mean(), x.std()), rel=1e-3)


def test_classes_keep_their_own_widths_and_open_ends_are_named(rng):
    heights, counts = classes(rng.normal(170, 9, 400))
    study = Study.of(heights, counts=counts)
    found, ordered = histogram(study), counts[np.argsort([each.left for each in heights])]
    assert found.edges[1:-1].tolist() == [155, 165, 170, 175, 180, 190]
    assert found.heights * np.diff(found.edges) == pytest.approx(ordered / 400, abs=1e-6)
    assert found.open_bars.tolist() == [True, *[False] * 5, True]
    for each, names in ((FitAnalysis(study), ["&lt; 155", "&gt; 190"]), (analysis("open counts"), ["5+"])):
        assert [label.text for label in kinds.chart(each, "histogram").figure.layout.annotations] == names


def test_a_pooled_tail_of_counts_is_labelled(rng):
    found = FitAnalysis(Study.of(rng.poisson(30, 3000), "poisson", "pearson"))
    drawn = found.overlays.at(found.study.stops[-1], (0,))
    assert drawn.labels[-1].endswith("+")
    assert kinds.chart(found, "overlay").figure.layout.xaxis.ticktext[-1].endswith("+")


def test_a_mass_has_its_share_written_on_the_histogram(rng):
    rain = np.append(np.zeros(50), rng.gamma(2, 3, 150))
    drawn = kinds.chart(FitAnalysis(Study.of(rain, "gamma", mass_at=[0])), "histogram").figure
    assert drawn.layout.annotations[0].text.strip() == "25% are exactly 0"


def test_the_steps_and_the_probability_plot_are_scipys_kaplan_meier(rng):
    hours, failed = lives(rng)
    failed[hours.idxmax()] = False
    found = FitAnalysis(Study.of(hours, "weibull", event=failed))
    estimate = stats.ecdf(stats.CensoredData.right_censored(hours, ~failed)).sf
    law = stats.weibull_min(found.study.fit.params["shape"], scale=found.study.fit.params["scale"])
    chart, times = kinds.chart(found, "survival"), np.sort(hours[failed])
    steps, model = trace(chart, "Kaplan-Meier"), trace(chart, "model")
    before, after = (estimate.evaluate(times + nudge) for nudge in (-1e-9, 1e-9))
    assert np.array(steps.x[1:-1]) == pytest.approx(np.repeat(times, 2))
    assert np.array(steps.y[1:-1]) == pytest.approx(np.column_stack([before, after]).ravel())
    assert np.array(model.y) == pytest.approx(law.sf(model.x))
    assert found.overlays.quantiles.plot.expected == pytest.approx(law.isf((before + after) / 2))
    assert chart.reading.startswith(f"{100 * np.mean(~failed):.3g}% of the rows are censored")
    assert chart.figure.layout.shapes[0].x0 == hours.max()  # The data say nothing beyond it.


def test_the_steps_of_overlapping_ranges_maximise_the_likelihood(rng):
    x = rng.normal(6, 2, 60)
    low, high = np.floor(x) - rng.integers(0, 2, 60), np.ceil(x) + rng.integers(0, 2, 60)
    masses = quantile_plotter(Study.of(stats.CensoredData.interval_censored(low, high))).steps.masses
    edges = np.arange(low.min(), high.max() + 1)
    covers = (low[:, None] <= edges[:-1]) & (edges[1:] <= high[:, None])
    best = optimize.minimize(  # With this penalty the masses sum to 1 at the optimum.
        lambda p: p.sum() - np.log(covers @ p).mean(),
        np.full(len(edges) - 1, 0.1),
        bounds=[(1e-12, 1)] * (len(edges) - 1),
        tol=1e-14,
    )
    assert masses.reached(edges[1:]) == pytest.approx(np.cumsum(best.x), abs=2e-3)


def censored(rng):
    hours, failed = lives(rng, 400)  # With a few dozen rows this band is wider than it need be.
    return Study.of(hours, "weibull", event=failed)


TRUE = {
    "normal": lambda rng: Study.of(rng.normal(size=50)),
    "censored": censored,
    "counts": lambda rng: Study.of(rng.poisson(3, 200), "poisson"),
    "serial": lambda rng: Study.of(series(rng, 150), serial=True),
}


@pytest.mark.parametrize("make", TRUE.values(), ids=TRUE)
def test_a_true_model_leaves_the_q_q_band_at_about_its_level(make):
    rng = np.random.default_rng(1)
    left = sum(quantile_plotter(make(rng)).band(0.25).outside.any() for _ in range(40))
    assert 3 <= left <= 18  # 10 are expected, give or take 2.7.


def test_the_q_q_band_is_wider_for_a_series_and_does_not_pass_a_far_row_among_censored_ones(rng):
    x = series(rng, 400, 0.9)
    plain, serial = (quantile_plotter(Study.of(x, serial=each)).band(0.05) for each in (False, True))
    assert np.median((serial.upper - serial.lower)[1] / (plain.upper - plain.lower)[1]) > 1.3
    y = np.append(-7, rng.normal(size=300))
    assert quantile_plotter(Study.of(np.minimum(y, 1), event=y < 1)).band(0.05).outside[0]


def test_the_residuals_are_those_of_least_squares(rng):
    frame = covariates(rng)
    y = 2 * frame["dose"] ** 2 + rng.normal(size=120)
    design = np.column_stack([frame["dose"], pd.get_dummies(frame["site"])]).astype(float)
    fitted = design @ np.linalg.lstsq(design, y, rcond=None)[0]
    z, study = (y - fitted) / np.std(y - fitted), Study.of(y.rename("y"), given=frame)
    by_line, by_site = trend(study, None), trend(study, "site")
    assert (by_line.x, by_line.scores) == (pytest.approx(fitted), pytest.approx(z.to_numpy(), abs=1e-6))
    assert by_site.spreads == pytest.approx(z.groupby(frame["site"]).std(ddof=0)[list(by_site.levels)].to_numpy())


def test_the_series_and_its_autocorrelations(rng):
    x = series(rng)
    study, centred = Study.of(x, serial=True), (x - x.mean()).to_numpy()
    observed, fitted, _ = autocorrelations(study, 0.05)
    assert observed == pytest.approx(np.correlate(centred, centred, "full")[300:340] / (centred @ centred), abs=1e-6)
    assert fitted[:3] == pytest.approx(0.8 ** np.arange(1, 4), abs=0.12)
    assert np.array(trace(kinds.chart(FitAnalysis(study), "series"), "data").y) == pytest.approx(x.to_numpy())
