"""How large a misfit is, on a scale that does not grow with n, and whether that matters."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from scipy import optimize, special, stats

from qdcore.errors import FitError
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.foundation.work import shuffler
from qdcore.inference.results import Result
from qdcore.inference.study import Study
from qdcore.inference.wording import interval_name, model_words, number, verdict
from qdcore.spectra.laws import NullLaw

GROUPS = 40
MOST_FACTOR = 1000
Outcome = Literal["no-evidence", "misfit", "within-tolerance", "beyond-tolerance", "too-few-data"]


@dataclass(frozen=True, eq=False, repr=False)
class EffectSize(Result):
    """||f* - g*|| / ||g*|| as a percentage, with a confidence interval, at a DOF that depends only on D."""

    percent: float
    low: float
    high: float
    confidence: float
    dof: float
    rounding_removed: bool = False
    """Whether the data were rounded coarsely enough to matter, so that an estimate of that was taken off."""

    def __str__(self) -> str:
        interval = f"{interval_name(1 - self.confidence)} {number(self.low)} to {number(self.high)}%"
        return f"{number(self.percent)}% ({interval})"


def reference_dof(dimension: int) -> float:
    """5 for one column, 9 for two: fine enough to see shape, and the same whatever n is."""
    return 2.0 * math.comb(dimension + 1, 2) + 3


def normal_dof(h: float, dimension: int) -> float:
    """trace(K_cen)^2 / trace(K_cen^2) for the normal kernel and the standard normal."""
    v = min(h, 100) ** 2  # Beyond this the DOF has reached its floor, and the differences below lose their digits.
    mean, square, mixed = (
        math.pow(each, dimension / 2) for each in (v / (v + 2), v / (v + 4), v * v / (v + 1) / (v + 3))
    )
    return (1 - mean) ** 2 / (square - 2 * mixed + mean**2)


@dataclass(frozen=True)
class Gap:
    """The squared effect: an unbiased estimate, whose variance is slope x truth + null_sd^2."""

    estimate: float
    slope: float
    null_sd: float
    dof: float
    rounded: bool

    def size(self, level: float) -> EffectSize:
        low, high = noncentral_interval(self.estimate, self.slope, self.null_sd, level)
        percent, low, high = (100 * math.sqrt(max(each, 0)) for each in (self.estimate, low, high))
        return EffectSize(percent, min(low, percent), high, 1 - level, self.dof, self.rounded)

    def rows_factor(self, level: float, tolerance: float) -> float | None:
        """How many times the rows would clear the tolerance, were the estimate to stay; None if it is too close."""
        for factor in np.geomspace(1.2, MOST_FACTOR, 40).tolist():
            size = replace(self, slope=self.slope / factor, null_sd=self.null_sd / factor).size(level)
            if not size.low <= tolerance < size.high:
                return factor
        return None


def effect_size(study: Study, level: float) -> EffectSize:
    return measured_gap(study).size(level)


def measured_gap(study: Study) -> Gap:
    """Always with the model's natural kernel, so that neither the slider nor the kernel can move it."""
    study = study.natural
    bandwidth, n = study.nearest(reference_dof(study.sample.dimension)), study.tested.n
    fitted, energy = study.spectrum(bandwidth, True), study.distance.energy(bandwidth)
    # Fitting draws the model towards the data, which lowers U_n by the trace that the scores remove.
    estimate = (study.distance_u(bandwidth) + (study.traces(bandwidth)[0] - fitted.trace) / n) / energy

    # Var(estimate) = slope x truth / n + null variance. A jackknife that refits gives the slope; near the
    # null, where it is noise, the slope is drawn to the one that the null spectrum implies.
    part = study.sample.thinned(20_000 if study.sample.dimension == 1 and study.sample.plain else 2500)
    part_sd = NullLaw(fitted).sd / energy / part.n
    variance = _jackknife_variance(study, part, bandwidth)
    if study.dependence is not None:  # The jackknife takes the rows as independent. Misfit begins with the third term.
        variance *= max(1, study.dependence.inflations(3)[-1])
    linear = max(variance - 2 * part_sd**2, 0) * part.n
    null_sd = NullLaw(study.null_spectrum(bandwidth)).sd / energy / n
    if rounded := study.too_fine(bandwidth):  # Its share comes off the estimate, but its noise stays.
        estimate -= study.rounding.artefact(bandwidth) / energy
        linear, null_sd = 0.0, math.hypot(null_sd, math.sqrt(linear / n))
    slope = (linear + part_sd * 4 / fitted.pearson_scale / energy) / (max(estimate, 0) * (not rounded) + part_sd)
    return Gap(estimate, slope / n, null_sd, float(f"{study.dof(bandwidth):.6g}"), rounded)


