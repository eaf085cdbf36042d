"""Everything that the menus offer, at both ends of the slider, through to its charts."""

import json

import numpy as np
import pytest

from benchmarks.cells import FIXED, TWO_CLOUDS, Cell
from qdcore.analyses.diagnose import diagnosis
from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.diagnosis.effect import measured_gap
from qdcore.distances import offered_scales
from qdcore.figures import details, kinds
from qdcore.figures import study as figures
from qdcore.inference.study import Study
from qdcore.kernels import KERNELS, kernels_for
from qdcore.models import MODELS

SOURCES = [
    *(Cell(name) for name, model in MODELS.items() if model.kind != "spherical"),
    Cell("spherical-uniform", dimension=3),
    Cell("normal", dimension=4, truth={"mean": np.zeros(4), "cov": np.eye(4)}),
    Cell("t", dimension=3, truth={"df": 4, "location": np.zeros(3), "scatter": np.eye(3)}),
    Cell("normal-mixture", dimension=2, truth=TWO_CLOUDS),
]
OFFERED = [
    pytest.param(cell, kernel, scale, id=f"{cell.label}, {kernel}, {scale}")
    for cell in SOURCES
    for kernel in kernels_for(MODELS[cell.model], cell.dimension)
    for scale in offered_scales(MODELS[cell.model], KERNELS[kernel], cell.dimension)
]
MOST_POINTS = 6000


def points(chart):
    sizes = (
        np.size(trace[name])
        for trace in chart.figure.data
        for name in ("z", "y", "r")
        if name in trace and trace[name] is not None
    )
    return sum(sizes)


@pytest.fixture(scope="module")
def gaps():
    return {}


@pytest.fixture
def _one_effect_size(monkeypatch, gaps, cell):
    """It takes 40 refits and does not depend on the kernel, so the first test of each sample finds it for the rest."""

    def kept(study):
        if cell.label not in gaps:
            gaps[cell.label] = measured_gap(study)
        return gaps[cell.label]

    monkeypatch.setattr("qdcore.analyses.fit_analysis.measured_gap", kept)


@pytest.mark.usefixtures("_one_effect_size")
@pytest.mark.parametrize(("cell", "kernel", "scale"), OFFERED)
def test_it_runs_at_both_ends(rng, cell, kernel, scale):
    study = Study.of(cell.draw(200, rng), cell.model, kernel, scale=scale, params=FIXED.get(cell.model), replicates=19)
    analysis = FitAnalysis(study)
    for bandwidth in {study.stops[0], study.stops[-1]}:
        assessment, columns = study.at(bandwidth), analysis.default_columns(0.05)
        assert 1e-4 < assessment.p_value <= 1
        json.dumps(diagnosis(analysis, bandwidth, 0.05, None).to_dict(), allow_nan=False)
        drawn = analysis.overlays.at(bandwidth, columns)
        assert np.isfinite([drawn.data, drawn.model, drawn.scale]).all()
        assert np.median(np.abs(drawn.data - drawn.model) / drawn.margin(0.05)) < 0.8
        charts = [
            figures.overlay(analysis, bandwidth, columns, 0.05, own_units=bandwidth == study.stops[0], with_rows=True),
            figures.evidence(analysis, assessment, 0.05),
            figures.spectrum(analysis, bandwidth, log=True),
            figures.null_law(analysis, bandwidth),
        ]
        if (parts := analysis.decomposition(bandwidth)) is not None:
            charts += [
                details.component_chart(parts, parts.components[0]),
                kinds.small_probability_plot(study),
            ]
        assert all(0 < points(chart) < MOST_POINTS for chart in charts)


@pytest.mark.parametrize("cell", SOURCES, ids=lambda cell: cell.label)
def test_each_model_has_its_still_pictures(rng, cell):
    """They do not depend on the kernel."""
    analysis = FitAnalysis(Study.of(cell.draw(200, rng), cell.model, params=FIXED.get(cell.model), replicates=19))
    pictures = kinds.stills(analysis, analysis.default_columns(0.05), 0.05)
    assert "Histogram" in pictures
    assert all(0 < points(make()) < MOST_POINTS for make in pictures.values())


@pytest.mark.parametrize("dimension", [1, 2])
def test_charts_of_large_data_stay_small(rng, dimension):
    study = Study.of(rng.normal(size=(30_000, dimension)))
    analysis, finest = FitAnalysis(study), study.stops[-1]
    overlay = figures.overlay(analysis, finest, (0, 1)[:dimension], 0.05, own_units=False, with_rows=True)
    charts = [overlay, figures.spectrum(analysis, finest, log=False), kinds.chart(analysis, "qq")]
    assert max(map(points, charts)) < MOST_POINTS
