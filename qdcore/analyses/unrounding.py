"""The model behind rounded data, and what its own rounded values would look like.

Rounding biases a fit: it widens a normal, pulls a uniform's ends in, and moves a median onto the grid.
Simulating from that fit and rounding again would count the bias twice.
"""

import math
from dataclasses import replace
from typing import cast

import numpy as np
from scipy import optimize, special

from qdcore.analyses.procedure import Procedure
from qdcore.distances.scores import GRID, normal_grid
from qdcore.errors import FitError
from qdcore.foundation.recording import DIRECTIONS, Recording
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit
from qdcore.models.univariate import Continuous

Recordings = list[Recording | None]
LOCATIONS = ("mean", "location", "loc", "low", "high")
CLEAR_GAIN = 3.0  # in log-likelihood, before values are taken as rounded down or up
MOST_CELLS = 20_000


def record(values: Array, fit: Fit, columns: Recordings) -> Array:
    """Round rows as the data were. A value that this pushes out of the support moves one step back in."""
    values = values.copy()
    for column, recording in enumerate(columns):
        if recording is not None:
            exact = values[:, column]
            rounded = recording.round(exact)
            if fit.dimension == 1:
                rounded += _outside(fit, rounded) * np.sign(exact - rounded) * recording.step_at(exact)
            values[:, column] = rounded
    return values


def _outside(fit: Fit, x: Array) -> Array:
    return cast(Continuous, fit.model).outside(x, {name: fit.params[name] for name in fit.fixed})


def chances(fit: Fit, params: Params, low: Array, high: Array) -> Array:
    """The probability from each `low` to its `high`, taken from the nearer tail."""
    start, end = np.split(cast(Continuous, fit.model).normal_scores(np.append(low, high), params), 2)
    between = np.where(start > 0, special.ndtr(-start) - special.ndtr(-end), special.ndtr(end) - special.ndtr(start))
    return np.where(between < -1e-9, between + 1, np.maximum(between, 0))  # An arc may cross the circle's cut.


def rounded_law(fit: Fit, recording: Recording, atoms: int) -> tuple[Array, Array]:
    """The values of a rounded continuous model, and their probabilities."""
    model, coarse = cast(Continuous, fit.model), GRID[::4]
    quantiles = np.interp(normal_grid(atoms, 6.0)[0], coarse, model.from_normal_scores(coarse, fit.params))
    values = np.unique(record(quantiles[:, None], fit, [recording]))
    first, length = recording.wrap or (-1e150, 2e150)
    edges = np.concatenate([[first], values[1:] - recording.below * np.diff(values), [first + length]])
    return values, chances(fit, fit.params, edges[:-1], edges[1:]) if len(values) > 1 else np.ones(1)


def before_rounding(procedure: Procedure, fit: Fit, sample: Sample, columns: Recordings) -> tuple[Fit, Recordings]:
    """The member of the family that was most plausibly rounded, and how."""
    if not any(columns) or (sample.dimension == 1 and len(sample.values) > min(sample.n / 2, MOST_CELLS)):
        return fit, columns
    if any(np.ndim(value) for value in fit.params.values()):
        return _by_simulation(procedure, fit, sample, columns), columns
    recording = cast(Recording, columns[0])
    # Only near a fixed end of the support can rounding down or up be told from a shift.
    start = cast(Continuous, fit.model).interval(fit.params)[0] if recording.wrap is None else -math.inf
    anchored = recording.even and sample.values[0, 0] - start <= 2 * recording.step and "low" not in fit.params
    ways = [replace(recording, below=below) for below in DIRECTIONS][: None if anchored else 1]
    found = [_by_cells(fit, sample, way) for way in ways]
    best = int(np.argmax([likelihood - CLEAR_GAIN * (k > 0) for k, (likelihood, _) in enumerate(found)]))
    return replace(fit, params=found[best][1]), [ways[best]]


def _by_cells(fit: Fit, sample: Sample, recording: Recording) -> tuple[float, Params]:
    """Maximise the likelihood of the counts in the recording's cells."""
    x, domains = sample.values[:, 0], fit.model.domains(1)
    low, high = recording.cells(x)
    previous = replace(recording, below=0.5).round(x - recording.step_at(x))
    low[_outside(fit, previous)] = -1e150  # `record` moves those values up into this cell.
    names = [name for name, value in fit.params.items() if name not in fit.fixed and math.isfinite(value)]
    stride = 10 * float(np.median(recording.step_at(x)))
    units = [stride if name in LOCATIONS else abs(fit.params[name]) or 0.1 for name in names]

    def moved(steps: Array) -> Params:
        changes = zip(names, units, steps.tolist(), strict=True)
        return {**fit.params, **{name: fit.params[name] + unit * step for name, unit, step in changes}}

    def loss(steps: Array) -> float:
        params = moved(steps)
        if not all(domains[name].holds(np.asarray(params[name])) for name in names):
            return 1e100
        value = -float(sample.counts @ np.log(chances(fit, params, low, high) + 1e-300))
        return value if math.isfinite(value) else 1e100

    steps = np.zeros(len(names))
    if names:
        options = {"initial_simplex": np.vstack([steps, 0.02 * np.eye(len(names))]), "xatol": 1e-3, "fatol": 1e-2}
        steps = optimize.minimize(loss, steps, method="Nelder-Mead", options=options).x
    return -loss(steps), moved(steps)


def _by_simulation(procedure: Procedure, fit: Fit, sample: Sample, columns: Recordings) -> Fit:
    """Where cells have no closed form: take off the bias that rounding causes in a large simulated sample."""
    source, domains = fit, fit.model.domains(fit.dimension)
    for _ in range(2 if fit.free else 0):
        drawn = fit.model.draw(20_000, source, np.random.default_rng(0))
        try:
            exact, rounded = (
                fit.model.fit(sample.like(rows), procedure.fixed, fit).params
                for rows in (drawn, record(drawn, fit, columns))
            )
        except FitError:
            break
        if not all(np.isfinite(each[name]).all() for each in (exact, rounded) for name in fit.free):
            break
        moved = {name: fit.params[name] + exact[name] - rounded[name] for name in fit.free}
        if not all(domains[name].holds(np.asarray(value)) for name, value in moved.items()):
            break
        source = replace(fit, params={**fit.params, **moved})
    return source
