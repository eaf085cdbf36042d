"""Slow, plain calculations from the paper's definitions. Nothing here comes from qdcore."""

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist


def column(points):
    return np.reshape(points, (len(points), -1))


def normal_kernel(h):
    def kernel(x, y):
        x, y = column(x), column(y)
        return np.exp(-cdist(x, y, "sqeuclidean") / (2 * h * h)) / (2 * np.pi * h * h) ** (x.shape[1] / 2)

    return kernel


def poisson_kernel(rho):
    return lambda x, y: (1 - rho**2) / (1 - 2 * rho * np.cos(np.subtract.outer(x, y)) + rho**2)


def epanechnikov_kernel(h):
    def kernel(x, y):
        d = np.minimum(np.abs(np.subtract.outer(x, y)) / h, 2)
        return 3 / 160 * (2 - d) ** 3 * (d**2 + 6 * d + 4) / h

    return kernel


def normal_nodes(size, dimension=1, reach=7.0):
    line = np.linspace(-reach, reach, size)
    points = np.stack(np.meshgrid(*[line] * dimension), axis=-1).reshape(-1, dimension)
    weights = stats.norm.pdf(points).prod(axis=1)
    return points.squeeze(), weights / weights.sum()


def centred(kernel, x, y, nodes, weights):
    """Definition 2."""
    energy = weights @ kernel(nodes, nodes) @ weights
    return kernel(x, y) - (kernel(x, nodes) @ weights)[:, None] - kernel(y, nodes) @ weights + energy


def statistics(kernel, x, nodes, weights):
    """n V_n and U_n (4.1)."""
    matrix, n = centred(kernel, x, x, nodes, weights), len(x)
    return matrix.sum() / n, (matrix.sum() - np.trace(matrix)) / (n * (n - 1))


def eigenvalues(kernel, nodes, weights, scores=()):
    """Of (4.4), descending."""
    roots = np.sqrt(weights)
    basis = np.linalg.qr(roots[:, None] * np.column_stack([np.ones(len(roots)), *scores]))[0]
    matrix = kernel(nodes, nodes) * np.outer(roots, roots)
    matrix -= basis @ (basis.T @ matrix)
    matrix -= matrix @ basis @ basis.T
    return np.linalg.eigvalsh(matrix)[::-1]


def dof(values):
    return values.sum() ** 2 / (values**2).sum()


def numerical_scores(log_density, parameters):
    """Central differences of `log_density(*parameters)`."""
    parameters = np.array(parameters, float)
    steps = np.diag(1e-5 * np.maximum(np.abs(parameters), 0.01))
    return [
        (log_density(*(parameters + step)) - log_density(*(parameters - step))) / (2 * step.sum()) for step in steps
    ]
