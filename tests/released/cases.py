"""Calls of the public interface whose results were recorded, in results.json.xz, by the release at commit e83ce87.

Never regenerate that file. For a later release, add cases, and record them with that release in a file of their own.
"""

import contextlib
import io
import json
from functools import partial

import numpy as np
from scipy import stats

import qdcore
from qdcore.cli import main
from qdcore.examples import EXAMPLES

UNPINNED = ("notes", "description", "unfitted")  # Wording may improve.
LONGEST = 3  # Of a longer list only the first, middle and last entries are kept.
DRAWS = {
    "normal": lambda rng, n: rng.normal(1, 2, n),
    "lognormal": lambda rng, n: rng.lognormal(0, 0.8, n),
    "gamma": lambda rng, n: rng.gamma(2, 3, n),
    "weibull": lambda rng, n: 2 * rng.weibull(1.5, n),
    "exponential": lambda rng, n: rng.exponential(2, n),
    "t": lambda rng, n: rng.standard_t(3, n),
    "logistic": lambda rng, n: rng.logistic(1, 2, n),
    "laplace": lambda rng, n: rng.laplace(1, 2, n),
    "gumbel": lambda rng, n: rng.gumbel(1, 2, n),
    "beta": lambda rng, n: rng.beta(2, 5, n),
    "uniform": lambda rng, n: rng.uniform(0, 2, n),
    "normal-mixture": lambda rng, n: rng.normal(0, 1, n) + 6 * (rng.random(n) < 0.6),
    "poisson": lambda rng, n: rng.poisson(3, n),
    "binomial": lambda rng, n: rng.binomial(6, 0.7, n),
    "negative-binomial": lambda rng, n: rng.negative_binomial(2, 0.3, n),
    "geometric": lambda rng, n: rng.geometric(0.3, n) - 1,
    "zero-inflated-poisson": lambda rng, n: rng.poisson(3, n) * (rng.random(n) > 0.3),
    "categorical": lambda rng, n: rng.choice(list("abcd"), n),
    "circular-uniform": lambda rng, n: rng.uniform(0, 2 * np.pi, n),
    "von-mises": lambda rng, n: rng.vonmises(1, 2, n),
    "wrapped-cauchy": lambda rng, n: (1 + 0.5 * rng.standard_cauchy(n)) % (2 * np.pi),
    "spherical-uniform": lambda rng, n: (x := rng.normal(size=(n, 3))) / np.linalg.norm(x, axis=1, keepdims=True),
    "clouds": lambda rng, n: rng.normal(size=(n, 2)) + 5 * (rng.random((n, 1)) < 0.5),
    "heavy": lambda rng, n: rng.normal(size=(n, 3)) / np.sqrt(rng.chisquare(4, (n, 1)) / 4),
}
COMMANDS = [
    "assess michelson --param mean=299850 --param sd=80 --kernel anderson-darling",
    "assess rivers --model weibull --bandwidth 0.4 --method bootstrap --replicates 49 --seed 3",
    "scan mendel --counts count",
    "scan wind --angle-unit radians --model von-mises",
    "diagnose federalist --counts count --model poisson --level 0.01",
    "diagnose old_faithful --dof 12 --tolerance 10",
    "compare horse_kicks --counts count --models poisson negative-binomial geometric",
    "groups iris --by species --replicates 99",
]


def drawn(name, n=120, step=0):
    data = DRAWS[name](np.random.default_rng(n), n)
    return np.round(data / step) * step if step else data


def command(line):
    name, example, *flags = line.split()
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main([name, str(EXAMPLES[example].path), *flags, "--json"]) == 0
    return json.loads(output.getvalue())


