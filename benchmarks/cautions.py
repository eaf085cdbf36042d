"""How often each caution is raised: falsely, on data from a true model, and rightly, on data with its fault.

python -m benchmarks.cautions [--samples 150] > benchmarks/results/cautions.md
"""

import argparse
import zlib

import numpy as np
import pandas as pd
from scipy import signal, stats

from qdcore.cautions.checks import row_cautions
from qdcore.cautions.typed import typed_estimates
from qdcore.errors import InputError
from qdcore.estimates.answers import Answers
from qdcore.estimates.tails import tail_cautions
from qdcore.foundation.intake import as_observations
from qdcore.inference.study import Study
from qdcore.models import find_model

SIZES = (10, 30, 200, 2000)


def correlated(rng, n, columns, r):
    return np.sqrt(1 - r) * rng.normal(size=(n, columns)) + np.sqrt(r) * rng.normal(size=(n, 1))


def beside(rng, values, name="x"):
    """With what files usually hold as well: a row number, the sexes as 0 and 1, a site and a small count."""
    n = len(values)
    others = {"id": np.arange(n) + 1, "sex": rng.integers(0, 2, n), "site": rng.choice(list("abc"), n)}
    return pd.DataFrame({name: values, **others, "visits": rng.poisson(4, n)}), [name]


def ar(rng, n, phi):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n + 200))[200:]


def on_line(rng, n, draw):
    """With a covariate that the file is sorted by."""
    dose = np.sort(rng.uniform(-2, 2, n))
    return {"data": draw(dose), "given": pd.DataFrame({"dose": dose})}


def in_blocks(rng, n):
    blocks = np.arange(n) // max(5, n // 50)
    return {"data": rng.normal(blocks % 3), "given": pd.DataFrame({"block": blocks.astype(str)})}


def censored(rng, n):
    times, ends = 900 * rng.weibull(1.5, n), rng.uniform(0, 3000, n).clip(0, 1500)
    return {"data": np.ceil(np.minimum(times, ends)), "event": times < ends}


