"""Turns the attributes of a rule's instance into JSON and back.

Objects are described as `copy.copy` would rebuild them. Only classes and functions from a short
list, from river and from the rule's own package are ever looked up, and nothing that these
merely import or refer to.
"""

import copyreg
import json
import sys
from importlib import import_module
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

import numpy as np

_PACKAGES = ("river", "collections", "datetime", "random")
_OTHERS = {
    *(f"builtins:{kind.__name__}" for kind in (bool, int, float, str, list, dict, set, frozenset)),
    "builtins:object",
    "builtins:tuple",
    "copyreg:__newobj__",
    "copyreg:__newobj_ex__",
    "functools:partial",
}
_NAMED = (type, FunctionType, BuiltinFunctionType)
_OWN = ""  # stands for the rule's module, so that its file may be renamed


class Unsaveable(Exception):
    """The message names what cannot be kept."""


def dumps(attributes: dict[str, Any], home: str) -> str:
    """`home` is the name of the rule's module."""
    return json.dumps(_Writer(home).write(attributes), separators=(",", ":"))


def loads(text: str, home: str) -> dict[str, Any]:
    attributes: dict[str, Any] = _Reader(home).read(json.loads(text))
    return attributes


def _allowed(module: str, name: str, home: str) -> bool:
    package = module.partition(".")[0]
    return package in (*_PACKAGES, home.partition(".")[0]) or f"{module}:{name}" in _OTHERS


def _name(named: Any, home: str) -> str:
    """Refuses a class or function that is not itself on the list, wherever it was found."""
    module, name = named.__module__ or "", named.__qualname__
    if "<" in name or not _allowed(module, name, home):
        raise Unsaveable(f"{module}.{name}")
    return f"{_OWN if module == home else module}:{name}"


class _Writer:
    def __init__(self, home: str) -> None:
        self._home = home
        self._seen: dict[int, tuple[int, object]] = {}  # holds the object, so that its id stays

    def write(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if isinstance(value, np.generic):
            return self.write(value.item())
        if kind is bytes:
            return {"bytes": value.hex()}
        if kind is tuple:
            return {"tuple": [self.write(item) for item in value]}
        if kind is MethodType:
            return {"method": [self.write(value.__self__), value.__name__]}
        if isinstance(value, _NAMED):
            return {"name": _name(value, self._home)}
        if id(value) in self._seen:
            return {"same": self._seen[id(value)][0]}
        self._seen[id(value)] = len(self._seen), value
        return {"id": self._seen[id(value)][0], **self._contents(value)}

    def _contents(self, value: Any) -> dict[str, Any]:
        if type(value) is list:
            return {"list": [self.write(item) for item in value]}
        if type(value) is dict:
            return {"dict": [[self.write(key), self.write(item)] for key, item in value.items()]}
        if type(value) is np.ndarray and value.dtype.kind in "biuf":
            order = "F" if value.flags.f_contiguous else "C"  # BLAS updates only "F" in place
            return {"array": [value.dtype.str, value.shape, order, value.ravel().tolist()]}
        _name(type(value), self._home)
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)
        except TypeError:
            raise Unsaveable(f"a {type(value).__qualname__}") from None
        make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
        parts = make, arguments, state, tuple(items or ()), tuple(pairs or ())
        return {"object": [self.write(part) for part in parts]}


class _Reader:
    def __init__(self, home: str) -> None:
        self._home = home
        self._seen: dict[int, Any] = {}

    def read(self, node: Any) -> Any:
        match node:
            case {"bytes": digits}:
                return bytes.fromhex(digits)
            case {"tuple": items}:
                return tuple(map(self.read, items))
            case {"name": name}:
                return self._find(name)
            case {"method": [owner, name]}:
                return _method(self.read(owner), name)
            case {"same": number}:
                return self._seen[number]
            case {"id": number, "array": [dtype, shape, order, items]}:
                self._seen[number] = np.array(items, dtype).reshape(shape).copy(order)
            case {"id": number, "list": items}:
                self._seen[number] = []
                self._seen[number].extend(map(self.read, items))
            case {"id": number, "dict": pairs}:
                self._seen[number] = {}
                self._seen[number].update((self.read(k), self.read(v)) for k, v in pairs)
            case {"id": number, "object": [make, arguments, *rest]}:
                self._seen[number] = self.read(make)(*self.read(arguments))
                _name(type(self._seen[number]), self._home)
                _fill(self._seen[number], *map(self.read, rest))
            case _:
                return node
        return self._seen[number]

    def _find(self, written: str) -> Any:
        module, _, name = written.partition(":")
        module = module or self._home
        if not _allowed(module, name, self._home):
            raise Unsaveable(f"{module}.{name}")
        found: Any = sys.modules.get(module) or import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
            if not isinstance(found, _NAMED):
                raise Unsaveable(f"{module}.{name}")
            _name(found, self._home)
        return found


def _method(owner: Any, name: str) -> MethodType:
    found = getattr(owner, name)
    if type(found) is not MethodType or found.__self__ is not owner:
        raise Unsaveable(f"{type(owner).__qualname__}.{name}")
    return found


def _fill(target: Any, state: Any, items: tuple[Any, ...], pairs: tuple[Any, ...]) -> None:
    if state is not None and hasattr(target, "__setstate__"):
        target.__setstate__(state)
    elif state is not None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        if attributes:
            vars(target).update(attributes)
        for name, value in slots.items():
            setattr(target, name, value)
    for item in items:
        target.append(item)
    for key, value in pairs:
        target[key] = value
