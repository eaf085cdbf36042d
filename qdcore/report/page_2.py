"""A format-2 record as a page of HTML: the whole case on page one, then the method and the trail.

As with format 1, what this file writes must never change, so it formats its own numbers.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from qdcore.report import page as format_1

Record = Mapping[str, Any]
FRONT_CHARTS, FRONT_ROWS = 2, 10
NUMBER = re.compile(r"((?:< )?[-−]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?:%| ppm)?)")
LONGEST_NUMBER = 26  # A longer run of digits is somebody's text, and may be broken.
LABELS = {
    "dof": "DOF",
    "params": "Parameters held fixed",
    "tolerance": "Tolerance, %",
    "drawn": "Columns drawn",
    "where": "Only rows where",
    "event": "Event column",
    "bounds": "Columns of bounds",
    "truncate": "Truncated to",
    "mass_at": "Values with their own share",
    "serial": "Rows in time order",
    "by": "Groups by",
    "wide": "One column for each group",
    "at": "Covariates' values",
    "missing": "Codes for a missing value",
    "rules": "Edition of the reading rules",
    "Sees the rounding": "Finer than the rounding",
}
RULES = {"scan-1": "the scan alone", "all-1": "the scan and the other looks"}
CONDITIONS = ("where", "counts", "by", "wide", "event", "bounds", "truncate", "mass_at", "given", "serial", "at")
"""The settings that change the question, and so stand on page one."""
STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; color: #1d2430; background: #fff; max-width: 700px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.45em; line-height: 1.2; margin: .2em 0 .3em }
h2 { font-size: 1.05em; margin: 1em 0 .2em; break-after: avoid }
p, ul { margin: .3em 0 }
ul { padding-left: 1.2em }
table { border-collapse: collapse; width: 100%; font-size: .93em }
th, td { text-align: left; vertical-align: top; padding: .12em .8em .12em 0; border-bottom: 1px solid #e3e6ea }
th { font-weight: 500; color: #56606e; overflow-wrap: break-word }
th[scope=row] { width: 30% }
td { white-space: pre-wrap; font-variant-numeric: tabular-nums }
.grid td:first-child { min-width: 6em }
.n { white-space: nowrap }
.caution { border-left: 4px solid #b26a00; background: #fff6e5; padding: .25em .6em; font-size: .93em; print-color-adjust: exact }
tr, li, figure, .caution, .short { break-inside: avoid }
figure { margin: 0 }
figcaption { padding-right: 1.2em }
figcaption, .quiet { color: #56606e; font-size: .85em }
.charts { display: grid; grid-template-columns: repeat(auto-fit, 340px) }
.chart { width: 340px; height: 232px }
.trail { border-top: 2px solid #1d2430; margin-top: 2em }
.trail .pairs tbody { display: grid; grid-template-columns: repeat(auto-fit, minmax(300px, 1fr)); column-gap: 1.5em }
.trail .pairs tr { display: grid; grid-template-columns: 62% 38% }
.trail .pairs th { width: auto }
.trail .pairs .long { grid-column: 1 / -1; grid-template-columns: 30% 70% }
.trail section:last-child { break-before: avoid }
@page { margin: 13mm }
@media print { body { margin: 0; padding: 0; font-size: 9.5pt } .case { font-size: var(--size) } .charts { grid-template-columns: 340px 340px } .trail { break-before: page; border: 0; margin: 0 } }
"""  # noqa: E501
SHORT_VALUE = 16  # characters. Such values stand two to a line in the trail.
SHORT_SECTION = 45  # lines. A longer section may run over the end of a page.
SIZES = (9.5, 9, 8.5, 8, 7.5, 7, 6.5)
"""In points. Page one is printed in the largest that leaves room for its charts."""
ROOM, WIDTH, LETTER = 460, 525, 0.56  # The room and width on US Letter paper, in points; a wide font's letter, in ems.


def render(record: Record, chart_library: str) -> str:
    # With "<" escaped, nothing that a person typed can end the script element.
    embedded = json.dumps(record, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    title = format_1._text(record["data"][0]["name"])
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n'
        '<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{format_1.POLICY}">\n'
        f"<title>Sign-off: {title}</title>\n<style>{STYLE}</style></head>\n<body>"
    )
    scripts = f"{format_1.RECORD_TAG}{embedded}", f"{format_1.LIBRARY_TAG}{chart_library}", f"<script>{format_1.SCRIPT}"
    case = list(_case(record))
    size = next((size for size in SIZES if sum(_height(each, size) for each in case) <= ROOM), SIZES[-1])
    front = f'<div class="case" style="--size: {size}pt">', *case, "</div>"
    pictures = _charts(record["findings"]["charts"][:FRONT_CHARTS])
    body = *front, *pictures, '<div class="trail">', *_trail(record), "</div>"
    return "\n".join([head, *body, *(f"{each}</script>" for each in scripts), "</body></html>\n"])


