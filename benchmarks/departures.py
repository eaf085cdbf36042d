"""The departures of the power study. They were fixed before the verdict's weights were chosen."""

import numpy as np
from scipy import special, stats


def of(distribution):
    return lambda rng, shape: distribution.rvs(size=shape, random_state=rng)


def normals(*parts):
    """A mixture of normals, each a weight, a mean and an sd."""
    weights, means, sds = np.array(parts, float).T

    def draw(rng, shape):
        part = rng.choice(len(weights), shape, p=weights)
        return means[part] + sds[part] * rng.standard_normal(shape)

    return draw


def stray(at):
    def draw(rng, shape):
        drawn = rng.standard_normal(shape)
        drawn[:, 0] = at
        return drawn

    return draw


def hole(low, high):
    start, gap = special.ndtr(low), special.ndtr(high) - special.ndtr(low)

    def draw(rng, shape):
        shares = rng.uniform(0, 1 - gap, shape)
        return special.ndtri(shares + gap * (shares > start))

    return draw


def spikes(share):
    return normals((1 - share, 0, 1), *((share / 5, centre, 0.1) for centre in (-1, -0.5, 0, 0.5, 1)))


# Each kind of departure has a grosser form for 50 rows and a milder one for 200, so that neither is too easy.
_ONE_COLUMN = [
    ("t({})", (4, 8), lambda df: of(stats.t(df))),
    ("{}", ("Laplace", "logistic"), lambda name: of(getattr(stats, name.lower()))),
    ("10% with an sd of {}", (3, 2), lambda sd: normals((0.9, 0, 1), (0.1, 0, sd))),
    ("2% with an sd of {}", (6, 3), lambda sd: normals((0.98, 0, 1), (0.02, 0, sd))),
    ("5% shifted by {} sd", (3.5, 2.5), lambda by: normals((0.95, 0, 1), (0.05, by, 1))),
    ("one stray value at {} sd", (4, 4.5), stray),
    ("beta({0}, {0})", (1, 2.5), lambda a: of(stats.beta(a, a))),
    ("generalised normal, power {}", (6, 3), lambda power: of(stats.gennorm(power))),
    ("cut off below {} sd", (-0.75, -1.75), lambda at: of(stats.truncnorm(at, np.inf))),
    ("cut off beyond ±{} sd", (1.2, 2), lambda at: of(stats.truncnorm(-at, at))),
    ("gamma({})", (5, 20), lambda shape: of(stats.gamma(shape))),
    ("lognormal, sdlog {}", (0.3, 0.15), lambda sd: of(stats.lognorm(sd))),
    ("skew-normal({})", (4, 2), lambda slant: of(stats.skewnorm(slant))),
    ("Weibull({})", (1.8, 2.6), lambda shape: of(stats.weibull_min(shape))),
    ("beta({}, 2), skewed left", (7, 3), lambda a: of(stats.beta(a, 2))),
    ("a shoulder of 25% at {} sd", (2.5, 1.8), lambda at: normals((0.75, 0, 1), (0.25, at, 0.6))),
    ("two equal modes {} sd apart", (3.2, 2.4), lambda gap: normals((0.5, 0, 1), (0.5, gap, 1))),
    ("modes of 70% and 30%, {} sd apart", (3.2, 2.2), lambda gap: normals((0.7, 0, 1), (0.3, gap, 1))),
    ("a hole within ±{} sd", (0.3, 0.12), lambda half: hole(-half, half)),
    ("a hole from 0.6 to {} sd", (1.4, 0.95), lambda high: hole(0.6, high)),
    ("a bump of {:.0%} at 0.7 sd", (0.2, 0.1), lambda share: normals((1 - share, 0, 1), (share, 0.7, 0.1))),
    ("five spikes that hold {:.0%}", (0.8, 0.4), spikes),
]
ONE_COLUMN = {
    n: {words.format(values[k]): make(values[k]) for words, values, make in _ONE_COLUMN}
    for k, n in enumerate((50, 200))
}