def _jackknife_variance(study: Study, sample: Sample, bandwidth: float) -> float:
    rows = np.repeat(np.arange(len(sample.values)), sample.counts.astype(int))
    rng = shuffler(study.computation.seed, sample.values, sample.counts)
    groups = np.array_split(rng.permutation(rows), min(GROUPS, len(rows)))
    estimates = []
    for group in groups:
        rest = sample.reweighted(sample.counts - np.bincount(group, minlength=len(sample.values)))
        try:
            distance, tested = study.procedure.pair(rest, study.fit)
        except FitError:  # The fit hangs on these few rows; the other groups stand for them.
            continue
        measure = distance.measure(tested, Effort())
        u = (measure.statistic(bandwidth) - measure.diagonal(bandwidth)) / (tested.n - 1)
        estimates.append(u / distance.energy(bandwidth))
    return (len(groups) - 1) * float(np.var(estimates)) if estimates else 0.0


def noncentral_interval(estimate: float, slope: float, null_sd: float, level: float) -> tuple[float, float]:
    """An interval for a squared distance d, whose unbiased estimate has variance slope x d + null_sd^2.

    The estimate is taken as a shifted, scaled noncentral chi-square, and that test is inverted.
    """
    unit = slope / 4
    dof = max(null_sd**2 / (2 * unit**2), 0.5)

    def bound(observed: float, share: float) -> float:
        def excess(shift: float) -> float:
            if dof + observed > 1e5:
                return float(special.ndtr((observed - shift) / math.sqrt(2 * dof + 4 * shift))) - share
            return float(stats.ncx2.cdf(dof + observed, dof, max(shift, 1e-12))) - share

        if excess(0) <= 0:
            return 0.0
        return unit * float(optimize.brentq(excess, 0, observed + 100 + 20 * math.sqrt(dof + observed)))

    observed = max(estimate, 0) / unit
    return bound(observed, 1 - level / 2), bound(observed, level / 2)


def outcome(p_value: float, level: float, effect: EffectSize, tolerance: float | None) -> Outcome:
    rejected = p_value <= level
    if tolerance is None:
        return "misfit" if rejected else "no-evidence"
    if effect.high <= tolerance:
        return "within-tolerance" if rejected else "no-evidence"
    return "beyond-tolerance" if rejected and effect.low > tolerance else "too-few-data"


def outcome_text(found: Outcome, model: str, tolerance: float | None) -> str:
    words, allowed = model_words(model), f"your {number(tolerance or 0)}% tolerance"
    return {
        "no-evidence": verdict(model, 1) + ("" if tolerance is None else f", and it is within {allowed}"),
        "misfit": verdict(model, 0),
        "within-tolerance": f"The {words} model has a real misfit, but within {allowed}",
        "beyond-tolerance": f"The {words} model misfits by more than {allowed}",
        "too-few-data": f"Too few data to say whether the {words} model is within {allowed}",
    }[found]


def unsettled_text(rejected: bool, n: int, factor: float | None) -> str:
    """What can be said when there are too few data for the tolerance."""
    state = "There is a real misfit" if rejected else "There is no evidence of misfit"
    if factor is None:
        return f"{state}, and its estimated size is so near the tolerance that more rows are unlikely to settle it."
    return f"{state}, and roughly {float(f'{n * factor:.2g}'):,.0f} rows would settle it if the estimate holds."


@cache
def familiar_effects() -> dict[str, float]:
    """The effect size, in percent, of some departures from the normal model, to give a tolerance a scale."""
    edges, h = np.linspace(-10, 10, 801), optimize.brentq(lambda h: normal_dof(h, 1) - reference_dof(1), 0.1, 2)
    departures = {  # Each one's distribution function, at mean 0 and variance 1.
        "logistic tails": special.expit(edges * math.pi / math.sqrt(3)),
        "a skewness of 0.5": special.gammainc(16, np.maximum(16 + 4 * edges, 0)),
        "the tails of a t with 4 df": special.stdtr(4, edges * math.sqrt(2)),
        "a skewness of 1": special.gammainc(4, np.maximum(4 + 2 * edges, 0)),
        "a uniform": np.clip(0.5 + edges / math.sqrt(12), 0, 1),
        "two equal groups 4 sd apart": special.ndtr(edges * math.sqrt(5) + np.array([[-2], [2]])).mean(axis=0),
    }
    kernel, normal = np.exp(-((edges / h) ** 2) / 2), np.diff(special.ndtr(edges))

    def energy(shares: Array) -> float:
        return float(shares @ np.convolve(shares, kernel)[len(kernel) // 2 :][: len(shares)])

    found = {name: 100 * math.sqrt(energy(np.diff(cdf) - normal) / energy(normal)) for name, cdf in departures.items()}
    return dict(sorted(found.items(), key=lambda pair: pair[1]))


def scale_text() -> str:
    sizes = (f"{name}, {number(percent, 2)}%" for name, percent in familiar_effects().items())
    return f"For scale, some departures from a normal, with their effect sizes: {'; '.join(sizes)}."
