"""Lesson 2: a kernel is a weighted list of features, its eigenfunctions and eigenvalues (Theorem 3.1)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from qdcore.distances.scores import normal_grid
from qdcore.figures.style import GREEN, GREY, MODEL, PINK, SERIES, axis, line, tint
from qdcore.foundation.types import Array, Progress
from qdcore.inference.wording import number
from qdcore.kernels import KERNELS
from qdcore.kernels.series import SeriesKernel
from qdcore.lessons.base import KERNEL_CONTROL, Control, Lesson, Scene, dof_control, percent
from qdcore.lessons.drawing import chart, edged_bars, share_axis
from qdcore.lessons.simulation import null_study
from qdcore.spectra.centring import centred_matrix

TERMS = 20
PLACES = np.linspace(0.005, 0.995, 397)
"""Values, as the share of the model that lies below them."""
ANCHOR = 118  # The place, 0.3, with which the others are compared.
COLOURS = (GREEN, PINK, SERIES[3])


@dataclass(frozen=True, eq=False)
class Features:
    """The leading terms of K_cen = sum_j lambda_j phi_j phi_j, under the standard normal model."""

    eigenvalues: Array  # (TERMS,)
    functions: Array  # (PLACES, TERMS)
    section: Array
    """K_cen between the anchor and each place."""
    trace: float
    dof: float

    def rebuilt(self, terms: int) -> Array:
        """`section`, from the first few features alone."""
        return self.functions[:, :terms] @ (self.eigenvalues * self.functions[ANCHOR])[:terms]


@lru_cache(maxsize=64)
def features(name: str, dof: float) -> Features:
    study = null_study(100, name)
    distance, kernel, bandwidth = study.distance, study.distance.kernel, study.nearest(dof)

    def centred(first: Array, second: Array) -> Array:
        """Definition 2."""
        means = np.add.outer(distance.embedding(first, bandwidth), distance.embedding(second, bandwidth))
        return kernel.matrix(first, second, bandwidth) - means + distance.energy(bandwidth)

    points = distance.coordinates(special.ndtri(PLACES)[:, None])
    if isinstance(kernel, SeriesKernel):
        eigenvalues, functions = kernel.eigenvalues(TERMS, bandwidth), kernel.eigenfunctions(PLACES, TERMS)
    else:  # Centring mixes Theorem 3's Hermite functions, so solve on a grid and extend to PLACES (Nystrom).
        z, weights = normal_grid(300, 7.0)
        nodes = z[:, None]
        matrix = centred_matrix(kernel.matrix(nodes, nodes, bandwidth), weights, np.empty((len(z), 0)))
        eigenvalues, vectors = (each[..., : -TERMS - 1 : -1] for each in np.linalg.eigh(matrix))
        functions = centred(points, nodes) @ (np.sqrt(weights)[:, None] * vectors) / eigenvalues
        functions *= np.sign(functions[ANCHOR])  # An eigenvector's sign is arbitrary, and must not flicker.
    section = centred(points[[ANCHOR]], points)[0]
    return Features(eigenvalues, functions, section, distance.traces(bandwidth)[0], distance.dof(bandwidth))


def scene(kernel: str, dof: float, kept: int, progress: Progress | None = None) -> Scene:
    found = features(kernel, dof)
    shares, ranks = found.eigenvalues / found.trace, np.arange(1, TERMS + 1)
    places = axis("percentile of the model", range=[0, 1], tickformat=".0%", tickvals=[0, 0.25, 0.5, 0.75, 1])
    shown = [line(PLACES, found.functions[:, k], str(k + 1), COLOURS[k], width=1.6) for k in range(min(kept, 3))]
    if kept > 3:
        shown.insert(
            0, line(PLACES, found.functions[:, kept - 1], str(kept), tint(GREY, 0.7), width=1.2, legendrank=2e3)
        )
    patterns = chart(
        "The features",
        "Each is one pattern of too many and too few.",
        [{**each, "hoverinfo": "skip"} for each in shown],
        places,
        axis("eigenfunction", range=[-3.2, 3.2]),
    )
    box = line(
        [0.5, 0.5 + found.dof, 0.5 + found.dof], [1 / found.dof] * 2 + [0], "same DOF", GREY, dash="dash", width=1.4
    )
    weights = chart(
        "Their weights",
        "Dashed: equal weights with the same DOF.",
        [
            edged_bars(ranks[:kept], shares[:kept], "kept", MODEL, 0.9),
            edged_bars(ranks[kept:], shares[kept:], "left out", MODEL, 0.15),
            {**box, "hoverinfo": "skip"},
        ],
        axis("feature", range=[0.3, TERMS + 0.7], tickvals=[1, 5, 10, 15, 20]),
        share_axis("eigenvalue’s share", 0.65),
        barmode="overlay",
    )
    peak = found.section.max()
    rebuilt = chart(
        "Together they make the kernel",
        "How alike each value is to the 30th percentile.",
        [
            line(PLACES, found.section / peak, "kernel", GREY, width=3, hoverinfo="skip"),
            line(PLACES, found.rebuilt(kept) / peak, f"first {kept}", MODEL, width=1.8, hoverinfo="skip"),
        ],
        places,
        axis("centred kernel, relative", range=[-1.4, 1.2]),
    )
    carry = "the first carries" if kept == 1 else f"the first {kept} carry"
    why = (
        "Its weights fall as 1, 1/4, 1/9 and so on, so its endless list"
        if kernel == "cramer-von-mises"
        else "The whole list"
    )
    return Scene(
        f"A list of patterns, each with a weight. In the {KERNELS[kernel].title} kernel {carry} "
        f"{percent(shares[:kept].sum())} of the weight. {why} counts for as much as {number(found.dof)} equally "
        "weighted patterns: that is its DOF.".replace("the Normal", "the normal"),
        (patterns, weights, rebuilt),
    )


LESSON = Lesson(
    "Kernels",
    "What does a kernel look for?",
    (
        KERNEL_CONTROL,
        dof_control((2.5, 3, 4, 6, 8, 12, 16, 20), 6),
        Control(
            "kept", "Features kept", "How many features to rebuild the kernel from.", "slider", range(1, TERMS + 1), 3
        ),
    ),
    scene,
    "Raise the DOF and watch the weights level out. Then choose Cramér–von Mises: its first feature takes 61% of the "
    "weight and its tenth only 0.6%, which is why it has just 2.5 DOF and misses narrow bumps.",
    r"""
Centred by the model, a kernel is $K(x, y) = \sum_j \lambda_j \phi_j(x) \phi_j(y)$, with eigenfunctions $\phi_j$ of mean
0 and variance 1. So the distance is $\sum_j \lambda_j \bar\phi_j^{\,2}$, where $\bar\phi_j$ is a feature's average over
the data, and

$$
\mathrm{DOF} = \big(\textstyle\sum_j \lambda_j\big)^2 \big/ \sum_j \lambda_j^2 .
$$

The Poisson kernel's eigenvalues are $\rho, \rho, \rho^2, \rho^2, \ldots$, which give $2 (1 + \rho) / (1 - \rho)$.
Those of Cramér–von Mises are $1 / (\pi j)^2$, which give $(1/6)^2 / (1/90) = 2.5$
(Lindsay et al. 2008, Theorem 3.1 and section 5.3).
""",
)
