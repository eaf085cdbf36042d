"""One study of each way that rows can be recorded."""

from functools import cache

import numpy as np
import pandas as pd

import qdcore
from qdcore.analyses.diagnose import FitAnalysis
from qdcore.inference.study import Study


def lives(rng, n=120, shape=1.5):
    life, stop = 1000 * rng.weibull(shape, n), rng.uniform(200, 1800, n)
    return pd.Series(np.minimum(life, stop), name="hours"), life <= stop


def detected(rng, n=120):
    cells = [f"{x:.4f}" if x > 0.5 else "<0.5" for x in rng.lognormal(0, 1, n)]
    return pd.Series(cells, name="lead")


def classes(values):
    tally = pd.cut(values, [-np.inf, 155, 165, 170, 175, 180, 190, np.inf]).value_counts()
    return pd.Series(list(tally.index), name="height"), tally.to_numpy()


def series(rng, n=300, phi=0.8):
    x = rng.standard_normal(n)
    for k in range(1, n):
        x[k] = phi * x[k - 1] + np.sqrt(1 - phi**2) * x[k]
    return pd.Series(x, name="level")


def covariates(rng, n=120):
    return pd.DataFrame({"dose": rng.uniform(0, 2, n), "site": rng.choice(["north", "<b>south</b>", "east"], n)})


def _study(name):
    rng = np.random.default_rng(0)
    given, (hours, failed) = covariates(rng), lives(rng)
    heights, counts = classes(rng.normal(170, 9, 400))
    line = given["dose"].rename("y")
    return {
        "plain": lambda: Study.of(qdcore.load_example("rivers"), "lognormal"),
        "rounded": lambda: Study.of(pd.Series(rng.normal(50, 4, 5000).round(), name="x")),
        "ends": lambda: Study.of(pd.Series(rng.random(60), name="x"), "uniform", replicates=39),
        "counts": lambda: Study.of(pd.Series(rng.negative_binomial(3, 0.5, 300), name="k"), "poisson"),
        "labels": lambda: Study.of(pd.Series(rng.choice(list("abcd"), 90), name="g"), "categorical"),
        "angles": lambda: Study.of(qdcore.load_example("wind"), "von-mises", angle_unit="radians"),
        "columns": lambda: Study.of(qdcore.load_example("iris").iloc[:, :4]),
        "censored": lambda: Study.of(hours, "weibull", event=failed),
        "detected": lambda: Study.of(detected(rng), "lognormal"),
        "classes": lambda: Study.of(heights, counts=counts),
        "open counts": lambda: Study.of(
            pd.Series(["0", "1", "2", "3", "4", "5+"], name="goals"), "poisson", counts=[52, 98, 101, 70, 42, 37]
        ),
        "truncated": lambda: Study.of(
            pd.Series((x := rng.normal(0, 1, 200))[x > -0.5], name="x"), truncate=(-0.5, np.inf)
        ),
        "mass": lambda: Study.of(
            pd.Series(rng.gamma(2, 3, 200) * (rng.random(200) > 0.3), name="rain"), "gamma", mass_at=[0]
        ),
        "given": lambda: Study.of(line + rng.exponential(size=120), given=given),
        "given counts": lambda: Study.of(pd.Series(rng.poisson(np.exp(line)), name="k"), "poisson", given=given),
        "given censored": lambda: Study.of(hours, "weibull", event=failed, given=given),
        "given columns": lambda: Study.of(
            pd.DataFrame({"a": line, "b": -line}) + rng.normal(size=(120, 2)), given=given
        ),
        "serial": lambda: Study.of(series(rng), serial=True),
    }[name]()


NAMES = ["plain", "rounded", "ends", "counts", "labels", "angles", "columns", "censored", "detected", "classes"]
NAMES += ["open counts", "truncated", "mass", "given", "given counts", "given censored", "given columns", "serial"]


@cache
def analysis(name):
    return FitAnalysis(_study(name))
