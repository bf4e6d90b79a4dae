"""A digest of what a plug-in's code does, which tells whether its saved series still fit it.

It covers the functions and values that the code refers to, as far as they are the user's own.
Comments, docstrings, line numbers and the other rules of the file do not count.
"""

import dis
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import partial
from hashlib import blake2b
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

DIGEST = "~py"
# Each version of Python compiles the same text differently.
OF_THIS_PYTHON = f"{DIGEST}{sys.version_info.major}.{sys.version_info.minor}-"


def revision_of(*code: object) -> str:
    """Take it before the code has run, since running may change the values that it refers to."""
    text = repr(_Describer(_package(code[0])).describe(code))
    return OF_THIS_PYTHON + blake2b(text.encode(), digest_size=6).hexdigest()


def _package(value: object) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return str(name).partition(".")[0]


class _Describer:
    def __init__(self, home: str) -> None:
        self._home = home
        self._seen: dict[int, object] = {}  # holds each object, so that its id stays

    def describe(self, value: Any) -> object:
        if value is None or isinstance(value, int | float | str | bytes | np.generic | range):
            return repr(value)
        if isinstance(value, set | frozenset):
            return sorted(repr(self.describe(item)) for item in value)
        if isinstance(value, tuple):
            return [self.describe(item) for item in value]
        if id(value) in self._seen:
            return "again"
        self._seen[id(value)] = value
        return self.describe(tuple(self._parts(value)))

    def _parts(self, value: Any) -> Iterator[object]:
        if isinstance(value, list | dict):
            yield from value.items() if isinstance(value, dict) else value
        elif isinstance(value, np.ndarray):
            yield value.tolist()
        elif isinstance(value, CodeType):
            yield from _instructions(value)
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, property | classmethod):
            yield value.fget if isinstance(value, property) else value.__func__
        elif isinstance(value, FunctionType) and self._is_own(value.__globals__):
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            yield from self._referred_to(value)
        elif isinstance(value, type) and self._has_own_home(value):
            yield value.__bases__
            members = vars(value).items()
            yield from ((k, v) for k, v in members if callable(v) or not k.startswith("__"))
        elif is_dataclass(value) and not isinstance(value, type):  # such as another rule
            yield from (type(value), *(getattr(value, f.name, None) for f in fields(value)))
        elif self._has_own_home(type(value)):
            yield from (type(value), getattr(value, "__dict__", None))
        elif callable(value):  # a library's, which may wrap the user's
            yield from (getattr(value, name, None) for name in ("__name__", "__wrapped__"))

    def _referred_to(self, function: FunctionType) -> Iterator[object]:
        names = list(dict.fromkeys(_names(function.__code__)))
        for cell in function.__closure__ or ():
            try:
                yield cell.cell_contents
            except ValueError:  # a variable that was never set
                continue
        for value in (function.__globals__[name] for name in names if name in function.__globals__):
            if isinstance(value, ModuleType) and self._is_own(vars(value)):
                yield from (vars(value)[name] for name in names if name in vars(value))
            else:
                yield value

    def _has_own_home(self, kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        return module is not None and self._is_own(vars(module))

    def _is_own(self, module: dict[str, Any]) -> bool:
        """An upgrade of pvwatch or of a library must not cost a plug-in its past."""
        package = str(module.get("__name__")).partition(".")[0]
        if package == "pvwatch" or package in sys.stdlib_module_names:
            return False
        return package == self._home or "-packages/" not in str(module.get("__file__"))


def _instructions(code: CodeType) -> Iterator[object]:
    for one in dis.get_instructions(code):
        if one.opname not in ("NOP", "EXTENDED_ARG"):  # these come and go with the layout
            is_constant = one.opcode in dis.hasconst
            yield one.opname, code.co_consts[one.arg or 0] if is_constant else one.argval


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
