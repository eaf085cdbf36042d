"""The overlay for counts, categories and Pearson's cells."""

from itertools import pairwise

import numpy as np

from qdcore.diagnosis.band import Band
from qdcore.diagnosis.overlay import Overlay
from qdcore.distances.base import Nodes
from qdcore.distances.cells import CellDistance, Cells
from qdcore.foundation.types import Array
from qdcore.inference.study import Study
from qdcore.inference.wording import apart

MOST_CATEGORIES = 40


def bars(study: Study, distance: CellDistance, band: Band, bandwidth: float) -> Overlay:
    n = study.tested.n
    cells, nodes = distance.cells(bandwidth), distance.nodes(bandwidth)
    shares = distance.shares(distance.line(study.tested.values), study.tested, bandwidth)
    notes: tuple[str, ...] = ()
    if study.sample.labels is None:
        first, last, labels = _ranges(study, distance, cells)
    else:
        order = np.argsort(-cells.probabilities, kind="stable")
        starts = np.arange(min(len(order), MOST_CATEGORIES))
        labels = [study.sample.labels[int(code)] for code in distance.support[0][order[starts]]]
        if len(order) > MOST_CATEGORIES:
            labels[-1] = f"{len(order) - MOST_CATEGORIES + 1:,} others"
            notes = ("The least likely categories share one bar here, though not in the test.",)
        cells = Cells(cells.edges, cells.probabilities[order], cells.scores[order]).pooled(starts)
        nodes = Nodes(starts[:, None], cells.probabilities, cells.scores)
        shares, first, last = np.add.reduceat(shares[order], starts), starts, np.empty(0)

    visible = np.flatnonzero((shares > 0) | (n * nodes.weights >= 0.1) | (study.sample.labels is not None))
    shown = slice(visible[0], visible[-1] + 1)
    if distance.kernel.picture == "bars":
        features = np.eye(len(shares))[shown]
    else:
        features = distance.kernel.root(nodes.points[shown], nodes.points, bandwidth)
    scale, extremes = band.simulate(features, nodes)
    expected = n * nodes.weights[shown]
    to_counts = expected / (features @ nodes.weights)  # The smoothed data are drawn as expected x f* / g*.
    return Overlay(
        "bars",
        study.sample.columns,
        np.arange(len(expected)),
        first[shown],
        to_counts * (features @ shares),
        expected,
        to_counts * scale,
        extremes,
        labels=tuple(labels[shown]),
        last_values=last[shown],
        observed=n * shares[shown],
        notes=notes,
    )


def _ranges(study: Study, distance: CellDistance, cells: Cells) -> tuple[Array, Array, list[str]]:
    """Each cell's first and last value, and its name."""
    turn = study.fit.model.turn
    if not study.fit.model.discrete:
        edges = study.fit.from_normal_scores(np.concatenate([[-40], cells.edges, [40]]))
        if turn:
            edges %= turn
        else:
            edges[[0, -1]] = -np.inf, np.inf
        words = apart(*edges[np.isfinite(edges)])
        names = [f"{a} to {b}" for a, b in pairwise(words)]
        return edges[:-1], edges[1:], names if turn else [f"< {words[0]}", *names, f"> {words[-1]}"]
    lowest = min(distance.support[0][0], study.sample.values[0, 0])
    first, last = np.append(lowest, cells.edges), np.append(cells.edges - 1, np.inf)
    names = [
        f"{a:.0f}" if a == b else f"{a:.0f}+" if b == np.inf else f"{a:.0f}–{b:.0f}"
        for a, b in zip(first, last, strict=True)
    ]
    return first, last, names
