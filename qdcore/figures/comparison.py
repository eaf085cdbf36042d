"""Charts of several models at once."""

import itertools
from collections.abc import Sequence

import numpy as np

from qdcore.analyses.comparison import Candidate
from qdcore.figures.style import DATA, GREY, SERIES, Chart, axis, figure, line, literal, tint
from qdcore.foundation.types import Array
from qdcore.inference.wording import number, p_number

MISFIT = "#c22f86"
SHOWN_AT_FIRST = 4
MOST_MISFIT = 6  # decades below the level at which the colour saturates


def evidence_map(candidates: Sequence[Candidate], level: float) -> Chart:
    """Each model's own stops, since a discrete model's range depends on the fit."""
    traces = []
    for row, candidate in enumerate(candidates):
        stops = candidate.scan.assessments
        logs = np.log10([each.dof for each in stops])
        half = np.diff(logs).min() / 2 if len(logs) > 1 else 0.1
        depth = [
            np.nan if each.too_fine and each.method == "spectral" else np.log10(level / each.p_value) for each in stops
        ]
        traces.append(
            {
                "type": "heatmap",
                "x": np.concatenate([[logs[0] - half], (logs[1:] + logs[:-1]) / 2, [logs[-1] + half]]),
                "y": [row - 0.45, row + 0.45],
                "z": [np.clip(depth, -1, MOST_MISFIT)],
                "text": [[f"DOF {number(each.dof)}: p {p_number(each.p_value)}" for each in stops]],
                "hovertemplate": "%{text}<extra></extra>",
                "coloraxis": "coloraxis",
                "xgap": 1,
            }
        )
    divide = 1 / (1 + MOST_MISFIT)
    scale = [[0, tint(GREY, 0.22)], [divide, tint(GREY, 0.22)], [divide, tint(MISFIT, 0.35)], [1, MISFIT]]
    bar = {
        "tickvals": [0, 3, 6],
        "ticktext": [number(level / 10**k) for k in (0, 3, 6)],
        "thickness": 10,
        "title": {"text": "p"},
    }
    dofs = [each.dof for candidate in candidates for each in candidate.scan.assessments]
    ticks = np.geomspace(min(dofs), max(dofs), 5)
    drawn = figure(
        traces,
        coloraxis={"colorscale": scale, "cmin": -1, "cmax": MOST_MISFIT, "colorbar": bar},
        xaxis=axis("DOF", tickvals=np.log10(ticks), ticktext=[number(tick, 2) for tick in ticks], showgrid=False),
        yaxis=axis(
            "",
            tickvals=list(range(len(candidates))),
            ticktext=[each.model for each in candidates],
            autorange="reversed",
            showgrid=False,
        ),
    )
    return Chart(
        "Evidence by model and DOF",
        "Grey is no evidence; more pink is stronger. A verdict weighs the whole row, since a pale cell can be chance. "
        "Blanks are finer than the data’s rounding.",
        drawn,
    )


def models_chart(column: str, x: Array, data: Array, curves: dict[str, Array]) -> Chart:
    traces = [line(x, data, "data", DATA, width=3, fill="tozeroy", fillcolor=tint(DATA, 0.12))]
    # Dashes let a model show through another with the same curve.
    looks = zip(itertools.cycle(("solid", "dash", "dot")), itertools.cycle(SERIES))
    for rank, ((name, curve), (dash, colour)) in enumerate(zip(curves.items(), looks, strict=False)):
        traces.append(line(x, curve, name, colour, dash=dash, width=1.8, visible=rank < SHOWN_AT_FIRST or "legendonly"))
    drawn = figure(
        traces, xaxis=axis(literal(column)), yaxis=axis("smoothed density", rangemode="tozero"), uirevision=column
    )
    return Chart("The models together", "All are smoothed alike. Click a name to show or hide it.", drawn)
