"""How often would the test notice this departure from the model?"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Sized
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from qdcore.analyses.alternatives import Draw, find_alternative
from qdcore.distances import spectrum_source
from qdcore.errors import InputError
from qdcore.foundation.pairs import Effort
from qdcore.foundation.types import Array, Progress
from qdcore.foundation.work import batches, part, report, run_tasks, stream
from qdcore.inference import options
from qdcore.inference.bootstrap import MOST_TRIES, Simulator, simulate
from qdcore.inference.evidence import Evidence
from qdcore.inference.options import Options
from qdcore.inference.rejections import share_error, spectral_rejections
from qdcore.inference.results import Result, note_lines, table_lines
from qdcore.inference.stops import reported_dof
from qdcore.inference.study import Study
from qdcore.inference.validity import reason_to_simulate
from qdcore.inference.wording import number
from qdcore.kernels import KernelChoice
from qdcore.models import ModelChoice, ScipyDistribution
from qdcore.spectra.laws import NullLaw

FIRST_STREAM = 2**31  # The bootstrap's streams count from 0, and a sample must not be one of its own replicates.


@dataclass(frozen=True, eq=False, repr=False)
class Power(Result):
    """The share of simulated samples in which the model was rejected."""

    alternative: str
    model: str
    kernel: str
    n: int
    dimension: int
    level: float
    replicates: int
    """The samples tested, of which each power is a share."""
    untested: int
    """The samples that `scan` refused, such as those that could not be fitted."""
    power: float
    """Of the one verdict."""
    standard_error: float
    dofs: Array
    powers: Array
    """Of the test at each of `dofs`, had it been chosen in advance."""
    standard_errors: Array
    notes: tuple[str, ...]
    looks: str = "scan"

    def __str__(self) -> str:
        rows = [
            (number(dof), f"{share:.3f}", f"{error:.3f}")
            for dof, share, error in zip(self.dofs, self.powers, self.standard_errors, strict=True)
        ]
        about = [
            ("Truth", self.alternative),
            ("Samples", f"{self.replicates:,} of {self.n:,} rows each"),
            ("Method", f"{self.kernel} kernel, level {number(100 * self.level)}%"),
        ]
        test = "The scan" if self.looks == "scan" else "The scan, with the other looks,"
        headline = f"{test} rejects the {self.model} model in {number(100 * self.power)}% of samples"
        lines = [f"{headline} (standard error {number(100 * self.standard_error, 2)}%).", *table_lines(about), ""]
        return "\n".join([*lines, *table_lines([("DOF", "power", "standard error"), *rows]), *note_lines(self.notes)])


def power(
    alternative: str | ScipyDistribution | Draw,
    n: int,
    model: ModelChoice = "normal",
    kernel: KernelChoice = None,
    *,
    strength: float | None = None,
    dofs: Sequence[float] | None = None,
    level: float = 0.05,
    replicates: int = 1000,
    params: Mapping[str, Any] | None = None,
    angle_unit: str | None = None,
    scale: str | None = None,
    method: str = "spectral",
    bootstrap_replicates: int = options.DEFAULT_REPLICATES,
    exact: bool = False,
    looks: str = "scan",
    seed: int = options.DEFAULT_SEED,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Power:
    """Draw samples of n rows from an alternative, and count how often `scan` rejects the model.

    Choose the alternative for what would matter in practice. Power against a shape estimated from the
    data in hand only restates their p-value. Options not listed here are those of `scan`.

    Args:
        alternative: A name, such as "bump" or "skew"; a frozen `scipy.stats` distribution; or a function
            (n, rng) that returns n rows in any dimension, using only the NumPy generator `rng` for chance.
        strength: For a named alternative, from 0 (normal) to 1 (a gross departure); 0.5 by default.
        dofs: Where to report power; by default, the scan's stops. The verdict always uses those stops.
        level: A p-value at or below this rejects the model.
        replicates: How many samples to draw.
        bootstrap_replicates: `scan`'s own `replicates`, wherever it uses the bootstrap.
        looks: "all" gives the power of `fit`'s verdict. That at each DOF is still the paper's test's.
        executor: Runs the samples, with the same result. A process pool needs a function that can be pickled.

    Raises:
        InputError: The settings cannot be used, or most samples cannot be tested.

    Example:
        >>> import qdcore
        >>> qdcore.power("two-modes", 200, strength=1, replicates=20).power
        1.0
    """
    draw, name = find_alternative(alternative, strength)
    n, level = options.whole("sample size", n, 5), options.significance(level)
    replicates, seed = options.whole("number of replicates", replicates, 10), options.whole("seed", seed, 0)
    if dofs is not None and (np.ndim(dofs) != 1 or len(dofs) == 0):
        raise InputError(f"Give dofs as a list of one or more numbers, such as [3, 10], not {dofs!r}.")
    settings: Options = {"params": params, "angle_unit": angle_unit, "scale": scale, "method": method, "exact": exact}
    settings |= {"replicates": bootstrap_replicates, "seed": seed, "looks": looks}
    sampler = _Sampler(draw, n, seed, partial(Study.of, model=model, kernel=kernel, **settings))
    first = sampler.first_study()
    bandwidths = first.stops if dofs is None else tuple(first.stop_near(first.bandwidth(dof)) for dof in dofs)
    reported = tuple(reported_dof(first.dof(each)) for each in bandwidths)

    shared = _SharedNull(first, bandwidths) if _has_one_law(first) else None
    at = shared.bandwidths if shared else None
    plan = _Plan(sampler, first.sample.dimension, first.measure().blocks, reported, level, at)
    tasks = [(plan, batch) for batch in batches(replicates, int(np.clip(30_000 // n, 1, 25 if shared else 4)))]
    trials = [each for batch in run_tasks(_Plan.run, tasks, executor, part(progress, 0, 0.9)) for each in batch]

    refusals = [each.refusal for each in trials if each.refusal]
    if len(refusals) > replicates / 2:
        raise InputError(f"Most samples from this alternative cannot be tested. {refusals[0]}")
    rows = [each.rejected for each in trials if each.rejected is not None]
    notes = [
        f"In {count:,} of the samples {remark}."
        for remark, count in Counter(remark for each in trials for remark in each.remarks).items()
    ]
    if shared and (statistics := [each.statistics for each in trials if each.statistics is not None]):
        rows.extend(shared.rejections(np.array(statistics), level, executor, part(progress, 0.9, 1)))
        notes += shared.notes()
    if refusals:
        notes.append(f"{len(refusals):,} samples could not be tested, and are left out. The first: {refusals[0]}")
    shares = np.mean(rows, axis=0)
    errors = share_error(shares, len(rows))
    report(progress, 1.0)
    return Power(
        alternative=name,
        model=first.fit.model.name,
        kernel=first.kernel.name,
        n=n,
        dimension=plan.dimension,
        level=level,
        replicates=len(rows),
        untested=len(refusals),
        power=float(shares[0]),
        standard_error=float(errors[0]),
        dofs=np.array(reported),
        powers=shares[1:],
        standard_errors=errors[1:],
        notes=tuple(notes),
        looks=looks,
    )


def _has_one_law(study: Study) -> bool:
    """Whether the verdict's null law is the same for every sample: nothing is fitted, or only location and scale."""
    specified = study.fit.parameter_count == 0 and study.sample.labels is None
    return (specified or spectrum_source(study.distance) is not study.distance) and study.battery is None


