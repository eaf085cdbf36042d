"""Looks at several normal columns: Mardia's skewness and kurtosis, and each column by itself."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from qdcore.distances.base import Distance
from qdcore.foundation.recording import Recording
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.foundation.work import batches
from qdcore.inference.evidence import Evidence, Look, merged, simes
from qdcore.inference.looks.base import DRAWS, Battery, Finding, strongest
from qdcore.inference.looks.column import WEIGHTS as COLUMN_WEIGHTS
from qdcore.inference.looks.column import column_findings, column_statistics, standard_null
from qdcore.inference.looks.ranks import ranks_for
from qdcore.models import MODELS

if TYPE_CHECKING:
    from qdcore.inference.study import Study

WEIGHTS = {"joint skew": 0.2, "joint tail weight": 0.2, "columns": 0.35}
MOST_JOINT_COLUMNS = 20  # Beyond this, Mardia's statistics take too long to simulate, and only the columns are seen.
SIMULATED_ROWS, ROWS_PER_COLUMN = 64, 12  # The law for more rows is interpolated between that for these and the limit.
COLUMNS_A_TABLE = 8  # More columns get more draws, or one gross column among many could never reach 1%.
NORMAL, FITTED = MODELS["normal"], ("mean", "sd")


@dataclass(frozen=True, eq=False)
class JointLooks(Battery):
    """Each look takes the sample's own mean and covariance. If those are fixed, it is the scan that tests them."""

    columns: tuple[str, ...]
    recordings: tuple[Recording | None, ...]
    scan_weight = 1 - sum(WEIGHTS.values())

    @classmethod
    def of(cls, study: "Study") -> "JointLooks":
        """A residual's size says nothing of its rounding, so it is given its column's usual step."""
        recordings = study.rounding.recordings
        if study.sample.design is not None:
            pairs = zip(recordings, study.sample.values.T, strict=True)
            recordings = tuple(each and Recording(float(np.median(each.step_at(x))), 0.0) for each, x in pairs)
        return cls(study.sample.columns, recordings)

    def read(self, distance: Distance, sample: Sample, tested: Sample) -> Array:
        return np.append(column_statistics(ranks_for(tested.n), self._scores(tested)), self._mardia(tested))

    def findings(self, study: "Study", pooled: Array) -> list[Finding]:
        ranks, scores = ranks_for(study.tested.n), self._scores(study.tested)
        *each, joint = np.split(pooled, len(COLUMN_WEIGHTS) * np.arange(1, len(scores) + 1), axis=1)
        columns = [column_findings(ranks, z, own) for z, own in zip(scores, each, strict=True)]
        return [*_mardia_findings(joint), *self._by_column(columns)]

    def simulated(self, study: "Study") -> tuple[list[Finding], float]:
        tested = study.tested
        null = standard_null(NORMAL, FITTED, tested.n, (DRAWS + 1) * math.ceil(tested.dimension / COLUMNS_A_TABLE) - 1)
        columns = self._by_column(list(map(null.findings, self._scores(tested))))
        p_value = simes([each.look for each in columns])
        if not len(observed := self._mardia(tested)):
            return columns, p_value
        joint = _mardia_findings(np.vstack([observed, mardia_null(tested.n, tested.dimension)]))
        pair = {
            "joint": merged((each.look for each in joint), sum(each.look.weight for each in joint)),
            "columns": Look.known(p_value, WEIGHTS["columns"]),
        }
        return [*joint, *columns], Evidence(pair, "harmonic-pair").p_value

    def _by_column(self, columns: list[list[Finding]]) -> list[Finding]:
        weight = WEIGHTS["columns"] / len(columns)
        return [
            Finding(
                f'"{name}" alone',
                merged((each.look for each in found), weight),
                f'in "{name}", {strongest(found).reason}',
            )
            for name, found in zip(self.columns, columns, strict=True)
        ]

    def _scores(self, tested: Sample) -> Array:
        ranks, weights, found = ranks_for(tested.n), tested.weights, []
        for column, recording in zip(tested.values.T, self.recordings, strict=True):
            steps = np.zeros(len(column)) if recording is None else recording.step_at(column)
            centred = column - weights @ column
            variance = weights @ centred**2
            # Sheppard's correction, which fails for a column of two or three values.
            sd = math.sqrt(max(variance - weights @ steps**2 / 12, variance / 2)) or 1.0
            found.append(ranks.spread(centred / sd, steps / sd, tested.counts))
        return np.array(found)

    def _mardia(self, tested: Sample) -> Array:
        if tested.dimension > MOST_JOINT_COLUMNS:
            return np.empty(0)
        return mardia(tested.values.T, tested.weights)


def mardia(columns: Array, weights: Array) -> Array:
    """Mardia's b_1 and b_2 (..., 2), of samples (..., D, rows)."""
    z = columns - (columns @ weights)[..., None]
    z /= np.maximum(np.sqrt(z**2 @ weights), 1e-150)[..., None]
    spreads, axes = np.linalg.eigh(z * weights @ z.mT)
    z = (axes / np.sqrt(np.maximum(spreads, 1e-12))[..., None, :]).mT @ z
    skew = sum(((z * (z[..., [k], :] * weights) @ z.mT) ** 2).sum(axis=(-2, -1)) for k in range(z.shape[-2]))
    return np.stack([skew, np.einsum("...dn,...dn->...n", z, z) ** 2 @ weights], axis=-1)


def _mardia_findings(pooled: Array) -> list[Finding]:
    if not pooled.size:
        return []
    skew = "taken together, the columns are skewed, or related along a curve"
    tails = map("taken together, the columns have {} tails than the model".format, ("lighter", "heavier"))
    return [
        Finding("joint skew", Look.surprising(pooled[:, 0], WEIGHTS["joint skew"]), skew),
        Finding.either_way("joint tail weight", pooled[:, 1], WEIGHTS["joint tail weight"], *tails),
    ]


@lru_cache(maxsize=16)
def mardia_null(n: int, dimension: int) -> Array:
    """(DRAWS, 2). Standardised, the two reach their limits at rates 1 / n and 1 / sqrt(n)."""
    rows = SIMULATED_ROWS + ROWS_PER_COLUMN * dimension
    if n <= rows:
        rng, weights = np.random.default_rng([n, dimension]), np.full(n, 1 / n)
        drawn = (rng.standard_normal((len(batch), dimension, n)) for batch in batches(DRAWS, 50))
        return np.vstack([mardia(each, weights) for each in drawn])
    centre, scale = _moments(rows, dimension)
    small = (mardia_null(rows, dimension) - centre) / scale
    above, freedom = 1 - (small.argsort(axis=0).argsort(axis=0) + 1) / (DRAWS + 1), math.comb(dimension + 2, 3)
    limit = np.column_stack([special.chdtri(freedom, above[:, 0]) / freedom, -special.ndtri(above[:, 1])])
    centre, scale = _moments(n, dimension)
    return centre + scale * (limit + (small - limit) * (rows / n) ** np.array([1, 0.5]))


def _moments(n: int, d: int) -> tuple[Array, Array]:
    """Mardia's exact moments: b_1 is scaled by its mean, and b_2 is given a mean of 0 and a variance of 1."""
    usual = d * (d + 2)
    skew = usual * ((n + 1) * (d + 1) - 6) / ((n + 1) * (n + 3))
    variance = 8 * usual * (n - 3) * (n - d - 1) * (n - d + 1) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    return np.array([0, usual * (n - 1) / (n + 1)]), np.array([skew, math.sqrt(variance)])
