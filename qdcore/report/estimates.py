"""A fit's estimates as the tables of numbers that a report records. Add headings and labels; never rename them."""

import math
from collections.abc import Iterator
from typing import Any

from qdcore.analyses.fit import FitResult
from qdcore.estimates.results import Estimate
from qdcore.estimates.tables import entries
from qdcore.report.findings import Rows


def estimate_tables(found: FitResult) -> dict[str, Rows]:
    tables = {
        "Parameters": list(_parameters(found)),
        "Quantiles": [{"Probability": each.probability, **_cells(each)} for each in found.quantiles],
        "Shares": list(_shares(found)),
    }
    return {heading: rows for heading, rows in tables.items() if rows}


def _parameters(found: FitResult) -> Iterator[dict[str, Any]]:
    for name, value in found.params.items():
        parts = found.standard_errors.get(name, {}), *found.intervals.get(name, ({}, {}))
        errors, low, high = (dict(entries(name, each, found.columns)) for each in parts)
        for entry, each in entries(name, value, found.columns):
            error = "fixed" if name in found.fixed else errors.get(entry)
            ends = {"Low": low.get(entry), "High": high.get(entry)}
            yield {"Parameter": entry, "Value": each, "Standard error": error, **ends}


def _shares(found: FitResult) -> Iterator[dict[str, Any]]:
    for value, share in found.masses.items():
        yield {"Values": f"at {value}", **_cells(share), "Rows": round(share.value * found.n)}
    if (limits := found.limits) is not None:
        ends = {"below": limits.low, "above": limits.high}
        sides = " or ".join(f"{side} {end:.10g}" for side, end in ends.items() if math.isfinite(end))
        yield {"Values": sides, **_cells(limits.expected), "Rows": limits.observed_count}


def _cells(estimate: Estimate) -> dict[str, float | None]:
    return {"Model": estimate.value, "Low": estimate.low, "High": estimate.high, "Observed": estimate.observed}
