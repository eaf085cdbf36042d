"""Charts of the test itself: p-values, the spectrum and the null law."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qdcore.figures.style import (
    DATA,
    GREEN,
    GREY,
    MODEL,
    PINK,
    Chart,
    Trace,
    axis,
    beaded,
    between,
    figure,
    label,
    line,
    log_axis,
    rings,
    rule,
    stepped,
    tint,
)
from qdcore.foundation.types import Array
from qdcore.inference.wording import number, p_number
from qdcore.spectra.laws import NullLaw
from qdcore.spectra.spectrum import Spectrum

LAW_RANGE = (-3.2, 6.5)


def p_value_chart(
    dofs: Sequence[float],
    p_values: Sequence[float],
    current: tuple[float, float],
    level: float,
    verdict: float,
    too_fine: Sequence[bool] = (),
) -> Chart:
    """`current` is the slider's DOF and p-value. The caption agrees with the `verdict`, a p-value."""
    every = [*dofs, current[0]]
    room = (max(every) / min(every)) ** 0.04 * 1.002
    low, high = min(every) / room, max(every) * room
    shaded = np.flatnonzero(too_fine)
    counted = [p for k, p in enumerate(p_values) if k not in shaded] or p_values
    # The rounding can give far smaller p-values than any misfit. They rest on the floor, and do not set the scale.
    floor = min(*counted, level / 10, 1 if current[1] in p_values else current[1])
    bottom = max(floor**1.08, 1e-307)
    hover: Trace = {"text": [p_number(p) for p in p_values], "hovertemplate": "DOF %{x:.3~r}: p %{text}<extra></extra>"}
    heights = [max(p, floor) for p in p_values]
    traces = [
        beaded(line(dofs, heights, "p-value", DATA, **hover), 5),
        rings([current[0]], [max(current[1], floor)], "the slider", DATA, size=14, width=2.5, hoverinfo="skip"),
    ]
    ticks = list(dofs[:: math.ceil(len(dofs) / 5)])
    edges = [low, *np.sqrt(np.multiply(dofs[1:], dofs[:-1])), high]
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": tint(GREY, 0.2), "line": {"width": 0}}
    shapes = [rule(y=level), *({**shade, "x0": edges[k], "x1": edges[k + 1]} for k in shaded)]
    gaps = np.abs(np.log(np.divide(heights, level)))
    right = bool(gaps[-3:].min() >= gaps[:3].min())  # The level is named at the end where the curve is further off.
    place = {"xref": "paper", "xanchor": "right" if right else "left", "yanchor": "top"}
    labels = [label(f"{number(100 * level)}% level", int(right), math.log10(level), **place)]
    if len(shaded):
        labels.append(
            label(
                "finer than the data’s rounding", 1, 0.1, xref="paper", yref="paper", xanchor="right", yanchor="bottom"
            )
        )
    drawn = figure(
        traces,
        xaxis=log_axis("DOF", low, high) | {"tickvals": ticks, "ticktext": [number(dof) for dof in ticks]},
        yaxis=log_axis("p-value", bottom, 1 / bottom**0.06),
        shapes=shapes,
        annotations=labels,
        showlegend=False,
        margin={"l": 56, "r": 8, "t": 4, "b": 36},
    )
    return Chart("Evidence at each DOF", _evidence_reading(min(counted) <= level, verdict, level), drawn)


def _evidence_reading(dips: bool, verdict: float, level: float) -> str:
    if dips and verdict <= level:
        return "Below the dashed line, the gap is more than chance."
    if verdict <= level:
        return "No DOF alone is below the line: the verdict rests on another look."
    if dips:
        return "Among so many looks, chance alone can give a dip like this."
    return "Above the dashed line, the gap is no more than chance."


