"""Centring by the model (Definition 2) and by the scores (4.4), as linear algebra.

Throughout, U holds the functions to project out, orthonormal under the model.
"""

import numpy as np

from qdcore.foundation.types import ORDERS, Array
from qdcore.spectra.spectrum import Spectrum

ROUNDOFF = 4e-15


def score_basis(scores: Array, weights: Array) -> Array:
    """The matrix that gives centred scores (N, p) the identity for covariance under `weights`."""
    loaded = np.sqrt(weights)[:, None] * (scores - weights @ scores)
    sizes = np.maximum(np.linalg.norm(loaded, axis=0), 1e-150)
    _, singular, axes = np.linalg.svd(np.linalg.qr(loaded / sizes, mode="r"), full_matrices=False)
    distinct = singular > 1e-10
    return axes[distinct].T / singular[distinct] / sizes[:, None]


def orthonormal_scores(scores: Array, weights: Array) -> Array:
    """A basis of the scores' span, with mean 0 and the identity for covariance under `weights`."""
    return (scores - weights @ scores) @ score_basis(scores, weights)


def centred_eigenvalues(eigenvalues: Array, coordinates: Array) -> Array:
    """Nonzero eigenvalues of (I - UU') K (I - UU'), given K's own and U's coordinates in K's eigenbasis."""
    loaded = np.sqrt(eigenvalues)[:, None] * coordinates
    found = np.linalg.eigvalsh(np.diag(eigenvalues) - loaded @ loaded.T)
    return found[found > ROUNDOFF * eigenvalues.max()]


def removed_power_sums(moments: Array) -> Array:
    """trace(K^r) - trace(K_scen^r) for r = 1, 2, ..., from the matrices U'K^rU.

    det(I - sK_scen) = det(I - sK) det A(s), where A(s) = U'(I - sK)^-1 U. Taking logarithms and
    differentiating, the answers are the Taylor coefficients of trace(A^-1 dA/ds).
    """
    terms: list[Array] = []
    for r in range(len(moments)):
        terms.append((r + 1) * moments[r] - sum(moments[k] @ terms[r - 1 - k] for k in range(r)))
    return np.array([np.trace(term) for term in terms])


def centred_spectrum(eigenvalues: Array, coordinates: Array, power_sums: Array, moments: Array) -> Spectrum:
    """The centred spectrum from K's leading eigenpairs, with the rest known through trace(K^r) and U'K^rU."""
    return Spectrum.of(
        centred_eigenvalues(eigenvalues, coordinates),
        power_sums=power_sums - removed_power_sums(moments),
        noise=1e-9 * power_sums,
    )


def eigenbasis_moments(eigenvalues: Array, coordinates: Array) -> Array:
    """U'K^rU for each tracked order, from coordinates in K's eigenbasis."""
    return (coordinates.T * eigenvalues ** ORDERS[:, None, None]) @ coordinates


def residual_root(weights: Array, scores: Array, matrix: Array) -> Array:
    """(I - CC')^(1/2) `matrix`, where C holds the constant and the scores on weighted nodes.

    I - CC' is the covariance of standardised residual counts. It is a projection when the nodes carry
    all the information, and not quite one for pooled cells (Chernoff and Lehmann).
    """
    loaded = np.sqrt(weights)[:, None] * np.column_stack([np.ones(len(weights)), scores])
    axes, singular, _ = np.linalg.svd(loaded, full_matrices=False)
    lost = 1 - singular**2
    shrink = 1 - np.sqrt(np.where(lost > 1e-12, lost, 0))
    return matrix - (axes * shrink) @ (axes.T @ matrix)


def centred_matrix(kernel: Array, weights: Array, scores: Array) -> Array:
    """The symmetric matrix whose eigenvalues are those of the score-centred kernel on weighted nodes."""
    weighted = kernel * np.sqrt(np.outer(weights, weights))
    return residual_root(weights, scores, residual_root(weights, scores, weighted).T)
