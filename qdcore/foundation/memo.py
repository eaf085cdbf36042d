"""A bounded cache that lives and dies with one object."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])
MOST_ENTRIES = 128


def remembered(method: Method) -> Method:
    """Cache a method on its instance, by its positional arguments.

    `functools.lru_cache` would keep every instance, and so a visitor's data, alive. Two threads may
    both compute a missing entry, which is harmless.
    """

    @wraps(method)
    def wrapper(self: Any, *arguments: Any) -> Any:
        cache = self.__dict__.setdefault(f"_remembered_{method.__qualname__}", {})
        try:
            return cache[arguments]
        except KeyError:
            pass
        if len(cache) >= MOST_ENTRIES:
            cache.clear()
        cache[arguments] = result = method(self, *arguments)
        return result

    return cast(Method, wrapper)
