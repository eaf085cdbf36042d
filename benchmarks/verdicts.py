"""The p-values of `scan` and `fit` together, for studies that need a great many."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy import interpolate

from qdcore.inference.evidence import Evidence, Look, cauchy_scale, harmonic_pair, surprise
from qdcore.inference.looks import column, joint, verdict_of
from qdcore.inference.looks.base import DRAWS
from qdcore.inference.study import Study
from qdcore.spectra.laws import NullLaw


def both_p_values(data, model="normal", kernel=None, **options):
    """The scan's, fit's, and whether they are bootstrapped. Where it can, it skips each stop's write-up."""
    study = Study.of(data, model, kernel, looks="all", **options)
    study.cautious = False
    if study.reason_to_simulate(study.stops) or any(map(study.too_fine, study.stops)):
        return study.scan().p_value, study.verdict().p_value, study.scan().method == "bootstrap"
    scan = Evidence({h: Look(study.statistic(h), NullLaw(study.null_spectrum(h))) for h in study.stops}).p_value
    return scan, verdict_of(study, SimpleNamespace(p_value=scan)).p_value, False


def normal_p_values(samples):
    """(samples, 2): the same for a fitted normal, from (samples, rows, columns) that share their null laws.

    It is many times as quick. The rows must be unrounded, and enough for the limit law. The first sample is checked.
    """
    _, n, dimension = samples.shape
    study, log_tails = _shared(n, dimension)
    pairs = (study.procedure.pair(study.sample.like(x)) for x in samples)
    statistics = np.array([study.procedure.statistics(*pair, study.stops, repeated=True) for pair in pairs])
    stops = np.exp([tail(np.clip(own, *tail.x[[0, -1]])) for tail, own in zip(log_tails, statistics.T, strict=True)])
    scan = np.arctan2(1, cauchy_scale(stops).mean(axis=0)) / np.pi

    null = column.standard_null(joint.NORMAL, joint.FITTED, n, DRAWS)
    z = np.sort((samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, keepdims=True), axis=1)
    seen = (column.column_statistics(null.ranks, null.refit(each)) for each in z[:, null.ranks.ranks - 1].T.mT)
    rest = [_merged(each, null.statistics, column.WEIGHTS.values(), (True, True, False, False)) for each in seen]
    rest = (np.sort(rest, axis=0) * dimension / np.arange(1, dimension + 1)[:, None]).min(axis=0)
    if dimension > 1:
        *weights, columns = joint.WEIGHTS.values()
        mardia = joint.mardia(samples.mT, np.full(n, 1 / n))
        together = _merged(mardia, joint.mardia_null(n, dimension), weights, (False, True))
        rest = harmonic_pair(together, rest, sum(weights) / (sum(weights) + columns))
    found = np.column_stack([scan, harmonic_pair(scan, rest, study.battery.scan_weight)])
    np.testing.assert_allclose(found[0], both_p_values(samples[0])[:2], rtol=0.02, atol=0.003)
    return found


@cache
def _shared(n, dimension):
    """Any one study of this size, and a table of the logarithm of each stop's tail."""
    study = Study.of(np.random.default_rng(0).normal(size=(n, dimension)), looks="all")
    tables = []
    for law in (NullLaw(study.null_spectrum(h)) for h in study.stops):
        knots = np.geomspace(max(law.mean - 5 * law.sd, 1e-4 * law.mean), law.mean + 30 * law.sd, 100)
        tables.append(interpolate.CubicSpline(knots, np.log([law.tail(each) for each in knots])))
    return study, tables


def _merged(observed, null, weights, two_sided):
    """`evidence.merged` for many samples, whose surprises are read off those of the null where it reaches."""
    ours = theirs = 0
    for own, drawn, weight, both in zip(observed.T, null.T, weights, two_sided, strict=True):
        surprises, order = surprise(drawn, two_sided=both), np.argsort(drawn)
        read = np.interp(own, drawn[order], surprises[order])
        for k in np.flatnonzero((own < drawn.min()) | (own > drawn.max())):
            read[k] = surprise(np.append(own[k], drawn), two_sided=both)[0]
        ours += weight * np.exp(np.minimum(read, 100))
        theirs += weight * np.exp(surprises)
    return (1 + len(null) - np.searchsorted(np.sort(theirs), ours)) / (1 + len(null))
