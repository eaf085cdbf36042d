"""The Python lines that reproduce the screen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.ui.source import Source


def call(function: str, *arguments: str, **keywords: Any) -> str:
    """`arguments` are code; keywords are values, written as literals, and left out when None."""
    parts = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items() if value is not None)]
    return f"qdcore.{function}({', '.join(parts)})"


def loading(source: Source, columns: Sequence[str], roles: Mapping[str, Any]) -> str:
    """An expression for the data. `roles` are the `counts`, `by` and `labels` of `read_columns`."""
    if source.example is None:
        name = "pasted.txt" if source.name == "pasted text" else source.name
        return call("read_columns", repr(name), repr(list(columns)), **roles, **asdict(source.options()))
    kept = [*columns, *(roles[role] for role in ("counts", "by") if roles.get(role))]
    return f"{call('load_example', repr(source.example))}[{kept!r}]"


def fit_code(source: Source, settings: Settings, view: View) -> str:
    roles = {"counts": settings.counts, "labels": settings.model == "categorical" or None}
    options = {name: value for name, value in settings.changed().items() if name != "columns"}
    level = None if view.level == View().level else view.level
    lines = [
        "import qdcore",
        "",
        f"data = {loading(source, settings.columns or (), roles)}",
        f"options = {options!r}",
        "",
        "print(qdcore.scan(data, **options))",
        f"print({call('assess', 'data', '**options', dof=view.dof)})",
        f"print({call('diagnose', 'data', '**options', dof=view.dof, level=level, tolerance=view.tolerance)})",
    ]
    return "\n".join(lines)
