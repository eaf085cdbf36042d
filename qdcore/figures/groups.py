"""The four charts of a comparison of groups, for the dashboard and the report alike."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qdcore.analyses.groups import GroupAnalysis
from qdcore.figures.overlays import contours
from qdcore.figures.style import DATA, SERIES, Chart, Trace, axis, bars, dots, figure, line, literal, tint
from qdcore.figures.testing import null_law_chart, p_value_chart, spectrum_chart
from qdcore.foundation.types import Array
from qdcore.groups.densities import Densities
from qdcore.groups.results import GroupAssessment
from qdcore.spectra.spectrum import Spectrum

TITLE = "The groups, smoothed alike"
MOST_FILLED, MOST_TICKS = 4, 6
LONGEST_NAME = 28
RUG = 0.04  # of the height, for each group's line of ticks


class Look(NamedTuple):
    name: str
    dash: str
    colour: str


def overlay(analysis: GroupAnalysis, bandwidth: float, columns: tuple[int, ...], *, with_rows: bool = False) -> Chart:
    """Each group's size is in the legend. A report holds no rows, so its picture has none."""
    smoother = analysis.smoother(columns)
    drawn = smoother.densities(bandwidth)
    styles = itertools.cycle(itertools.product(("solid", "dash", "dot"), (DATA, *SERIES)))
    looks = {group: Look(_name(group, smoother.sizes[group]), *next(styles)) for group in drawn.heights}
    if drawn.labels is not None:
        return _shares(drawn, drawn.labels, looks)
    points = smoother.points if with_rows else {}
    some = any(len(rows) < smoother.sizes[group] for group, rows in points.items())
    rows = f" {'Ticks' if len(columns) == 1 else 'Dots'} are {'some of ' if some else ''}the rows." if points else ""
    axes = [
        axis(literal(name), range=[each[0], each[-1]]) for name, each in zip(drawn.columns, drawn.axes, strict=True)
    ]
    if len(columns) == 2:
        traces, reading = _contours(drawn, looks, points), "Contours of equal density."
    else:
        # The finest stop sets the height, so that the axis holds still, unless its spikes would flatten the rest.
        stops = analysis.study.stops
        finest, middle = (smoother.densities(h).peak for h in (min(stops), stops[len(stops) // 2]))
        top = 1.06 * max(drawn.peak, min(finest, 2.5 * middle))
        step = top * min(RUG, 5 * RUG / len(looks)) if points else 0
        axes.append(axis("smoothed density", range=[-step * (len(looks) + 0.5), top], tickvals=_ticks(top)))
        traces, reading = _curves(drawn, looks, points, step), "Each curve has the same area."
    layout = {"xaxis": axes[0], "yaxis": axes[1], "uirevision": " ".join(drawn.columns)}
    return Chart(TITLE, f"{reading} Groups that are alike would coincide.{rows}", figure(traces, **layout))


def _ticks(top: float) -> list[float]:
    """Round heights from 0, so that the rows' lines under the curves get no negative density."""
    unit = 10 ** np.floor(np.log10(top / 2))
    step = next(unit * each for each in (0.5, 1, 2, 5) if top / (unit * each) <= MOST_TICKS)
    return [float(f"{each:.3g}") for each in np.arange(0, top, step)]


def _name(group: str, size: int) -> str:
    short = group if len(group) <= LONGEST_NAME else f"{group[:14]}…{group[15 - LONGEST_NAME :]}"
    return f"{literal(short)} (n = {size:,})"


def _own_rows(x: Array, y: Array, look: Look, **more: Any) -> Trace:
    return dots(
        x, y, look.name, tint(look.colour, 0.6), showlegend=False, legendgroup=look.name, hoverinfo="skip", **more
    )


def _contours(drawn: Densities, looks: Mapping[str, Look], points: Mapping[str, Array]) -> list[Trace]:
    x, y = drawn.axes
    return [
        *(
            contours(x, y, drawn.heights[group], each.name, each.colour, drawn.heights[group].max(), each.dash)
            | {"legendgroup": each.name}
            for group, each in looks.items()
        ),
        *(_own_rows(rows[:, 0], rows[:, 1], looks[group], size=4) for group, rows in points.items()),
    ]


def _curves(drawn: Densities, looks: Mapping[str, Look], points: Mapping[str, Array], step: float) -> list[Trace]:
    """Each group's rows lie in a line of their own, `step` apart, under the curves."""
    traces = []
    for group, each in looks.items():
        fill = {"fill": "tozeroy", "fillcolor": tint(each.colour, 0.1)} if len(looks) <= MOST_FILLED else {}
        curve = line(drawn.axes[0], drawn.heights[group].astype(np.float32), each.name, each.colour, dash=each.dash)
        traces.append(curve | fill | {"hovertemplate": "%{x:.4~r}: %{y:.3g}", "legendgroup": each.name})
    for k, (group, rows) in enumerate(points.items(), 1):
        tick = {"symbol": "line-ns", "line": {"color": tint(looks[group].colour, 0.6), "width": 1}}
        x = np.unique(rows[:, 0])
        traces.append(_own_rows(x, np.full(len(x), -k * step, np.float32), looks[group], marker=tick))
    return traces


def _shares(drawn: Densities, labels: Sequence[str], looks: Mapping[str, Look]) -> Chart:
    x, names = drawn.axes[0], [literal(each) for each in labels]
    hover = {"hovertext": names, "hovertemplate": "%{hovertext}: %{y:.1%}"}
    traces = [bars(x, drawn.heights[group], each.name, each.colour, **hover) for group, each in looks.items()]
    axes = {
        "xaxis": axis(literal(drawn.columns[0]), tickvals=x, ticktext=names),
        "yaxis": axis("share of the group", tickformat=".0%"),
    }
    return Chart("The groups' shares", "Groups that are alike would have bars of equal height.", figure(traces, **axes))


def evidence(analysis: GroupAnalysis, current: GroupAssessment, level: float) -> Chart:
    dofs, p_values = zip(*((each.dof, each.p_value) for each in analysis.comparison.assessments), strict=True)
    return p_value_chart(dofs, p_values, (current.dof, current.p_value), level, verdict=analysis.comparison.p_value)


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
