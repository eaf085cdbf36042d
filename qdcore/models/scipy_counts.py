"""Any discrete `scipy.stats` family."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qdcore.errors import InputError
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.discrete import MOST_VALUES, NEGLIGIBLE, Counts
from qdcore.models.parameters import LOCATION
from qdcore.models.scipy_search import ScipyModel

LONG_TAIL = 2**16
"""A tail that is still falling slowly after this many values is gathered into the last of them."""
MOST_GATHERED = 1e-3
UNSUMMED = 1e-9  # Probabilities that add up to within this of 1 differ from it only by roundoff.


class ScipyCounts(ScipyModel, Counts):
    """The parameters are the shapes and `loc`, which is 0 unless it is given."""

    support = "whole numbers inside its support"
    placing = {"loc": replace(LOCATION, description="a whole number", whole=True)}

    def check(self, params: Params, dimension: int) -> Params:
        if (np.mod(getattr(self.distribution, "xk", 0), 1) != 0).any():
            raise InputError('This distribution has values that are not whole. Give them to "categorical" instead.')
        return super().check({**dict.fromkeys(self.placing, 0), **self.frozen, **params}, dimension)

    def outside(self, x: Array, fixed: Params) -> Array:
        low, high = self.members(fixed)[1] + fixed.get("loc", 0)
        return (x < low) | (x > high) | (x != np.floor(x)) | self.gaps(x, fixed)

    def starts(self, sample: Sample, fixed: Params) -> Iterator[Params]:
        """Shapes are mostly rates, probabilities or sizes, so the data's moments suggest some."""
        x = sample.values[:, 0] - fixed.get("loc", 0)
        size = float(sample.weights @ np.abs(x)) + 0.01
        variance = float(sample.weights @ (x - sample.weights @ x) ** 2)
        values = (0.5, 0.95, 2.0, 0.1, 10.0, size, 1 / (1 + size), variance / 2)
        return ({**shapes, **fixed} for shapes in self.shape_grid(fixed, values))

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        arguments = [int(each) if float(each).is_integer() else each for each in self.arguments(fit.params)]
        return np.asarray(self.distribution.rvs(*arguments, size=n, random_state=rng), float)[:, None]

    def span(self, params: Params) -> tuple[float, float]:
        """By adding up probabilities: SciPy's own search for a far quantile can run out of memory."""
        low, high = self.ends(params)
        if high - low < LONG_TAIL:
            return low, high
        low = max(low, self.distribution.ppf(NEGLIGIBLE, *self.arguments(params)))
        left, done, size = 1.0, 0, 32
        while size < MOST_VALUES:
            before = left
            left -= np.exp(self.log_density(low + np.arange(done, size, dtype=float)[:, None], params)).sum()
            slow = left > before / 100 and left < (MOST_GATHERED if size >= LONG_TAIL else UNSUMMED)
            if left < NEGLIGIBLE or slow:
                return low, min(low + size - 1, high)
            done, size = size, 2 * size
        return low, math.inf

    def mass_function(self, params: Params) -> tuple[Array, Array]:
        values, probabilities = super().mass_function(params)
        heaviest = int(np.argmax(probabilities))
        held = math.exp(self.log_density(values[[heaviest], None], params)[0]) / probabilities[heaviest]
        if held < 1 - UNSUMMED:
            probabilities = probabilities * held
            probabilities[-1] += 1 - held
        return values, probabilities

    def rarity(self, values: Array, fit: Fit) -> Array:
        return super().rarity(np.minimum(values, self.span(fit.params)[1]), fit)

    def review(self, fit: Fit) -> Fit:
        fit, (values, probabilities) = super().review(fit), fit.mass_function()
        if probabilities[-1] > UNSUMMED and values[-1] < self.ends(fit.params)[1]:
            note = f"The model's tail is so long that values from {values[-1]:,.0f} up are treated as one."
            return replace(fit, notes=(*fit.notes, note))
        return fit
