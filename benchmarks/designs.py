"""True models, and ways of recording their rows, for the study of data that are not plain."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import signal, special

from qdcore.models import MODELS
from qdcore.models.base import Fit

WEIBULL, LOGNORMAL = {"shape": 1.5, "scale": 2}, {"meanlog": 0, "sdlog": 1}
NORMAL, GAMMA = {"mean": 170, "sd": 9}, {"shape": 2, "scale": 3}
AT = {"batch": "b"}  # With every number at 0, the linear predictor there is 1.
ERRORS = {
    "normal": {"sd": 1},
    "t": {"df": 4, "scale": 1},
    "logistic": {"scale": 1},
    "laplace": {"scale": 1},
    "lognormal": {"sdlog": 0.7},
    "gamma": {"shape": 2},
    "weibull": {"shape": 1.5},
    "exponential": {},
    "poisson": {},
    "negative-binomial": {"size": 3},
}


@dataclass(frozen=True)
class Design:
    """`record(fit, n, rng)` gives the data, and the options that describe them."""

    topic: str
    model: str
    remark: str
    truth: dict
    record: Callable
    sizes: tuple[int, ...] = (40, 400)
    options: dict = field(default_factory=dict)

    @property
    def label(self):
        return f"{self.model}, {self.remark}"

    @property
    def fit(self):
        return Fit(MODELS[self.model], self.truth)

    @cached_property
    def true_params(self):
        """With covariates: the intercept, a factor's and a number's coefficient, and the family's own."""
        if "given" not in (options := self.draw(30, np.random.default_rng(0))[1]):
            return self.truth
        return {"intercept": 0.6, "batch[c]": 0.8, "x0": 0.5 / np.sqrt(options["given"].shape[1] - 1), **self.truth}

    def true_quantile(self, share):
        """Among the values that could be recorded; with covariates, at `AT`."""
        fit, options = self.fit, self.draw(30, np.random.default_rng(0))[1]
        if "given" in options:
            return responses(fit, np.ones(1), special.ndtri([share]))[0]
        start = (
            fit.cdf(np.array([options["truncate"][0] - 0.5 * fit.model.discrete]))[0] if "truncate" in options else 0
        )
        return fit.quantile(np.array([start + share * (1 - start)]))[0]

    def draw(self, n, rng):
        data, options = self.record(self.fit, n, rng)
        return data, {**options, **self.options}


def ranges(low, high):
    return pd.Series([a if a == b else pd.Interval(a, b) for a, b in zip(low, high, strict=True)], dtype=object)


def exact(fit, n, rng):
    return fit.draw(n, rng), {}


def censored_at_random(share):
    """Censoring times whose hazard is proportional to the model's, so that this share is censored."""

    def record(fit, n, rng):
        x, limits = fit.draw(n, rng)[:, 0], fit.quantile(1 - rng.random(n) ** ((1 - share) / share))
        return np.minimum(x, limits), {"event": x <= limits}

    return record


def censored_at_once(share, step=0):
    def record(fit, n, rng):
        x, limit = fit.draw(n, rng)[:, 0], fit.quantile(np.array([1 - share]))[0]
        limit, seen = (np.round(each / step) * step if step else each for each in (limit, x))
        return np.minimum(np.maximum(seen, step or -np.inf), limit), {"event": x <= limit}

    return record


def detection_limits(fit, n, rng):
    x, limits = fit.draw(n, rng)[:, 0], rng.choice(fit.quantile(np.array([0.15, 0.35, 0.6])), n)
    return ranges(np.where(x < limits, -np.inf, x), np.maximum(x, limits)), {}


def classes(*shares):
    def record(fit, n, rng):
        edges = np.concatenate([[-np.inf], fit.quantile(np.array(shares)), [np.inf]])
        counts = np.histogram(fit.draw(n, rng), edges)[0]
        return ranges(edges[:-1], edges[1:]), {"counts": counts}

    return record


def own_inspections(count):
    """Each unit is inspected so many times, at times of its own."""

    def record(fit, n, rng):
        times = np.sort(fit.quantile(rng.random(count * n)).reshape(n, count), axis=1)
        edges = np.pad(times, ((0, 0), (1, 1)), constant_values=(0, np.inf))
        passed = (times < fit.draw(n, rng)).sum(axis=1)
        return ranges(edges[np.arange(n), passed], edges[np.arange(n), passed + 1]), {}

    return record


def top_coded(fit, n, rng):
    x = fit.draw(n, rng)[:, 0]
    return [f"{each:.0f}" if each < 5 else "5+" for each in x], {}


def truncated(low, high):
    def record(fit, n, rng):
        x = fit.draw(20 * n, rng)[:, 0]
        return x[(low <= x) & (x <= high)][:n], {"truncate": (low, high)}

    return record


def rounded_onto_zero(fit, n, rng):
    return np.round(fit.draw(n, rng)), {}


def covariates(n, rng, numbers):
    """Some numbers and a factor of three levels, with the linear predictor that they give."""
    frame = pd.DataFrame({f"x{j}": rng.normal(size=n) for j in range(numbers)})
    line = 1 + 0.5 * frame.sum(axis=1).to_numpy() / np.sqrt(numbers) + 0.4 * (np.arange(n) % 3 - 1)
    return frame.assign(batch=np.array(list("abc"))[np.arange(n) % 3]), line


