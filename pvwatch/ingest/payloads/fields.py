"""Reads one field, or one bare payload, as a channel's value.

A reader returns the value, NaN for "no value", or the reason for which it refuses the field.
"""

from collections.abc import Callable
from functools import partial
from math import nan

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.config.units import Source
from pvwatch.ingest.payloads.reasons import NOT_A_NUMBER, OUT_OF_RANGE, UNKNOWN_WORD
from pvwatch.ingest.values import Conversion

Reader = Callable[[object], float | str]

MAX_MAGNITUDE = 2.0**53  # floats stop holding every integer here; nothing measured comes near it

_NO_VALUE = frozenset(
    ("", "null", "none", "nan", "-nan", "unavailable", "unknown", "undefined", "n/a", "-", "--")
)
_ONLINE = dict.fromkeys(
    ("1", "1.0", "true", "on", "yes", "up", "online", "connected", "available", "ready"), 1.0
) | dict.fromkeys(
    (
        *("0", "0.0", "false", "off", "no", "down", "offline"),
        *("disconnected", "not connected", "unavailable", "lost"),
    ),
    0.0,
)
# No numbers: each maker has its own codes, and a guess would turn "producing" into "curtailed".
_STATUS = {word: float(position) for position, word in enumerate(STATUS_WORDS)}
_WORDS = {"online": _ONLINE, "status": _STATUS}


def reader_for(source: Source) -> Reader:
    if source.channel in _WORDS:
        return partial(_read_word, _WORDS[source.channel], tuple(source.spec.invalid))
    return partial(_read_number, Conversion(source.channel, source.spec).scalar)


def says_no_value(text: str) -> bool:
    return _trimmed(text).lower() in _NO_VALUE


def _trimmed(text: str) -> str:
    """Without the quotes of a JSON string, a BOM, or the NUL that ends a C string."""
    return text.strip(' \t\r\n"\0\ufeff')


def _read_number(convert: Callable[[float], float], raw: object) -> float | str:
    if type(raw) is float:
        number = raw
    elif type(raw) is int:  # which a boolean is not
        try:
            number = float(raw)
        except OverflowError:
            return OUT_OF_RANGE
    elif type(raw) is str and "_" not in raw:  # float() would take 1_0 for 10
        try:
            number = float(_trimmed(raw))
        except ValueError:
            return nan if says_no_value(raw) else NOT_A_NUMBER
    else:
        return nan if raw is None else NOT_A_NUMBER
    value = convert(number)
    return OUT_OF_RANGE if abs(value) >= MAX_MAGNITUDE else value


def _read_word(words: dict[str, float], invalid: tuple[float, ...], raw: object) -> float | str:
    if isinstance(raw, dict | list):
        return UNKNOWN_WORD
    word = _trimmed(str(raw)).lower()
    if invalid and _read_number(float, raw) in invalid:
        return nan
    return words.get(word, nan if word in _NO_VALUE else UNKNOWN_WORD)
