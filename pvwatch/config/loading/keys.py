"""Says where an unknown key was likely meant to go, or what it was meant to be."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.problems import KeyPath
from pvwatch.config.schema import Config, Site, Unit
from pvwatch.errors import did_you_mean

# What people write, where the right key is not near it in spelling.
_OTHER_WORDS = {
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "tz": "timezone",
    "user": "username",
    "server": "host",
    "broker": "host",
    "ssl": "tls",
    "gamma": "gamma_pdc",
    "pdc0": "p0",
    "kwp": "p0",
    "field": "path",
    "timestamp": "time",
    "factor": "scale",
    "for": "hold",
    "template": "use",
    "extends": "use",
    "import": "include",
}


def unknown_key_advice(path: KeyPath, value: object) -> str:
    """The likely fix, with a leading space, for a key that its section does not have."""
    key, model = str(path[-1]), _models_along(path[:-1])[-1][1]
    keys = _keys(model)
    if key in BASE_UNITS and "channels" in keys:
        return " It belongs under 'channels:'."
    if _OTHER_WORDS.get(key.lower()) in keys:
        return f" Did you mean '{_OTHER_WORDS[key.lower()]}'?"
    return (
        belongs_further_out(path)
        or _belongs_further_in(model, key)
        or did_you_mean(key, keys)
        or _lacks_its_section(model, value)
        or f" The keys here are {', '.join(keys)}."
    )


def belongs_further_out(path: KeyPath) -> str:
    """Advice, with a leading space, if the key is one of a section around it; else ""."""
    for depth, model in reversed(_models_along(path[:-1])):
        if path[-1] in _keys(model):
            place = f"directly under '{path[depth - 1]}:'" if depth else "at the top level"
            return f" It belongs {place}. Indent it less."
    return ""


def _keys(model: type[BaseModel]) -> list[str]:
    """The section's keys, including those that are resolved before the schema is applied."""
    if model is Config:
        return [*model.model_fields, "include", "templates"]
    return [*model.model_fields, *(("use", "profile") if issubclass(model, Unit | Site) else ())]


def _belongs_further_in(model: type[BaseModel], key: str) -> str:
    for route, inner in _sections_within(model):
        if key in inner.model_fields:
            return f" It belongs further in, under {route}."
    return ""


def _lacks_its_section(model: type[BaseModel], value: object) -> str:
    """For a named entry, such as an inverter, that is not under its `inverters:`."""
    if isinstance(value, dict) and value:
        for name, field in model.model_fields.items():
            inner = _model_in(field.annotation)
            if inner and _is_named(field.annotation) and value.keys() <= inner.model_fields.keys():
                return f" Does it belong under '{name}:'?"
    return ""


def _models_along(path: KeyPath) -> list[tuple[int, type[BaseModel]]]:
    """The sections that the path passes through, each with the length of its own path."""
    found: list[tuple[int, type[BaseModel]]] = [(0, Config)]
    depth = 0
    while depth < len(path) and (field := found[-1][1].model_fields.get(str(path[depth]))):
        inner = _model_in(field.annotation)
        depth += 2 if _is_named(field.annotation) else 1
        if inner is None or depth > len(path):
            break
        found.append((depth, inner))
    return found


@cache
def _sections_within(model: type[BaseModel]) -> list[tuple[str, type[BaseModel]]]:
    """Every section inside `model`, nearest first, with the route to it."""
    found = list(_children("", model))
    for route, inner in found:  # grows while it is walked
        found.extend(_children(f"{route}.", inner))
    return found


def _children(prefix: str, model: type[BaseModel]) -> Iterator[tuple[str, type[BaseModel]]]:
    for name, field in model.model_fields.items():
        if inner := _model_in(field.annotation):
            yield prefix + name + (".NAME" if _is_named(field.annotation) else ""), inner


def _is_named(annotation: Any) -> bool:
    return get_origin(annotation) in (dict, list)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None
