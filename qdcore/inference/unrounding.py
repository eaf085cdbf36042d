"""The model behind rounded data, and what its own rounded values would look like.

Rounding biases a fit: it widens a normal, pulls a uniform's ends in, and moves a median onto the grid.
Simulating from that fit and rounding again would count the bias twice.
"""

import math
from dataclasses import replace

import numpy as np

from qdcore.distances.scores import GRID, normal_grid
from qdcore.errors import FitError
from qdcore.foundation.recording import DIRECTIONS, Recording, record
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.inference.procedure import Procedure
from qdcore.models.base import Fit
from qdcore.models.solvers import simplex

Recordings = tuple[Recording | None, ...]
CLEAR_GAIN = 3.0  # in log-likelihood, before values are taken as rounded down or up
MOST_CELLS = 20_000


def rounded_law(fit: Fit, recordings: Recordings, atoms: int) -> tuple[Array, Array]:
    """The values of a rounded continuous model of one column, and their probabilities."""
    (recording,), coarse = filter(None, recordings), GRID[::4]
    quantiles = np.interp(normal_grid(atoms, 6.0)[0], coarse, fit.from_normal_scores(coarse))
    values = np.unique(record(quantiles[:, None], recordings, fit.outside))
    first, length = recording.wrap or (-1e150, 2e150)
    edges = np.concatenate([[first], values[1:] - recording.below * np.diff(values), [first + length]])
    return values, fit.between(edges[:-1], edges[1:]) if len(values) > 1 else np.ones(1)


def before_rounding(procedure: Procedure, fit: Fit, sample: Sample, columns: Recordings) -> tuple[Fit, Recordings]:
    """The member of the family that was most plausibly rounded, and how."""
    if not any(columns) or (sample.dimension == 1 and len(sample.values) > min(sample.n / 2, MOST_CELLS)):
        return fit, columns
    if any(np.ndim(value) for value in fit.params.values()):
        return _by_simulation(procedure, fit, sample, columns), columns
    (recording,) = filter(None, columns)
    # Only near a fixed end of the support can rounding down or up be told from a shift.
    start = fit.interval[0] if recording.wrap is None and not fit.named("end") else -math.inf
    anchored = recording.even and sample.values[0, 0] - start <= 2 * recording.step
    ways = [replace(recording, below=below) for below in DIRECTIONS][: None if anchored else 1]
    found = [_by_cells(fit, sample, way) for way in ways]
    best = int(np.argmax([likelihood - CLEAR_GAIN * (k > 0) for k, (likelihood, _) in enumerate(found)]))
    return replace(fit, params=found[best][1]), (ways[best],)


def _by_cells(fit: Fit, sample: Sample, recording: Recording) -> tuple[float, Params]:
    """Maximise the likelihood of the counts in the recording's cells."""
    x, domains = sample.values[:, 0], fit.model.domains(1)
    low, high = recording.cells(x)
    previous = replace(recording, below=0.5).round(x - recording.step_at(x))
    low[fit.outside(previous)] = -1e150  # `record` moves those values up into this cell.
    names = [name for name, value in fit.params.items() if name not in fit.fixed and math.isfinite(value)]
    stride = 10 * float(np.median(recording.step_at(x)))
    units = [stride if name in fit.named("location", "end") else abs(fit.params[name]) or 0.1 for name in names]

    def moved(steps: Array) -> Params:
        changes = zip(names, units, steps.tolist(), strict=True)
        return {**fit.params, **{name: fit.params[name] + unit * step for name, unit, step in changes}}

    def loss(steps: Array) -> float:
        params = moved(steps)
        if not all(domains[name].holds(np.asarray(params[name])) for name in names):
            return 1e100
        value = -float(sample.counts @ np.log(replace(fit, params=params).between(low, high) + 1e-300))
        return value if math.isfinite(value) else 1e100

    steps = simplex(loss, len(names), stride=0.02, closeness=1e-3, flatness=1e-2) if names else np.zeros(0)
    return -loss(steps), moved(steps)


def _by_simulation(procedure: Procedure, fit: Fit, sample: Sample, columns: Recordings) -> Fit:
    """Where cells have no closed form: take off the bias that rounding causes in a large simulated sample."""
    source, domains = fit, fit.model.domains(fit.dimension)
    for _ in range(2 if fit.free else 0):
        drawn = source.draw(20_000, np.random.default_rng(0))
        try:
            exact, rounded = (
                fit.model.fit(sample.like(rows), procedure.fixed, fit).params
                for rows in (drawn, record(drawn, columns, fit.outside))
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
