"""The JSON record inside a report. docs/sign-off.md describes the format."""

import base64
import hashlib
import json
import platform
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from qdcore.about import installed_version
from qdcore.errors import InputError
from qdcore.inference.options import one_of
from qdcore.inference.results import plain
from qdcore.report.findings import Account, Findings, Tried
from qdcore.report.page_2 import render
from qdcore.settings.view import View

FORMAT = 2
PRESENTATION = 3
"""Raise this whenever the wording of findings or the drawing of charts changes.

Numbers are always recomputed. Sentences and charts are recomputed only for the same presentation.
"""
DECISIONS = ("accept", "reject")
LIBRARIES = ("qdcore", "numpy", "scipy", "pandas", "numba", "plotly")
Record = dict[str, Any]


@dataclass(frozen=True)
class Signature:
    analyst: str
    decision: str
    comment: str = ""

    def check(self, findings: Findings, *, cautious: bool) -> None:
        one_of("decision", self.decision, DECISIONS)
        if not self.analyst.strip():
            raise InputError("A report needs the analyst's name. Enter it (--analyst).")
        if self.decision != findings.supports and not self.comment.strip():
            raise InputError(
                f'The verdict, "{findings.verdict}", does not support the decision to {self.decision}. '
                "Add a comment that gives your reason (--comment)."
            )
        if cautious and self.decision == "accept" and findings.cautions and not self.comment.strip():
            raise InputError("A caution stands against this verdict. To accept, add a comment that answers it.")


def report_html(account: Account, view: View, tried: Tried, signature: Signature, *, cautious: bool = False) -> str:
    """The whole report. Its `inputs` are all that it takes, beside the tables, to compute the findings again.

    If `cautious`, accepting under a caution needs a comment.
    """
    view, others = account.settled(view), account.others(tried)
    inputs = {"settings": account.settings.as_dict(), "view": view, "others": [each.as_dict() for each, _ in others]}
    findings = account.findings(view, others)
    signature.check(findings, cautious=cautious)
    library = str(get_plotlyjs()).replace("\r\n", "\n")
    record = {
        "format": FORMAT,
        "presentation": PRESENTATION,
        "analysis": account.name,
        "rule": account.rule,
        **plain(signature),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "data": [
            {"name": table.name, "sha256": table.sha256, "format": table.format, "reading": plain(table.options)}
            for table in account.tables
        ],
        "inputs": plain(inputs),
        "versions": {"python": platform.python_version(), **{name: installed_version(name) for name in LIBRARIES}},
        "chart_library_sha256": digest(library),
        "findings": recorded(findings),
    }
    return render({**record, "seal": seal(record)}, library)


def recorded(findings: Findings) -> dict[str, Any]:
    charts = [
        {"title": chart.title, "reading": chart.reading, **_readable(chart.figure.to_plotly_json())}
        for chart in findings.charts
    ]
    return {**plain(replace(findings, charts=())), "charts": charts}


def seal(record: Record) -> str:
    """A checksum of the rest of the record. It shows a careless edit; anyone can recompute it."""
    return digest(json.dumps({key: value for key, value in record.items() if key != "seal"}, sort_keys=True))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _readable(value: Any) -> Any:
    """A figure with Plotly's packed arrays written out as lists of short numbers, and gaps as null."""
    if isinstance(value, dict) and "bdata" in value:
        shape = [int(size) for size in value.get("shape", "-1").split(",")]
        value = np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"]).reshape(shape)
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).any():
        finite = value[np.isfinite(value)]
        offset = np.abs(finite).max() / (np.ptp(finite) or np.inf)  # Large offsets need more digits.
        digits = 6 + int(np.log10(max(offset, 1)))
        short = [float(f"{each:.{digits}g}") if np.isfinite(each) else None for each in value.ravel()]
        return np.array(short, object).reshape(value.shape).tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _readable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_readable(each) for each in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
