"""A histogram small enough for one cell of a table."""

import math
from dataclasses import dataclass

import numpy as np

from qdcore.foundation.sample import Sample
from qdcore.inference.results import Result

BARS = 12
BLOCKS = " ▁▂▃▄▅▆▇█"
MOST_STEPS = 1000  # Across more steps of the rounding than this, bars of unequal numbers of them look alike.


@dataclass(frozen=True, eq=False, repr=False)
class Thumbnail(Result):
    counts: tuple[int, ...]
    edges: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    """In place of `edges`: the commonest labels, in order."""

    def __str__(self) -> str:
        return "".join(BLOCKS[math.ceil((len(BLOCKS) - 1) * each / max(self.counts))] for each in self.counts)


def thumbnail(sample: Sample) -> Thumbnail:
    x = sample.values[:, 0]
    if sample.labels is not None:
        common = np.argsort(-sample.counts, kind="stable")[:BARS]
        return Thumbnail(tuple(map(int, sample.counts[common])), labels=tuple(sample.labels[int(k)] for k in x[common]))
    low, span = float(x.min()), float(np.ptp(x))
    step = float(np.diff(np.unique(x)).min(initial=span)) or max(1.0, abs(low))
    if steps := round(span / step) + 1 if span < MOST_STEPS * step else 0:
        # Each bar holds equally many steps, or rounding would show as a comb.
        each = math.ceil(steps / BARS)
        edges = low - step / 2 + each * step * np.arange(math.ceil(steps / each) + 1)
    else:
        edges = np.linspace(low, low + span, BARS + 1)
    bars = np.clip(np.searchsorted(edges, x, side="right") - 1, 0, len(edges) - 2)
    return Thumbnail(tuple(map(int, np.bincount(bars, sample.counts, len(edges) - 1))), tuple(edges.tolist()))
