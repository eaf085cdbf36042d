"""Which model stands for an object from `scipy.stats`."""

from typing import Any

import numpy as np
from scipy import stats

from qdcore.errors import InputError
from qdcore.models.base import Model
from qdcore.models.scipy_circular import CIRCULAR, OneTurn, ScipyCircular
from qdcore.models.scipy_counts import ScipyCounts
from qdcore.models.scipy_family import ScipyFamily
from qdcore.models.scipy_search import family_of
from qdcore.models.scipy_variables import ContinuousVariable, DiscreteVariable


def from_scipy(given: Any, *, angles: bool) -> Model | None:
    """None if this is no distribution of one variable."""
    family = family_of(given)
    if isinstance(family, stats.rv_continuous):
        if family.name not in CIRCULAR:
            return ScipyFamily(given)
        on_circle = angles or (given is family and family.name != "vonmises_line")
        return ScipyCircular(given) if on_circle else OneTurn(given)
    if isinstance(family, stats.rv_discrete):
        return ScipyCounts(_tabulated(given) if family.name == "poisson_binom" else given)
    # SciPy does not export the base classes of its random variables.
    bases = {each.__name__ for each in (given if isinstance(given, type) else type(given)).__mro__}
    if "DiscreteDistribution" in bases:
        return DiscreteVariable(given)
    if "ContinuousDistribution" in bases or isinstance(given, stats.Mixture):
        return ContinuousVariable(given)
    return None


def _tabulated(given: Any) -> Any:
    """The one family whose shape is a list, as the table of its probabilities."""
    if family_of(given) is given:
        raise InputError("poisson_binom is not fitted. Give it its probabilities: poisson_binom([0.1, 0.6]).")
    low, high = given.support()
    values = np.arange(low, high + 1)
    return stats.rv_discrete(name="poisson_binom", values=(values, given.pmf(values)))
