"""Every check on the rows that a model was fitted to."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from qdcore.cautions.base import Caution
from qdcore.cautions.columns import frequency_table, near_collinear
from qdcore.cautions.ends import end_cautions, missing_codes
from qdcore.cautions.labels import similar_labels
from qdcore.cautions.order import Series, as_series, in_order, serial, unsteady
from qdcore.cautions.sequence import stretches
from qdcore.cautions.status import event_column
from qdcore.foundation.observations import Observations
from qdcore.foundation.sample import Sample, merged
from qdcore.foundation.types import Array
from qdcore.models.base import Fit

TYPICAL_ROWS = 500  # With covariates, a probability is averaged over so many rows.


def row_cautions(observations: Observations, fit: Fit) -> tuple[Caution, ...]:
    """The gravest first."""
    sample, model, context = observations.sample, fit.model, observations.context
    # The rows of a frequency table are no observations, so nothing else in them means much.
    if not observations.tabulated and (table := frequency_table(sample, context)):
        return tuple(table)
    found = similar_labels(sample.labels or (), sample.columns[0])
    if not model.labelled:
        found += event_column(sample, context, model.name) if sample.bounds is None and not model.turn else []
        chance = partial(_chance, fit, sample) if sample.dimension == 1 else None
        found += end_cautions(sample, chance, counted=model.discrete, endless=bool(model.turn))
        found += near_collinear(sample)
    return (*found, *_covariates(observations), *_serial(observations, fit))


def _covariates(observations: Observations) -> list[Caution]:
    """Labels spelled in two ways make two levels, and a code among the numbers bends the line."""
    if (covariates := observations.covariates) is None:
        return []
    found = [each for name, levels in covariates.levels.items() for each in similar_labels(levels, name)]
    numbers = covariates.frame.drop(columns=list(covariates.levels))
    if numbers.shape[1]:
        sample = merged(numbers.to_numpy(float), observations.counts, tuple(numbers.columns))
        found += missing_codes(replace(sample, rows=observations.sample.rows))
    return found


def _chance(fit: Fit, sample: Sample, low: float, high: float) -> float:
    if fit.model.discrete:
        low, high = math.ceil(low) - 0.5, math.floor(high) + 0.5
    design = None if sample.design is None else sample.design[:: len(sample.design) // TYPICAL_ROWS + 1]
    weights = np.ones(1) if design is None else sample.counts[:: len(sample.values) // TYPICAL_ROWS + 1]
    bounds = np.tile([low, high], (len(weights), 1))
    rows = Sample(bounds.mean(axis=1, keepdims=True), weights, sample.columns, bounds=bounds, design=design)
    return float(np.exp(fit.model.log_likelihoods(rows, fit.params)) @ rows.weights)


def _serial(observations: Observations, fit: Fit) -> list[Caution]:
    sample, model, context = observations.sample, fit.model, observations.context
    places = stretches(sample.n) if observations.serial else _places(observations)
    if places is None:
        return []
    names, values = as_series(sample, places, model.turn)
    if sample.design is not None:
        scores = model.tested(sample, fit)
        values = scores.values[scores.positions[places]]
    if observations.serial:
        return unsteady(names[0], values[:, 0])
    lacking = {
        "categories": model.labelled,
        "angles": model.turn,
        "counts": model.discrete,
        "several columns": sample.dimension > 1,
        "censored values": sample.bounds is not None,
        "data with a point mass": observations.masses,
    }
    series = Series(
        names,
        values,
        context=None if context is None else context.iloc[places],
        unaided=next((words for words, holds in lacking.items() if holds), None),
        groupable=model.regressed is not None or sample.design is not None,
        coefficients=1 if sample.design is None else 1 + sample.design.shape[1],
        # The scores of counts and of censored rows are spread more or less widely according to their covariates.
        evenly_spread=sample.design is None or not (model.discrete or sample.bounds is not None),
    )
    return serial(series)


def _places(observations: Observations) -> Array | None:
    sample, covariates = observations.sample, observations.covariates
    if covariates is None or len(sample.positions) != sample.n:
        return in_order(sample, strays=0)
    columns = covariates.frame
    # Values that rise with a rising covariate, such as the year, were not sorted for their own sake.
    if any(columns[name].is_monotonic_increasing and columns[name].is_unique for name in columns):
        return stretches(sample.n)
    factors = list(covariates.levels)
    return in_order(sample, columns.groupby(factors).ngroup().to_numpy() if factors else None)
