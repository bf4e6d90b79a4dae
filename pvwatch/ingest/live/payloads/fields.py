"""Reads one field, or one bare payload, as a channel's value.

A reader returns the value, NaN for "no value", or the reason for which it refuses the field.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from math import nan

from pvwatch.config.schema import SourceSpec
from pvwatch.config.tree import Source
from pvwatch.config.words import WORDS, says_no_value, trimmed
from pvwatch.ingest.live.payloads.documents import ABSENT, compile_path, pick
from pvwatch.ingest.live.payloads.reasons import BAD_SCALE, NOT_A_NUMBER, OUT_OF_RANGE, UNKNOWN_WORD
from pvwatch.ingest.values import Conversion

Reader = Callable[[object, object], float | str]  # of a field, and the record that holds it

MAX_MAGNITUDE = 2.0**53  # floats stop holding every integer here; nothing measured comes near it
MAX_EXPONENT = 10  # SunSpec's range for a scale factor
NO_EXPONENT = -32768  # SunSpec's "not implemented"
MAX_UNIT_LENGTH = 32  # longer than any spelling of a unit
UNITS_REMEMBERED = 4  # for each source; a device has one, and garbage must not pile up


def reader_for(source: Source) -> Reader:
    spec, channel = source.spec, source.channel
    if (spec.exponent_path or spec.unit_path) and channel not in WORDS:
        return _ScaledByRecord(source, Conversion(channel, spec))
    invalid, words = tuple(spec.invalid), tuple(spec.words.items())
    return _shared_reader(channel, spec.unit, spec.scale, spec.offset, invalid, words)


@lru_cache(maxsize=1024)  # a fleet's few readers then stay in the processor's cache
def _shared_reader(
    channel: str,
    unit: str | None,
    scale: float,
    offset: float,
    invalid: tuple[float, ...],
    words: tuple[tuple[str, str], ...],
) -> Reader:
    spec = SourceSpec.model_construct(
        unit=unit, scale=scale, offset=offset, invalid=list(invalid), words=dict(words)
    )
    conversion = Conversion(channel, spec)
    if conversion.takes_words:
        return partial(_read_word, conversion)
    return partial(_read_number, conversion.scalar)


def _read_number(convert: Callable[[float], float], raw: object, _record: object) -> float | str:
    if type(raw) is float:
        number = raw
    elif type(raw) is int:  # which a boolean is not
        try:
            number = float(raw)
        except OverflowError:
            return OUT_OF_RANGE
    elif type(raw) is str and "_" not in raw:  # float() would take 1_0 for 10
        try:
            number = float(trimmed(raw))
        except ValueError:
            return nan if says_no_value(raw) else NOT_A_NUMBER
    else:
        return nan if raw is None else NOT_A_NUMBER
    value = convert(number)
    return OUT_OF_RANGE if abs(value) >= MAX_MAGNITUDE else value


def _read_word(conversion: Conversion, raw: object, _record: object) -> float | str:
    if isinstance(raw, dict | list):
        return UNKNOWN_WORD
    value = conversion.text("" if raw is None else str(raw))
    return UNKNOWN_WORD if value is None else value


class _ScaledByRecord:
    """Takes the exponent and the unit from the value's own record: both change while running."""

    def __init__(self, source: Source, conversion: Conversion) -> None:
        self._source, self._usual = source, conversion
        spec = source.spec
        self._exponent = compile_path(spec.exponent_path) if spec.exponent_path else None
        self._unit = compile_path(spec.unit_path) if spec.unit_path else None
        self._in_unit = lru_cache(UNITS_REMEMBERED)(self._conversion_from)

    def __call__(self, raw: object, record: object) -> float | str:
        unscaled = _read_number(self._usual.scalar, raw, None)
        if unscaled != unscaled:  # "no value" needs no scale
            return nan
        exponent = _read_number(float, pick(record, self._exponent), None) if self._exponent else 0
        if exponent != exponent or exponent == NO_EXPONENT:
            return nan
        conversion = self._conversion(record)
        if isinstance(exponent, str) or exponent % 1 or abs(exponent) > MAX_EXPONENT:
            return BAD_SCALE
        if conversion is None:
            return BAD_SCALE
        return _read_number(partial(conversion.scalar, power_of_ten=10.0**exponent), raw, None)

    def _conversion(self, record: object) -> Conversion | None:
        if self._unit is None:
            return self._usual
        unit = pick(record, self._unit)
        if unit is ABSENT and self._source.spec.unit:
            return self._usual
        return self._in_unit(unit) if type(unit) is str and len(unit) <= MAX_UNIT_LENGTH else None

    def _conversion_from(self, unit: str) -> Conversion | None:
        spec = self._source.spec.model_copy(update={"unit": unit})
        try:
            return Conversion(self._source.channel, spec)
        except ValueError:
            return None
