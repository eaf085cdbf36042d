"""Fit several models to the same rows, score them fairly, and choose which are worth testing.

A fit takes milliseconds and a test can take seconds, so every model is fitted before any is tested.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qdcore.errors import InputError
from qdcore.foundation.observations import Observations
from qdcore.foundation.recording import Recording, tied_recording
from qdcore.foundation.work import pulse
from qdcore.inference.options import Options
from qdcore.inference.study import Study
from qdcore.kernels import KernelChoice
from qdcore.models import find_model
from qdcore.models.base import Fit, Kind, Model
from qdcore.models.circular import TURNS
from qdcore.models.menu import FEWEST_VALUES, SPECIALISED, default_models
from qdcore.models.search import end_powers

CLEAR_LEAD, TIED, FAR_BEHIND = 2, 4, 10
"""Gaps in BIC, which stand for odds of about 3, 7 and 150 to 1."""
ROWS_PER_PARAMETER = 10  # A specialised model with fewer than this follows the noise.
LARGEST_COUNT = 1000  # Whole numbers up to this are as likely counted as measured.
MOST_TRIES = 3


@dataclass(frozen=True)
class Score:
    log_likelihood: float
    aic: float
    bic: float


def score(study: Study, whole: bool = False) -> Score:
    """If `whole`, a continuous model is given the probability of each recorded number, as a count model is."""
    fit, sample, ends = study.fit, study.sample, _sharp_ends(study.fit)
    if whole and not fit.model.discrete:
        sample = replace(study.observations.read_as(whole=True).sample, recording=Recording(1.0, 0.0))
    readings = [sample]
    if ends and fit.model.name in SPECIALISED and (cells := sample.recording or tied_recording(sample)):
        # Their density can soar at an end, where rounding puts many rows on one value; a cell's mean density cannot.
        # An end that sits on a recorded value takes it as rounded down.
        readings = [replace(sample, recording=replace(cells, below=below)) for below in (0.5, 0.0)]
    likelihood, count = max(map(fit.log_likelihood, readings)), float(fit.parameter_count)
    if study.dependence is not None:
        # Correlated rows flatter each parameter by the factor that they put on its variance. The j-th parameter is
        # taken to act as Hermite function j: location, spread, skew and so on.
        count = float(study.dependence.inflations(fit.parameter_count).sum())
    likelihood = -math.inf if math.isnan(likelihood) else likelihood
    return Score(likelihood, 2 * count - 2 * likelihood, (count + ends) * math.log(sample.n) - 2 * likelihood)


def margin(study: Study) -> float:
    """The gap in BIC within which the data cannot tell models apart. Correlation widens it as it does that of skew."""
    return TIED * (1.0 if study.dependence is None else max(1.0, float(study.dependence.inflations(3)[-1])))


def _sharp_ends(fit: Fit) -> float:
    """The further multiples of log n that fitted end points cost. An estimate that closes in at rate n^r costs 2 r.

    At a cliff r is 1. Where the tail goes as a power p of the distance to the end, r is 1 / p, from 1/2 to 1.
    """
    if cliffs := [name for name in fit.named("end") if name not in fit.fixed]:
        return len(cliffs)
    return sum(min(max(2 / power - 1, 0), 1) for power in end_powers(fit)) if fit.free else 0.0


@dataclass(eq=False)
class Field:
    """The models in a comparison, fitted but not yet tested."""

    observations: Observations
    kernel: KernelChoice
    options: Options
    studies: dict[str, Study] = field(default_factory=dict)
    unfitted: dict[str, str] = field(default_factory=dict)
    untested: list[str] = field(default_factory=list)
    """Those that were fitted, but came too far behind to be worth a test."""

    @property
    def mixed(self) -> bool:
        """Whether it has both count models and continuous ones."""
        return _mixed(self.studies.values())

    def ranked(self) -> list[tuple[Study, Score]]:
        scored = [(study, score(study, self.mixed)) for study in self.studies.values()]
        return sorted(scored, key=lambda each: round(each[1].bic, 6))

    def enter(self, families: Iterable[Model], held: Mapping[str, Mapping[str, Any]] | None = None) -> None:
        """`held` gives some models parameters to fix, unless the user has fixed them otherwise."""
        for family in families:
            try:
                self.studies[family.name] = self._fitted(family, (held or {}).get(family.name, {}))
            except InputError as error:
                self.unfitted[family.name] = str(error)

    def enter_defaults(self, kind: Kind | None = None, *, plain: bool = False) -> None:
        """The usual models, and those of the others that deserve it. If `plain`, no mixture and nothing specialised."""
        observations, unit = self.observations, self.options.get("angle_unit")

        def families(names: Iterable[str]) -> list[Model]:
            found = (find_model(name, unit) for name in names)
            return [each for each in found if not (plain and (each.multimodal or each.name in SPECIALISED))]

        usual, others = map(families, default_models(observations.sample, unit, kind))
        # Without a zero, a geometric from 1 is always the likelier.
        from_one = observations.sample.ends.min() >= 1 and not (observations.truncate or observations.masses)
        held = {"geometric": {"start": 1}} if from_one else {}
        self.enter(usual, held)
        rivals = replace(self, studies={}, unfitted={})
        rivals.enter(others, held)
        self._admit(list(rivals.studies.values()))

    def _fitted(self, family: Model, held: Mapping[str, Any]) -> Study:
        pulse()
        domains = family.domains(self.observations.sample.dimension)
        own = {name: value for name, value in (self.options.get("params") or {}).items() if name in domains}
        return Study.of(self.observations, family, self.kernel, **(self.options | {"params": {**held, **own}}))

    def _admit(self, rivals: Sequence[Study]) -> None:
        everyone = [*self.studies.values(), *rivals]
        whole = _mixed(everyone)
        bics = {study.fit.model.name: score(study, whole).bic for study in everyone}
        guests = [name for name in bics if name not in self.studies and name not in SPECIALISED]
        best_usual = min((bics[name] for name in self.studies), default=math.inf)
        best_plain = min([best_usual, *(bics[name] for name in guests)])
        best_guest = min(guests, key=lambda name: round(bics[name], 6), default=None)
        searched = not self.observations.sample.plain or self.observations.truncate
        for study in everyone:
            name = study.fit.model.name
            if name in self.studies:  # A bootstrap that must search for every fit is too slow to spend on a sure loser.
                repeats = any(math.isclose(bics[name], bics[other]) for other in list(bics)[: list(bics).index(name)])
                worth = not searched or (bics[name] <= best_plain + TIED and not repeats) or _quick(study)
            elif name in guests:
                worth = _welcome(study, bics[name] - best_usual, name == best_guest)
            else:
                bearable = study.sample.n >= ROWS_PER_PARAMETER * study.fit.parameter_count
                worth = bearable and _contends(study, bics[name] - best_plain)
            if worth:
                self.studies[name] = study
            else:
                self.studies.pop(name, None)
                self.untested.append(name)


def _mixed(studies: Iterable[Study]) -> bool:
    return len({study.fit.model.discrete for study in studies}) > 1


def _contends(study: Study, behind: float) -> bool:
    return behind < -CLEAR_LEAD or (behind < FAR_BEHIND and _quick(study))


def _welcome(study: Study, behind: float, best_of_kind: bool) -> bool:
    """Whether to test a count model on what look like measurements, or a continuous one on what look like counts."""
    values = study.sample.values
    if len(values) < FEWEST_VALUES:
        return behind < -CLEAR_LEAD
    if values[-1, 0] <= LARGEST_COUNT and (
        (best_of_kind and study.observations.plain) or (study.fit.model.discrete and _quick(study))
    ):
        return True
    return _contends(study, behind)


def _quick(study: Study) -> bool:
    """Whether its test needs no bootstrap, but for the user's asking."""
    try:
        return study.reason_to_simulate(study.stops) is None
    except InputError:
        return False


