"""Reads the config's values, which arrive as text, where pydantic's own rules fall short."""

import re
from contextlib import suppress

from pvwatch.config.loading.document import Quoted

# Hardly any module is this small, while most inverters' ratings in kW are.
MIN_BARE_WATTS = 50

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POWER = re.compile(rf"({_NUMBER})\s*([kKM]?)[wW]p?")
_GROUPED = re.compile(r"([1-9]\d{0,2})\.(\d{3})\s*(?:[wW]p?)?")  # 120.000 W, as Europe writes it
_PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6}


def watts(value: object) -> object:
    """A rating, as 5100 or "5.1 kW"."""
    if isinstance(value, str) and (grouped := _GROUPED.fullmatch(value.strip())):
        raise ValueError(
            f"'{value}' may have a thousands separator. Write {grouped[1]}{grouped[2]}, "
            "or give fewer decimals"
        )
    if isinstance(value, str) and (power := _POWER.fullmatch(value.strip())):
        return float(power[1]) * _PREFIXES[power[2]]
    bare = number(value)
    if isinstance(bare, int | float) and 0 < bare < MIN_BARE_WATTS:
        raise ValueError(
            f"{bare:g} looks like kW, but ratings are in W. Write {bare * 1000:g}, "
            f"or '{bare:g} W' if it is that small"
        )
    return value


def codes(value: object) -> object:
    """One code or a list of them; register maps give them in hexadecimal."""
    value = listed(value)
    return [number(code) for code in value] if isinstance(value, list) else value


def listed(value: object) -> object:
    """One value or a list of them."""
    return [value] if isinstance(value, str | int | float) else value


def monthly(value: object) -> object:
    """One value for each month of the year."""
    if value is not None and (not isinstance(value, list) or len(value) != 12):
        raise ValueError("give a list of twelve energies in kWh, from January to December")
    return value


def version(value: object) -> object:
    """5, "5" and "5.0" are the same."""
    return str(value).removesuffix(".0") if isinstance(value, str | int | float) else value


def switch(value: object) -> object:
    """For a section that may also be just true (all defaults) or false (absent)."""
    if isinstance(value, str | bool):
        word = str(value).lower()
        if word in ("true", "yes", "on"):
            return {}
        if word in ("false", "no", "off"):
            return None
    return value


def untyped(value: object) -> object:
    """A value of which the schema knows nothing: numbers and booleans by their looks."""
    if isinstance(value, dict):
        return {key: untyped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [untyped(item) for item in value]
    if isinstance(value, Quoted):
        return str(value)
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    return number(value)


def number(value: object) -> object:
    """The number that a text spells; anything else unchanged."""
    if isinstance(value, str):
        with suppress(ValueError):
            return int(value, 16 if value.lower().lstrip("+-").startswith("0x") else 10)
        if re.fullmatch(_NUMBER, value):
            return float(value)
    return value
