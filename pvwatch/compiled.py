"""Named records, and the plain functions over them that Numba compiles on first use.

The modules that hold such functions never import Numba, so commands that run no engine do not
load it. Division by zero gives inf or NaN in them, as in NumPy.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import EnumType
from functools import cache
from hashlib import sha256
from types import FunctionType
from typing import Any

import numpy as np

Function = Callable[..., Any]

_interpreted = ContextVar("interpreted", default=False)
_registered: set[Function] = set()


class Record:
    """Declares the fields of a NumPy record: each has a type, and its first value as default."""

    @classmethod
    @cache
    def first(cls) -> Any:
        kinds = inspect.get_annotations(cls)
        values = {name: getattr(cls, name, 0) for name in kinds}
        fields = [
            (name, getattr(value, "dtype", kinds[name]), np.shape(value))
            for name, value in values.items()
        ]
        return np.array(tuple(values.values()), np.dtype(fields, align=True))

    @classmethod
    def array(cls, *shape: int) -> Any:
        return np.full(shape, cls.first())


@contextmanager
def interpreted() -> Iterator[None]:
    """Runs the functions as plain Python, which for a few steps is quicker than loading Numba."""
    token = _interpreted.set(True)
    try:
        yield
    finally:
        _interpreted.reset(token)


def call(function: Function, *arguments: Any) -> Any:
    if not _interpreted.get():
        return _compiled(function)(*arguments)
    with np.errstate(all="ignore"):
        return function(*map(_with_attributes, arguments))


def _with_attributes(argument: Any) -> Any:
    has_fields = isinstance(argument, np.ndarray) and argument.dtype.names
    return argument.view(np.recarray) if has_fields else argument


@cache
def _compiled(function: Function) -> Function:
    from numba import njit
    from numba.extending import register_jitable

    used: dict[str, Any] = {}
    _collect(function, used)
    for part in used.values():
        if isinstance(part, FunctionType) and part not in _registered:
            _registered.add(part)
            register_jitable(error_model="numpy")(part)
    # Numba notices an edit only in the entry's own file. A digest of every function and constant
    # that it uses goes into its name, and so into the name of its cache.
    texts = [
        inspect.getsource(v) if isinstance(v, FunctionType) else repr(v) for v in used.values()
    ]
    digest = sha256("".join(texts).encode()).hexdigest()[:16]
    function.__qualname__ = f"{function.__name__}_{digest}"
    compiled: Function = njit(cache=True, error_model="numpy")(function)
    return compiled


def _collect(function: Function, used: dict[str, Any]) -> None:
    """Adds the function, and the functions and constants that it uses, by their full names."""
    used[f"{function.__module__}.{function.__name__}"] = function
    found = inspect.getclosurevars(function)
    for name, value in sorted({**found.globals, **found.nonlocals}.items()):
        if isinstance(value, FunctionType) and value.__module__.startswith("pvwatch."):
            if value not in used.values():
                _collect(value, used)
        elif isinstance(value, EnumType):
            used[f"{function.__module__}.{name}"] = list(value)
        elif isinstance(value, int | float | tuple):
            used[f"{function.__module__}.{name}"] = value
