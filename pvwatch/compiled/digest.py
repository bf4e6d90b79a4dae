"""What a compiled function is made of.

Numba notices an edit only in the file of the function that is called first. The digest covers all
of the functions and constants that it uses, wherever they stand.
"""

import dis
import inspect
from collections.abc import Iterator
from enum import EnumType
from hashlib import sha256
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def parts_of(function: Any) -> dict[str, Any]:
    """The function, and the functions and constants that it uses, by their full names."""
    parts, waiting = {"": function}, [function]
    while waiting:
        for name, value in _used_by(waiting.pop()):
            if isinstance(value, FunctionType):
                if _is_own(value.__module__, function) and value not in functions(parts):
                    parts[name] = value
                    waiting.append(value)
            elif isinstance(value, EnumType):
                parts[name] = list(value)
            elif isinstance(value, int | float | str | tuple | np.generic | np.ndarray):
                parts[name] = value.tolist() if isinstance(value, np.ndarray) else value
    return parts


def functions(parts: dict[str, Any]) -> list[FunctionType]:
    return [part for part in parts.values() if isinstance(part, FunctionType)]


def digest(parts: dict[str, Any]) -> str:
    described = {
        name: (inspect.getsource(part), part.__defaults__) if callable(part) else part
        for name, part in parts.items()
    }
    return sha256(repr(described).encode()).hexdigest()[:16]


def _is_own(module: str, entry: FunctionType) -> bool:
    return module.partition(".")[0] in ("pvwatch", entry.__module__.partition(".")[0])


def _used_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    visible = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
    for this, following in pairwise(_instructions(function.__code__)):
        if this.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            name, value = f"{function.__module__}.{this.argval}", visible.get(this.argval)
            if isinstance(value, ModuleType) and _is_own(value.__name__, function):
                name, value = f"{name}.{following.argval}", vars(value).get(following.argval)
            yield name, value


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from (one for one in dis.get_instructions(code) if one.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # such as a comprehension
            yield from _instructions(constant)