def _case(record: Record) -> Iterator[str]:
    findings, view = record["findings"], record["inputs"]["view"]
    figures, choices = findings["figures"], {**record["inputs"]["settings"], **view}
    yield '<p class="quiet">QD Explorer sign-off report</p>'
    yield f"<h1>{_text(findings['verdict'])}</h1>"
    yield from (f"<p>{_text(each)}</p>" for each in findings["reasons"])
    yield from (f'<p class="caution"><b>Caution.</b> {_text(each)}</p>' for each in findings["cautions"].values())
    time = str(record["time"]).replace("T", " ").replace("+00:00", " UTC")
    effect, low, high = (_shown(figures[f"Effect size, {part}%"], 3) for part in ("", "lower limit, ", "upper limit, "))
    tolerance = "" if view["tolerance"] is None else f"; the tolerance is {_shown(view['tolerance'], 10)}%"
    case = {
        "Decision": f"{record['decision'].capitalize()} {findings['subject']}",
        "Analyst": f"{record['analyst']}, at {time}",
        **({"Comment": record["comment"]} if record["comment"] else {}),
        "Data": f"{_shown(findings['columns'])}, from {' and '.join(each['name'] for each in record['data'])}",
        "Rows used": _rows_used(figures),
        **_labelled({name: choices[name] for name in CONDITIONS if choices.get(name)}),
        "P-value": f"{_p_value(figures['P-value of the verdict'])}, at the {100 * view['level']:g}% level, "
        f"by {RULES.get(record['rule'], 'a later rule')} ({record['rule']})",
        "Effect size": f"{effect}% ({low}% to {high}%){tolerance}",
    }
    yield from _pairs(case, 10)
    for heading, rows in findings["case"].items():
        more = f" (the first {FRONT_ROWS}; all {len(rows):,} follow)" if len(rows) > FRONT_ROWS else ""
        yield from _section(heading + more, _table(heading, rows[:FRONT_ROWS], view["level"]))
    yield from (f'<p class="quiet">{_text(each)}</p>' for each in findings["footnotes"])


