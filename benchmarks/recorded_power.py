"""Power under censoring and with covariates, beside the tests that are usual there.

`python -m benchmarks.recorded_power` writes benchmarks/results/recorded_power.md.
"""

import zlib

import numpy as np
from scipy import special, stats

from benchmarks.common import markdown_table, process_pool, publish, study_parser
from benchmarks.designs import LOGNORMAL, WEIBULL, censored_at_once, censored_at_random, covariates
from qdcore.foundation.censoring import turnbull
from qdcore.foundation.work import stream
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.models.base import Fit
from qdcore.models.search import fit_model

LEVEL, CENSORED_ROWS, GIVEN_ROWS = 0.05, 200, 150
LIFETIMES = {"lognormal": LOGNORMAL, "weibull": WEIBULL}
CENSORING = {
    "30% at random": censored_at_random(0.3),
    "60% at random": censored_at_random(0.6),
    "50% at one time": censored_at_once(0.5),
}
RESPONSES = {
    ("poisson", "none"): lambda line, rng: rng.poisson(np.exp(line)),
    ("poisson", "overdispersion, size 8"): lambda line, rng: rng.negative_binomial(8, 8 / (8 + np.exp(line))),
    ("poisson", "7% extra zeros"): lambda line, rng: rng.poisson(np.exp(line)) * (rng.random(len(line)) > 0.07),
    ("normal", "none"): lambda line, rng: line + rng.normal(size=len(line)),
    ("normal", "skewness 0.5"): lambda line, rng: line + rng.gamma(16, 1 / 4, len(line)),
    ("normal", "skewness 0.8"): lambda line, rng: line + rng.gamma(6.25, 0.4, len(line)),
}
COLUMNS = {
    "censored": ("truth, tested as, censored", "scan", "fit", "KS"),
    "given": ("model, departure", "scan", "fit", "SW", "jittered SW", "jittered KS"),
}
PAGE = f"""# Power under censoring and with covariates

Written by `python -m benchmarks.recorded_power`: the share of {{samples:,}} samples that is rejected at 5%.

## Censored lifetimes

{CENSORED_ROWS} rows. *KS* is the largest gap between the Kaplan-Meier curve and the fitted one. Its critical value is
from one bootstrap replicate of each sample, censored and fitted as that was, pooled over the samples.

{{censored}}

## Covariates

{GIVEN_ROWS} rows, with a number and a factor of three levels. *SW* is Shapiro-Wilk on the standardised residuals. The
last two are Shapiro-Wilk and Kolmogorov-Smirnov on the quantile residuals, jittered where they are counts.

{{given}}"""


def own_p_values(data, model, **options):
    study = Study.of(data, model, looks="all", replicates=99, **options)
    study.cautious = False
    return study, [study.scan().p_value, study.verdict().p_value]


def largest_gap(fit, sample):
    curve = turnbull(sample.ends, sample.counts)
    steps = curve.ends[:, 0] == curve.ends[:, 1]
    after, model = np.cumsum(curve.masses)[steps], fit.cdf(curve.ends[steps, 0])
    return max((after - model).max(), (model - after + curve.masses[steps]).max())


def row(names, rates):
    return ", ".join(names), *(f"{rate:.2f}" for rate in rates)


def censored_line(truth, model, censoring, samples):
    found = []
    for index in range(samples):
        rng = stream(zlib.crc32(f"{truth} {censoring}".encode()), index)
        data, options = CENSORING[censoring](Fit(MODELS[truth], LIFETIMES[truth]), CENSORED_ROWS, rng)
        study, p_values = own_p_values(data, model, **options)
        replicate = study.observations.observe(study.fit.draw(CENSORED_ROWS, rng), study.fit.outside, rng)
        refit = fit_model(study.fit.model, replicate, {}, study.fit)
        found.append([*p_values, largest_gap(study.fit, study.sample), largest_gap(refit, replicate)])
    scan, verdict, gaps, null = np.transpose(found)
    rejected = [scan <= LEVEL, verdict <= LEVEL, gaps > np.quantile(null, 1 - LEVEL)]
    return row((truth, model, censoring), np.mean(rejected, axis=1))


def given_line(model, departure, samples):
    found = []
    for index in range(samples):
        rng = stream(zlib.crc32(f"{model} {departure}".encode()), index)
        given, line = covariates(GIVEN_ROWS, rng, 1)
        study, p_values = own_p_values(RESPONSES[model, departure](line, rng), model, given=given)
        fit, sample = study.fit, study.sample
        y, fitted = sample.values[sample.positions, 0], fit.model.line(sample, fit.params)[sample.positions]
        residuals = (y - np.exp(fitted)) / np.exp(fitted / 2) if fit.model.discrete else y - fitted
        jittered = special.ndtri(rng.uniform(*special.ndtr(fit.row_scores(sample)[sample.positions].T)))
        peers = stats.shapiro(residuals), stats.shapiro(jittered), stats.kstest(jittered, "norm")
        found.append([*p_values, *(each.pvalue for each in peers)])
    return row((model, departure), np.mean(np.array(found) <= LEVEL, axis=0))


def main():
    options = study_parser(__doc__, 200).parse_args()
    samples, names = options.samples, tuple(LIFETIMES)
    with process_pool(options.processes) as pool:
        jobs = {
            "censored": [
                pool.submit(censored_line, *pair, each, samples) for pair in (names, names[::-1]) for each in CENSORING
            ],
            "given": [pool.submit(given_line, *case, samples) for case in RESPONSES],
        }
        tables = {
            name: markdown_table(COLUMNS[name], [each.result() for each in lines]) for name, lines in jobs.items()
        }
    publish("recorded_power.md", PAGE.format(samples=samples, **tables))


if __name__ == "__main__":
    main()
