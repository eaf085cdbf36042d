"""The four charts of a comparison of groups, for the dashboard and the report alike."""

import itertools
from dataclasses import replace

from qdcore.analyses.groups import GroupAnalysis
from qdcore.figures.overlays import contours
from qdcore.figures.style import DATA, SERIES, Chart, axis, figure, line, literal, tint
from qdcore.figures.testing import null_law_chart, p_value_chart, spectrum_chart
from qdcore.groups.results import GroupAssessment
from qdcore.spectra.spectrum import Spectrum

TITLE = "The groups, smoothed alike"
MOST_FILLED = 4
LONGEST_NAME = 28


def overlay(analysis: GroupAnalysis, bandwidth: float, columns: tuple[int, ...]) -> Chart:
    smoother, stops = analysis.smoother(columns), analysis.study.stops
    drawn = smoother.densities(bandwidth)
    names = [literal(name) for name in drawn.columns]
    looks = itertools.cycle(itertools.product(("solid", "dash", "dot"), (DATA, *SERIES)))
    traces = []
    for (group, heights), (dash, colour) in zip(drawn.heights.items(), looks, strict=False):
        name = literal(group if len(group) <= LONGEST_NAME else f"{group[:14]}…{group[15 - LONGEST_NAME :]}")
        if len(columns) == 2:
            traces.append(contours(drawn.axes[0], drawn.axes[1], heights, name, colour, drawn.peak, dash))
        else:
            fill = {"fill": "tozeroy", "fillcolor": tint(colour, 0.1)} if len(drawn.heights) <= MOST_FILLED else {}
            traces.append(line(drawn.axes[0], heights, name, colour, dash=dash, hovertemplate="%{x:.4~r}: %{y:.3g}"))
            traces[-1] |= fill
    axes = [axis(name, range=[each[0], each[-1]]) for name, each in zip(names, drawn.axes, strict=True)]
    reading = "Contours of equal density. Groups that are alike would coincide."
    if len(columns) == 1:
        # The finest stop sets the height, so that the axis holds still, unless its spikes would flatten the rest.
        finest, middle = (smoother.densities(h).peak for h in (min(stops), stops[len(stops) // 2]))
        axes.append(axis("smoothed density", range=[0, 1.06 * max(drawn.peak, min(finest, 2.5 * middle))]))
        reading = "Each curve has the same area. Groups that are alike would coincide."
    return Chart(TITLE, reading, figure(traces, xaxis=axes[0], yaxis=axes[1], uirevision=" ".join(names)))


def evidence(analysis: GroupAnalysis, current: GroupAssessment, level: float) -> Chart:
    dofs, p_values = zip(*((each.dof, each.p_value) for each in analysis.comparison.assessments), strict=True)
    chart = p_value_chart(dofs, p_values, (current.dof, current.p_value), level)
    return replace(chart, reading="Below the dashed line, the groups differ by more than chance.")


def spectrum(analysis: GroupAnalysis, bandwidth: float, *, log: bool) -> Chart:
    kernel = analysis.study.kernel
    found = Spectrum.of(kernel.eigenvalues(bandwidth))
    most = min(max(analysis.comparison.dof_range[1], found.dof), kernel.spectrum_rows)
    chart = spectrum_chart(None, found, kernel.constant(bandwidth), most, log=log)
    source = "a subsample" if kernel.subsampled else "the pooled rows"
    return replace(chart, title="Empirical spectrum", reading=f"Each pattern's weight, from {source}.")


def null_law(analysis: GroupAnalysis, bandwidth: float) -> Chart:
    study = analysis.study
    chart = null_law_chart(study.null_law(bandwidth), study.statistic(bandwidth))
    return replace(chart, reading="The limit law; p is from permutations.") if study.method == "permutation" else chart
