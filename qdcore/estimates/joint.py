"""Standard errors for parameters that are vectors, matrices or named probabilities."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit

MOST_ROWS, MOST_PARAMETERS = 20_000, 400


def joint_parameters(fit: Fit, sample: Sample, level: float) -> tuple[Params, Params]:
    """The standard errors and the intervals, each in its parameter's own shape."""
    spare, shrinkage = sample.n - 1, 1.0
    if fit.model.slopes and "cov" in fit.free:
        # Each coefficient takes one row's share out of the residuals. A lone mean's share is let pass: it shortens the
        # interval by only 1 / 2n, and signed reports record the shorter one.
        spare = sample.n - sum(name in fit.free for name in fit.named("location"))
        shrinkage = spare / sample.n
    reach = float(stats.t.isf(level / 2, spare)) / math.sqrt(shrinkage)
    if fit.model.labelled:
        return _categories(fit, sample, reach)
    errors = _normal(fit, sample) if fit.model.gaussian else _by_gradients(fit, sample)
    domains, intervals = fit.model.domains(fit.dimension), {}
    for name, error in errors.items():
        value = fit.params[name]
        if domains[name].role == "scale":
            intervals[name] = _covariance_interval(value, value / shrinkage, reach * error / shrinkage)
        else:
            intervals[name] = domains[name].around(value, reach * error)
    return errors, intervals


def _covariance_interval(value: Array, centre: Array, margin: Array) -> tuple[Array, Array]:
    """A variance is positive, so its interval is taken on logarithms. Each is widened to hold the fitted value."""
    low, high = centre - margin, centre + margin
    diagonal = np.broadcast_to(np.eye(value.shape[-1], dtype=bool), value.shape)
    stretch = np.exp(margin[diagonal] / centre[diagonal])
    low[diagonal], high[diagonal] = centre[diagonal] / stretch, centre[diagonal] * stretch
    return np.minimum(low, value), np.maximum(high, value)


def _categories(fit: Fit, sample: Sample, reach: float) -> tuple[Params, Params]:
    """The fitted categories share what the others leave, as a multinomial of their own rows."""
    if not fit.free:
        return {}, {}
    shares = np.array(list(fit.params["probabilities"].values()))
    fitted = np.flatnonzero(fit.scores(np.arange(len(shares), dtype=float)[:, None]).any(axis=1))
    total, rows = shares[fitted].sum(), max(sample.counts[np.isin(sample.values[:, 0], fitted)].sum(), 1)
    within, labels = shares[fitted] / total, np.array(list(fit.params["probabilities"]))[fitted].tolist()
    errors = np.sqrt(within * (1 - within) / rows)
    ends = (
        total / (1 + (1 / within - 1) * np.exp(sign * reach * errors / (within * (1 - within)))) for sign in (1, -1)
    )
    error, low, high = (dict(zip(labels, each.tolist(), strict=True)) for each in (total * errors, *ends))
    return {"probabilities": error}, {"probabilities": (low, high)}


def _normal(fit: Fit, sample: Sample) -> dict[str, Array]:
    cov = fit.params["cov"]
    variances, design = np.diag(cov), np.empty((len(sample.values), 0)) if sample.design is None else sample.design
    centre = sample.weights @ design
    inverse = np.linalg.inv(((design - centre).T * sample.counts) @ (design - centre))
    factors = [1 / sample.n + centre @ inverse @ centre, *np.diag(inverse)]
    errors = {name: np.sqrt(factor * variances) for name, factor in zip(fit.named("location"), factors, strict=True)}
    errors["cov"] = np.sqrt((cov**2 + np.outer(variances, variances)) / sample.n)
    return {name: error for name, error in errors.items() if name in fit.free}


def _moves(fit: Fit) -> Iterator[tuple[str, Array]]:
    """A small step in each free number, in its parameter's shape. Matrices stay symmetric, and shares add up to 1."""
    domains, spread = fit.model.domains(fit.dimension), np.sqrt(np.diag(fit.whitening.covariance))
    units = {"location": spread, "scale": np.outer(spread, spread), "shape": 1.0}
    for name in fit.free:
        shape, role, shares = np.shape(fit.params[name]), domains[name].role, domains[name].link == "shares"
        for place in np.ndindex(shape):
            if (role == "scale" and place[-2] > place[-1]) or (shares and place == (0,)):
                continue
            move = np.zeros(shape)
            move[place] = 1e-6
            if shares:
                move[0] = -1e-6
            yield name, (np.maximum(move, move.mT) if role == "scale" else move) * units[role]


def _by_gradients(fit: Fit, sample: Sample) -> dict[str, Array]:
    """The information is taken from the products of the rows' gradients. Empty if that leaves it singular."""
    if not fit.free or fit.parameter_count > min(MOST_PARAMETERS, sample.n / 2):
        return {}
    part, moves, gradients = sample.thinned(MOST_ROWS), list(_moves(fit)), []
    for name, move in moves:
        up, down = (
            fit.model.log_density(part.values, {**fit.params, name: fit.params[name] + sign * move}) for sign in (1, -1)
        )
        gradients.append((up - down) / 2)
    rows = np.array(gradients) * np.sqrt(part.weights * sample.n)
    sizes = np.linalg.norm(rows, axis=1)
    curvatures, axes = np.linalg.eigh(rows @ rows.T / np.outer(sizes, sizes))
    if curvatures[0] < 1e-10:
        return {}
    root = axes / np.sqrt(curvatures) / sizes[:, None]
    loads = {
        name: sum(np.multiply.outer(move, row) for (own, move), row in zip(moves, root, strict=True) if own == name)
        for name in fit.free
    }
    return {name: np.linalg.norm(load, axis=-1) for name, load in loads.items()}
