"""Lesson 5: fitting changes the null law (Theorem 4), and so does choosing the DOF after looking."""

from dataclasses import dataclass

import numpy as np

from qdcore.figures.style import DATA, GREEN, MODEL, Chart, axis, dots, line, rule
from qdcore.foundation.types import Array, Progress
from qdcore.inference.rejections import share_error, spectral_rejections
from qdcore.inference.stops import STOPS
from qdcore.inference.wording import number
from qdcore.lessons.base import LEVEL, Control, Lesson, Scene, dof_control, percent
from qdcore.lessons.drawing import chart, histogram, share_axis, whiskers
from qdcore.lessons.simulation import SPECIFIED, null_statistics, null_study, shared
from qdcore.spectra.laws import NullLaw

ROWS, SAMPLES, BINS = 100, 1000, 10
FIXED = {"nothing": SPECIFIED, "mean": {"sd": 1.0}, "mean-and-sd": {}}
DOFS = (2, 3, 4, 6, 10, 20)
SLIDING = (6, 7, 5, 8, 4, 9, 3, 10, 2, 11, 1, 12, 0)
"""The order in which the stops are tried: outwards from the middle, as a hand on the slider would."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """Tests of a true model."""

    statistics: Array  # (SAMPLES, DOFS)
    laws: dict[bool, list[NullLaw]]
    """At each of DOFS, by whether the scores are projected out."""
    verdict: float
    """The share that the scan's one verdict rejects."""
    sliding: Array
    """The share rejected at any of the first 1, 2, ... stops tried."""

    def p_value_shares(self, dof: float, scored: bool) -> tuple[Array, float]:
        """The share of p-values in each of BINS equal bins, and the share at or below the level."""
        law, statistics = self.laws[scored][DOFS.index(dof)], self.statistics[:, DOFS.index(dof)]
        levels = [LEVEL, *np.arange(1, BINS) / BINS]
        below = [float(np.mean(statistics >= law.critical_value(level))) for level in levels]
        return np.diff([0, *below[1:], 1]), below[0]


@shared
def experiment(fitted: str, *, progress: Progress | None = None) -> Experiment:
    study = null_study(ROWS, params=FIXED[fitted])
    bandwidths = [study.bandwidth(dof) for dof in DOFS]
    statistics = null_statistics(study, [*study.stops, *bandwidths], SAMPLES, progress)
    at_stops = [NullLaw(study.null_spectrum(stop)) for stop in study.stops]
    rejected = spectral_rejections(at_stops, statistics[:, :STOPS], STOPS, LEVEL)
    laws = {scored: [NullLaw(study.spectrum(each, scored)) for each in bandwidths] for scored in (False, True)}
    sliding = np.logical_or.accumulate(rejected[:, 1:][:, SLIDING], axis=1).mean(axis=0)
    return Experiment(statistics[:, STOPS:], laws, float(rejected[:, 0].mean()), sliding)


def _p_value_chart(title: str, reading: str, shares: Array) -> Chart:
    flat = line([0, 1], [1 / BINS] * 2, "honest", MODEL, dash="dash", hoverinfo="skip")
    traces = [histogram(np.linspace(0, 1, BINS + 1), shares, "simulated"), flat]
    return chart(title, reading, traces, axis("p-value", range=[0, 1]), share_axis("share of samples", 0.6))


def scene(fitted: str, dof: float, tries: int, progress: Progress | None = None) -> Scene:
    found = experiment(fitted, progress=progress)
    (naive, naive_rate), (centred, centred_rate) = (found.p_value_shares(dof, scored) for scored in (False, True))
    counts, slid = np.arange(1, STOPS + 1), found.sliding[tries - 1]
    sliding = chart(
        "Sliding until p < 0.05",
        "A wider search, more false alarms. Dashed: 5%.",
        [
            line(counts, found.sliding, "sliding", DATA),
            line([1, STOPS], [found.verdict] * 2, "one verdict", GREEN),
            dots(
                [tries],
                [slid],
                "",
                DATA,
                size=15,
                error_y=whiskers([share_error(slid, SAMPLES)], DATA),
                showlegend=False,
            ),
        ],
        axis("DOFs tried", range=[0.5, STOPS + 0.5], tickvals=counts[::2]),
        share_axis("true models rejected", 0.2),
        shapes=[rule(y=LEVEL)],
    )
    if fitted == "nothing":
        opening = f"With nothing fitted the two laws are one, and reject {percent(centred_rate)} of true models."
    else:
        opening = (
            f"Only if the test allows for it. Ignoring the fit rejects {percent(naive_rate)} of true models at "
            f"{number(dof)} DOF, where it should reject 5%; allowing for it rejects {percent(centred_rate)}."
        )
    tried = "one DOF" if tries == 1 else f"{tries} DOFs and keeping the smallest p-value"
    return Scene(
        f"{opening} Trying {tried} rejects {percent(slid)}; "
        f"one verdict for all {STOPS} rejects {percent(found.verdict)}.",
        (
            _p_value_chart("Ignoring the fit", f"{SAMPLES:,} normal samples of {ROWS} rows each.", naive),
            _p_value_chart("Allowing for it: score-centring", "The same samples. Honest p-values are flat.", centred),
            sliding,
        ),
    )


LESSON = Lesson(
    "Fitting",
    "Is a p-value still honest after fitting, or after sliding the DOF?",
    (
        Control(
            "fitted",
            "Fitted to each sample",
            "The other parameters are held at their true values.",
            "menu",
            tuple(FIXED),
            "mean-and-sd",
        ),
        dof_control(DOFS, 3),
        Control(
            "tries", "DOFs tried", "How many DOFs someone tries, hoping for p < 0.05.", "slider", range(1, STOPS + 1), 9
        ),
    ),
    scene,
    "Fit nothing, then the mean, then both: the p-values on the left pile up near 1, because a fitted model hugs its "
    "data. Raise the DOF and the pile shrinks, as two parameters matter less among many features.",
    r"""
Fitting by maximum likelihood sets the average of each score, $u = \partial \log g_\theta / \partial \theta$, to 0. The
data then cannot stray in those directions, so the null law takes its eigenvalues from the score-centred kernel

$$
K_{\mathrm{scen}} = (I - P)\, K\, (I - P),
$$

where $P$ projects on the constant and the scores (Lindsay et al. 2008, Theorem 4). The one verdict is that of
`qdcore.scan`: it averages the stops' p-values on the Cauchy scale, $\cot(\pi p)$, and so pays for having looked at them
all. The whisker is two simulation standard errors.
""",
)
