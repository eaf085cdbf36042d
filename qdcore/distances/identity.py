"""The identity kernel on a discrete model. Its eigenvalues are the probabilities themselves."""

import numpy as np

from qdcore.distances.base import UNTUNED, Measure
from qdcore.distances.cells import CellDistance, Cells
from qdcore.foundation.memo import remembered
from qdcore.foundation.pairs import Effort
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import ORDERS, Array
from qdcore.spectra.centring import centred_eigenvalues, centred_spectrum, eigenbasis_moments
from qdcore.spectra.spectrum import Spectrum

TERMS = 400


class IdentityDistance(CellDistance):
    def cells(self, bandwidth: float) -> Cells:
        return self.support[1]

    def cell_points(self, bandwidth: float) -> Array:
        return self.support[0][:, None]

    def coordinates(self, values: Array, bandwidth: float = UNTUNED) -> Array:
        return values

    def embedding(self, points: Array, bandwidth: float) -> Array:
        return np.exp(self.fit.log_density(points))

    def energy(self, bandwidth: float) -> float:
        return float((self.support[1].probabilities ** 2).sum())

    def traces(self, bandwidth: float) -> tuple[float, float]:
        squares = self.energy(bandwidth)
        return 1 - squares, squares - 2 * float((self.support[1].probabilities ** 3).sum()) + squares**2

    def _coordinates(self, scored: bool) -> Array:
        cells = self.support[1]
        functions = np.column_stack([np.ones(len(cells.probabilities)), cells.removed(scored)])
        return np.sqrt(cells.probabilities)[:, None] * functions

    @remembered
    def spectrum(self, bandwidth: float, scored: bool) -> Spectrum:
        probabilities, coordinates = self.support[1].probabilities, self._coordinates(scored)
        if len(probabilities) <= TERMS:
            return Spectrum.of(centred_eigenvalues(probabilities, coordinates))
        top = np.argsort(-probabilities)[:TERMS]
        power_sums = (probabilities ** ORDERS[:, None]).sum(axis=1)
        moments = eigenbasis_moments(probabilities, coordinates)
        return centred_spectrum(probabilities[top], coordinates[top], power_sums, moments)

    def excess_variance(self, bandwidth: float) -> float:
        probabilities, coordinates = self.support[1].probabilities, self._coordinates(True)
        moment = (coordinates.T * probabilities) @ coordinates
        diagonal = probabilities * (1 - 2 * (coordinates**2).sum(axis=1))
        diagonal += (coordinates @ moment * coordinates).sum(axis=1)
        return self.diagonal_excess(diagonal, probabilities, bandwidth)

    def measure(self, sample: Sample, effort: Effort) -> Measure:
        expected = self.embedding(sample.values, UNTUNED)
        unseen = ~np.isin(self.support[0], sample.values)
        squares = ((sample.weights - expected) ** 2).sum() + (self.support[1].probabilities[unseen] ** 2).sum()
        return Measure(
            lambda _: float(sample.counts.sum() * squares),
            lambda _: self.diagonal(sample.values, sample.weights, UNTUNED),
        )
