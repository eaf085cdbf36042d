"""Whitening: the affine map that gives a mean of 0 and the identity for covariance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qdcore.errors import FitError, quoted
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array


@dataclass(frozen=True, eq=False)
class Whitening:
    """For a stack of samples, the arrays may lead with the stack's axis."""

    centre: Array  # (D,)
    covariance: Array  # (D, D)

    @cached_property
    def root(self) -> Array:
        """The lower Cholesky factor of the covariance."""
        return np.linalg.cholesky(self.covariance)

    @cached_property
    def inverse_root(self) -> Array:
        spread = np.sqrt(self.covariance.diagonal(0, -2, -1))  # Columns in wildly different units invert safely.
        return np.linalg.inv(self.root / spread[..., None]) / spread[..., None, :]

    @property
    def log_volume(self) -> float:
        return float(np.log(np.diag(self.root)).sum())

    def whiten(self, values: Array) -> Array:
        return (values - self._origin) @ self.inverse_root.mT

    def restore(self, points: Array) -> Array:
        return points @ self.root.mT + self._origin

    def shrink(self, covariances: Array) -> Array:
        """Covariances (K, D, D) as they are once whitened."""
        inverse = self.inverse_root[..., None, :, :]
        return inverse @ covariances @ inverse.mT

    @property
    def _origin(self) -> Array:
        return self.centre[:, None] if self.centre.ndim > 1 else self.centre

    def marginal(self, columns: list[int]) -> "Whitening":
        return Whitening(self.centre[columns], self.covariance[np.ix_(columns, columns)])


def sample_whitening(sample: Sample, centre: Array | None = None) -> Whitening:
    """The sample's mean (or `centre`) and its covariance about it, dividing by n.

    Raises FitError, naming the columns, when that covariance is singular.
    """
    require_spread(sample)
    weights = sample.weights
    if centre is None:
        centre = sample.values[0] + weights @ (sample.values - sample.values[0])
    deviations = sample.values - centre
    covariance = (deviations.T * weights) @ deviations
    spread = np.sqrt(np.diag(covariance))
    if spread.min() < 1e-150:
        raise FitError(f"The values of {quoted(sample.columns)} are too small to square. Use a smaller unit.")
    if sample.dimension > 1:
        eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
        flat = eigenvalues < 1e-11
        if flat.any():
            _refuse_wild_rows(sample)
            involved = np.array(sample.columns)[np.abs(vectors[:, flat]).max(axis=1) > 1e-4]
            raise FitError(
                f"Columns {quoted(involved, 10)} are collinear: one is a sum of multiples of the others, "
                "so together they have no spread in some direction. Leave one of them out."
            )
    return Whitening(centre, covariance)


def _refuse_wild_rows(sample: Sample) -> None:
    """One absurd row, such as a code for "missing", is enough to make any columns look collinear."""
    deviations = np.abs(sample.values - np.median(sample.values, axis=0))
    usual = np.median(deviations, axis=0)
    wild = (deviations > 1e5 * usual)[:, usual > 0].any(axis=1)
    if wild.any():
        raise FitError(
            f"The values in {sample.name_rows(wild)} are so extreme that they swamp all the others. If they are "
            "codes for missing values, write NA instead; otherwise take logarithms."
        )


def require_spread(sample: Sample) -> None:
    """Refuse columns that hold a single value."""
    constant = np.ptp(sample.values, axis=0) <= 1e-14 * np.abs(sample.values[0])
    if constant.any():
        names = np.array(sample.columns)[constant]
        subject = "Column {} is" if len(names) == 1 else "Columns {} are"
        raise FitError(
            f"{subject.format(quoted(names))} constant, so there is no spread to fit. "
            "Leave constant columns out, and choose ones whose values vary."
        )
