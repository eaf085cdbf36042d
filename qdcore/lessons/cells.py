"""Lesson 3: DOF plays the part of the number of cells in Pearson's test (sections 5.1 and 5.2)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import numpy as np
from scipy import stats

from qdcore.distances.cells import CellDistance
from qdcore.figures.style import DATA, GREEN, GREY, MODEL, axis, between, line, log_axis, rings, stepped, tint
from qdcore.foundation.types import Array, Progress
from qdcore.inference.results import Assessment
from qdcore.inference.study import Study
from qdcore.inference.wording import number, p_text
from qdcore.lessons.base import LEVEL, SAMPLE_CONTROL, Lesson, Scene, dof_control, truth_control
from qdcore.lessons.distance import ROWS, smooth, smoothed_traces
from qdcore.lessons.drawing import chart, headroom, histogram
from qdcore.lessons.simulation import SPECIFIED, numbered_sample

DOFS = (2, 3, 4, 6, 9, 14, 19, 29)
REACH = 3.0


@dataclass(frozen=True, eq=False)
class Rivals:
    """Both tests on one sample, at each of DOFS. Nothing is fitted, so k cells have exactly k - 1 DOF."""

    pearson: Study
    smooth: Study

    def at(self, dof: float) -> tuple[Assessment, Assessment]:
        return self.pearson.assess(self.pearson.bandwidth(dof)), self.smooth.assess(self.smooth.bandwidth(dof))

    def cells(self, dof: int) -> tuple[Array, Array]:
        """The cells' inner edges, and the sample's share in each."""
        distance, sample = cast(CellDistance, self.pearson.distance), self.pearson.sample
        return distance.cells(dof + 1).edges, distance.shares(distance.line(sample.values), sample, dof + 1)


@lru_cache(maxsize=32)
def rivals(truth: str, sample: int) -> Rivals:
    data = numbered_sample(truth, ROWS, sample)
    return Rivals(Study.of(data, "normal", "pearson", params=SPECIFIED), Study.of(data, params=SPECIFIED))


def chi_square(assessment: Assessment) -> float:
    """The statistic on Pearson's scale (5.1), where its null mean is the DOF and its variance twice that."""
    return assessment.pearson_scale * assessment.statistic


def scene(truth: str, dof: int, sample: int, progress: Progress | None = None) -> Scene:
    both = rivals(truth, sample)
    pearson, smoothed = both.at(dof)
    inner, shares = both.cells(dof)
    edges = np.concatenate([[-REACH], inner, [REACH]])
    expected = 1 / (dof + 1) / np.diff(edges)
    steps = stepped(line(edges, np.append(expected, expected[-1]), "model", MODEL, hoverinfo="skip", zorder=1))
    heights, found = shares / np.diff(edges), smooth(both.smooth, dof)
    values, density = axis("value", range=[-REACH, REACH]), axis("density", range=[0, headroom(1, heights, found.data)])
    counted = chart(
        f"Pearson’s test: {dof + 1} cells",
        f"The model expects {number(ROWS / (dof + 1))} of the {ROWS} values in each.",
        [steps, histogram(edges, heights, "data")],
        values,
        density,
    )
    curves = smoothed_traces(found)
    blurred = chart(f"The smooth test: {dof} DOF", "The same detail, with no edges to choose.", curves, values, density)

    scaled = np.array([[chi_square(each) for each in both.at(stop)] for stop in DOFS])
    fine = np.geomspace(1.8, 33, 40)
    compared = chart(
        "Both on one scale",
        "Above the grey band is more than chance.",
        [
            between(fine, np.full(40, 0.01), stats.chi2.isf(LEVEL, fine), "", tint(GREY, 0.25), showlegend=False),
            line(DOFS, scaled[:, 0], "Pearson", GREEN, dash="dot"),
            line(DOFS, scaled[:, 1], "smooth", DATA),
            rings([dof] * 2, scaled[DOFS.index(dof)], "", GREY, size=16, width=2.5, showlegend=False),
        ],
        log_axis("DOF, or cells less one", fine[0], fine[-1]),
        log_axis("chi-square statistic", 0.1, 300, hoverformat=".3~r"),
    )
    return Scene(
        f"They count cells, even where there are none. Pearson’s test with {dof + 1} cells scores "
        f"{number(chi_square(pearson))} ({p_text(pearson.p_value)}), and the smooth test with {dof} DOF scores "
        f"{number(chi_square(smoothed))} ({p_text(smoothed.p_value)}). "
        f"If the model were true, both would average {dof}.",
        (counted, blurred, compared),
    )


LESSON = Lesson(
    "Cells",
    "What do degrees of freedom count?",
    (truth_control("claw"), dof_control(DOFS, 19), SAMPLE_CONTROL),
    scene,
    "Slide down to 3 DOF: four cells and heavy smoothing both hide the spikes. Slide up one step at a time: Pearson’s "
    "score jumps as the cells’ edges cross the spikes, while the smooth score moves steadily.",
    r"""
Pearson's statistic with $k$ cells is a quadratic distance whose kernel has $k - 1$ eigenvalues, all equal to 1. Any
other kernel comes closest to it when multiplied by $\alpha = \sum \lambda_j / \sum \lambda_j^2$, and then under the
model

$$
E(\alpha\, n V_n) = \mathrm{DOF}, \qquad \operatorname{Var}(\alpha\, n V_n) \to 2\, \mathrm{DOF},
$$

just as for a chi-square (Lindsay et al. 2008, sections 5.1 and 5.2). Here the model is the standard normal, with
nothing fitted. The outer cells have no far edge, and are drawn as ending at 3 sds. The grey band ends at the
chi-square's 5% point; the p-values come from each test's own limit law.
""",
)