# name: (model, a sample of n rows, the parameters to fix)
TRUE = {
    "normal": ("normal", lambda r, n: r.normal(10, 2, n), {}),
    "normal, whole numbers": ("normal", lambda r, n: r.normal(75, 9, n).round(), {}),
    "normal, steps of 1 sd": ("normal", lambda r, n: r.normal(3, 1, n).round(), {}),
    "normal, other columns beside": ("normal", lambda r, n: beside(r, r.normal(170, 9, n).round(1)), {}),
    "normal, fixed at 0 and 1": ("normal", lambda r, n: r.normal(0, 1, n), {"mean": 0, "sd": 1}),
    "normal, fixed at 100 and 15": ("normal", lambda r, n: r.normal(100, 15, n).round(), {"mean": 100, "sd": 15}),
    "normal, mean fixed at 9.81": ("normal", lambda r, n: r.normal(9.81, 2, n), {"mean": 9.81}),
    "normal, limits at 2 sd": ("normal", lambda r, n: {"data": r.normal(10, 2, n).round(1), "limits": (6, 14)}, {}),
    "normal, sorted": ("normal", lambda r, n: -np.sort(r.normal(0, 3, n).round()), {}),
    "lognormal": ("lognormal", lambda r, n: r.lognormal(0, 1.5, n), {}),
    "lognormal, whole numbers": ("lognormal", lambda r, n: np.ceil(r.lognormal(2.5, 1, n)), {}),
    "lognormal, other columns beside": ("lognormal", lambda r, n: beside(r, r.lognormal(9, 0.8, n), "income"), {}),
    "gamma": ("gamma", lambda r, n: r.gamma(2, 3, n), {}),
    "gamma of shape 0.5, rounded up": ("gamma", lambda r, n: np.ceil(r.gamma(0.5, 200, n)) / 10, {}),
    "weibull, other columns beside": ("weibull", lambda r, n: beside(r, 900 * r.weibull(1.5, n), "hours"), {}),
    "exponential, rounded": ("exponential", lambda r, n: r.exponential(2, n).round(1), {}),
    "exponential, rounded down": ("exponential", lambda r, n: np.floor(r.exponential(3, n)), {}),
    "t of 2 df, whole numbers": ("t", lambda r, n: (20 + 5 * r.standard_t(2, n)).round(), {}),
    "logistic": ("logistic", lambda r, n: r.logistic(5, 1, n).round(2), {}),
    "laplace": ("laplace", lambda r, n: r.laplace(5, 1, n).round(1), {}),
    "gumbel": ("gumbel", lambda r, n: r.gumbel(50, 10, n).round(), {}),
    "beta, U-shaped, rounded": ("beta", lambda r, n: r.beta(0.5, 0.5, n).round(2).clip(0.01, 0.99), {}),
    "uniform, whole numbers": ("uniform", lambda r, n: r.integers(0, 100, n), {}),
    "mixture": ("normal-mixture", lambda r, n: (r.normal(size=n) + 8 * (r.random(n) < 0.2)).round(1), {}),
    "poisson of mean 0.1": ("poisson", lambda r, n: r.poisson(0.1, n), {}),
    "poisson, fixed at 2.5": ("poisson", lambda r, n: r.poisson(2.5, n), {"mean": 2.5}),
    "poisson, other columns beside": ("poisson", lambda r, n: beside(r, r.poisson(9, n)), {}),
    "binomial, fixed at 1/4": ("binomial", lambda r, n: r.binomial(4, 0.25, n), {"trials": 4, "probability": 0.25}),
    "binomial, near its top": ("binomial", lambda r, n: r.binomial(10, 0.93, n), {"trials": 10}),
    "negative binomial": ("negative-binomial", lambda r, n: r.negative_binomial(0.5, 0.05, n), {}),
    "geometric": ("geometric", lambda r, n: r.geometric(0.3, n) - 1, {}),
    "zero-inflated poisson": ("zero-inflated-poisson", lambda r, n: r.poisson(40, n) * (r.random(n) > 0.3), {}),
    "categorical": ("categorical", lambda r, n: r.choice(list("abcd"), n), {}),
    "circular uniform": ("circular-uniform", lambda r, n: r.uniform(0, 2 * np.pi, n), {}),
    "von mises": ("von-mises", lambda r, n: r.vonmises(0, 2, n).round(1) % (2 * np.pi), {}),
    "wrapped cauchy": ("wrapped-cauchy", lambda r, n: (1 + 0.5 * r.standard_cauchy(n)) % (2 * np.pi), {}),
    "sphere": ("spherical-uniform", lambda r, n: stats.uniform_direction(3).rvs(n, r), {}),
    "2 normal columns, whole numbers": ("normal", lambda r, n: (10 + 3 * correlated(r, n, 2, 0.5)).round(), {}),
    "4 normal columns, r = 0.99, rounded": ("normal", lambda r, n: correlated(r, n, 4, 0.99).round(1), {}),
    "7 normal columns": ("normal", lambda r, n: correlated(r, n, 7, 0.5), {}),
    "3 t columns": ("t", lambda r, n: correlated(r, n, 3, 0.3) / np.sqrt(r.chisquare(4, (n, 1)) / 4), {}),
    "normal, given blocks": ("normal", in_blocks, {}),
    "poisson, given a dose": ("poisson", lambda r, n: on_line(r, n, lambda x: r.poisson(np.exp(x))), {}),
    "weibull, censored": ("weibull", censored, {}),
    "AR(1) of 0.5, with `serial`": ("normal", lambda r, n: {"data": ar(r, n, 0.5), "serial": True}, {}),
    "gev": ("gev", lambda r, n: stats.genextreme(-0.2, 50, 10).rvs(n, r).round(), {}),
    "gpd": ("gpd", lambda r, n: stats.genpareto(0.3, 0, 10).rvs(n, r).round(1), {}),
    "pareto": ("pareto", lambda r, n: np.floor(10 * (1 + r.pareto(1.5, n))), {}),
    "log-logistic": ("log-logistic", lambda r, n: stats.fisk(3, 0, 20).rvs(n, r).round(1), {}),
    "sinh-arcsinh": ("sinh-arcsinh", lambda r, n: np.sinh((np.arcsinh(r.normal(size=n)) + 0.3) / 0.8), {}),
    "weibull-3": ("weibull-3", lambda r, n: (50 + 20 * r.weibull(2.5, n)).round(1), {}),
    "lognormal-3": ("lognormal-3", lambda r, n: (r.lognormal(2, 0.5, n) - 5).round(1), {}),
    "gamma-3": ("gamma-3", lambda r, n: (10 + r.gamma(4, 2, n)).round(1), {}),
}


def coded(rng, values, code, share=0.03):
    values[rng.choice(len(values), max(1, round(share * len(values))), replace=False)] = code
    return values


def lifetimes(rng, n, name, labels):
    times, ends = 900 * rng.weibull(1.5, n), rng.uniform(0, 2500, n)
    return pd.DataFrame({"hours": np.minimum(times, ends), name: np.where(times < ends, *labels)}), ["hours"]


def by_group(rng, n):
    groups = np.arange(n) * 3 // n
    return pd.DataFrame({"x": rng.normal(size=n) + 2 * groups, "kind": np.array(list("abc"))[groups]}), ["x"]


def tabulated(rng, n):
    return pd.Series(rng.poisson(5, 5 * n), name="value").value_counts().reset_index()


def typed(digits):
    return lambda fit: {name: float(f"{value:.{digits}g}") for name, value in fit.params.items()}