def _steps(spectrum: Spectrum) -> tuple[Array, Array, Array]:
    """The rank at which each value begins and ends, the values, and their cumulative share."""
    order = np.argsort(-spectrum.values, kind="stable")
    values, repeats = spectrum.values[order], spectrum.multiplicities[order]
    share = np.append(0, np.cumsum(values * repeats)) / spectrum.trace
    return 1 + np.append(0, np.cumsum(repeats)), np.append(values, values[-1] * 1e-9), share


def spectrum_axis(*, log: bool) -> dict[str, Any]:
    return log_axis("relative size", 1e-4, 1.4) if log else axis("relative size", range=[0, 1.04])


def spectrum_chart(before: Spectrum | None, after: Spectrum, constant: float, most_dof: float, *, log: bool) -> Chart:
    """Eigenvalues relative to the largest, so that the axes hold still. `before` is None when nothing is fitted."""
    top = max((before or after).values.max(), after.values.max())  # Correlated rows can raise the values.

    def staircase(spectrum: Spectrum, title: str, colour: str) -> Trace:
        ranks, values, _ = _steps(spectrum)
        hover: Trace = {
            "customdata": values * constant,
            "hovertemplate": "rank %{x:,.0f}: %{customdata:.3g}<extra></extra>",
        }
        return stepped(line(ranks, values / top, title, colour, **hover))

    ranks, _, share = _steps(after)
    flat = np.full(2, 1 / after.pearson_scale / top)
    traces = [
        between(np.array([1, 1 + after.dof]), flat * 1e-9, flat, "chi-square", tint(GREY, 0.25)),
        *([] if before is None else [staircase(before, "before", GREY)]),
        staircase(after, "eigenvalues" if before is None else "after fitting", MODEL),
        line(
            ranks,
            np.maximum(share, 1e-9),
            "cumulative",
            GREEN,
            dash="dot",
            width=1.6,
            hovertemplate="%{y:.0%}<extra></extra>",
        ),
    ]
    drawn = figure(
        traces,
        xaxis=log_axis("rank", 1, 3 * most_dof + 6),
        yaxis=spectrum_axis(log=log),
        uirevision=f"log {log}",
    )
    return Chart("Eigenvalue spectrum", "How much weight each pattern gets.", drawn)


def law_traces(law: NullLaw) -> list[Trace]:
    """The limit law's density and its two approximations, against (statistic - mean) / sd."""
    start = max((law.lower_edge() - law.mean) / law.sd, 0.01 - law.mean / law.sd)
    exact, whole = start + (LAW_RANGE[1] - start) * np.linspace(0, 1, 110) ** 1.6, np.linspace(*LAW_RANGE, 130)
    curves = (
        (exact, law.density, "limit law", MODEL, "solid"),
        (exact, law.satterthwaite_density, "chi-square", GREEN, "dash"),
        (whole, law.normal_density, "normal", PINK, "dot"),
    )
    return [
        line(
            z,
            law.sd * density(law.mean + law.sd * z),
            name,
            colour,
            dash=dash,
            width=2.2 if dash == "solid" else 1.6,
            hoverinfo="skip",
        )
        for z, density, name, colour, dash in curves
    ]


def null_law_chart(law: NullLaw, statistic: float) -> Chart:
    z = (statistic - law.mean) / law.sd
    shown = float(np.clip(z, LAW_RANGE[0] + 0.1, LAW_RANGE[1] - 0.1))
    text = "your data" if shown == z else f"your data: {number(z)} →" if z > 0 else f"← your data: {number(z)}"
    drawn = figure(
        law_traces(law),
        xaxis=axis("sds above chance’s average", range=LAW_RANGE),
        yaxis=axis("density", range=[0, 0.9]),
        shapes=[rule(x=shown, colour=DATA, dash="solid")],
        annotations=[label(text, shown, 0.97, DATA, yref="paper", xanchor="right" if z > 2 else "left", yanchor="top")],
    )
    return Chart("What chance alone would give", "Far to the right is hard to explain by chance.", drawn)
