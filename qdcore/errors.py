"""Exceptions that mean "the input needs changing", and help in wording them."""

from collections.abc import Iterable
from itertools import islice


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the cure."""


class FitError(InputError):
    """The likelihood has no maximum that could be found."""


class ClusterError(RuntimeError):
    """The cluster cannot do the work. It is no `InputError`, so that it is never blamed on a model or a report."""


def listed(items: Iterable[object], total: int | None = None, most: int = 5) -> str:
    """Join items for a message: "3, 8 and 9", or "3, 8, 9, 12, 20 and 4 more"."""
    if total is None:
        items = list(items)
        total = len(items)
    words = [str(item) for item in islice(items, most)]
    if total > len(words):
        words.append(f"{total - len(words):,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(names: Iterable[object], most: int = 5) -> str:
    """Join names for a message, each in quotation marks."""
    return listed((f'"{name}"' for name in names), most=most)
