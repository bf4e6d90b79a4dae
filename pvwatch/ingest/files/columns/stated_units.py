"""Compares a source's `unit` with the unit in its column's header."""

import re

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.measures import as_rate
from pvwatch.config.schema import SourceSpec
from pvwatch.config.tree import Source
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.unit_texts import (
    BRACKETS,
    bare,
    is_amount,
    is_foreign,
    is_known,
    meaning_of,
)
from pvwatch.ingest.files.formats.header import column_header
from pvwatch.ingest.files.table import Table

_UNIT = r"\w+/c?m\^?[2²]|km/h|m/s|°[CF]|[^\W\d_]+?"
_QUALIFIERS = r"(?i:[_ ,]?(?:[ad]c|avg|mean|smp))*"  # as in kWac and Campbell's Pac_kW_Avg
# Not after "W/", which makes a ratio. PVDAQ adds a metric's id.
_LAST_WORD = rf"(?:^|[_ ,.{{(\[-]|(?<![Wh])/)({_UNIT}){_QUALIFIERS}[}})\]]?(?:__\d+)?$"
# A kW anywhere else in a name may be its unit, unless it follows a number and so is a rating.
_MENTION = r"(?<!\d)(?<!\d )(?:kWh?|KW[Hh]?|(?<![A-Za-z])kwh?)(?![a-z])"
# What parts the words of one unit, as in "kilo watt hours".
_GAPS = r"(?i)(?:(?<=kilo)|(?<=mega)|(?<=milli))[ _-](?=watt)|(?<=watt)[ _-](?=hour)"


def with_unit(source: Source, table: Table, column: int) -> SourceSpec:
    """The source's spec, with the file's unit where the config has none."""
    spec, channel, name = source.spec, source.channel, table.names[column]
    if not BASE_UNITS.get(channel) or (spec.unit and "scale" in spec.model_fields_set):
        return spec  # with both keys, the config overrides the header
    sure = [bare(text) for text in (*column_header(table, column)[1:], *re.findall(BRACKETS, name))]
    unrated = re.sub(_GAPS, "", re.sub(BRACKETS, _unless_a_figure, name))
    said = sure + re.findall(_LAST_WORD, unrated)
    stated = next(
        (unit for unit in said + re.findall(_MENTION, unrated) if meaning_of(channel, unit)), None
    )
    start = f"{table.path}: column '{name}'"
    if stated is None:
        alien = list(filter(is_known, sure))
        if alien and not spec.unit:
            raise InputError(
                f"{start} is in {alien[0]}, which is no unit of {channel}. Name another column, "
                "or give the channel its `unit` if the file is wrong."
            )
        foreign = list(filter(is_foreign, sure))
        if foreign and not spec.unit and abs(spec.scale) == 1:
            raise InputError(
                f"{start} is in {foreign[0]}, which pvwatch cannot convert for {channel}. Name "
                "another column, or give the channel a `unit` and the `scale` that leads to it, "
                f"as in `unit: {BASE_UNITS[channel]}, scale: 100`."
            )
        return spec
    meaning = meaning_of(channel, stated)
    if meaning == meaning_of(channel, spec.unit):
        return spec
    is_hint = stated not in sure and len(stated) == 1 and stated not in "Ww"  # _f may be "front"
    is_hint |= stated not in said
    if spec.unit and is_hint:
        return spec
    if spec.file_unit:
        raise InputError(
            f"{start} is in {stated}, but {channel} has `file_unit: {spec.file_unit}`. Correct "
            "that, or the file's header if it is wrong."
        )
    if spec.unit:
        both = f" If only the messages are in {spec.unit}, add `file_unit: {stated}`."
        raise InputError(
            f"{start} is in {stated}, but {channel} has `unit: {spec.unit}`. Correct that, or add "
            f"`scale: 1` beside it if the file is wrong.{both if spec.topic else ''}"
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


def _unless_a_figure(bracket: re.Match[str]) -> str:
    """The kW of "(5 kW)" or "[0.1 kW]" is not the column's unit."""
    text = bare(bracket[1])
    return "" if is_amount(text) or is_foreign(text) else bracket[0]
