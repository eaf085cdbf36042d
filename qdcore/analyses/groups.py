"""Do these groups come from the same distribution?"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from qdcore.cautions.base import Caution, sentences
from qdcore.diagnosis.effect import EffectSize
from qdcore.errors import InputError
from qdcore.foundation.memo import remembered
from qdcore.foundation.types import Column, Data, Progress
from qdcore.foundation.work import part, report
from qdcore.groups.densities import Smoother, most_telling_column, smoother_for
from qdcore.groups.effect import effect_size
from qdcore.groups.intake import as_groups
from qdcore.groups.pairs import MOST_PAIRED_GROUPS, compare_pairs
from qdcore.groups.plan import METHODS
from qdcore.groups.results import GroupComparison
from qdcore.groups.study import GroupStudy
from qdcore.inference import options
from qdcore.inference.options import Computation


def compare_groups(
    data: Data | Mapping[Any, Data],
    groups: Column | None = None,
    *,
    counts: Column | None = None,
    angle_unit: str | None = None,
    looks: str = "scan",
    dof: float | None = None,
    method: str | None = None,
    replicates: int = options.DEFAULT_REPLICATES,
    seed: int = options.DEFAULT_SEED,
    exact: bool = False,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> GroupComparison:
    """Test whether groups share one distribution, by sum n_g d_K(group g, pooled data), across the range of DOF.

    The rows must be independent: paired or repeated measurements need another test. A large p-value is no
    proof that the groups are alike; the effect size's interval says how far apart they could be.

    Args:
        data: An array, list, Series or DataFrame, one observation a row: numbers, or one column of labels.
        groups: A label for each row, or the name of the column of `data` that holds them. Without it, each column
            of a DataFrame is a group, or each entry of a mapping from names to values.
        counts: How often each row was seen: numbers, or the name of a column.
        angle_unit: "degrees", "radians" or "hours", if the one column holds directions or times of day.
        looks: "scan" for the range of DOF alone. "all" adds finer bandwidths and looks at location, spread, shape
            and correlation, and says which found the difference.
        dof: Test at this DOF alone. Choose it before looking at the data.
        method: "permutation" or "spectral". By default, permutations unless the sample is large. Where a
            group is too small for the limit law, permutations are used regardless, with a note.
        replicates: The number of permutations.
        seed: For all randomness.
        exact: Use every row, however long that takes.
        progress: Called with the share of the work done, from 0 to 1.
        executor: A `concurrent.futures.Executor` for the permutations and the pass over pairs.

    Raises:
        InputError: The data or the settings cannot be used. The message says what to change.

    Example:
        >>> import qdcore
        >>> qdcore.compare_groups(qdcore.load_example("iris"), "species").p_value
        0.001
    """
    computation = Computation(method, replicates, seed, exact, executor, looks)
    return analyse_groups(data, groups, counts, computation, dof, progress, angle_unit=angle_unit).comparison


def analyse_groups(
    data: Data | Mapping[Any, Data],
    labels: Column | None,
    counts: Column | None,
    computation: Computation,
    dof: float | None,
    progress: Progress | None,
    notes: Sequence[str] = (),
    *,
    angle_unit: str | None = None,
    context: pd.DataFrame | None = None,
) -> "GroupAnalysis":
    """`notes` and `context`, the columns that are not compared, come from reading a file."""
    computation, dof = computation.checked(METHODS), None if dof is None else options.positive("DOF", dof)
    if dof is not None and computation.looks != "scan":
        raise InputError("A DOF asks for the test at that DOF alone. Leave out the DOF, or the other looks (--looks).")
    groups = as_groups(data, labels, counts, angle_unit=angle_unit, context=context)
    main = 0.98 if len(groups.labels) == 2 else 0.5
    study = GroupStudy(groups, computation, dof, part(progress, 0, main / 2))
    if dof is not None:
        study.bandwidth(dof)
    assessments, verdict, used = study.scan(part(progress, main / 2, main)), study.verdict(), study.groups
    pairs = compare_pairs(groups, study, part(progress, main, 0.99))
    unpaired = f"With over {MOST_PAIRED_GROUPS} groups, pairs are not compared. Compare those of interest alone."
    comparison = GroupComparison(
        columns=used.pooled.columns,
        n=used.pooled.n,
        sizes={used.labels[g]: int(used.sizes[g]) for g in used.shown},
        dimension=used.pooled.dimension,
        dof_range=(assessments[0].dof, assessments[-1].dof),
        assessments=assessments,
        p_value=verdict.p_value,
        method=study.method,
        effect=effect_size(study, 0.05),
        pairs=pairs,
        notes=(*notes, *study.notes(), *([] if pairs else [unpaired])),
        kernel=study.kernel.name,
        looks=verdict.looks,
        rule=verdict.rule,
        reason=verdict.reason if len(verdict.looks) > 1 else "",
        cautions=sentences(groups.cautions),
    )
    report(progress, 1.0)
    return GroupAnalysis(study, comparison, groups.cautions)


@dataclass(frozen=True, eq=False)
class GroupAnalysis:
    """A finished comparison, with what it takes to draw it and to look at another DOF."""

    study: GroupStudy
    comparison: GroupComparison
    cautions: tuple[Caution, ...]

    @remembered
    def effect(self, level: float) -> EffectSize:
        return self.comparison.effect if level == 0.05 else effect_size(self.study, level)

    @remembered
    def smoother(self, columns: tuple[int, ...]) -> Smoother:
        return smoother_for(self.study, columns)

    @cached_property
    def default_column(self) -> int:
        """The column that the verdict's reason names, if it names one."""
        clause = self.comparison.reason.partition(" in group ")[0]
        named = [j for j, name in enumerate(self.comparison.columns) if f'"{name}"' in clause]
        return named[0] if named else most_telling_column(self.study)
