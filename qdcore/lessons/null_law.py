"""Lesson 4: the statistic's law under the model, against its two approximations (section 5.4)."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from qdcore.figures.style import DATA, GREEN, MODEL, PINK, Chart, axis, beaded, dots, line, log_axis, rule
from qdcore.figures.testing import LAW_RANGE, law_traces
from qdcore.foundation.types import Array, Progress
from qdcore.inference.rejections import share_error
from qdcore.inference.wording import number
from qdcore.lessons.base import KERNEL_CONTROL, Control, Lesson, Scene, dof_control, percent
from qdcore.lessons.drawing import chart, edged_bars, histogram, remark, share_axis, whiskers
from qdcore.lessons.simulation import null_statistics, null_study, shared
from qdcore.spectra.laws import NullLaw

SAMPLES = 3000
STRICT_LEVEL = 0.01  # The three laws part in the tail.
ORDERS = (3, 4, 5, 6)
LAWS = {"limit law": MODEL, "chi-square": GREEN, "normal": PINK}


@dataclass(frozen=True, eq=False)
class Simulated:
    law: NullLaw
    statistics: Array

    def cutoffs(self) -> Array:
        """Where each of LAWS puts the strict level."""
        law, spectrum = self.law, self.law.spectrum
        chi_square = stats.chi2.isf(STRICT_LEVEL, spectrum.dof) / spectrum.pearson_scale
        return np.array([law.critical_value(STRICT_LEVEL), chi_square, stats.norm.isf(STRICT_LEVEL, law.mean, law.sd)])

    def false_alarms(self) -> Array:
        return np.mean(self.statistics[:, None] > self.cutoffs(), axis=0)

    def cumulants(self) -> tuple[Array, Array]:
        """Of the standardised limit law, and of the chi-square with its DOF (Lemmas 5 and 7)."""
        limit = np.array([self.law.spectrum.cumulant(order) for order in ORDERS])
        return limit, limit / [self.law.spectrum.cumulant_ratio(order) for order in ORDERS]


@shared
def simulated(kernel: str, dof: float, n: int, *, progress: Progress | None = None) -> Simulated:
    study = null_study(n, kernel)
    bandwidth = study.nearest(dof)
    statistics = null_statistics(study, [bandwidth], SAMPLES, progress)[:, 0]
    return Simulated(NullLaw(study.null_spectrum(bandwidth)), statistics)


def _law_chart(found: Simulated) -> Chart:
    edges = np.arange(-3, LAW_RANGE[1], 0.25)
    counts = np.histogram((found.statistics - found.law.mean) / found.law.sd, edges)[0]
    return chart(
        f"{SAMPLES:,} samples from a true model",
        "Bars: their statistics. Lines: three laws for them.",
        [histogram(edges, counts / SAMPLES / np.diff(edges), "") | {"showlegend": False}, *law_traces(found.law)],
        axis("statistic, in sds from its mean", range=LAW_RANGE),
        axis("density", range=[0, 1.0]),
    )


def scene(kernel: str, dof: float, n: int, progress: Progress | None = None) -> Scene:
    found = simulated(kernel, dof, n, progress=progress)
    (limit, chi_square), alarms = found.cumulants(), found.false_alarms()
    shape = chart(
        "Shape, by cumulants",
        "3 is skewness, and 4 is kurtosis.",
        [
            beaded(line(ORDERS, values, name, LAWS[name], dash=dash), 10)
            for name, values, dash in (("limit law", limit, "solid"), ("chi-square", chi_square, "dash"))
        ],
        axis("order", range=[2.7, 6.3], tickvals=ORDERS),
        log_axis("standardised cumulant", 0.05, 600, hoverformat=".3~r"),
        annotations=[remark("the normal’s are all 0", 0.98, 0.02, xref="paper", yref="paper", xanchor="right")],
    )
    errors = whiskers(share_error(alarms, SAMPLES), DATA)
    wrong = chart(
        "False alarms at the 1% level",
        "A good law stays on the dashed line.",
        [
            *(edged_bars([name], [share], name, LAWS[name], 0.6) for name, share in zip(LAWS, alarms, strict=True)),
            dots(list(LAWS), alarms, "simulated", DATA, error_y=errors),
        ],
        axis("law used for the p-value"),
        share_axis("samples rejected", 0.05) | {"dtick": 0.01},
        shapes=[rule(y=STRICT_LEVEL)],
        showlegend=False,
        barmode="overlay",
    )
    rates = [f"{number(100 * share, 2)}%" for share in alarms]
    return Scene(
        f"With many rows it follows a weighted sum of chi-squares. "
        f"At {number(found.law.spectrum.dof)} DOF its skewness is "
        f"{number(limit[0])}, against {number(chi_square[0])} for one chi-square and 0 for the normal. Asked for "
        f"{percent(STRICT_LEVEL)} of false alarms, the limit law gave {rates[0]}, the chi-square {rates[1]} and the "
        f"normal {rates[2]}.",
        (_law_chart(found), shape, wrong),
    )


LESSON = Lesson(
    "Chance",
    "How large does the statistic get by chance alone?",
    (
        KERNEL_CONTROL,
        dof_control((2.5, 4, 6, 10, 20, 40, 80), 6),
        Control(
            "n",
            "Rows in each sample",
            "The limit law is what the statistic approaches as the rows grow.",
            "slider",
            (10, 20, 50, 100, 200),
            100,
        ),
    ),
    scene,
    "Raise the DOF to 80. The three laws draw together, yet the chi-square stays nearer the limit law than the normal "
    "does. Then cut the rows to 10, and see whether the bars still follow the limit law.",
    r"""
Under the model, $n V_n$ tends in law to $\sum_j \lambda_j Z_j^2$, with independent standard normal $Z_j$. That is the
limit law. Satterthwaite's chi-square and the normal both match its mean and variance. Standardised, it has
cumulants

$$
\kappa_r = 2^{r/2 - 1} (r - 1)! \sum_j \gamma_j^r,
\qquad \gamma_j = \lambda_j \big/ \sqrt{\textstyle\sum_i \lambda_i^2},
$$

which are never below the chi-square's, while the normal's are 0. So the chi-square is the closer of the two in every
cumulant (Lindsay et al. 2008, Lemmas 5 and 7). The model here is the standard normal, with nothing fitted. Whiskers
are two simulation standard errors.
""",
)