def responses(fit, line, z):
    return fit.model.row_quantiles(z, fit.model.located(line, fit.params))


def regressed(numbers=1, *, censored=False):
    def record(fit, n, rng):
        given, line = covariates(n, rng, numbers)
        y = responses(fit, line, rng.normal(size=n))
        if not censored:
            return y, {"given": given}
        return np.minimum(y, 2.5), {"given": given, "event": y <= 2.5}

    return record


def gaussian_series(n, rng, ar=(), ma=()):
    """With unit variance."""
    taps = signal.lfilter([1, *ma], [1, *np.negative(ar)], np.eye(1, 500)[0])
    return signal.lfilter([1, *ma], [1, *np.negative(ar)], rng.normal(size=n + 500))[500:] / np.linalg.norm(taps)


def series(ar=(), ma=(), *, with_covariates=False):
    def record(fit, n, rng):
        z = gaussian_series(n, rng, ar, ma)
        if not with_covariates:
            return fit.from_normal_scores(z), {"serial": True}
        given, line = covariates(n, rng, 1)
        return responses(fit, line, z), {"serial": True, "given": given}

    return record


def changing_volatility(fit, n, rng):
    """Exactly normal margins and no autocorrelation, but large values come in runs."""
    sizes = special.ndtri(0.5 + special.ndtr(gaussian_series(n, rng, [0.9])) / 2)
    return fit.from_normal_scores(rng.choice([-1, 1], n) * sizes), {"serial": True}


def _designs():
    def incomplete(model, remark, truth, record):
        return Design("incomplete", model, remark, truth, record)

    for share in (0.4, 0.8):
        yield incomplete("weibull", f"{share:.0%} censored at random", WEIBULL, censored_at_random(share))
        yield incomplete("weibull", f"{share:.0%} censored at one time", WEIBULL, censored_at_once(share))
    yield incomplete("gamma", "50% censored at random", GAMMA, censored_at_random(0.5))
    yield incomplete("normal", "rounded to 0.5 sd, 30% censored", NORMAL, censored_at_once(0.3, 4.5))
    yield incomplete("lognormal", "three detection limits", LOGNORMAL, detection_limits)
    yield incomplete("weibull", "six common inspections", WEIBULL, classes(0.1, 0.22, 0.35, 0.5, 0.6, 0.7))
    yield incomplete("weibull", "each unit's own inspections", WEIBULL, own_inspections(4))
    yield incomplete("weibull", "one inspection each", WEIBULL, own_inspections(1))
    yield incomplete("normal", "unequal classes", NORMAL, classes(0.01, 0.14, 0.3, 0.5, 0.72, 0.87, 0.98))
    yield incomplete("poisson", "with 5+", {"mean": 3}, top_coded)
    yield incomplete("poisson", "no zeros", {"mean": 1.5}, truncated(1, np.inf))
    yield incomplete("normal", "truncated at 30%", NORMAL, truncated(165, np.inf))
    yield incomplete("weibull", "rounded onto 0", {"shape": 1.5, "scale": 4}, rounded_onto_zero)

    def family(model, remark, **truth):
        return Design("families", model, remark, truth, exact)

    yield family("log-logistic", "shape 3", shape=3, scale=2)
    yield family("pareto", "shape 2.5", shape=2.5, scale=2)
    for shape in (0.2, -0.35):
        yield family("gev", f"shape {shape}", location=1, scale=2, shape=shape)
        yield family("gpd", f"shape {shape}", scale=2, shape=shape, threshold=0)
    for model, shapes in (("weibull-3", (0.7, 1.7, 3)), ("gamma-3", (1.2, 5))):
        yield from (family(model, f"shape {shape}", shape=shape, scale=2, threshold=5) for shape in shapes)
    yield family("lognormal-3", "sdlog 0.7", meanlog=0, sdlog=0.7, threshold=5)
    yield family("sinh-arcsinh", "skew 0.4, tail 1.3", location=1, scale=2, skew=0.4, tail=1.3)

    for model, truth in ERRORS.items():
        yield Design("given", model, "a number and a factor", truth, regressed(), (50, 500))
        yield Design("given", model, "10 coefficients", truth, regressed(7), (100,))
    yield Design(
        "given", "weibull", "a number and a factor, censored", ERRORS["weibull"], regressed(censored=True), (50, 500)
    )

    def ordered(remark, record, model="normal", truth=NORMAL):
        return Design("serial", model, remark, truth, record, (200, 1000))

    for phi in (-0.5, 0, 0.5, 0.9):
        yield ordered(f"AR(1), {phi}", series([phi]))
    yield ordered("AR(2), 1.1 and -0.4", series([1.1, -0.4]))
    yield ordered("moving average, 0.8 and 0.5", series(ma=[0.8, 0.5]))
    yield ordered("AR(1), 0.8", series([0.8]), "gamma", GAMMA)
    yield ordered("AR(1), 0.8, with covariates", series([0.8], with_covariates=True), truth=ERRORS["normal"])
    yield ordered("changing volatility, outside the assumption", changing_volatility)


DESIGNS = list(_designs())