@dataclass(frozen=True)
class _Sampler:
    draw: Draw
    n: int
    seed: int
    study: Callable[[Any], Study]

    def data(self, index: int) -> Any:
        data = self.draw(self.n, stream(self.seed, FIRST_STREAM + index))
        if not (isinstance(data, Sized) and getattr(data, "ndim", 1) > 0 and len(data) == self.n):
            raise InputError(f"The alternative did not give {self.n:,} rows. Make it return one row an observation.")
        return data

    def first_study(self) -> Study:
        """That of the first sample that can be fitted. It checks the settings, and sets the DOFs to report."""
        refusals = []
        for data in map(self.data, range(MOST_TRIES)):
            try:
                return self.study(data)
            except InputError as error:
                refusals.append(error)
        raise InputError(f"The simulated samples cannot be tested. {refusals[0]}") from refusals[0]


@dataclass(frozen=True)
class _Trial:
    """One sample's outcome: statistics that are yet to be judged, decisions, or the reason for neither."""

    statistics: Array | None = None
    rejected: Array | None = None
    remarks: tuple[str, ...] = ()
    refusal: str = ""


@dataclass(frozen=True)
class _Plan:
    """What to do with each sample. `shared` holds the bandwidths at which one null law serves them all."""

    sampler: _Sampler
    dimension: int
    blocks: int
    dofs: tuple[float, ...]
    level: float
    shared: tuple[float, ...] | None

    def run(self, batch: range) -> list[_Trial]:
        trials = []
        for data in map(self.sampler.data, batch):
            try:
                trials.append(self._trial(self.sampler.study(data)))
            except InputError as error:
                trials.append(_Trial(refusal=str(error)))
        return trials

    def _trial(self, study: Study) -> _Trial:
        if (study.sample.n, study.sample.dimension) != (self.sampler.n, self.dimension):
            return _Trial(refusal="It has missing values, or other columns. Make the alternative return full rows.")
        if self.shared and not any(study.rounding.recordings):
            effort = Effort(study.computation.exact, study.computation.seed, repeated=True)
            if (measure := study.distance.measure(study.tested, effort)).blocks == self.blocks:
                return _Trial(statistics=np.maximum([measure.statistic(each) for each in self.shared], 0))
        study.cautious = False
        scan = study.scan()
        found = [study.at(study.stop_near(study.nearest(dof))) for dof in self.dofs]
        remarks = {
            "the p-values are from the bootstrap": "bootstrap" in [scan.method, *(each.method for each in found)],
            "the higher DOFs are finer than the rounding, so power there is not from misfit alone": any(
                each.too_fine and each.method == "spectral" for each in found
            ),
            "the kernel could not reach every DOF, and the nearest was used": not np.allclose(
                [each.dof for each in found], self.dofs, rtol=0.005
            ),
        }
        rejected = np.array([study.verdict().p_value, *(each.p_value for each in found)]) <= self.level
        return _Trial(rejected=rejected, remarks=tuple(remark for remark, true in remarks.items() if true))


