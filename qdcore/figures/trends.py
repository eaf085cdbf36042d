"""Charts for rows that are not alike: scores against covariates, a series, and its autocorrelations."""

import numpy as np

from qdcore.diagnosis.trends import Trend, autocorrelations
from qdcore.figures.style import (
    CHANCE,
    DATA,
    GREY,
    MODEL,
    Chart,
    Trace,
    axis,
    bars,
    between,
    dots,
    figure,
    line,
    literal,
    rule,
    tint,
)
from qdcore.inference.study import Study
from qdcore.inference.wording import number

MOST_DOTS, MOST_SERIES_POINTS = 1_000, 2_000


def trend_chart(trend: Trend, *, with_rows: bool) -> Chart:
    traces = []
    if with_rows:
        shown = np.arange(len(trend.x))[:: 1 + len(trend.x) // MOST_DOTS]
        for exact, name, symbol in ((True, "rows", "circle"), (False, "ranges", "circle-open")):
            if len(rows := shown[trend.exact[shown] == exact]):
                style: Trace = {"size": 5, "marker": {"symbol": symbol}, "hoverinfo": "skip"}
                traces.append(dots(trend.x[rows], trend.scores[rows], name, tint(GREY, 0.6), **style))
    whiskers = {"array": trend.spreads, "color": DATA, "thickness": 2, "width": 5}
    traces.append(dots(trend.centres, trend.means, "mean ± SD", DATA, size=9, error_y=whiskers))
    horizontal = axis(literal(trend.name))
    if trend.levels:
        names = [literal(level) for level in trend.levels]
        horizontal |= {"tickvals": list(range(len(names))), "ticktext": names, "range": [-0.5, len(names) - 0.5]}
    rules = [rule(y=y, colour=MODEL, dash="dot" if y else "solid") for y in (-1, 0, 1)]
    reading = "If the model is right, the means stay near 0 and the whiskers end near ±1, all the way along."
    return Chart(
        f"Residuals by {trend.name}",
        reading,
        figure(traces, xaxis=horizontal, yaxis=axis("normal score"), shapes=rules, showlegend=True),
    )


def series_chart(study: Study) -> Chart:
    """A long series keeps the lowest and the highest value of each stretch."""
    assert study.dependence is not None
    values = study.sample.values[study.sample.positions, 0]
    rows = np.arange(len(values))
    if len(rows) > MOST_SERIES_POINTS:
        parts = np.array_split(rows, MOST_SERIES_POINTS // 2)
        rows = np.unique([part[pick(values[part])] for part in parts for pick in (np.argmin, np.argmax)])
    axes = {"xaxis": axis("position in the series"), "yaxis": axis(literal(study.sample.columns[0]))}
    worth = number(study.dependence.effective_rows, 2)
    reading = f"For their mean, the {len(values):,} rows are worth about {worth} independent ones."
    return Chart("The series", reading, figure([line(rows + 1, values[rows], "data", DATA, width=1.2)], **axes))


def autocorrelation_chart(study: Study, level: float) -> Chart:
    observed, fitted, margin = autocorrelations(study, level)
    lags = np.arange(1, len(observed) + 1)
    traces = [
        between(lags, fitted - margin, fitted + margin, "chance", CHANCE),
        bars(lags, observed, "data", tint(DATA, 0.6)),
        line(lags, fitted, "fitted", MODEL),
    ]
    reading = "The test allows for the fitted line. The bars should follow it, though they stray in runs."
    return Chart(
        "Autocorrelations",
        reading,
        figure(traces, xaxis=axis("lag, in rows"), yaxis=axis("correlation of scores")),
    )
