"""Lesson 6: low DOF sees broad misfit and high DOF sees bumps (section 6), given enough rows."""

from bisect import bisect_left

import numpy as np

from qdcore.analyses.alternatives import named_truth
from qdcore.analyses.power import Power, power
from qdcore.figures.style import DATA, GREEN, MODEL, Chart, Trace, axis, beaded, line, log_axis, rings, rule, tint
from qdcore.foundation.types import Progress
from qdcore.foundation.work import part
from qdcore.inference.stops import STOPS
from qdcore.inference.wording import number
from qdcore.lessons.base import LEVEL, Control, Lesson, Scene, truth_control
from qdcore.lessons.drawing import chart, share_axis, whiskers
from qdcore.lessons.simulation import shared

SAMPLES = 200
FEWEST_ROWS, MOST_ROWS = 10, 5000
MOST_DOF = 100  # The chart ends here, though the verdict for a large sample looks further.
SIZES = (50, 100, 200, 500, 1000, 2000, MOST_ROWS)
STRENGTHS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
TALLEST = 1.0  # The axis holds still, and a spike would flatten every other shape.
ENOUGH, NEARLY_SURE = 0.8, 0.95


@shared
def simulated(truth: str, strength: float, n: int, *, progress: Progress | None = None) -> Power:
    dofs = np.geomspace(1.5, MOST_DOF, STOPS).tolist() if n / 5 > MOST_DOF else None
    return power(truth, n, strength=strength, dofs=dofs, level=LEVEL, replicates=SAMPLES, progress=progress)


def by_size(truth: str, strength: float, progress: Progress | None = None) -> list[Power]:
    """At each of SIZES, until detection is nearly sure."""
    found: list[Power] = []
    for k, n in enumerate(SIZES):
        found.append(simulated(truth, strength, n, progress=part(progress, k / len(SIZES), (k + 1) / len(SIZES))))
        if found[-1].power >= NEARLY_SURE:
            break
    return found


def weakest_detected(truth: str, n: int, start: float, progress: Progress | None = None) -> float | None:
    """The least of STRENGTHS with enough power, searched for from `start`. None if even the greatest lacks it."""
    probes = 0

    def detected(strength: float) -> bool:
        nonlocal probes
        probes += 1  # Each probe takes half of what is left of the bar, as their number is not known.
        share = part(progress, 1 - 2 / 2**probes, 1 - 1 / 2**probes)
        return simulated(truth, strength, n, progress=share).power >= ENOUGH

    place = STRENGTHS.index(start)
    if detected(start):
        place = bisect_left(STRENGTHS, True, 0, place, key=detected)
    elif place + 1 < len(STRENGTHS) and detected(STRENGTHS[place + 1]):
        place += 1
    else:
        place = bisect_left(STRENGTHS, True, min(place + 2, len(STRENGTHS)), key=detected)
    return STRENGTHS[place] if place < len(STRENGTHS) else None


def _curve(x: object, shares: object, errors: object, name: str, colour: str) -> Trace:
    return beaded(line(x, shares, name, colour, error_y=whiskers(errors, colour), cliponaxis=False), 8)


def _departure(truth: str, strength: float) -> Chart:
    x = np.linspace(-4, 4, 801)
    density = named_truth(truth, strength).density(x)
    traces = [
        line(x, named_truth("normal", strength).density(x), "normal", MODEL, hoverinfo="skip"),
        line(x, density, "truth", DATA, fill="tonexty", fillcolor=tint(DATA, 0.25), hoverinfo="skip"),
    ]
    cut_off = f" Its peak, at {number(density.max(), 2)}, is cut off." if density.max() > TALLEST else ""
    vertical = axis("density", range=[0, TALLEST])
    return chart(
        "The departure", f"What the samples come from.{cut_off}", traces, axis("value", range=[-4, 4]), vertical
    )