# name: (the code that is due, then as above; a function gives the fixed parameters from the fit)
FAULTY = {
    "AR(1), 0.3": ("serial", "normal", lambda r, n: ar(r, n, 0.3), {}),
    "AR(1), 0.6": ("serial", "normal", lambda r, n: ar(r, n, 0.6), {}),
    "AR(1), 0.9": ("serial", "normal", lambda r, n: ar(r, n, 0.9), {}),
    "three groups in turn": ("serial", "normal", by_group, {}),
    "gamma, 3 digits": ("typed-estimates", "gamma", lambda r, n: r.gamma(2, 3, n), typed(3)),
    "normal, 4 digits": ("typed-estimates", "normal", lambda r, n: r.normal(50, 5, n), typed(4)),
    "normal, 2 digits": ("typed-estimates", "normal", lambda r, n: r.normal(5, 2, n), typed(2)),
    "exponential, 4 digits": ("typed-estimates", "exponential", lambda r, n: r.exponential(3, n), typed(4)),
    "-999 in 3% of rows": ("missing-code", "normal", lambda r, n: coded(r, r.normal(50, 5, n), -999), {}),
    "-9.99 among amounts": ("missing-code", "normal", lambda r, n: coded(r, r.gamma(2, 30, n), -9.99), {}),
    "99 among counts": ("missing-code", "poisson", lambda r, n: coded(r, r.poisson(4, n), 99), {}),
    "20% at a lower limit": ("pile-up", "lognormal", lambda r, n: r.lognormal(0, 1, n).clip(0.43).round(2), {}),
    "10% at a top score": ("pile-up", "normal", lambda r, n: r.normal(81, 15, n).clip(0, 100).round(), {}),
    "t of 3 df as normal": ("tails", "normal", lambda r, n: r.standard_t(3, n), {}),
    "shares to 1 decimal": ("near-collinear", "normal", lambda r, n: (100 * r.dirichlet([9, 6, 5], n)).round(1), {}),
    "values and counts": ("frequency-table", "normal", tabulated, {}),
    "failed as 0 and 1": ("event-column", "weibull", lambda r, n: lifetimes(r, n, "failed", (1, 0)), {}),
    "status as 1 and 2": ("event-column", "lognormal", lambda r, n: lifetimes(r, n, "status", (2, 1)), {}),
}


def raised(model, drawn, params):
    """The codes that `fit` would give for this sample, or None if the model refuses it."""
    family, options, limits = find_model(model), {}, None
    if isinstance(drawn, tuple):
        table, chosen = drawn
        drawn, options = table[chosen], {"context": table.drop(columns=chosen)}
    elif isinstance(drawn, dict):
        drawn, limits, options = drawn.pop("data"), drawn.pop("limits", None), drawn
    try:
        observations = as_observations(drawn, as_labels=family.labelled, **options)
        params = params(family.fit(observations.sample, {})) if callable(params) else params
        study = Study.of(observations, model, params=params)
    except InputError:
        return None
    # The caution for typed estimates quotes a second test, which is not needed to count it.
    found = [*row_cautions(study.observations, study.fit), *tail_cautions(Answers(study, 0.05), limits)]
    typed_in = typed_estimates(study.fit.model, study.sample, study.procedure.fixed)
    return {each.code for each in found} | ({"typed-estimates"} if typed_in else set())


def run(name, model, draw, params, n, samples):
    rng = np.random.default_rng([zlib.crc32(name.encode()), n])
    return [codes for _ in range(samples) if (codes := raised(model, draw(rng, n), params)) is not None]


def header(*first, last=()):
    names = [*first, *(f"n = {n:,}" for n in SIZES), *last]
    print(f"| {' | '.join(names)} |\n|{'---|' * len(names)}")


def false_alarms(samples):
    print(f"## Data from a true model\n\nPercent with any caution, of {samples:,} samples a cell, less any refused.\n")
    header("case", last=["all sizes", "codes"])
    for name, case in TRUE.items():
        cells = [run(name, *case, n, samples) for n in SIZES]
        pooled = [codes for cell in cells for codes in cell]
        shares = " | ".join(f"{100 * np.mean([*map(bool, each)]):.1f}" for each in (*cells, pooled))
        print(f"| {name} | {shares} | {', '.join(sorted(set().union(*pooled)))} |", flush=True)
    print()


def detections(samples):
    print(f"## Data with a fault\n\nPercent with the caution that is due, of {samples:,} samples a cell.\n")
    header("code", "case")
    for name, (code, *case) in FAULTY.items():
        shares = [np.mean([code in codes for codes in run(name, *case, n, samples)]) for n in SIZES]
        print(f"| `{code}` | {name} | {' | '.join(f'{100 * each:.0f}' for each in shares)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=150)
    count = parser.parse_args().samples
    print(f"# Cautions\n\nGenerated by `python -m benchmarks.cautions --samples {count}`.\n")
    false_alarms(count)
    detections(count // 5)
