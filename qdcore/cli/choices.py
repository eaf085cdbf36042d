"""From parsed flags to tables and settings."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

from qdcore.errors import InputError, listed
from qdcore.settings.fit import Settings, parse_parameter
from qdcore.settings.groups import GroupSettings
from qdcore.settings.view import View
from qdcore.tables import ReadOptions, Table, read_file

Choices = TypeVar("Choices", ReadOptions, Settings, GroupSettings, View)
FLAGS = {"params": "--param", "quantiles": "--quantile", "kinds": "--kind"}
"""The flags that are not named after their fields."""
PAIRS = {"params": "mean=0", "where": "species=setosa", "at": "dose=2.5", "kinds": "wind=degrees"}
"""The fields that are given as NAME=VALUE, each with an example."""


def chosen(kind: type[Choices], arguments: Namespace) -> Choices:
    """The fields that have flags on this command line. The rest keep their defaults."""
    given = {each.name: getattr(arguments, each.name, None) for each in fields(kind)}
    return kind(**{name: _value(name, value) for name, value in given.items() if value is not None})


def tables(arguments: Namespace) -> list[Table]:
    return [read_file(name, chosen(ReadOptions, arguments)) for name in file_names(arguments)]


def file_names(arguments: Namespace) -> list[str]:
    return [name for name in (arguments.file, getattr(arguments, "against", None)) if name is not None]


def refuse_model_flags(arguments: Namespace) -> None:
    """`report` has the flags of both analyses, and none may go unheeded."""
    shared = {each.name for each in fields(GroupSettings)} | {"level", "dof"}
    names = [each.name for each in (*fields(Settings), *fields(View))] + ["bandwidth"]
    if stray := [_flag(name) for name in names if name not in shared and getattr(arguments, name, None) is not None]:
        raise InputError(f"A comparison of groups has no use for {listed(stray)}. Leave that out.")


def _value(field: str, given: Any) -> Any:
    if field not in PAIRS:
        return given
    named = pairs(field, given)
    return {name: parse_parameter(name, text) for name, text in named.items()} if field == "params" else named


def pairs(field: str, texts: Sequence[str]) -> dict[str, str]:
    found = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or name in found:
            flag = _flag(field)
            raise InputError(f'Cannot use "{flag} {text}". Give each name once, as NAME=VALUE: {flag} {PAIRS[field]}.')
        found[name] = value
    return found


def _flag(field: str) -> str:
    return FLAGS.get(field, f"--{field.replace('_', '-')}")
