"""Lets plain Python run a function that was written for Numba, with the same results."""

from collections.abc import Callable
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np


def interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    with np.errstate(all="ignore"):
        return function(*map(_adapted, arguments))


def _adapted(argument: Any) -> Any:
    """Fields become attributes, and floats divide by zero without an error."""
    if isinstance(argument, tuple) and hasattr(argument, "_make"):
        return argument._make(map(_adapted, argument))
    if isinstance(argument, np.ndarray) and argument.dtype.names:
        return np.asarray(argument).view(*_with_attributes(argument.dtype))
    return np.float64(argument) if isinstance(argument, float) else argument


@cache
def _with_attributes(dtype: np.dtype[Any]) -> tuple[Any, Any]:
    """Like `np.recarray`, but several times as fast, and a field may be named `mean` or `size`."""

    def field(name: str) -> property:
        return property(itemgetter(name), lambda self, value: self.__setitem__(name, value))

    fields = {name: field(name) for name in dtype.names or ()}
    record, array = (type("Fields", (base,), fields) for base in (np.void, np.ndarray))
    return np.dtype((record, dtype)), array
