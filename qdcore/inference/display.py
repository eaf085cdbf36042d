"""Results as HTML, for notebooks. All text is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from qdcore.inference.wording import number, p_number

CELL = 'style="text-align: left"'
IN_DATA_UNITS = ("params", "value", "values", "low", "high", "observed")
MOST_ENTRIES = 12  # A longer list is left to the result's own fields.


class Table(NamedTuple):
    rows: Sequence[Sequence[str]]
    head: Sequence[str] = ()

    def with_head(self) -> list[Sequence[str]]:
        return [self.head, *self.rows] if self.head else list(self.rows)


def html(headline: str, cautions: Iterable[str], tables: Iterable[Table], notes: Iterable[str]) -> str:
    def cells(row: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag} {CELL}>{escape(each)}</{tag}>' for each in row)}</tr>"

    parts = [f"<p><b>{escape(headline)}</b></p>", *(f"<p><b>Caution:</b> {escape(each)}</p>" for each in cautions)]
    for rows, head in tables:
        parts.append(f"<table>{cells(head, 'th') if head else ''}{''.join(cells(row, 'td') for row in rows)}</table>")
    parts += (f"<p><small>{escape(each)}</small></p>" for each in notes)
    # These classes keep a notebook from reading dollar signs in users' text as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def fields_html(headline: str, fields: Mapping[str, Any]) -> str:
    """From a result's plain fields: a table of the simple ones, and one for each list of records."""
    fields = dict(fields)
    cautions, notes = fields.pop("cautions", {}).values(), fields.pop("notes", ())
    tables = [Table([(_label(name), text) for name, value in fields.items() if (text := _text(name, value))])]
    for value in fields.values():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            varying = [
                name for name in value[0] if len(value) == 1 or any(each[name] != value[0][name] for each in value)
            ]
            names = [name for name in varying if name == "params" or not isinstance(value[0][name], dict)]
            names = ["description"] if "description" in names else names
            names = [name for name in names if any(_text(name, each[name]) for each in value) and name != "notes"]
            tables.append(
                Table([[_text(name, each[name]) for name in names] for each in value], list(map(_label, names)))
            )
    return html(headline, cautions, [each for each in tables if each.rows], notes)


def _label(name: str) -> str:
    return name.replace("p_value", "p-value").replace("_", " ")


def _text(name: str, value: Any) -> str:
    """Empty for what has no place in a cell."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if name in ("log_likelihood", "aic", "bic"):
            return f"{value:,.1f}"
        return p_number(value) if "p_value" in name else number(value, 7 if name in IN_DATA_UNITS else 3)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {text}" for key, each in value.items() if (text := _text(name, each)))
    if isinstance(value, list):
        simple = len(value) <= MOST_ENTRIES and not any(isinstance(each, dict) for each in value)
        return "; ".join(_text(name, each) for each in value) if simple else ""
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
