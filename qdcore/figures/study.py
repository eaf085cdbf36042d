"""The four charts that follow the slider, for the dashboard and the report alike."""

from dataclasses import replace

from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.diagnosis.shown import shown_sample
from qdcore.figures.overlays import ceiling, overlay_chart, own_units_chart
from qdcore.figures.style import Chart
from qdcore.figures.testing import null_law_chart, p_value_chart, spectrum_chart
from qdcore.inference.results import Assessment
from qdcore.spectra.laws import NullLaw

SCATTERED_ROWS = 500


def evidence(analysis: FitAnalysis, current: Assessment, level: float) -> Chart:
    stops = analysis.study.scan().assessments
    dofs, p_values, too_fine = zip(*((each.dof, each.p_value, each.too_fine) for each in stops), strict=True)
    return p_value_chart(
        dofs, p_values, (current.dof, current.p_value), level, analysis.study.verdict().p_value, too_fine
    )


def spectrum(analysis: FitAnalysis, bandwidth: float, *, log: bool) -> Chart:
    study = analysis.study
    before = study.spectrum(bandwidth, False) if study.fit.free else None
    most = max(study.spectrum(stop, True).dof for stop in (study.stops[0], study.stops[-1], bandwidth))
    most = max(most, study.dof(study.stops[-1]))
    return spectrum_chart(before, study.spectrum(bandwidth, True), study.constant(bandwidth), most, log=log)


def null_law(analysis: FitAnalysis, bandwidth: float) -> Chart:
    study = analysis.study
    chart = null_law_chart(NullLaw(study.null_spectrum(bandwidth)), study.statistic(bandwidth))
    if study.scan().method == "bootstrap":
        return replace(chart, reading="The limit law; p is from the bootstrap.")
    return chart


def overlay(
    analysis: FitAnalysis, bandwidth: float, columns: tuple[int, ...], level: float, *, own_units: bool, with_rows: bool
) -> Chart:
    """The vertical range is set by the finest stop that counts, so it holds still as the slider moves."""
    study, overlays = analysis.study, analysis.overlays
    drawn = overlays.at(bandwidth, columns)
    if drawn.style == "surface":
        rows = shown_sample(study).thinned(SCATTERED_ROWS).values[:, list(columns)] if with_rows else None
        return overlay_chart(drawn, level, rows=rows)
    honest = [stop for stop in study.stops if not study.too_fine(stop)] or study.stops
    own_units = own_units and drawn.density is not None
    top = ceiling(overlays.at(honest[-1], columns), level, own_units=own_units)
    if not own_units:
        return overlay_chart(drawn, level, top, silent=overlays.silent)
    low, high = max(drawn.values[0], study.sample.values[0, 0]), min(drawn.values[-1], study.sample.values[-1, 0])
    if low >= high:  # The data lie wholly outside the model's picture.
        return overlay_chart(drawn, level)
    return own_units_chart(drawn, *overlays.histogram(float(low), float(high)), top)


def all_four(
    analysis: FitAnalysis,
    bandwidth: float,
    current: Assessment,
    columns: tuple[int, ...],
    level: float,
    *,
    with_rows: bool = False,
    own_units: bool = False,
    log: bool = False,
) -> list[Chart]:
    """The charts in their order on the page. A report holds no rows."""
    return [
        overlay(analysis, bandwidth, columns, level, own_units=own_units, with_rows=with_rows),
        evidence(analysis, current, level),
        spectrum(analysis, bandwidth, log=log),
        null_law(analysis, bandwidth),
    ]
