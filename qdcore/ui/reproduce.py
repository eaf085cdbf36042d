"""The Python lines that reproduce the screen."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from qdcore.models import MODELS
from qdcore.settings.groups import file_labels
from qdcore.settings.view import View
from qdcore.ui.recording import status_of
from qdcore.ui.source import LOOKS, PASTED, Source
from qdcore.ui.workspace import Workspace

BESIDE = ("counts", "by", "event", "given", "labels")
IMPORTS = {
    r"\binf\b": "from math import inf",
    r"= pd\.": "import pandas as pd",
    "": "import qdcore",
    r"\(EXAMPLES\[": "from qdcore.examples import EXAMPLES",
}
"""By a pattern that shows the need."""


def call(function: str, *arguments: str, **keywords: Any) -> str:
    """`arguments` are code; keywords are values, written as literals, and left out when None."""
    parts = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items() if value is not None)]
    return f"qdcore.{function}({', '.join(parts)})"


def loading(source: Source, columns: Sequence[str] | None, **roles: Any) -> str:
    """An expression for the data. `roles` are keywords of `read_columns`."""
    roles = {name: value for name, value in roles.items() if value} | asdict(source.options())
    if source.example is None:
        path = repr("pasted.txt" if source.name == PASTED else source.name)
    elif columns and all(value is None for name, value in roles.items() if name not in BESIDE):
        beside = [*(roles[role] for role in ("counts", "by", "event") if role in roles), *roles.get("given", ())]
        return f"{call('load_example', repr(source.example))}[{[*columns, *beside]!r}]"
    else:
        path = f"EXAMPLES[{source.example!r}].path"
    return call("read_columns", path, repr(columns and list(columns)), **roles)


def _script(data: Sequence[str], options: Mapping[str, Any], calls: Sequence[str]) -> str:
    body = "\n".join([*data, f"options = {options!r}", "", *(f"print({each})" for each in calls)])
    return "\n".join([*(line for sign, line in IMPORTS.items() if re.search(sign, body)), "", body])


def fit_code(work: Workspace[Any], dof: float | None) -> str:
    settings, view = work.settings, work.view
    status = settings.event and status_of(work.tables[0], settings.event)[0]
    roles = {name: getattr(settings, name) for name in ("counts", "given", "bounds", "where")}
    data = loading(work.sources[0], settings.columns, labels=MODELS[settings.model].labelled, event=status, **roles)
    looks = None if settings.looks == LOOKS else settings.looks
    level = None if view.level == View().level else view.level
    asked = {"tolerance": view.tolerance, "quantiles": view.quantiles, "limits": view.limits, "at": view.at or None}
    calls = [
        call("fit", "data", "**options", looks=looks, level=level, **asked),
        call("scan", "data", "**options"),
        call("assess", "data", "**options", dof=dof),
    ]
    return _script([f"data = {data}"], settings.changed("columns", "bounds", "where", "looks"), calls)


def groups_code(work: Workspace[Any], dof: float) -> str:
    settings, roles = work.settings, {name: getattr(work.settings, name) for name in ("counts", "by", "where")}
    if settings.by is not None:
        data = [f"data = {loading(work.sources[0], settings.columns, **roles)}", f"groups = {settings.by!r}"]
    else:
        if settings.wide:
            parts = {
                name: f"{loading(work.sources[0], [name])}.dropna().set_axis(['value'], axis=1)"
                for name in settings.columns
            }
        else:
            loads = (loading(each, settings.columns, **roles) for each in work.sources)
            parts = dict(zip(file_labels(work.tables), loads, strict=True))
        data = ["parts = {", *(f"    {name!r}: {code}," for name, code in parts.items()), "}"]
        data += ["data = pd.concat(parts)", "groups = data.index.get_level_values(0)"]
    calls = [
        call("compare_groups", "data", "groups", "**options", looks=settings.looks),
        call("compare_groups", "data", "groups", "**options", dof=dof),
    ]
    return _script(data, settings.changed("columns", "by", "where", "wide", "looks"), calls)
