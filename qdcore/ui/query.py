"""Settings as the query of an address, and back. Text stands as is, a list of names repeats, and the rest is JSON."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

Query = Mapping[str, Sequence[str]]
EXACT_INTEGERS = 2**53  # A browser, and so a control, holds no larger one exactly.


def encoded(choices: Any, **usual: Any) -> dict[str, list[str]]:
    """The fields of a dataclass that differ from their defaults, or from those given."""
    defaults = asdict(type(choices)()) | usual
    return {name: _texts(value) for name, value in asdict(choices).items() if value != defaults[name]}


def _texts(value: Any) -> list[str]:
    if isinstance(value, str):
        return [value]
    if isinstance(value, list | tuple) and value and all(isinstance(each, str) for each in value):
        return list(value)
    return [json.dumps(value, separators=(",", ":"), ensure_ascii=False)]


def decoded(kind: type, query: Query) -> dict[str, Any]:
    """The fields of this dataclass for which the query has a value of the right type."""
    found = {}
    for name, hint in get_type_hints(kind).items():
        if texts := query.get(name):
            fitting = [value for value in _readings(texts) if _conforms(value, hint)]
            if fitting:
                found[name] = tuple(fitting[0]) if _wants_tuple(hint, fitting[0]) else fitting[0]
    return found


def _readings(texts: Sequence[str]) -> list[Any]:
    if len(texts) > 1:
        return [list(texts)]
    try:
        parsed = json.loads(texts[0])
    except (ValueError, RecursionError):
        return [texts[0], list(texts)]
    return [parsed] if parsed == [] else [texts[0], list(texts), parsed]


def _wants_tuple(hint: Any, value: Any) -> bool:
    return isinstance(value, list) and any(get_origin(each) is tuple for each in (hint, *get_args(hint)))


def _conforms(value: Any, hint: Any) -> bool:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return any(_conforms(value, part) for part in parts)
    if origin is Literal:
        return value in parts
    if origin is tuple and ... not in parts:
        return isinstance(value, list) and len(value) == len(parts) and all(map(_conforms, value, parts))
    if origin in (Sequence, list, tuple):
        return isinstance(value, list) and all(_conforms(each, parts[0]) for each in value)
    if origin in (Mapping, dict):
        return isinstance(value, dict) and all(_conforms(each, parts[1]) for each in value.values())
    if type(value) is int and abs(value) >= EXACT_INTEGERS:
        return False
    return hint is Any or type(value) is hint or (hint is float and type(value) is int)
