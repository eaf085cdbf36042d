"""A record as a page of HTML, and back.

The page is a pure function of the record, which is how a changed display is found. So what this file
writes for format 1 must never change: a new layout needs a new format, with this one kept beside it.
For the same reason it shares no formatting with the rest of the package.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from qdcore.errors import InputError

RECORD_TAG = '<script type="application/json" id="qdcore-record">'
LIBRARY_TAG = '<script id="chart-library">'
POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2430; background: #fff; max-width: 720px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.55em; line-height: 1.2; margin: .2em 0 .6em }
h2 { font-size: 1.1em; margin: 1.5em 0 .4em; break-after: avoid }
table { border-collapse: collapse; width: 100%; font-size: .93em }
th, td { text-align: left; vertical-align: top; padding: .2em .8em .2em 0; border-bottom: 1px solid #e3e6ea }
td { white-space: pre-wrap; overflow-wrap: anywhere; font-variant-numeric: tabular-nums }
th[scope=row] { width: 36%; font-weight: 500; color: #56606e }
tr, figure, section { break-inside: avoid }
figure { margin: 0 }
figcaption { padding-right: 1.2em }
figcaption, .quiet { color: #56606e; font-size: .87em }
.charts { display: grid; grid-template-columns: repeat(auto-fit, 340px); gap: 0 16px }
.chart { width: 340px; height: 290px }
@page { margin: 14mm }
@media print { body { margin: 0; padding: 0; font-size: 10.5pt } .charts { grid-template-columns: 340px 340px; gap: 0 } }
"""  # noqa: E501
SCRIPT = """
const charts = JSON.parse(document.getElementById("qdcore-record").textContent).findings.charts;
document.querySelectorAll(".chart").forEach((place, k) => Plotly.newPlot(
  place, charts[k].data, {...charts[k].layout, font: {family: "system-ui, sans-serif", size: 11}}, {staticPlot: true}
));
"""


def render(record: Mapping[str, Any], chart_library: str) -> str:
    # With "<" escaped, nothing that a person typed can end the script element.
    embedded = json.dumps(record, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        '<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        f"<title>Sign-off: {_text(record['data'][0]['name'])}</title>",
        f"<style>{STYLE}</style></head>",
        "<body>",
        *_body(record),
        f"{RECORD_TAG}{embedded}</script>",
        f"{LIBRARY_TAG}{chart_library}</script>",
        f"<script>{SCRIPT}</script>",
        "</body></html>",
    ]
    return "\n".join(lines) + "\n"


def parse(content: bytes) -> tuple[str, dict[str, Any], str]:
    """A report's text, its record, and its copy of the chart library."""
    text = content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")
    found, library = (
        re.search(f"{re.escape(tag)}(.*?)</script>", text, re.DOTALL) for tag in (RECORD_TAG, LIBRARY_TAG)
    )
    cure = "Choose the HTML file as it was first saved, not a copy saved from a browser."
    if found is None:
        raise InputError(f"This is not a sign-off report: it holds no record. {cure}")
    try:
        record = json.loads(found[1], parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The report's record is damaged. {cure}") from error
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise InputError(f"The report's record has no format version. {cure}")
    return text, record, "" if library is None else library[1]


def _body(record: Mapping[str, Any]) -> Iterator[str]:
    findings = record["findings"]
    yield '<p class="quiet">QD Explorer sign-off report</p>'
    yield f"<h1>{_text(findings['verdict'])}</h1>"
    yield from _pairs(
        {
            "Decision": f"{record['decision'].capitalize()} {findings['subject']}",
            "Analyst": record["analyst"],
            "Comment": record["comment"] or None,
            "Time": str(record["time"]).replace("T", " ").replace("+00:00", " UTC"),
            "Data": [each["name"] for each in record["data"]],
            **dict(list(findings["figures"].items())[:1]),
        }
    )
    yield '<div class="charts">'
    for chart in findings["charts"]:
        yield f'<figure><h2>{_text(chart["title"])}</h2><div class="chart"></div>'
        yield f"<figcaption>{_text(chart['reading'])}</figcaption></figure>"
    yield "</div>"
    for heading, sentences in findings["remarks"].items():
        if sentences:
            yield from _section(heading, ["<ul>", *(f"<li>{_text(each)}</li>" for each in sentences), "</ul>"])
    yield from _section("Figures", _pairs(findings["figures"]))
    for heading, rows in findings["tables"].items():
        yield from _section(heading, _table(rows))
    for each in record["data"]:
        about = {"Name": each["name"], "SHA-256": each["sha256"], "Format": each["format"]}
        yield from _section("The data, and how they were read", _pairs({**about, **_in_words(each["reading"])}))
    settings = {**record["inputs"]["settings"], **record["inputs"]["view"]}
    yield from _section("Settings", _pairs(_in_words(settings), digits=10))
    yield from _section("Versions", _pairs({"report format": record["format"], **record["versions"]}))
    yield (
        '<p class="quiet">To check this report, run <code>qdcore verify REPORT DATA</code>. That shows that its '
        "figures follow from the data. It does not prove who signed. A large p-value is no proof of a fit.</p>"
    )


def _in_words(fields: Mapping[str, Any]) -> dict[str, Any]:
    special = {"dof": "DOF", "params": "Parameters held fixed", "tolerance": "Tolerance, %", "drawn": "Columns drawn"}
    return {special.get(name, name.replace("_", " ").capitalize()): value for name, value in fields.items()}


def _section(heading: str, lines: Sequence[str]) -> list[str]:
    return [f"<section><h2>{_text(heading)}</h2>", *lines, "</section>"]


def _pairs(pairs: Mapping[str, Any], digits: int = 4) -> list[str]:
    rows = (
        f'<tr><th scope="row">{_text(name)}</th><td>{_text(_shown(name, value, digits))}</td></tr>'
        for name, value in pairs.items()
    )
    return ["<table>", *rows, "</table>"]


def _table(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    if not rows:
        return ["<p>None.</p>"]
    head = "".join(f"<th>{_text(name)}</th>" for name in rows[0])
    body = ("".join(f"<td>{_text(_shown(name, value, 3))}</td>" for name, value in row.items()) for row in rows)
    return ["<table>", f"<tr>{head}</tr>", *(f"<tr>{cells}</tr>" for cells in body), "</table>"]


def _shown(name: str, value: Any, digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and name.startswith("P-value"):
        return "< 1e-300" if value <= 1e-300 else f"{value:.3g}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_shown('', each, digits)}" for key, each in value.items()) or "–"
    if isinstance(value, list):
        parts = (
            f"[{_shown('', each, digits)}]" if isinstance(each, list) else _shown("", each, digits) for each in value
        )
        return "; ".join(parts)
    return "–" if value is None else str(value)


def _text(text: str) -> str:
    """Escaped, on one line, and free of characters that would not survive saving."""
    return re.sub("[\x00-\x1f\ud800-\udfff]", lambda match: f"&#{ord(match[0])};", escape(text))