class _SharedNull:
    """Judges unrounded samples together, where the null law does not depend on the fit.

    The bootstrap's replicates do not depend on it either, so they too are drawn once.
    """

    def __init__(self, study: Study, reported: Sequence[float]) -> None:
        self.study, self.stops = study, len(study.stops)
        self.bandwidths = tuple(dict.fromkeys([*study.stops, *reported]))
        self.columns = [0, *(1 + self.bandwidths.index(each) for each in reported)]
        tests = [study.stops] * self.stops + [[each] for each in self.bandwidths[self.stops :]]
        self.reasons = [reason_to_simulate(study.distance, study.sample.n, each) for each in tests]
        self.simulated = np.array([study.computation.method == "bootstrap" or bool(each) for each in self.reasons])

    def rejections(self, statistics: Array, level: float, pool: Executor | None, progress: Progress | None) -> Array:
        """A row for each sample: the verdict, then the decision at each reported DOF."""
        study, stops = self.study, self.stops
        laws = [NullLaw(study.null_spectrum(each)) for each in self.bandwidths]
        rejected = spectral_rejections(laws, statistics, stops, level)
        if self.simulated.any():
            simulator = Simulator(study.fit, study.observations.pattern())
            computation = replace(study.computation, executor=pool)
            null = simulate(study.procedure, simulator, self.bandwidths, computation, progress).statistics
            for row, observed in zip(rejected, statistics, strict=True):
                evidence = Evidence.simulated(self.bandwidths, observed, null, np.arange(len(observed)) < stops)
                row[1:] = np.where(self.simulated, [look.p_value <= level for look in evidence.looks.values()], row[1:])
                if self.simulated[0]:
                    row[0] = evidence.p_value <= level
        return rejected[:, self.columns]

    def notes(self) -> list[str]:
        if not self.simulated.any():
            return []
        where = "The p-values" if self.simulated.all() else "Some p-values"
        why = next((f", because {reason}" for reason in self.reasons if reason), "")
        return [
            f"{where} are from the bootstrap{why}. Its {self.study.computation.replicates:,} replicates serve "
            "every sample, and the standard errors leave out their own chance variation."
        ]
