"""Charts that take a misfit apart."""

from collections.abc import Sequence

import numpy as np

from qdcore.diagnosis.components import Component, Decomposition
from qdcore.diagnosis.marginals import ColumnGap
from qdcore.diagnosis.shown import shown_sample
from qdcore.diagnosis.traces import Traces
from qdcore.figures.overlays import signed_shading
from qdcore.figures.style import DATA, GREY, MODEL, Chart, axis, dots, figure, line, literal, rule, tint

SNUG = {"l": 48, "r": 8, "t": 4, "b": 36}


def component_chart(parts: Decomposition, component: Component) -> Chart:
    names = [literal(name) for name in shown_sample(parts.study).columns]
    title = f"{component.share:.0%}: {component.name or f'pattern {component.rank}'}"
    if len(names) == 1:
        x, heights = parts.curve(component)
        if turn := parts.study.fit.model.turn:
            x, heights = np.array(sorted(zip(x % turn, heights, strict=True))).T
        traces = [line(x, heights, "shape", DATA, fill="tozeroy", fillcolor=tint(DATA, 0.16), hoverinfo="skip")]
        layout = {
            "xaxis": axis(names[0]),
            "yaxis": axis("excess", showticklabels=False),
            "shapes": [rule(y=0, colour=MODEL, dash="solid")],
        }
    else:
        pair, x, y, heights = parts.surface(component)
        traces = [signed_shading(x, y, np.nan_to_num(heights), float(np.nanmax(np.abs(heights))), 0.9)]
        layout = {key: axis(names[j], showgrid=False) for key, j in zip(("xaxis", "yaxis"), pair, strict=True)}
    reading = f"Eigenfunction {component.rank}, at {component.z:.1f} standard errors."
    return Chart(title, reading, figure(traces, showlegend=False, margin=SNUG, **layout))


def column_gap_chart(gaps: Sequence[ColumnGap]) -> Chart:
    shown = gaps[:10][::-1]
    places, names = list(range(len(shown))), [literal(" × ".join(gap.columns)) for gap in shown]
    colours = [DATA if len(gap.columns) == 2 else tint(DATA, 0.5) for gap in shown]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [gap.percent for gap in shown],
        "y": places,
        "marker": {"color": colours},
        "hovertemplate": "%{x:.3g}%<extra></extra>",
    }
    drawn = figure(
        [bars],
        xaxis=axis("gap between smoothed data and model, %"),
        yaxis=axis("", tickvals=places, ticktext=names),
        margin=SNUG,
    )
    return Chart(
        "Which columns and pairs", "The longest bars carry the misfit. Chance alone gives each some length.", drawn
    )


def empirical_spectrum_chart(traces: Traces) -> Chart:
    pairs = (traces.model_eigenvalues[:40], "model", MODEL), (traces.empirical_eigenvalues[:40], "data", DATA)
    drawn = figure(
        [dots(np.arange(1, len(values) + 1), values, name, colour, size=6) for values, name, colour in pairs],
        xaxis=axis("rank"),
        yaxis=axis("eigenvalue", type="log", exponentformat="e", nticks=6, gridcolor=tint(GREY, 0.2)),
    )
    return Chart("The model's spectrum and the data's", "If the model is right, the leading dots agree.", drawn)
