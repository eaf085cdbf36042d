"""Lesson 1: a quadratic distance is the squared gap between two smoothed densities (Proposition 1)."""

from dataclasses import dataclass

import numpy as np

from qdcore.figures.style import DATA, GREY, MODEL, Trace, axis, dots, line, tint
from qdcore.foundation.types import Array, Progress
from qdcore.inference.results import Assessment
from qdcore.inference.study import Study
from qdcore.inference.wording import number, p_text
from qdcore.lessons.base import LEVEL, SAMPLE_CONTROL, Lesson, Scene, dof_control, truth_control
from qdcore.lessons.drawing import chart, headroom, remark
from qdcore.lessons.simulation import drawn_truth, numbered_sample
from qdcore.spectra.laws import NullLaw

ROWS = 300
REACH = 4.0
GRID = np.linspace(-REACH, REACH, 801)


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Data and model in standardised units, both smoothed by the root kernel."""

    points: Array
    data: Array
    model: Array
    assessment: Assessment
    chance: float
    """The distance that a true model exceeds in one sample in 20."""


def smooth(study: Study, dof: float, grid: Array = GRID) -> Smoothed:
    bandwidth, points = study.bandwidth(dof), study.distance.coordinates(study.sample.values)
    data = study.distance.kernel.root(grid[:, None], points, bandwidth) @ study.sample.weights
    limit = NullLaw(study.null_spectrum(bandwidth)).critical_value(LEVEL) * study.constant(bandwidth)
    model = study.distance.smoothed_model(grid[:, None], bandwidth)
    return Smoothed(points[:, 0], data, model, study.assess(bandwidth), limit / study.sample.n)


def smoothed_traces(found: Smoothed) -> list[Trace]:
    """The two curves, with the gap between them shaded."""
    return [
        line(GRID, found.model, "model", MODEL, hoverinfo="skip"),
        line(GRID, found.data, "data", DATA, fill="tonexty", fillcolor=tint(DATA, 0.25), hoverinfo="skip"),
    ]


def scene(truth: str, dof: float, sample: int, progress: Progress | None = None) -> Scene:
    study = Study.of(numbered_sample(truth, ROWS, sample))
    found, sd = smooth(study, dof), study.fit.params["sd"]
    distance, p_value = found.assessment.distance_v, found.assessment.p_value
    density = sd * drawn_truth(truth).density(study.distance.restore(GRID[:, None])[:, 0])
    rug = {"symbol": "line-ns", "line": {"color": tint(DATA, 0.6), "width": 1}}
    values = axis("value, in sds from the mean", range=[-REACH, REACH])
    curves = chart(
        "Smooth the data and the model alike",
        f"The model is a fitted normal. Each tick is one of {ROWS} values. The truth is not smoothed.",
        [
            line(GRID, density, "truth", GREY, dash="dot", width=1.2, hoverinfo="skip"),
            *smoothed_traces(found),
            dots(found.points, np.full(ROWS, -0.03), "", DATA, size=10, marker=rug, showlegend=False, hoverinfo="skip"),
        ],
        values,
        axis("density", range=[-0.06, headroom(0.7, found.data)]),
    )
    squared = (found.data - found.model) ** 2
    gap = chart(
        "Square the gap, and add it up",
        "The shaded area is the distance.",
        [line(GRID, squared, "squared gap", DATA, fill="tozeroy", fillcolor=tint(DATA, 0.25), hoverinfo="skip")],
        values,
        axis("squared gap", range=[0, headroom(0.05, squared)]),
        showlegend=False,
        annotations=[remark(f"area = {number(distance)}", 0.02, 0.98, xref="paper", yref="paper", xanchor="left")],
    )
    judged = "more than chance explains" if p_value <= LEVEL else "within what chance gives"
    return Scene(
        f"By the area under the squared gap between the smoothed curves: here {number(distance)}. With normal data, "
        f"19 samples in 20 stay below {number(found.chance)}, so this is {judged} ({p_text(p_value)}).",
        (curves, gap),
    )


LESSON = Lesson(
    "Distance",
    "How do we measure the distance from data to a model?",
    (truth_control("two-modes"), dof_control((1.5, 2, 2.5, 3, 4, 5, 6, 8, 10), 6), SAMPLE_CONTROL),
    scene,
    "Slide the DOF down until the two modes melt into one. Then make the truth normal and slide up: the wiggles "
    "that remain are pure chance, and move with each new sample.",
    r"""
The quadratic distance with kernel $K$ is $d_K(F, G) = \iint K(s, t)\, d(F - G)(s)\, d(F - G)(t)$.
Smooth both distributions with the kernel's square root, $f^*(z) = \int K^{1/2}(z, r)\, dF(r)$, and it becomes

$$
d_K(F, G) = \int \big(f^*(z) - g^*(z)\big)^2\, dz .
$$

The normal kernel with variance $h^2$ has for its root the normal kernel with variance $h^2 / 2$. The model is smoothed
as well as the data, so smoothing adds no bias (Lindsay et al. 2008, Proposition 1).
""",
)
