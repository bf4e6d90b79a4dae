"""Holds a source's `unit` against the one that its column states."""

import re

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.measures import as_rate, to_base
from pvwatch.config.schema import SourceSpec
from pvwatch.config.units import Source
from pvwatch.errors import InputError
from pvwatch.ingest.files.header import column_header
from pvwatch.ingest.files.table import Table

_BRACKETS = r"[\[(]([^\[\]()]+)[\])]"
_UNIT = r"\w+/c?m\^?[2²]|km/h|m/s|°[CF]|[^\W\d_]+?"
_QUALIFIERS = r"(?i:[_ ,]?(?:[ad]c|avg|mean|smp))*"  # as in kWac and Campbell's Pac_kW_Avg
# Not after "W/", which makes a ratio. PVDAQ adds a metric's id.
_LAST_WORD = rf"(?:^|[_ ,.{{(\[-]|(?<![Wh])/)({_UNIT}){_QUALIFIERS}[}})\]]?(?:__\d+)?$"
# Elsewhere in a name, or glued to it, this may be a unit. After a number it is a rating.
_MENTION = r"(?<!\d)(?<!\d )(?:kWh?|KW[Hh]?|(?<![A-Za-z])kwh?)(?![a-z])"
# Units that no channel is converted from, so that taking them for the base unit would be wrong.
_FOREIGN = r"%|(?i:[km]?var?|hw|[km]?wh?/kwp?)"


def with_unit(source: Source, table: Table, column: int) -> SourceSpec:
    """The source's spec, with the file's unit where the config has none."""
    spec, channel, name = source.spec, source.channel, table.names[column]
    if not BASE_UNITS.get(channel) or (spec.unit and "scale" in spec.model_fields_set):
        return spec  # with both keys, the config has said all there is to say
    sure = [cell.strip("[]() ").removeprefix("in ") for cell in column_header(table, column)[1:]]
    sure += re.findall(_BRACKETS, name)
    last_word = re.findall(_LAST_WORD, name)
    said = sure + last_word
    stated = next(
        (unit for unit in said + re.findall(_MENTION, name) if meaning_of(channel, unit)), None
    )
    start = f"{table.path}: column '{name}'"
    if stated is None:
        alien = [unit for unit in sure if any(meaning_of(other, unit) for other in BASE_UNITS)]
        alien += [unit for unit in sure if re.fullmatch(_FOREIGN, unit) and abs(spec.scale) == 1]
        if alien and not spec.unit:
            raise InputError(
                f"{start} is in {alien[0]}, which is no unit of {channel}. Name another column, "
                "or give the channel its `unit` if the file is wrong."
            )
        return spec
    meaning = meaning_of(channel, stated)
    if meaning == meaning_of(channel, spec.unit):
        return spec
    is_hint = stated not in sure and len(stated) == 1 and stated not in "Ww"  # _f may be "front"
    is_hint |= stated not in said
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


def meaning_of(channel: str, unit: str | None) -> tuple[float, float, bool] | None:
    """The factor, the shift, and whether it is energy per interval; None for no unit of it."""
    if channel not in BASE_UNITS:
        return None
    rate = as_rate(channel, unit)
    try:
        factor, shift = to_base(channel, rate or unit)
    except ValueError:
        return None
    return factor, shift, rate is not None
