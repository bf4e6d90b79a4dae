"""Holds a source's `unit` against the one that its column states."""

import re

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.measures import as_rate, to_base
from pvwatch.config.schema import SourceSpec
from pvwatch.config.units import Source
from pvwatch.errors import InputError
from pvwatch.ingest.files.header import header_rows
from pvwatch.ingest.files.table import Table

_BRACKETS = r"[\[(]([^\[\]()]+)[\])]"
_LAST_WORD = r"[_ ,]([^\W\d_]+|°[CF]|\w+/m\^?[2²])(?:__\d+)?$"  # PVDAQ adds a metric's id


def with_unit(source: Source, table: Table, column: int) -> SourceSpec:
    """The source's spec, with the file's unit where the config has none."""
    spec, channel, name = source.spec, source.channel, table.names[column]
    if not BASE_UNITS.get(channel) or (spec.unit and "scale" in spec.model_fields_set):
        return spec  # with both keys, the config has said all there is to say
    sure = [row[column].strip("[]() ") for row in header_rows(table) if row[column:]]
    sure += re.findall(_BRACKETS, name)
    last_word = re.findall(_LAST_WORD, name)
    stated = next((unit for unit in sure + last_word if _meaning(channel, unit)), None)
    start = f"{table.path}: column '{name}'"
    if stated is None:
        alien = [unit for unit in sure if any(_meaning(other, unit) for other in BASE_UNITS)]
        if alien and not spec.unit:
            raise InputError(
                f"{start} is in {alien[0]}, which is no unit of {channel}. Name another column, "
                "or give the channel its `unit` if the file is wrong."
            )
        return spec
    meaning = _meaning(channel, stated)
    if meaning == _meaning(channel, spec.unit):
        return spec
    is_hint = stated not in sure and len(stated) == 1 and stated not in "Ww"  # _f may be "front"
    if spec.unit and is_hint:
        return spec
    if spec.unit:
        raise InputError(
            f"{start} is in {stated}, but {channel} has `unit: {spec.unit}`. Correct that, or add "
            "`scale: 1` beside it if the file is wrong."
        )
    if as_rate(channel, stated):
        raise InputError(
            f"{start} is in {stated}, an energy. If it is the energy of each row's interval, give "
            f"{channel} `unit: {stated}`; a counter belongs in energy_ac."
        )
    if meaning == (abs(spec.scale), 0, False):
        return spec  # `scale: 1000` is another way to say kW
    if is_hint or abs(spec.scale) != 1 or spec.offset:
        raise InputError(
            f"{start} seems to be in {stated}. Give {channel} the `unit` that it has after any "
            f"`scale` and `offset`, such as `unit: {stated}` or `unit: {BASE_UNITS[channel]}`."
        )
    return spec.model_copy(update={"unit": stated})


def _meaning(channel: str, unit: str | None) -> tuple[float, float, bool] | None:
    """The factor, the shift, and whether it is energy per interval; None for no unit of it."""
    rate = as_rate(channel, unit)
    try:
        factor, shift = to_base(channel, rate or unit)
    except ValueError:
        return None
    return factor, shift, rate is not None