def _charts(own: Power, others: list[Power]) -> tuple[Chart, Chart]:
    rejected, lines = share_axis("power: samples rejected", 1.04), [rule(y=LEVEL), rule(y=ENOUGH, dash="dot")]
    verdict = line(own.dofs[[0, -1]], [own.power] * 2, "one verdict", GREEN)
    against_dof = chart(
        f"Power at each DOF, with {own.n:,} rows",
        f"{SAMPLES} samples, ± two standard errors.",
        [_curve(own.dofs, own.powers, own.standard_errors, "one DOF", DATA), verdict],
        log_axis("DOF, chosen in advance", 1.3, 1.15 * MOST_DOF, hoverformat=".3~r"),
        rejected,
        shapes=lines,
    )
    runs = sorted({each.n: each for each in (*others, own)}.values(), key=lambda each: each.n)
    sizes, shares, errors = np.transpose([(each.n, each.power, each.standard_error) for each in runs])
    against_size = chart(
        "Power against sample size",
        "Dotted: 4 times in 5. Dashed: 5%.",
        [
            _curve(sizes, shares, errors, "one verdict", GREEN),
            rings([own.n], [own.power], "your sample", DATA, size=20, width=3, cliponaxis=False),
        ],
        log_axis("rows", FEWEST_ROWS / 1.15, MOST_ROWS * 1.15),
        rejected,
        shapes=lines,
    )
    return against_dof, against_size


def scene(truth: str, strength: float, n: int, progress: Progress | None = None) -> Scene:
    strength = STRENGTHS[0] if truth == "normal" else strength  # It has no effect, so one simulation serves.
    own = simulated(truth, strength, n, progress=part(progress, 0, 0.2))
    charts = _departure(truth, strength), *_charts(own, by_size(truth, strength, part(progress, 0.2, 0.7)))
    if truth == "normal":
        answer = f"Here there is nothing to detect. With {n:,} rows the test raises a false alarm in {_rate(own)}."
        return Scene(answer, charts)
    found = f"With {n:,} rows, the normality test detects {own.alternative} in {_rate(own)}{best_dof(own)}."
    return Scene(f"{found} {_reach(truth, weakest_detected(truth, n, strength, part(progress, 0.7, 1)))}", charts)


def best_dof(found: Power) -> str:
    """A clause on where the power peaks. An end of the chart is no peak: the curve may go on rising."""
    powers, noise = found.powers, 2 * found.standard_errors.max()
    if powers.max() == 1 or np.ptp(powers) <= 2 * noise:
        return ""
    if powers[-1] >= powers.max() - noise:
        return ", and is strongest towards the highest DOF tried"
    if powers[0] >= powers.max() - noise:
        return ", and is strongest towards the lowest DOF tried"
    return f", and does best near {number(found.dofs[np.argmax(powers)], 2)} DOF"


def _rate(found: Power) -> str:
    return f"{found.power:.0%} ± {2 * found.standard_error:.0%} of samples"


def _reach(truth: str, weakest: float | None) -> str:
    if weakest is None:
        return "Even at full strength it is missed more than 1 time in 5, so finding nothing does not rule it out."
    weaker = "" if weakest == STRENGTHS[0] else "; less could easily be missed"
    return f"At least 4 times in 5 it would detect {named_truth(truth, weakest).description}{weaker}."


LESSON = Lesson(
    "Power",
    "What could a sample of this size have detected?",
    (
        truth_control("bump"),
        Control(
            "strength",
            "Strength",
            "How far the truth is from normal: 0 is not at all, and 1 is grossly.",
            "slider",
            STRENGTHS,
            0.5,
            lambda chosen: chosen["truth"] == "normal",
        ),
        Control(
            "n",
            f"Rows in your sample ({FEWEST_ROWS} to {MOST_ROWS:,})",
            "Type the size of your own sample. For larger ones, or other models, call qdcore.power from Python.",
            "box",
            range(FEWEST_ROWS, MOST_ROWS + 1),
            100,
        ),
    ),
    scene,
    "Change the truth from a bump to skew, and the blue curve tips the other way: high DOF sees bumps, and low DOF "
    "sees broad misfit. Then type the size of your own sample.",
    r"""
Power is the chance of rejecting the model when a given alternative is true. If that alternative shifts the mean of
feature $\phi_j$ by $\delta_j$, the statistic's mean grows by about $n \sum_j \lambda_j \delta_j^2$, against a null
sd of $\sqrt{2 \sum_j \lambda_j^2}$. A bump needs late features, which only a high DOF weights; skew lies in early
ones, and more features only add noise (Lindsay et al. 2008, section 6).

Each point is a call such as `qdcore.power("bump", 100, strength=0.5, replicates=200)`: the normal model, fitted, at
the 5% level. Where the rows are too few for the limit law, the p-values come from the bootstrap. The curve against
sample size stops once it passes 95%.
""",
)
