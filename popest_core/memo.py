"""Keeping what is slow to derive from data, and that no slider changes."""

import threading
import weakref
from collections.abc import Callable, Hashable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

from cachetools import LRUCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kept_with_data(most: int = 8) -> Callable[[Function], Function]:
    """Keep a function's latest results for as long as its first argument lives.

    So what comes of an upload goes when the upload does. Results are shared: never alter one. Nor
    may one refer to that first argument, which would then live for ever.
    """

    def decorate(function: Function) -> Function:
        kept: dict[int, LRUCache] = {}
        lock = threading.Lock()

        @wraps(function)
        def recall(data: object, *arguments: Any) -> Any:
            key = _hashable(arguments)
            with lock:
                if id(data) not in kept:
                    kept[id(data)] = LRUCache(most)
                    weakref.finalize(data, kept.pop, id(data))
                recent = kept[id(data)]
                if key in recent:
                    return recent[key]
            result = function(data, *arguments)
            with lock:
                recent[key] = result
            return result

        return cast(Function, recall)

    return decorate


def _hashable(value: Any) -> Hashable:
    if isinstance(value, Mapping):
        return _hashable(list(value.items()))
    if isinstance(value, list | tuple):
        return tuple(map(_hashable, value))
    return value if isinstance(value, Hashable) else tuple(value)
