"""Student's t model, in any dimension."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special, stats

from qdcore.foundation.blend import Blend
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening, sample_whitening
from qdcore.models.base import Fit
from qdcore.models.blends import Blended, OneColumn, matrix_whitening, moves, upper_products
from qdcore.models.normal import normal_log_density
from qdcore.models.parameters import LOCATION, SCALE, Domain, Limit, covariance, vector
from qdcore.models.solvers import maximise, robust_spread, weighted_quantile
from qdcore.models.stack import Estimates, stack_moments
from qdcore.models.student_stack import fit_stack

FEWEST_DF, MOST_DF = 0.25, 1e4


class JointT(Blended):
    """location + scale Z / sqrt(chi-square(df) / df); in several dimensions `scatter` stands for scale^2."""

    name = "t"
    title = "Student's t"
    eponymous = True
    summary = "Bell-shaped with heavy tails, for one column or several."

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        df = Domain(
            f"a number, {FEWEST_DF} or more",
            lambda value: value >= FEWEST_DF,
            link="log",
            span=(FEWEST_DF, 100 * MOST_DF),
        )
        if dimension == 1:
            return {"df": df, "location": LOCATION, "scale": SCALE}
        return {"df": df, "location": vector(dimension), "scatter": covariance(dimension)}

    def whitening(self, params: Params) -> Whitening:
        """Location and scatter, since the covariance may be infinite."""
        return matrix_whitening(params, "location", "scale", "scatter")

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        dimension, weights = sample.dimension, sample.weights
        spread_name = "scale" if dimension == 1 else "scatter"
        whitening = self._starting_whitening(sample, fixed)
        columns = np.ascontiguousarray(whitening.whiten(sample.values).T)
        lower, diagonal = np.tril_indices(dimension), np.diag_indices(dimension)

        def unpack(point: Array) -> tuple[float, Array, Array]:
            """1 / df, the location, and the inverse root of the scatter with its diagonal on logs."""
            root = np.zeros((dimension, dimension))
            root[lower] = point[1 + dimension :]
            root[diagonal] = np.exp(root[diagonal])
            return 1 / point[0], point[1 : 1 + dimension], root

        def objective(point: Array) -> tuple[float, Array]:
            df, location, root = unpack(point)
            deviations = columns - location[:, None]
            pulled = root @ deviations
            squared = np.einsum("ij,ij->j", pulled, pulled)
            pulled *= weights * (df + dimension) / (df + squared)
            root_slope = -(pulled @ deviations.T)
            root_slope[diagonal] = root_slope[diagonal] * root[diagonal] + 1
            value = weights @ _log_density(squared, df, dimension) + np.log(root[diagonal]).sum()
            df_slope = -(df**2) * (weights @ _df_score(squared, df, dimension))
            return value, np.concatenate([[df_slope], pulled.sum(axis=1) @ root, root_slope[lower]])

        sizes = [1, dimension, len(lower[0])]
        free = np.repeat([name not in fixed for name in ("df", "location", spread_name)], sizes)
        start = np.append(1 / fixed.get("df", 5), np.zeros(sum(sizes) - 1))
        root_bounds = [(-25.0, 12.0) if a == b else (None, None) for a, b in zip(*lower, strict=True)]
        bounds = [(1 / MOST_DF, 1 / FEWEST_DF), *[(None, None)] * dimension, *root_bounds]
        df, location, root = unpack(maximise(self, objective, start, free, bounds))
        if root[diagonal].max() > 1e5 or ("df" not in fixed and df <= FEWEST_DF):
            raise self.failure("it collapses onto tied values, or the tails are too heavy for it")

        if "df" not in fixed and df >= MOST_DF * (1 - 1e-9):
            df = math.inf
            centre = np.atleast_1d(fixed.get("location", weights @ sample.values))
            best = Whitening(centre, whitening.covariance) if spread_name in fixed else sample_whitening(sample, centre)
        else:
            factor = whitening.root @ np.linalg.inv(root)
            best = Whitening(whitening.restore(location), factor @ factor.T)
        if dimension == 1:
            return {"df": float(df), "location": float(best.centre[0]), "scale": float(best.root[0, 0])}
        return {"df": float(df), "location": best.centre, "scatter": best.covariance}

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        if fixed.keys() - {"df"}:
            return None
        limits = (1 / fixed["df"],) * 2 if fixed else (1 / MOST_DF, 1 / FEWEST_DF)
        whitening = start.whitening
        points = whitening.whiten(rows)
        (tails, centres, scatters), settled = fit_stack(points, *limits)
        normal = (tails <= 1 / MOST_DF) & (not fixed)
        centres[normal], scatters[normal] = stack_moments(points[normal])
        scatters = whitening.root @ scatters @ whitening.root.T
        spreads = {"scale": np.sqrt(scatters[:, 0])} if rows.shape[2] == 1 else {"scatter": scatters}
        params = {"df": np.where(normal, math.inf, 1 / tails)[:, None], "location": whitening.restore(centres)}
        return Estimates(params | spreads, settled & (tails < 0.5 / FEWEST_DF))

    def _starting_whitening(self, sample: Sample, fixed: Params) -> Whitening:
        """Medians, and a scatter that outliers cannot swamp."""
        orders = np.argsort(sample.values, axis=0).T
        columns = [(sample.values[order, j], sample.counts[order]) for j, order in enumerate(orders)]
        centre = np.atleast_1d(fixed.get("location", [weighted_quantile(*column, 0.5) for column in columns]))
        if "scale" in fixed or "scatter" in fixed:
            return self.whitening({**fixed, "location": centre})
        sample_whitening(sample)  # names collinear columns
        deviations, dimension = sample.values - centre, sample.dimension
        whitening = Whitening(centre, np.diag([robust_spread(*column) ** 2 for column in columns]))
        for _ in range(8):  # EM steps at df = 4
            pull = sample.weights * (4 + dimension) / (4 + (whitening.whiten(sample.values) ** 2).sum(axis=1))
            whitening = Whitening(centre, (deviations.T * pull) @ deviations / pull.sum())
        return whitening

    def review(self, fit: Fit) -> Fit:
        if fit.params["df"] < math.inf:
            return fit
        note = (
            "The tails are no heavier than a normal's, so the best t is its limit, the normal, and is tested as that."
        )
        return replace(fit, free=tuple(name for name in fit.free if name != "df"), notes=(note,), fewest_rows=200)

    def scipy_form(self, params: Params) -> Any:
        if "scatter" in params:
            return stats.multivariate_t(params["location"], params["scatter"], params["df"])
        return super().scipy_form(params)

    def log_density(self, values: Array, params: Params) -> Array:
        whitening = self.whitening(params)
        if params["df"] == math.inf:
            return normal_log_density(values, whitening)
        squared = (whitening.whiten(values) ** 2).sum(axis=1)
        return _log_density(squared, params["df"], values.shape[1]) - whitening.log_volume

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        z = self.whitening(params).whiten(values)
        df, squared = min(params["df"], 1e12), (z**2).sum(axis=1)
        pull = ((df + z.shape[1]) / (df + squared))[:, None]
        return {
            "df": _df_score(squared, df, z.shape[1]),
            "location": pull * z,
            "scale" if "scale" in params else "scatter": pull * upper_products(z),
        }

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        z, df = rng.standard_normal((n, fit.dimension)), fit.params["df"]
        if df < math.inf:
            z /= np.sqrt(rng.chisquare(df, (n, 1)) / df)
        return self.whitening(fit.params).restore(z)

    def blend(self, fit: Fit) -> Blend:
        """Normals with covariance scatter / tau, by the trapezoid rule in log tau, where tau is gamma."""
        whitening, df = self.whitening(fit.params), fit.params["df"]
        logs, weights, df_rates = _stack_mixing(df, fit.dimension) if np.ndim(df) else _mixing(df, fit.dimension)
        stretch = np.exp(-logs)
        return Blend(
            weights,
            whitening.centre[..., None, :].repeat(logs.shape[-1], axis=-2),
            stretch[..., None, None] * whitening.covariance[..., None, :, :],
            moves(fit, "shape", df_rates),
            moves(fit, "location", np.ones_like(logs)),
            moves(fit, "scale", stretch),
        )


class StudentT(JointT, OneColumn):
    joint = JointT()
    rarity = OneColumn.rarity
    distribution = stats.t
    regressed, limit = "location", Limit("df", math.inf, (1000, 100, 20, 5))

    def arguments(self, params: Params) -> tuple[float, ...]:
        return params["df"], params["location"], params["scale"]

    def log_pdf(self, x: Array, params: Params) -> Array:
        if np.isinf(params["df"]).all():
            return stats.norm.logpdf(x, params["location"], params["scale"])
        y = (x - params["location"]) / params["scale"]
        return _log_density(y**2, params["df"], 1) - np.log(params["scale"])

    def plain_guess(self, sample: Sample, fixed: Params) -> Params:
        x = sample.values[:, 0]
        middle, spread = weighted_quantile(x, sample.counts, 0.5), robust_spread(x, sample.counts)
        return {"df": 5.0, "location": middle, "scale": 1.4 * spread, **fixed}


def _mixing(df: float, dimension: int) -> Array:
    """(3, K): log tau at each node, the node's weight, and how fast that follows df."""
    if df == math.inf:
        return np.array([[0.0], [1.0], [0.0]])
    half, power = df / 2, (df + dimension) / 2
    step = min(0.4, 0.7 / math.sqrt(power))
    top = math.log(special.gammainccinv(power, 1e-12) / half)
    logs = np.arange(top, math.log(special.gammaincinv(half, 1e-9) / half), -step)
    exponents = logs - np.expm1(logs)
    weights = np.exp(half * exponents)
    weights /= weights.sum()
    df_rates = weights * (exponents - weights @ exponents)
    # No kernel can tell the widest components apart, so the last one kept stands for them all.
    visible = weights * np.minimum(1, 4 * dimension * np.exp(logs)) ** (dimension / 2)
    kept = np.arange(np.flatnonzero(visible > 1e-9)[-1] + 1)
    return np.array([logs[kept], np.add.reduceat(weights, kept), np.add.reduceat(df_rates, kept)])


def _stack_mixing(dfs: Array, dimension: int) -> Array:
    """(3, B, K): the same for each of `dfs` (B, 1). Nodes of no weight make up the numbers."""
    each = [_mixing(float(df), dimension) for df in dfs[:, 0]]
    padded = np.zeros((3, len(each), max(own.shape[1] for own in each)))
    for k, own in enumerate(each):
        padded[:, k, : own.shape[1]] = own
    return padded


def _log_density(squared: Array, df: float, dimension: int) -> Array:
    """At squared radius `squared`, with unit scatter."""
    constant = special.gammaln(dimension / 2) - special.betaln(df / 2, dimension / 2)
    return constant - dimension / 2 * np.log(df * math.pi) - (df + dimension) / 2 * np.log1p(squared / df)


def _df_score(squared: Array, df: float, dimension: int) -> Array:
    constant = special.digamma((df + dimension) / 2) - special.digamma(df / 2)
    return (constant - np.log1p(squared / df) + (squared - dimension) / (df + squared)) / 2