def _cases():
    def scan(name, model=None, kernel=None, n=120, step=0, **options):
        return lambda: qdcore.scan(drawn(name, n, step), model or name, kernel, **{"replicates": 39, **options})

    def diagnose(name, model=None, kernel=None, step=0, **options):
        return lambda: qdcore.diagnose(drawn(name, step=step), model or name, kernel, replicates=39, **options)

    for name in list(DRAWS)[:-2]:
        yield f"scan {name}", scan(name)
        yield f"scan {name}, few rows", scan(name, n=20)
    for kernel in ("poisson", "epanechnikov", "cramer-von-mises", "anderson-darling", "pearson"):
        yield f"scan gamma, {kernel} kernel", scan("gamma", kernel=kernel)
        yield f"diagnose normal, {kernel} kernel", diagnose("gamma", "normal", kernel)
    for kernel in ("epanechnikov", "pearson", "identity"):
        yield f"scan poisson, {kernel} kernel", scan("poisson", kernel=kernel)
    biweight = qdcore.ConvolutionKernel(lambda u: 15 / 16 * (1 - u**2) ** 2, support=1, name="biweight")
    yield "assess, own smoother", lambda: qdcore.assess(drawn("normal"), kernel=biweight, dof=5)
    yield "assess, own kernel", lambda: qdcore.assess(drawn("normal"), kernel=lambda x, y: np.exp(-np.abs(x - y)))
    yield "assess, data scale", lambda: qdcore.assess(drawn("gamma"), "gamma", dof=6, scale="data")
    yield "scan, partly fixed", scan("gamma", params={"shape": 2})
    yield "scan, SciPy family", scan("gamma", stats.invgauss, params={"loc": 0})
    yield "scan, SciPy frozen", scan("normal", stats.norm(1, 2))
    yield "scan, SciPy bootstrap", scan("logistic", stats.hypsecant, n=20, replicates=19)
    yield "scan, many rows", scan("lognormal", n=20_000)
    yield "scan, many rows and columns", scan("heavy", "normal", n=3000)
    for name, step in (("normal", 0.5), ("normal", 3), ("exponential", 0.5), ("uniform", 0.4), ("von-mises", 0.5)):
        yield f"scan {name}, rounded to {step}", scan(name, step=step)
    yield "scan clouds, rounded", scan("clouds", "normal", step=2)
    for name, model in (("clouds", "normal"), ("clouds", "normal-mixture"), ("heavy", "t")):
        yield f"diagnose {name}, {model}", diagnose(name, model)
    for name, model in (
        ("lognormal", "gamma"),
        ("negative-binomial", "poisson"),
        ("wrapped-cauchy", "von-mises"),
        ("categorical", None),
        ("normal-mixture", None),
        ("spherical-uniform", None),
    ):
        yield f"diagnose {name}, {model}", diagnose(name, model)
    yield "diagnose, rounded", diagnose("gamma", "normal", step=4, tolerance=5)
    for name, models in (
        ("gamma", ["normal", "gamma", "weibull", "lognormal"]),
        ("clouds", ["normal", "normal-mixture"]),
        ("von-mises", ["von-mises", "wrapped-cauchy", "circular-uniform"]),
    ):
        yield f"compare {name}", lambda name=name, models=models: qdcore.compare_models(drawn(name), models)
    labels = np.arange(120) % 3
    yield "groups", lambda: qdcore.compare_groups(drawn("heavy"), labels, replicates=99)
    yield "groups, spectral", lambda: qdcore.compare_groups(drawn("t", 600), np.arange(600) % 2, method="spectral")
    yield "groups, one DOF", lambda: qdcore.compare_groups(drawn("poisson"), labels, dof=3, replicates=99)
    yield "power", lambda: qdcore.power("skew", 80, replicates=100)
    yield "power, few rows", lambda: qdcore.power("two-modes", 20, replicates=50, bootstrap_replicates=39)
    yield "power, own fits", lambda: qdcore.power(stats.lognorm(0.8), 60, "gamma", dofs=[3, 8], replicates=10)
    for line in COMMANDS:
        yield f"qdcore {line}", partial(command, line)


CASES = dict(_cases())


def pinned(result, path=""):
    """Each path to a value in a result, and the value."""
    if hasattr(result, "to_dict"):
        result = result.to_dict()
    if isinstance(result, dict):
        entries = [(key, value) for key, value in result.items() if key not in UNPINNED]
    elif isinstance(result, list):
        kept = range(len(result)) if len(result) <= LONGEST else (0, len(result) // 2, len(result) - 1)
        entries = [("length", len(result)), *((k, result[k]) for k in kept)]
    else:
        return {path: float(f"{result:.7g}") if isinstance(result, float) else result}
    return {name: leaf for key, value in entries for name, leaf in pinned(value, f"{path}/{key}").items()}
