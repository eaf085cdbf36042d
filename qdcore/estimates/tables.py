"""Estimates as rows of text, for print, notebooks and pages alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qdcore.estimates.results import Estimate, Limits, Quantile, to_precision
from qdcore.foundation.types import Params
from qdcore.inference.wording import interval_name, number

Rows = list[dict[str, str]]


def entries(name: str, value: Any, columns: Sequence[str] = ()) -> Iterator[tuple[str, float]]:
    """Each number of a parameter, by a name of its own. A symmetric matrix gives its upper half."""
    if isinstance(value, Mapping):
        yield from ((f"{name}: {label}", each) for label, each in value.items())
        return
    square = name in ("cov", "covs", "scatter") and np.ndim(value) > 1
    # The last one or two indices run over the columns, but for a mixture's weights.
    numbered = np.ndim(value) - (1 + square) * (len(columns) > 1 and name != "weights")
    for place, each in np.ndenumerate(value):
        if not (square and place[-2] > place[-1]):
            words = [str(k + 1) if axis < numbered else columns[k] for axis, k in enumerate(place)]
            yield f"{name} [{', '.join(words)}]" if place else name, float(each)


def parameter_rows(
    params: Params, fixed: Sequence[str], errors: Params, intervals: Params, level: float, columns: Sequence[str] = ()
) -> Rows:
    rows = []
    for name, value in params.items():
        own, low, high = (
            dict(entries(name, each, columns)) for each in (errors.get(name, {}), *intervals.get(name, ({}, {})))
        )
        for entry, each in entries(name, value, columns):
            error = own.get(entry)
            ends = "" if error is None else f"{to_precision(low[entry], error)} to {to_precision(high[entry], error)}"
            rows.append(
                {
                    "Parameter": entry,
                    "Value": to_precision(each, error),
                    "Standard error": "fixed" if name in fixed else "–" if error is None else number(error),
                    interval_name(level): ends,
                }
            )
    return rows


def estimate_rows(
    quantiles: Sequence[Quantile], limits: Limits | None, masses: Mapping[str, Estimate], level: float
) -> Rows:
    def row(name: str, estimate: Estimate, more: str = "") -> dict[str, str]:
        seen = "–" if estimate.observed is None else estimate.text(estimate.observed)
        seen = "beyond the data" if estimate.beyond_data and estimate.observed is None else seen
        return {
            "Figure": name,
            "Model": estimate.text(estimate.value),
            interval_name(level): estimate.interval_text,
            "Observed": seen + more,
        }

    rows = [row(f"Share at {value}", share) for value, share in masses.items()]
    rows += [row(f"{each.probability:.10g} quantile", each) for each in quantiles]
    if limits is not None:
        sides = [
            f"{side} {end:.10g}" for side, end in (("below", limits.low), ("above", limits.high)) if np.isfinite(end)
        ]
        count = f" ({limits.observed_count:,} {'row' if limits.observed_count == 1 else 'rows'})"
        rows.append(row(f"Share {' or '.join(sides)}", limits.expected, count))
        if limits.expected.observed == 0:
            rows[-1]["Observed"] = "no rows"
    return rows
