"""Named records, and the plain functions over them that Numba compiles on first use.

The modules that hold such functions never import Numba, so commands that run no engine do not
load it. Division by zero gives inf or NaN in them, as in NumPy.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from pvwatch.compiled.plain import interpret

Function = Callable[..., Any]

_interpreted = ContextVar("interpreted", default=False)
_say: ContextVar[Callable[[str], None]] = ContextVar("say", default=lambda _: None)
_kernels: dict[Function, Function] = {}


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


@contextmanager
def announcing(say: Callable[[str], None]) -> Iterator[None]:
    """Gives one message if a function must be compiled, or cannot be kept in the cache."""
    token = _say.set(cache(say))
    try:
        yield
    finally:
        _say.reset(token)


def call(function: Function, *arguments: Any) -> Any:
    """Other types or layouts of the arguments than at the first call would compile it again."""
    if _interpreted.get():
        return interpret(function, *arguments)
    if function not in _kernels:
        from pvwatch.compiled.build import build

        _kernels[function] = build(function, arguments, _say.get())
    return _kernels[function](*arguments)
