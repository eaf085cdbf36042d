"""The caution that the model's tails, or the share that it puts beyond the user's limits, contradict the data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from qdcore.cautions.base import Caution
from qdcore.estimates.answers import Answers
from qdcore.foundation.types import Array
from qdcore.inference.study import Study
from qdcore.inference.wording import number
from qdcore.models.blends import FAR_OUT

CUTS = (2.5, 3.0, 3.5, 4.0, 5.0, 6.0)  # in normal scores
RARE, RARE_AT_A_LIMIT = 4e-4, 1e-3  # the chance of so large a gap under the model, at each cut
WIDE, WIDE_AT_A_LIMIT = 1.5, 1.2  # the ratio of counts that matters, however many rows there are
CURE = "Do not use this model for extreme values or for shares beyond limits: compare others, or check those rows."


@dataclass(frozen=True)
class Gap:
    """Between the rows in some stretch, of which censoring may leave the number in doubt, and the model's count."""

    where: str
    fewest: float
    most: float
    expected: float

    def chance(self, clustering: float, ratio: float) -> float:
        """Of so many, or so few, by the Poisson law. Correlated rows come in runs, and count for less."""
        if self.fewest > ratio * self.expected:
            return float(special.gammainc(self.fewest / clustering, self.expected / clustering))
        if self.expected > ratio * self.most:
            return float(special.gammaincc(self.most / clustering + 1, self.expected / clustering))
        return 1.0

    def __str__(self) -> str:
        count = self.fewest if self.fewest > self.expected else self.most
        expected = number(self.expected, 2) if self.expected >= 0.001 else "under 0.001"
        verb = "value lies" if count == 1 else "values lie"
        return f"{count:,.0f} {verb} {self.where}, where the model expects {expected}"


def tail_cautions(answers: Answers, limits: tuple[float, float] | None) -> list[Caution]:
    dependence = answers.study.dependence
    clustering = 1.0 if dependence is None else max(1.0, *dependence.inflations(2))
    for gaps, rare, wide in (
        (_at_limits(answers, limits), RARE_AT_A_LIMIT, WIDE_AT_A_LIMIT),
        (_at_cuts(answers), RARE, WIDE),
    ):
        found = [gap for gap in gaps if gap.chance(clustering, wide) < rare]
        if found:
            worst = min(
                found, key=lambda gap: (max(gap.chance(clustering, wide), 1e-9), gap.expected < 1, gap.expected)
            )
            return [Caution("tails", f"The model is wrong in its tails: {worst}. {CURE}", "acceptance")]
    return []


def _at_limits(answers: Answers, limits: tuple[float, float] | None) -> Iterator[Gap]:
    if limits is None:
        return
    low, high = limits
    sides = {f"below your limit of {low:g}": (low, math.inf), f"above your limit of {high:g}": (-math.inf, high)}
    for where, ends in {**sides, "outside your limits": limits}.items():
        yield Gap(where, *answers.observed.count(*ends), answers.n * answers.expected_share(*ends))


def _at_cuts(answers: Answers) -> Iterator[Gap]:
    study, sample = answers.study, answers.study.sample
    if not answers.ordered:
        yield from _far_out(study)
        return
    counts, scores = _outer_scores(study)
    for sign, side in ((-1, "below"), (1, "above")):
        inner, outer = (sign * scores[:, ::sign]).T
        for cut in CUTS:
            if sample.design is None and not study.fit.model.discrete:
                where = f"{side} {number(float(study.fit.from_normal_scores(np.array([sign * cut]))[0]), 4)}"
            else:
                where = f"far {side} the model's middle, beyond a normal score of {sign * cut:g}"
            yield Gap(where, counts @ (inner >= cut), counts @ (outer > cut), sample.n * special.ndtr(-cut))


def _outer_scores(study: Study) -> tuple[Array, Array]:
    """The counts, and the lowest and highest normal score, of the rows that could lie beyond a cut."""
    sample, fit = study.sample, study.fit
    recording = study.rounding.recordings[0] or study.procedure.recording
    if sample.plain and recording is None and not fit.model.discrete:
        low, high = fit.from_normal_scores(0.99 * CUTS[0] * np.array([-1.0, 1.0]))
        outer = (sample.values[:, 0] <= low) | (sample.values[:, 0] >= high)
        outer[[0, -1]] = True
        sample = sample.reweighted(sample.counts * outer)
    if recording is not None:  # It may have been rounded either way, and the fit be out by as much: allow a whole step.
        return sample.counts, fit.row_scores(sample.rounded(replace(recording, step=2.001 * recording.step, below=0.5)))
    scores = fit.row_scores(sample)
    if sample.plain:  # A value on the model's very end stands for a stretch that reaches further in.
        scores[np.isin(sample.values[:, 0], fit.interval)] = -np.inf, np.inf
    return sample.counts, scores


def _far_out(study: Study) -> Iterator[Gap]:
    fit, tested = study.distance.fit, study.tested
    rarity = fit.model.rarity(tested.values, fit)
    for share in (each for each in special.ndtr(-np.array(CUTS)) if each <= FAR_OUT):  # No row is rated beyond it.
        yield Gap("very far from the centre", tested.counts @ (rarity < share), math.inf, tested.n * share)
