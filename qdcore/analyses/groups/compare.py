"""Do these groups come from the same distribution?"""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

from qdcore.analyses import options
from qdcore.analyses.diagnosis.effect import EffectSize
from qdcore.analyses.groups.data import as_groups
from qdcore.analyses.groups.densities import Smoother, most_telling_column
from qdcore.analyses.groups.effect import effect_size
from qdcore.analyses.groups.pairs import MOST_PAIRED_GROUPS, compare_pairs
from qdcore.analyses.groups.plan import METHODS
from qdcore.analyses.groups.results import GroupComparison
from qdcore.analyses.groups.study import GroupStudy, Recipe
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.types import Progress
from qdcore.foundation.work import part


def compare_groups(
    data: Any,
    groups: Any,
    *,
    counts: Any = None,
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
        data: An array, list, Series or DataFrame of numbers, one observation a row.
        groups: A label for each row, or the name of the column of `data` that holds them.
        counts: How often each row was seen: numbers, or the name of a column.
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
    """
    recipe = checked_recipe(method, dof, replicates, seed, exact=exact, executor=executor)
    return GroupInquiry(data, groups, counts, recipe, progress).comparison


def checked_recipe(
    method: str | None, dof: float | None, replicates: int, seed: int, *, exact: bool, executor: Executor | None
) -> Recipe:
    return Recipe(
        None if method is None else options.one_of("method", method, METHODS),
        None if dof is None else options.positive("DOF", dof),
        options.whole("number of replicates", replicates, 19),
        Effort(exact, options.whole("seed", seed, 0), executor),
    )


class GroupInquiry:
    """A finished comparison, with what it takes to draw it and to look at another DOF."""

    def __init__(
        self, data: Any, labels: Any, counts: Any, recipe: Recipe, progress: Progress | None, notes: Sequence[str] = ()
    ) -> None:
        groups = as_groups(data, labels, counts)
        main = 0.98 if len(groups.labels) == 2 else 0.5
        self.study = study = GroupStudy(groups, recipe, part(progress, 0, main / 2))
        if recipe.dof is not None:
            study.bandwidth(recipe.dof)
        p_value = study.p_value(part(progress, main / 2, main))
        assessments, used = tuple(map(study.at, study.stops)), study.groups
        pairs = compare_pairs(groups, study, part(progress, main, 0.99))
        unpaired = f"With over {MOST_PAIRED_GROUPS} groups, pairs are not compared. Compare those of interest alone."
        self.comparison = GroupComparison(
            columns=used.pooled.columns,
            n=used.pooled.n,
            sizes={used.labels[g]: int(used.sizes[g]) for g in used.shown},
            dimension=used.pooled.dimension,
            dof_range=(assessments[0].dof, assessments[-1].dof),
            assessments=assessments,
            p_value=p_value,
            method=study.method,
            effect=self.effect(0.05),
            pairs=pairs,
            notes=(*notes, *study.notes(), *([] if pairs else [unpaired])),
        )
        if progress is not None:
            progress(1.0)

    @remembered
    def effect(self, level: float) -> EffectSize:
        return effect_size(self.study, level)

    @remembered
    def smoother(self, columns: tuple[int, ...]) -> Smoother:
        return Smoother(self.study, columns)

    @cached_property
    def default_column(self) -> int:
        return most_telling_column(self.study)
