"""How often a true model leaves the 5% band of the Q-Q plot, and that of the overlay.

python -m benchmarks.bands
"""

import numpy as np
import pandas as pd
from scipy import signal

from benchmarks.common import markdown_table, process_pool, publish, resumed, study_parser
from qdcore.diagnosis.overlays import Overlays
from qdcore.inference.study import Study

LEVEL, DOF = 0.05, 5


def lives(rng, n):
    life, stop = rng.weibull(1.5, n), rng.uniform(0.2, 1.8, n)
    return Study.of(np.minimum(life, stop), "weibull", event=life <= stop)


def detected(rng):
    return Study.of([f"{x:.4f}" if x > 0.5 else "<0.5" for x in rng.lognormal(size=120)], "lognormal")


def classes(rng):
    tally = pd.cut(rng.normal(170, 9, 400), [-np.inf, 155, 165, 170, 175, 180, 190, np.inf]).value_counts()
    return Study.of(pd.Series(list(tally.index)), counts=tally.to_numpy())


def regressed(rng, model):
    dose = rng.uniform(0, 2, 120)
    y = rng.poisson(np.exp(dose)) if model == "poisson" else rng.normal(dose)
    return Study.of(y, model, given=pd.DataFrame({"dose": dose}))


CASES = {
    "Normal, 30 rows": lambda rng: Study.of(rng.normal(size=30)),
    "Gamma, 500 rows": lambda rng: Study.of(rng.gamma(2, size=500), "gamma"),
    "Poisson, 200 rows": lambda rng: Study.of(rng.poisson(3, 200), "poisson"),
    "Weibull, 40 rows, 42% censored": lambda rng: lives(rng, 40),
    "Weibull, 400 rows, 42% censored": lambda rng: lives(rng, 400),
    "Lognormal, 120 rows, 24% under a limit": detected,
    "Normal, 400 rows in 7 classes": classes,
    "Normal with a covariate, 120 rows": lambda rng: regressed(rng, "normal"),
    "Poisson with a covariate, 120 rows": lambda rng: regressed(rng, "poisson"),
    "AR(1) at 0.8, 300 rows": lambda rng: Study.of(
        signal.lfilter([1], [1, -0.8], rng.normal(size=400))[100:], serial=True
    ),
}


def rates(name, samples, keep):
    def left(start):
        study = CASES[name](np.random.default_rng([list(CASES).index(name), start]))
        pictures = Overlays(study)
        overlay = pictures.at(study.nearest(DOF), (0,))
        return [[pictures.quantiles.band(LEVEL).outside.any(), overlay.outside(LEVEL).any()]]

    return [name, *(f"{100 * each:.1f}" for each in resumed(keep, name, samples, left).mean(axis=0))]


def main():
    options = study_parser(__doc__, 400).parse_args()
    with process_pool(options.processes) as pool:
        jobs = [pool.submit(rates, name, options.samples, options.keep) for name in CASES]
        rows = [job.result() for job in jobs]
    error = 100 * np.sqrt(LEVEL * (1 - LEVEL) / options.samples)
    publish(
        "bands.md",
        "# The bands of chance",
        f"From `python -m benchmarks.bands`: the percentage of {options.samples:,} samples from a true model that "
        f"leave the 5% band anywhere. The standard error is {error:.1f}. The overlay is at {DOF} DOF, or the nearest.",
        markdown_table(["case", "Q-Q plot", "overlay"], rows),
    )


if __name__ == "__main__":
    main()