def _first_to_pass(studies: Sequence[Study], level: float) -> Study | None:
    for study in studies[:MOST_TRIES]:
        try:
            if study.verdict().p_value > level:
                return study
        except InputError:  # It was fitted but cannot be tested, so it is no answer.
            continue
    return None


def plainest_fit(observations: Observations, kind: Kind, normal: Study | None, level: float, options: Options) -> Study:
    """Of the plain models that the data cannot tell from the best, one that is not rejected; or else the best.

    The `normal` goes first among them, since no other is as easy to use.
    """
    contenders = Field(observations, None, options)
    contenders.enter_defaults(kind, plain=True)
    if not contenders.studies:
        raise InputError(next(iter(contenders.unfitted.values())))
    if normal is not None and "normal" in contenders.studies:
        contenders.studies["normal"] = normal  # whose test is wanted anyway
    ranked = contenders.ranked()
    tied = [study for study, each in ranked if each.bic <= ranked[0][1].bic + TIED]
    return _first_to_pass(sorted(tied, key=lambda study: study is not normal), level) or tied[0]


def better_model(study: Study, level: float) -> Study | None:
    """After a rejection, a model that does fit the same rows. It tests no more than it must, so it is quick."""
    computation, model = study.computation, study.fit.model
    if model.labelled:
        return None
    options: Options = {
        "looks": computation.looks,
        "replicates": computation.replicates,
        "seed": computation.seed,
        "executor": computation.executor,
        "angle_unit": next((unit for unit, turn in TURNS.items() if turn == model.turn), None),
    }
    contenders = Field(study.observations, None, options)
    contenders.enter_defaults()
    # With some of its parameters fixed, the same family may yet fit.
    rivals = [each for each, _ in contenders.ranked() if study.procedure.fixed or each.fit.model.name != model.name]
    return _first_to_pass(rivals, level)
