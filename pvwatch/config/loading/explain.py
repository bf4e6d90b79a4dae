"""Turns pydantic's complaints into problems that name the likely fix."""

import re
from collections.abc import Iterator

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pvwatch.config.loading.keys import belongs_further_out, unknown_key_advice
from pvwatch.config.problems import KeyPath, Problem, broker_of
from pvwatch.errors import did_you_mean

MAX_QUOTED = 60  # characters of a wrong value that are enough to recognize it

_EXPECTED = {
    "float": "a number",
    "finite": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "a file name",
    "list": "a list, as in [a, b]",
    "dict": "a section of 'name: ...' entries",
    "model": "a section of 'key: value' entries",
}


def explain(error: ValidationError) -> Iterator[Problem]:
    for details in error.errors(include_url=False):
        path = details["loc"]
        if details["type"] == "extra_forbidden":
            yield _unknown_key(path, details["input"])
        elif details["type"] == "missing":
            yield Problem(path, "This key is required. Add it.")
        else:
            yield Problem(path, _wrong_value(path, details))


def _unknown_key(path: KeyPath, value: object) -> Problem:
    key = str(path[-1])
    if value == {}:  # in {a: 1,5} and {a:1}, YAML sees the keys '5' and 'a:1', without values
        if glued := re.match(r"\w+(?=[:= ])", key):
            return Problem(path[:-1], f"Write a colon and a space after '{glued[0]}'.")
        if key.isdigit() or _is_secret(path):
            message = "A comma ends a value early. Quote text with commas; write decimals as 0.5."
            return Problem(path[:-1], message if key.isdigit() else f"A key is unknown. {message}")
    return Problem(path, f"Unknown key.{unknown_key_advice(path, value)}")


def _wrong_value(path: KeyPath, details: ErrorDetails) -> str:
    kind, value = details["type"], details["input"]
    expected = _EXPECTED.get(kind.partition("_")[0])
    if value is None or value == {}:
        return "This key has no value. Give it one, or remove it."
    if kind == "value_error" and not _is_secret(path, value):
        return f"{details['ctx']['error']}."
    found = _describe(path, value)
    if kind == "literal_error":
        choices = details["ctx"]["expected"]
        nearest = did_you_mean(str(value), re.findall(r"'([^']*)'", choices))
        return f"Expected {choices}, not {found}.{nearest}"
    if expected:
        return f"Expected {expected}, not {found}.{_advice(path, kind, value)}"
    if kind == "value_error":
        return "This value is not valid. Check the indentation of the next line."
    return f"{details['msg'].replace('Input should', 'It must')}, not {found}."


def _advice(path: KeyPath, kind: str, value: object) -> str:
    if kind in ("dict_type", "model_type"):
        if isinstance(value, list):
            return " Give each entry a name, and no leading '-'."
        if path and (further_out := belongs_further_out(path)):
            return further_out
        if path[-2:-1] == ("channels",):
            return " Write it like {topic: pv/inv1} or {column: Pac}."
        if path[-2:-1] == ("detectors",):
            return " Write it like {hold: 5m} or {enabled: false}."
        return " Is a space missing after a colon?" if ":" in str(value) else ""
    if kind == "string_type":
        return " Put it in quotes."
    if kind.startswith(("float", "int")) and isinstance(value, str):
        return " Write it without a unit or thousands marks, and with a point for decimals."
    return ""


def _describe(path: KeyPath, value: object) -> str:
    if isinstance(value, dict | list):
        return "a section" if isinstance(value, dict) else "a list"
    return "this value" if _is_secret(path, value) else f"'{str(value)[:MAX_QUOTED]}'"


def _is_secret(path: KeyPath, value: object = "") -> bool:
    """A slip of punctuation or indentation can put the password into any value near it."""
    return bool(broker_of(path)) or "passw" in str(value).lower()
