"""The true models that the calibration study draws from, and how each is then tested."""

from dataclasses import dataclass, field

import numpy as np

import qdcore
from benchmarks.verdicts import both_p_values
from qdcore.foundation.work import stream
from qdcore.models import MODELS
from qdcore.models.base import Fit

TRUTHS = {
    "normal": {"mean": 1, "sd": 2},
    "lognormal": {"meanlog": 0, "sdlog": 1},
    "gamma": {"shape": 2, "scale": 3},
    "weibull": {"shape": 1.5, "scale": 2},
    "exponential": {"scale": 2},
    "t": {"df": 5, "location": 0, "scale": 1},
    "logistic": {"location": 1, "scale": 2},
    "laplace": {"location": 1, "scale": 2},
    "gumbel": {"location": 1, "scale": 2},
    "beta": {"a": 2, "b": 5},
    "uniform": {"low": 0, "high": 2},
    "normal-mixture": {"weights": [0.4, 0.6], "means": [0, 4], "sds": [1, 1.2]},
    "log-logistic": {"shape": 3, "scale": 2},
    "pareto": {"shape": 2.5, "scale": 2},
    "gev": {"location": 1, "scale": 2, "shape": 0.1},
    "gpd": {"scale": 2, "shape": 0.2, "threshold": 0},
    "weibull-3": {"shape": 3, "scale": 2, "threshold": 5},
    "lognormal-3": {"meanlog": 0, "sdlog": 0.5, "threshold": 5},
    "gamma-3": {"shape": 5, "scale": 2, "threshold": 5},
    "sinh-arcsinh": {"location": 1, "scale": 2, "skew": 0.4, "tail": 1.3},
    "poisson": {"mean": 3},
    "binomial": {"trials": 10, "probability": 0.4},
    "negative-binomial": {"mean": 4, "size": 2},
    "geometric": {"probability": 0.3},
    "zero-inflated-poisson": {"rate": 3, "inflation": 0.3},
    "categorical": {"probabilities": {"0": 0.4, "1": 0.3, "2": 0.2, "3": 0.1}},
    "circular-uniform": {},
    "von-mises": {"mean": 1, "concentration": 2},
    "wrapped-cauchy": {"mean": 1, "concentration": 0.6},
    "spherical-uniform": {},
}
FIXED = {
    "binomial": {"trials": 10},
    "categorical": TRUTHS["categorical"],
    "normal-mixture": {"components": 2},
}
# Where the product falls back to the bootstrap, whose level does not depend on the number of replicates.
REPLICATES = {False: 99, True: 39}


