"""A finite mixture of normals, in any dimension."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from qdcore.errors import FitError, InputError
from qdcore.foundation.blend import Blend
from qdcore.foundation.normal_tails import normal_mass, tail_scores
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.whitening import Whitening, sample_whitening
from qdcore.models.base import Fit
from qdcore.models.blends import Blended, OneColumn, moves, upper_products
from qdcore.models.mixture_fitting import NARROWEST, SPARE_ROWS, Components, Search
from qdcore.models.parameters import COUNT, LOCATION, SCALE, Domain, covariance, vector
from qdcore.models.search import bic, search
from qdcore.models.stack import Estimates, stack_moments
from qdcore.models.univariate import LARGEST_SCORE

MOST_COMPONENTS = 8
MOST_SEARCHED = 3  # for censored or truncated rows, which are slower to fit
BIC_ROWS = 30_000  # Surplus components converge slowly, so their number is chosen on at most this many.
SETTLED = 1e-12  # The last gain in the mean log-likelihood.
SEARCH_ROWS = 4000  # Starts are compared on at most this many rows; the winner is then fitted to them all.


class JointMixture(Blended):
    """g(x) = sum_k weights[k] N(x; means[k], sds[k]^2 or covs[k]). BIC picks `components` unless it is fixed."""

    name = "normal-mixture"
    title = "Normal mixture"
    summary = "Two or more overlapping bell curves: data from several groups."
    multimodal, stackable = True, False

    def domains(self, dimension: int) -> Mapping[str, Domain]:
        weights = Domain("a list of positive numbers that add up to 1", _are_weights, (-1,), link="shares")
        if dimension == 1:
            means, name, spreads = LOCATION, "sds", SCALE
        else:
            means, name, spreads = vector(dimension), "covs", covariance(dimension)
        return {
            "components": COUNT,
            "weights": weights,
            "means": means.each(f"a list with {means.description} for each component"),
            name: spreads.each(f"a list with {spreads.description} for each component"),
        }

    def check(self, params: Params, dimension: int) -> Params:
        fixed = super().check(params, dimension)
        sizes = {value if name == "components" else len(value) for name, value in fixed.items()}
        if len(sizes) > 1:
            raise InputError("The fixed parameters disagree on the number of components. Give one entry for each.")
        return {**fixed, "components": sizes.pop()} if sizes else fixed

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        free = tuple(name for name in self.domains(sample.dimension) if name not in {*fixed, "components"})
        fit = Fit(self, fixed, free, tuple(fixed), sample.dimension)
        if not free:
            return fit
        params, by_bic = self._search(sample, fixed, start)
        size = params["components"]
        fit = replace(fit, params=params, free=tuple(name for name in free if size > 1 or name != "weights"))
        if "components" not in fixed:
            basis = f"On a random {BIC_ROWS:,} rows, " if len(sample.values) > BIC_ROWS else ""
            note = (
                f"{basis}BIC chose {size} {'components' if size > 1 else 'component'}, and the test is of that number."
            )
            advice = "It can choose too few, so if the fit is rejected, try fixing a larger number."
            return replace(fit, notes=(f"{note} {advice}",))
        return _supported(fit, by_bic)

    def _collapse(self) -> FitError:
        cause = "a component collapses onto a few rows or tied values"
        return self.failure(cause, "Check for outliers, or try fewer components")

    def _search(self, sample: Sample, fixed: Params, start: Fit | None) -> tuple[Params, int]:
        """The best parameters, and the number of components that BIC prefers."""
        whitening = sample_whitening(sample)
        held = _whitened(fixed, whitening)

        def over(rows: Sample) -> Search:
            return Search(whitening.whiten(rows.values), rows.counts, held)

        if start is not None:
            by_bic, starts = start.params["components"], [Components(**_whitened(start.params, whitening))]
        else:
            many = sample if len(sample.values) <= BIC_ROWS else sample.thinned(BIC_ROWS)
            by_bic, starts = self._explore(over(sample.thinned(SEARCH_ROWS)), over(many), fixed)
        found = next((run for first in starts if (run := over(sample).climb(first, SETTLED))), None)
        if found is None:
            raise self._collapse()
        params = _restored(found[1], whitening, ordered=not held)
        return {"components": len(params["weights"]), **params, **fixed}, by_bic

    def estimate_stack(self, rows: Array, fixed: Params, start: Fit) -> Estimates | None:
        if fixed.keys() - {"components"}:
            return None
        whitening, (weights, means, covariances) = Whitening(*stack_moments(rows)), _components(start.params).parts()
        starts = Components(np.tile(weights, (len(rows), 1)), whitening.whiten(means), whitening.shrink(covariances))
        heights, found = Search(whitening.whiten(rows), np.ones(rows.shape[1]), {}).climb_each(starts, SETTLED)
        return Estimates(_restored(found, whitening, ordered=True), heights > -math.inf, heights == -math.inf)

    def _explore(self, part: Search, whole: Search, fixed: Params) -> tuple[int, list[Components]]:
        """Grow the mixture one component at a time. Returns BIC's choice and starts, best first."""
        wanted = fixed.get("components")
        if part.fixed:  # Fixed arrays give the components an order, so every start is tried both ways round.
            starts = Search(part.points, part.counts, {}).starts(fixed["components"], None)
            starts += [Components(*(array[::-1] for array in start.parts())) for start in starts]
            best = part.best(starts, 1e-7)
            return fixed["components"], [] if best is None else [best[1]]
        dimension, fits, criteria = part.points.shape[1], {}, {}
        smaller = None
        for size in range(1, (wanted or MOST_COMPONENTS) + 1):
            best = part.best(part.starts(size, smaller)[: 1 if size == 1 else None], 1e-5)
            best = best and whole.climb(best[1], 1e-7)
            if best is None:
                break
            fits[size] = smaller = best[1]
            count = size * (1 + dimension + dimension * (dimension + 1) // 2) - 1
            criteria[size] = count * math.log(whole.counts.sum()) - 2 * best[0]
            if wanted is None and size >= min(criteria, key=criteria.__getitem__) + 2:
                break
        ranked = sorted(criteria, key=criteria.__getitem__)
        return (ranked or [1])[0], [fits[size] for size in ranked if wanted in (None, size)]

    def parameter_count(self, fit: Fit) -> int:
        domains, size = self.domains(fit.dimension), fit.params["components"]
        return int(sum(size - 1 if name == "weights" else size * domains[name].size for name in fit.free))

    def whitening(self, params: Params) -> Whitening:
        weights, means, covariances = _components(params).parts()
        centre = weights[..., None, :] @ means
        between = ((means - centre).mT * weights[..., None, :]) @ (means - centre)
        return Whitening(centre[..., 0, :], np.einsum("...k,...kab->...ab", weights, covariances) + between)

    def log_density(self, values: Array, params: Params) -> Array:
        whitening = self.whitening(params)
        joint = Components(**_whitened(params, whitening)).log_joint(whitening.whiten(values))
        return special.logsumexp(joint, axis=0) - whitening.log_volume

    def scores(self, values: Array, params: Params) -> Mapping[str, Array]:
        components = _components(params)
        shares = special.softmax(components.log_joint(values), axis=0)[:, :, None]
        z = [Whitening(*pair).whiten(values) for pair in zip(*components.parts()[1:], strict=True)]
        unit = np.eye(values.shape[1])[np.triu_indices(values.shape[1])]
        return {
            "weights": shares[1:, :, 0].T,
            "means": np.hstack(list(shares * z)),
            "sds" if "sds" in params else "covs": np.hstack(list(shares * [upper_products(p) - unit for p in z])),
        }

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        weights, means, covariances = _components(fit.params).parts()
        sizes = rng.multinomial(n, weights / weights.sum())
        drawn = [
            Whitening(mean, spread).restore(rng.standard_normal((size, fit.dimension)))
            for size, mean, spread in zip(sizes, means, covariances, strict=True)
        ]
        return rng.permutation(np.concatenate(drawn))

    def blend(self, fit: Fit) -> Blend:
        each = np.eye(fit.params["components"])
        return Blend(
            *_components(fit.params).parts(),
            moves(fit, "shape", each[1:] - each[0]),
            moves(fit, "location", each),
            moves(fit, "scale", each),
        )


class NormalMixture(JointMixture, OneColumn):
    joint = JointMixture()
    rarity = OneColumn.rarity

    def interval(self, params: Params) -> tuple[float, float]:
        return -math.inf, math.inf

    def call(self, method: str, x: Array, params: Params) -> Array:
        y = (x[:, None] - params["means"]) / params["sds"]
        if method == "logpdf":
            return (
                special.logsumexp(-(y**2) / 2, axis=1, b=params["weights"] / params["sds"]) - math.log(2 * math.pi) / 2
            )
        return special.ndtr(y if method == "cdf" else -y) @ params["weights"]

    def guesses(self, sample: Sample, fixed: Params) -> list[Params]:
        """One for each number of components, for BIC to choose from."""
        rows, found = self.filled_in(sample, fixed), []
        if "components" in fixed:
            return [self.fit(rows, fixed).params]
        for size in range(1, MOST_SEARCHED + 1):
            with contextlib.suppress(FitError):  # There may be too few distinct rows for so many.
                found.append(self.fit(rows, {**fixed, "components": size}).params)
        return found

    def unfitted(self, params: Params, fixed: Params) -> Fit:
        fit = super().unfitted(params, fixed)
        note = f"BIC chose {params['components']} of up to {MOST_SEARCHED} components, and the test is of that number."
        free = tuple(name for name in fit.free if params["components"] > 1 or name != "weights")
        return replace(fit, free=free, notes=() if "components" in fixed else (note,))

    def vet(self, fit: Fit, sample: Sample, *, refit: bool) -> Fit:
        weights, means, sds = (fit.params[name] for name in ("weights", "means", "sds"))
        seen = weights * normal_mass(*((end - means) / sds for end in fit.interval))
        thin = sample.n * seen.min() < (1 + SPARE_ROWS) * seen.sum() or sds.min() ** 2 < NARROWEST * sample.sd**2
        if thin and "sds" in fit.free:
            raise self._collapse()
        if refit or fit.fixed != ("components",) or len(weights) == 1:
            return fit
        with contextlib.suppress(FitError):
            if bic(rival := search(fit.model, sample, {}), sample) < bic(fit, sample):
                return _supported(fit, rival.params["components"])
        return fit

    def normal_scores(self, x: Array, params: Params) -> Array:
        return np.clip(tail_scores(self.cdf(x, params), self.sf(x, params)), -LARGEST_SCORE, LARGEST_SCORE)

    def row_quantiles(self, z: Array, params: Params) -> Array:
        ends = params["means"] + params["sds"] * z[:, None]  # The quantile lies among the components' own.
        low, high = ends.min(axis=1), ends.max(axis=1)
        for _ in range(48):
            middle = (low + high) / 2
            short = self.normal_scores(middle, params) < z
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2


def _supported(fit: Fit, by_bic: int) -> Fit:
    if by_bic >= (size := fit.params["components"]):
        return fit
    return replace(fit, irregularity=f"the data support only {by_bic} of the {size} components (by BIC)")


def _are_weights(values: Array) -> bool:
    return bool((values > 0).all() and abs(values.sum() - 1) < 1e-9)


def _arrays(params: Params) -> dict[str, Array]:
    """Whichever of the three arrays `params` holds, in the shapes of `Components`."""
    arrays = {}
    if "weights" in params:
        arrays["weights"] = params["weights"]
    if "means" in params:
        arrays["means"] = (
            params["means"][..., None] if "sds" in params or params["means"].ndim == 1 else params["means"]
        )
    if "sds" in params or "covs" in params:
        arrays["covariances"] = params["covs"] if "covs" in params else params["sds"][..., None, None] ** 2
    return arrays


def _components(params: Params) -> Components:
    return Components(**_arrays(params))


def _whitened(params: Params, whitening: Whitening) -> dict[str, Array]:
    arrays = _arrays(params)
    if "means" in arrays:
        arrays["means"] = whitening.whiten(arrays["means"])
    if "covariances" in arrays:
        arrays["covariances"] = whitening.shrink(arrays["covariances"])
    return arrays


def _restored(components: Components, whitening: Whitening, *, ordered: bool) -> Params:
    """The inverse of `_whitened`. If `ordered`, the components go by their means in the first column."""
    weights, means, covariances = components.parts()
    root = whitening.root[..., None, :, :]
    means, covariances = whitening.restore(means), root @ covariances @ root.mT
    if ordered:
        order = np.argsort(means[..., 0])
        index = (*np.indices(order.shape)[:-1], order)
        weights, means, covariances = weights[index], means[index], covariances[index]
    if means.shape[-1] == 1:
        return {"weights": weights, "means": means[..., 0], "sds": np.sqrt(covariances[..., 0, 0])}
    return {"weights": weights, "means": means, "covs": covariances}
