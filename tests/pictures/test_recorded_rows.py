"""The diagnostics, for rows that are censored, grouped, unlike each other or in time order."""

import numpy as np
import pytest

from qdcore.diagnosis.outliers import outlier_notes
from qdcore.diagnosis.overlays import Overlays
from qdcore.figures import details
from qdcore.figures import study as charts
from qdcore.inference.study import Study
from tests.pictures.studies import NAMES, analysis, classes, covariates, lives, series


@pytest.mark.parametrize("name", NAMES[NAMES.index("censored") :])
def test_each_diagnostic_works(name):
    found = analysis(name)
    study, columns = found.study, found.default_columns(0.05)
    for bandwidth in (study.stops[0], study.stops[-1]):
        overlay, parts = found.overlays.at(bandwidth, columns), found.decomposition(bandwidth)
        assert np.isfinite([overlay.data, overlay.model, overlay.margin(0.05)]).all()
        assert charts.overlay(found, bandwidth, columns, 0.05, own_units=True, with_rows=True).figure.data
        assert details.component_chart(parts, parts.components[0]).figure.data
        assert {row.row for row in found.rows(bandwidth)[0]} <= set(study.sample.rows)
    assert bool(outlier_notes(study)) == (name == "given")  # Its errors are exponential.


@pytest.mark.parametrize("name", ["censored", "classes", "given", "given counts", "serial"])
def test_the_overlay_and_the_components_add_up_to_the_statistic(name):
    found = analysis(name)
    study, bandwidth = found.study, found.study.bandwidth()
    assessment, parts = study.limit_assessment(bandwidth), found.decomposition(bandwidth)
    assert sum(each.eigenvalue * each.z**2 for each in parts.components) == pytest.approx(
        assessment.statistic, rel=0.03
    )
    assert max(each.eigenvalue for each in parts.components) == pytest.approx(assessment.eigenvalues[0], rel=1e-3)
    overlay = found.overlays.at(bandwidth, (0,))
    z = study.distance.fit.normal_scores(overlay.values)
    slope = np.gradient(overlay.axis, z)
    squared = np.trapezoid(((overlay.data - overlay.model) * slope) ** 2, z)
    assert squared == pytest.approx(assessment.distance_v, rel=0.1)


def censored(rng):
    hours, failed = lives(rng)
    return Study.of(hours, "weibull", event=failed)


def grouped(rng):
    heights, counts = classes(rng.normal(170, 9, 400))
    return Study.of(heights, counts=counts)


TRUE = {"censored": censored, "classes": grouped, "serial": lambda rng: Study.of(series(rng), serial=True)}


@pytest.mark.parametrize("make", TRUE.values(), ids=TRUE)
def test_the_band_seldom_marks_a_true_model(make):
    rng, marked = np.random.default_rng(1), 0
    for _ in range(40):
        study = make(rng)
        overlay = Overlays(study).at(study.nearest(4), (0,))
        marked += (np.abs(overlay.data - overlay.model) > overlay.margin(0.25)).any()
    assert 3 <= marked <= 18  # 10 are expected, give or take 2.7.


def test_a_row_is_extreme_for_its_own_model_and_shown_as_recorded():
    rng = np.random.default_rng(2)
    given = covariates(rng)
    y = 50 * given["dose"] + rng.normal(size=120)
    y[7] += 15
    assert "row 7" in outlier_notes(Study.of(y, given=given))[0]
    found = analysis("open counts")
    assert {row.values[0] for row in found.rows(found.study.stops[-1])[0]} <= {0, 1, 2, 3, 4, "> 4.5"}
    assert all("normal scores" in str(each) for each in analysis("given").overlays.at(0.5, (0,)).regions(0.05))


@pytest.mark.parametrize("strays", [3, 1200])
def test_every_far_row_of_a_long_column_is_named(rng, strays):
    x = np.append(rng.gamma(2, size=5000), 60 + rng.random(strays))
    (note,) = outlier_notes(Study.of(x, "gamma", params={"shape": 2, "scale": 1}))
    assert ("5000, 5001 and 5002" if strays == 3 else "1,195 more") in note


@pytest.mark.parametrize(("name", "between"), [("censored", True), ("detected", True), ("classes", False)])
def test_the_q_q_band_allows_for_rows_between_its_knots(name, between):
    """A detection limit hides many of the grid's knots, but the rest are no more a set of classes for that."""
    _, _, overshoot, _ = analysis(name).overlays.quantiles.steps._simulated
    assert overshoot.any() == between