@dataclass(frozen=True)
class Cell:
    model: str
    remark: str = ""
    kernel: str | None = None
    dimension: int = 1
    truth: dict | None = None
    options: dict = field(default_factory=dict)
    step: float = 0  # the rounding, in the data's units
    slow: bool = False
    judged: bool = True  # whether the band applies
    sizes: tuple[int, ...] = (50, 500)

    @property
    def label(self):
        parts = [self.model, f"D = {self.dimension}" * (self.dimension > 1), self.remark]
        return ", ".join(filter(None, [*parts, self.kernel and f"{self.kernel} kernel"]))

    def draw(self, n, rng):
        model = MODELS[self.model]
        truth = model.check(TRUTHS[self.model] if self.truth is None else self.truth, self.dimension)
        data = model.draw(n, Fit(model, truth, dimension=self.dimension), rng)
        return np.round(data / self.step) * self.step if self.step else data

    def p_values(self, n, seed, index):
        """The default p-value at the lowest, middle and highest stop, the verdict's, and 1 if it fell back."""
        options = {"params": FIXED.get(self.model), "replicates": REPLICATES[self.slow], "seed": index, **self.options}
        scan = qdcore.scan(self.draw(n, stream(seed, 10**6 + index)), self.model, self.kernel, **options)
        stops = [scan.assessments[k].p_value for k in (0, len(scan.assessments) // 2, -1)]
        return [*stops, scan.p_value, scan.method == "bootstrap"]

    def verdicts(self, n, seed, index, replicates=99):
        """The scan's p-value, fit's, and 1 if they fell back. With 99 replicates a p-value can just reach 1%."""
        options = {"params": FIXED.get(self.model), "replicates": replicates, "seed": index, **self.options}
        return both_p_values(self.draw(n, stream(seed, 10**6 + index)), self.model, self.kernel, **options)


def _normal(dimension, **more):
    return Cell("normal", dimension=dimension, truth={"mean": np.zeros(dimension), "cov": np.eye(dimension)}, **more)


TWO_CLOUDS = {"weights": [0.4, 0.6], "means": [[0, 0], [3, 3]], "covs": [np.eye(2), [[1, 0.5], [0.5, 1]]]}
FAR_APART = {**TRUTHS["normal-mixture"], "means": [0, 7]}
SHAPE_9 = {"shape": 9, "scale": 1}  # sd 3; a smaller shape would round some values to 0, outside the support
STUDIED_IN_DESIGNS = "log-logistic", "pareto", "gev", "gpd", "weibull-3", "lognormal-3", "gamma-3", "sinh-arcsinh"
FAMILIES = [name for name in TRUTHS if name not in (*STUDIED_IN_DESIGNS, "spherical-uniform")]

CELLS = [
    *(Cell(name, slow=name == "normal-mixture") for name in FAMILIES),
    Cell("spherical-uniform", dimension=3),
    _normal(2),
    _normal(4),
    _normal(10),
    Cell("normal", "specified", options={"params": TRUTHS["normal"]}),
    Cell("normal", "mean fixed", options={"params": {"mean": 1}}),
    Cell("gamma", "shape 0.3", truth={"shape": 0.3, "scale": 1}),
    Cell("gamma", "data scale", options={"scale": "data"}, slow=True, sizes=(50,)),
    Cell("t", dimension=2, truth={"df": 5, "location": np.zeros(2), "scatter": np.eye(2)}, slow=True),
    Cell("normal-mixture", "far apart, by BIC", truth=FAR_APART, options={"params": None}, slow=True),
    Cell("normal-mixture", "overlapping, by BIC", options={"params": None}, slow=True, judged=False, sizes=(50,)),
    Cell("normal-mixture", dimension=2, truth=TWO_CLOUDS, slow=True),
    Cell("t", "at its normal limit", truth={"df": 1e6, "location": 0, "scale": 1}, slow=True),
    Cell("negative-binomial", "at its Poisson limit", truth={"mean": 4, "size": 1e6}),
    Cell("poisson", "mean 0.3", truth={"mean": 0.3}),
    Cell(
        "binomial",
        "trials fitted",
        options={"params": None},
        truth={"trials": 6, "probability": 0.7},
        slow=True,
    ),
    *(Cell("normal", kernel=name) for name in ("poisson", "epanechnikov", "cramer-von-mises", "pearson")),
    Cell("weibull", kernel="anderson-darling"),
    Cell("poisson", kernel="pearson"),
    Cell("poisson", kernel="identity"),
    Cell("categorical", kernel="identity"),
    *(Cell("normal", f"rounded to {share} sd", step=2 * share, sizes=(500,)) for share in (0.1, 0.5)),
    *(Cell("gamma", f"rounded to {share} sd", truth=SHAPE_9, step=3 * share, sizes=(500,)) for share in (0.1, 0.5)),
    Cell("uniform", "rounded to 0.7 sd", truth={"low": -0.2, "high": 1.8}, step=0.4, sizes=(500,), slow=True),
    Cell("exponential", "rounded to 0.1 sd", step=0.2, sizes=(500,), slow=True),
    Cell("normal", "rounded to 1.5 sd", step=3, sizes=(500,), slow=True),
    Cell("normal", "rounded to 0.5 sd", "anderson-darling", step=1, sizes=(500,), slow=True),
]

# With 8 rows the verdict is bootstrapped. 25 is about the fewest that the limit law is trusted with.
FROM_EIGHT, MANY = (8, 25, 300), (300,)
MEASUREMENTS = "lognormal", "gamma", "weibull", "exponential", "t", "logistic", "laplace", "gumbel", "beta", "uniform"
COUNTS = [name for name in FAMILIES if MODELS[name].kind == "counts"]
VERDICT_CELLS = [
    Cell("normal", sizes=(*FROM_EIGHT, 5000)),
    *(Cell(name, sizes=FROM_EIGHT, slow=name == "t") for name in MEASUREMENTS),
    *(Cell(name, sizes=FROM_EIGHT[1:]) for name in COUNTS),
    *(Cell(name, sizes=(8,), slow=True) for name in COUNTS),
    *(Cell(name, sizes=MANY) for name in ("categorical", "circular-uniform", "von-mises", "wrapped-cauchy")),
    Cell("normal-mixture", sizes=MANY, slow=True),
    Cell("spherical-uniform", dimension=3, sizes=MANY),
    _normal(2, sizes=(8, 36, 300)),
    _normal(4, sizes=(8, 60, 300)),
    _normal(10, sizes=MANY),
    Cell("normal", "specified", options={"params": TRUTHS["normal"]}, sizes=(25,)),
    Cell("normal", "mean fixed", options={"params": {"mean": 1}}, sizes=(25,)),
    Cell("gamma", "shape 0.3", truth={"shape": 0.3, "scale": 1}, sizes=(25,)),
    Cell("t", "at its normal limit", truth={"df": 1e6, "location": 0, "scale": 1}, slow=True, sizes=MANY),
    Cell("negative-binomial", "at its Poisson limit", truth={"mean": 4, "size": 1e6}, sizes=MANY),
    Cell("poisson", "mean 0.3", truth={"mean": 0.3}, sizes=MANY),
    *(Cell("normal", f"rounded to {share} sd", step=2 * share, sizes=FROM_EIGHT) for share in (0.1, 0.5)),
    Cell("normal", "rounded to 1.5 sd", step=3, sizes=MANY, slow=True),
    _normal(2, remark="rounded to 0.5 sd", step=0.5, sizes=MANY),
    Cell("gamma", "rounded to 0.1 sd", truth=SHAPE_9, step=0.3, sizes=MANY),
    Cell("gamma", "rounded to 0.5 sd", truth=SHAPE_9, step=1.5, sizes=MANY, slow=True),
    Cell("uniform", "rounded to 0.7 sd", truth={"low": -0.2, "high": 1.8}, step=0.4, sizes=MANY, slow=True),
    Cell("exponential", "rounded to 0.1 sd", step=0.2, sizes=MANY, slow=True),
]