def in_first(draw, turned=False):
    """One direction departs: the first column, or if `turned` a direction that is oblique to all three."""
    turn = np.linalg.qr(np.array([[1.0, 1, 1], [1, -1, 0], [1, 1, -2]]).T)[0].T if turned else np.eye(3)

    def three(rng, shape):
        first = draw(rng, shape)
        drawn = rng.standard_normal((*shape, 3))
        drawn[..., 0] = (first - first.mean()) / first.std()
        return drawn @ turn

    return three


def in_each(draw):
    return lambda rng, shape: np.stack([draw(rng, shape) for _ in range(3)], axis=-1)


def joint(bend):
    """A function of three standard normal columns."""
    return lambda rng, shape: bend(rng.standard_normal((*shape, 3)), rng)


def _chance(z, rng):
    return rng.random((*z.shape[:-1], 1))


def _two_correlations(z, rng):
    z[..., 1] = 0.6 * z[..., 1] + 0.8 * np.sign(_chance(z, rng)[..., 0] - 0.5) * z[..., 0]
    return z


THREE_COLUMNS = {
    100: {
        "multivariate t(10)": joint(lambda z, rng: z / np.sqrt(rng.chisquare(10, (*z.shape[:-1], 1)) / 10)),
        "5% of rows with an sd of 2": joint(lambda z, rng: z * (1 + (_chance(z, rng) < 0.05))),
        "5% of rows shifted by 2 sd": joint(lambda z, rng: z + 2 * (_chance(z, rng) < 0.05)),
        "a curved relation": joint(lambda z, rng: z + 0.3 * z[..., :1] ** 2 * [0, 1, 0]),
        "a spread that grows with a column": joint(lambda z, rng: z * np.exp(0.25 * z[..., :1] * [0, 1, 0])),
        "correlations of 0.8 and -0.8, mixed": joint(_two_correlations),
        "each column gamma(12)": in_each(of(stats.gamma(12))),
        "each column t(8)": in_each(of(stats.t(8))),
        "each column beta(2, 2)": in_each(of(stats.beta(2, 2))),
        "one column gamma(6)": in_first(of(stats.gamma(6))),
        "one column t(4)": in_first(of(stats.t(4))),
        "one column uniform": in_first(of(stats.uniform)),
        "one column cut off below -1 sd": in_first(of(stats.truncnorm(-1, np.inf))),
        "one column with modes 3.2 sd apart": in_first(normals((0.5, 0, 1), (0.5, 3.2, 1))),
        "one column with a bump of 25%": in_first(normals((0.75, 0, 1), (0.25, 0.7, 0.1))),
        "an oblique gamma(6)": in_first(of(stats.gamma(6)), turned=True),
        "an oblique t(4)": in_first(of(stats.t(4)), turned=True),
        "oblique modes 3.5 sd apart": in_first(normals((0.5, 0, 1), (0.5, 3.5, 1)), turned=True),
    }
}


def blend(main, other, share):
    return lambda rng, shape: np.where(rng.random(shape) < share, other(rng, shape), main(rng, shape))


def _positive(base, rival, rival_name):
    """Departures from a family of positive values, of which `base` is a member."""

    def between(low, high):
        return lambda rng, shape: base.ppf(rng.uniform(low, high, shape))

    return {
        rival_name: of(rival),
        "lognormal, sdlog 0.5": of(stats.lognorm(0.5)),
        "log-logistic(5)": of(stats.fisk(5)),
        "half-normal": of(stats.halfnorm),
        "shifted by its median": lambda rng, shape: base.median() + of(base)(rng, shape),
        "5% three times as large": blend(of(base), lambda rng, shape: 3 * of(base)(rng, shape), 0.05),
        "3% ten times as small": blend(of(base), lambda rng, shape: of(base)(rng, shape) / 10, 0.03),
        "top 10% cut off": between(0, 0.9),
        "bottom 5% cut off": between(0.05, 1),
        "a bump of 15%": blend(of(base), between(0.7, 0.75), 0.15),
    }


POSITIVE = {
    "gamma": {100: _positive(stats.gamma(3), stats.weibull_min(3), "Weibull(3)")},
    "weibull": {100: _positive(stats.weibull_min(2), stats.gamma(6), "gamma(6)")},
}