def _height(line: str, size: float) -> float:
    """Roughly how many points a line of page one's HTML takes in print."""
    letters = [len(re.sub("<[^>]*>", "", each)) + WIDTH // 8 * each.count("&#10;") for each in line.split("<td>")]
    if not sum(letters):
        return 0.0
    if line.startswith(("<tr", "<thead")):
        share = 0.68 if "<th " in line else 0.4
        return 0.93 * size * (1.4 * math.ceil(max(letters) * LETTER * 0.93 * size / (share * WIDTH)) + 0.25) + 0.75
    scale, margin = (1.45, 0.3) if line.startswith("<h1") else (1.05, 1.2) if "<h2" in line else (0.93, 0.6)
    return scale * size * (1.4 * math.ceil(sum(letters) * LETTER * scale * size / WIDTH) + margin)


def _rows_used(figures: Record) -> str:
    words = [_shown(figures["Rows used"])]
    if "Share censored" in figures:
        words.append(f"{_share(figures['Share censored'])} of them censored")
    if "Effective rows" in figures:
        words.append(f"worth about {figures['Effective rows']:,.0f} independent ones")
    return ", ".join(words)


def _trail(record: Record) -> Iterator[str]:
    findings = record["findings"]
    yield from _charts(findings["charts"][FRONT_CHARTS:])
    for heading, sentences in findings["remarks"].items():
        if sentences:
            yield from _section(heading, ["<ul>", *(f"<li>{_text(each)}</li>" for each in sentences), "</ul>"])
    yield from _section("Figures", _pairs(findings["figures"], 4))
    for heading, rows in (findings["case"] | findings["tables"]).items():
        if heading not in findings["case"] or len(rows) > FRONT_ROWS:
            yield from _section(heading, _table(heading, rows, record["inputs"]["view"]["level"]))
    for each in record["data"]:
        about = {"Name": each["name"], "SHA-256": each["sha256"], "Format": each["format"]}
        yield from _section("The data, and how they were read", _pairs(about | _labelled(each["reading"]), 10))
    yield from _section("Settings", _pairs(_labelled(record["inputs"]["settings"] | record["inputs"]["view"]), 10))
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    advice = (
        '<p class="quiet">To check this report, run <code>qdcore verify REPORT DATA</code>. That shows that its '
        "figures follow from the data, but not who signed. A large p-value is no proof of a fit.</p>"
    )
    yield from _section("Versions", [f"<p>{_text(f'Report format 2, {versions}')}</p>", advice])


def _charts(charts: Sequence[Record]) -> Iterator[str]:
    yield '<div class="charts">'
    for chart in charts:
        title, reading = _text(chart["title"]), _text(chart["reading"])
        yield f'<figure><h2>{title}</h2><div class="chart"></div><figcaption>{reading}</figcaption></figure>'
    yield "</div>"


def _labelled(fields: Record) -> dict[str, Any]:
    """Those that have a value, under the names that people see."""
    used = {name: value for name, value in fields.items() if value not in (None, {})}
    return {label(name): value for name, value in used.items()}


def label(name: str) -> str:
    return LABELS.get(name, name.replace("_", " ").capitalize())


def _section(heading: str, lines: Sequence[str]) -> list[str]:
    opening = '<section class="short">' if len(lines) <= SHORT_SECTION else "<section>"
    return [f"{opening}<h2>{_text(heading)}</h2>", *lines, "</section>"]


def _pairs(pairs: Record, digits: int) -> list[str]:
    def row(name: str, value: Any) -> str:
        opening = '<tr class="long">' if len(_shown(value, digits)) > SHORT_VALUE else "<tr>"
        return f'{opening}<th scope="row">{_text(name)}</th><td>{_text(_cell(name, value, digits))}</td></tr>'

    return ['<table class="pairs">', *(row(name, value) for name, value in pairs.items()), "</table>"]


def _table(heading: str, rows: Sequence[Record], level: float) -> list[str]:
    def words(row: Record) -> dict[str, str]:
        cells = {name: _cell(heading if heading == "Shares" else name, row[name], _digits(name, row)) for name in row}
        if "Low" in row:
            high = cells.pop("High")
            cells["Low"] += "" if row["Low"] is None else f" to {high}"
        return cells

    if not rows:
        return ["<p>None.</p>"]
    labels = LABELS | {"Low": f"{100 * (1 - level):g}% interval"}
    head = "".join(f"<th>{_text(labels.get(name, name))}</th>" for name in words(rows[0]))
    body = ("".join(f"<td>{_text(cell)}</td>" for cell in words(row).values()) for row in rows)
    return [
        '<table class="grid">',
        f"<thead><tr>{head}</tr></thead>",
        *(f"<tr>{each}</tr>" for each in body),
        "</table>",
    ]


def _digits(name: str, row: Record) -> int:
    """What the user chose is shown in full. A figure with an interval gets enough to show how wide that is."""
    value, low, high = row[name], row.get("Low", ""), row.get("High", "")
    if name == "Probability" or row.get("Standard error") == "fixed":
        return 10
    if (
        name != "Standard error"
        and all(isinstance(each, float) for each in (value, low, high))
        and value
        and high > low
    ):
        return min(max(3, math.floor(math.log10(abs(value))) - math.floor(math.log10(high - low)) + 3), 12)
    return 6 if name == "Value" else 3


def _cell(name: str, value: Any, digits: int) -> str:
    if isinstance(value, float) and name.startswith(("P-value", "Share")):
        value = _p_value(value) if name.startswith("P-value") else _share(value)
    return _shown(value, digits)


def _share(value: float) -> str:
    return f"{1e6 * value:.3g} ppm" if 0 < value < 1e-3 else f"{100 * value:.3g}%"


def _p_value(value: float) -> str:
    return "< 1e-300" if value <= 1e-300 else f"{value:.3g}"


def _shown(value: Any, digits: int = 4) -> str:
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return ", ".join(each or '""' for each in value)
    return format_1._shown("", value, digits)


def _text(text: str) -> str:
    """Escaped, and with each number kept on one line."""
    return "".join(
        f'<span class="n">{escaped}</span>' if k % 2 and len(escaped) <= LONGEST_NUMBER else escaped
        for k, escaped in enumerate(map(format_1._text, NUMBER.split(text)))
    )
