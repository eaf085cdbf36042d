"""The Python lines that reproduce the screen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from qdcore.models import MODELS
from qdcore.settings.groups import file_labels
from qdcore.settings.view import View
from qdcore.ui.source import PASTED, Source
from qdcore.ui.workspace import Workspace


def call(function: str, *arguments: str, **keywords: Any) -> str:
    """`arguments` are code; keywords are values, written as literals, and left out when None."""
    parts = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items() if value is not None)]
    return f"qdcore.{function}({', '.join(parts)})"


def loading(source: Source, columns: Sequence[str], roles: Mapping[str, Any]) -> str:
    """An expression for the data. `roles` are the `counts`, `by` and `labels` of `read_columns`."""
    if source.example is None:
        name = "pasted.txt" if source.name == PASTED else source.name
        return call("read_columns", repr(name), repr(list(columns)), **roles, **asdict(source.options()))
    kept = [*columns, *(roles[role] for role in ("counts", "by") if roles.get(role))]
    return f"{call('load_example', repr(source.example))}[{kept!r}]"


def _script(data: Sequence[str], options: Mapping[str, Any], calls: Sequence[str]) -> str:
    return "\n".join(["import qdcore", "", *data, f"options = {options!r}", "", *(f"print({each})" for each in calls)])


def fit_code(work: Workspace[Any], dof: float | None) -> str:
    settings, view = work.settings, work.view
    roles = {"counts": settings.counts, "labels": MODELS[settings.model].labelled or None}
    level = None if view.level == View().level else view.level
    calls = [
        call("scan", "data", "**options"),
        call("assess", "data", "**options", dof=dof),
        call("diagnose", "data", "**options", dof=dof, level=level, tolerance=view.tolerance),
    ]
    return _script([f"data = {loading(work.sources[0], settings.columns, roles)}"], settings.changed("columns"), calls)


def groups_code(work: Workspace[Any], dof: float) -> str:
    settings = work.settings
    loads = [loading(each, settings.columns, {"counts": settings.counts, "by": settings.by}) for each in work.sources]
    calls = [call("compare_groups", "data", "groups", "**options", dof=each) for each in (None, dof)]
    if settings.by is not None:
        return _script([f"data = {loads[0]}", f"groups = {settings.by!r}"], settings.changed("columns", "by"), calls)
    first, second = file_labels(work.tables)
    data = [f"first = {loads[0]}", f"second = {loads[1]}", "data = pd.concat([first, second])"]
    data.append(f"groups = [{first!r}] * len(first) + [{second!r}] * len(second)")
    return "import pandas as pd\n" + _script(data, settings.changed("columns"), calls)
